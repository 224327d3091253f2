"""The security-constrained DC optimal power flow, with its flow limits added as they are broken."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.dispatch.active_set import polished
from rcrisk_cli.dispatch.balance import ROUND_OFF_MW, Demand, settle
from rcrisk_cli.dispatch.costs import Offers
from rcrisk_cli.dispatch.lodf import outage_factors
from rcrisk_cli.dispatch.program import Program, Rows, least_excess_mw
from rcrisk_cli.errors import InfeasibleError, RcriskError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, megawatts

BROKEN_MW = 1e-6  # a limit exceeded by more is added to the program
ACCEPTED_MW = 5e-5  # half of the excess that a relay would notice
LIMITS_PER_ROUND = 50
TANGENT_SPACING = 1e-4  # as a part of a unit's range

Limit = tuple[int, int]  # a branch, and the outage after which its flow is limited, or NONE


class SecureDispatch:
    """One load level's problem."""

    def __init__(self, demand: Demand, offers: Offers, load_percent: float) -> None:
        self._network, self._offers, self._load_percent = demand.network, offers, load_percent
        self._factors = outage_factors(self._network)
        self._power_flow = self._factors.power_flow
        parts = demand.islands
        needed_mw = -parts.bus_sum(self._dispatched(np.zeros(len(offers.bus))).injection_mw)
        live = np.unique(parts.of_bus[offers.bus])
        members = (parts.of_bus[offers.bus] == live[:, None]).astype(np.float64)
        self._balance = Rows(members, needed_mw[live], needed_mw[live])
        self._limits: list[Limit] = []
        self._rows = Rows(members[:0], np.empty(0), np.empty(0))

    def solve(self) -> Network:
        """The network with the load served and the outputs.

        The offers to shed load are most of the columns, and are seldom taken. They join the
        program only if it fails without them, or if a bus's price is above theirs.
        """
        offers = self._offers
        if not len(offers.bus):
            return self._checked(np.empty(0))
        generating = int((offers.unit != NONE).sum())
        taken_mw = self._optimum(generating) if generating else None
        if taken_mw is None:
            taken_mw = self._optimum(len(offers.bus))
        if taken_mw is None:
            raise self._failure()
        return self._checked(taken_mw)

    def _optimum(self, count: int) -> Floats | None:
        """The optimum over all offers, if it needs only the first `count` of them."""
        offers = self._offers.first(count)
        program, taken_mw = Program(offers), np.zeros(len(self._offers.bus))
        rows = self._balance.joined(self._rows)
        program.add(rows.first_columns(count))
        while (optimum_mw := program.solve()) is not None:
            is_rough = program.refine(optimum_mw, TANGENT_SPACING)
            if not is_rough:
                optimum_mw = polished(offers, rows.first_columns(count), optimum_mw)
            taken_mw[:count] = optimum_mw
            if added := self._add_broken_limits(taken_mw, exact=not is_rough):
                program.add(added.first_columns(count))
                rows = rows.joined(added)
            elif not is_rough:
                prices = program.row_prices @ rows.matrix[:, count:]
                return None if (prices > self._offers.price_per_mwh[count:]).any() else taken_mw
        return None

    def _add_broken_limits(self, taken_mw: Floats, *, exact: bool) -> Rows | None:
        flow_mw = self._power_flow.flows_mw(self._dispatched(taken_mw).injection_mw)
        broken = self._newly_broken(flow_mw, exact=False)
        if exact and not broken:
            broken = self._newly_broken(flow_mw, exact=True)
        if not broken:
            return None
        rows = self._rows_for(broken, taken_mw, flow_mw)
        self._limits += broken
        self._rows = self._rows.joined(rows)
        return rows

    def _dispatched(self, taken_mw: Floats) -> Network:
        network, offers, units = self._network, self._offers, self._network.generators
        is_shed = offers.unit == NONE
        shed_mw = np.bincount(offers.bus[is_shed], taken_mw[is_shed], len(network.buses))
        load_mw = network.buses.load_mw - np.where(shed_mw > ROUND_OFF_MW, shed_mw, 0)
        raised_mw = np.bincount(offers.unit[~is_shed], taken_mw[~is_shed], len(units))
        output_mw = np.where(units.in_service, units.pmin_mw + raised_mw, 0.0)
        return network.with_buses(load_mw=load_mw).with_generators(output_mw=output_mw)

    def _excesses(self, flow_mw: Floats, *, exact: bool) -> tuple[Ints, Ints, Floats]:
        """Each branch with no outage and with its worst one, and its excess over the rating."""
        branches, count = self._network.branches, len(flow_mw)
        if exact:
            worst = self._factors.worst(flow_mw, branches.emergency_mw)
        else:
            worst = self._factors.nearby_worst(flow_mw)
        after_mw = np.where(worst.outage == NONE, 0.0, worst.flow_mw - branches.emergency_mw)
        return (
            np.tile(np.arange(count), 2),
            np.append(np.full(count, NONE), worst.outage),
            np.append(np.abs(flow_mw) - branches.normal_mw, after_mw),
        )

    def _newly_broken(self, flow_mw: Floats, *, exact: bool) -> list[Limit]:
        """The worst of the broken limits that the program does not have."""
        branch, outage, excess_mw = self._excesses(flow_mw, exact=exact)
        over = np.flatnonzero(excess_mw > BROKEN_MW)
        over = over[np.argsort(-excess_mw[over], kind="stable")]
        known = set(self._limits)
        limits = zip(branch[over].tolist(), outage[over].tolist(), strict=True)
        return [limit for limit in limits if limit not in known][:LIMITS_PER_ROUND]

    def _rows_for(self, limits: list[Limit], taken_mw: Floats, flow_mw: Floats) -> Rows:
        """Each row is anchored at the present flows, so its round-off shrinks with the step."""
        branch, outage = np.array(limits).T
        factors, ratings = self._factors.between(branch, outage), self._network.branches
        matrix = self._power_flow.injection_factors(branch)
        matrix += factors[:, None] * self._power_flow.injection_factors(outage)
        matrix = matrix[:, self._offers.bus]
        offset_mw = flow_mw[branch] + factors * flow_mw[outage] - matrix @ taken_mw
        rating_mw = np.where(
            outage == NONE, ratings.normal_mw[branch], ratings.emergency_mw[branch]
        )
        return Rows(matrix, -rating_mw - offset_mw, rating_mw - offset_mw)

    def _checked(self, taken_mw: Floats) -> Network:
        """Take nothing on trust from the solver: work out the balance and every flow again."""
        network = self._dispatched(taken_mw)
        settled = settle(network)
        moved_mw = np.abs(settled.injection_mw - network.injection_mw).max()
        flow_mw = self._power_flow.flows_mw(settled.injection_mw)
        branch, outage, excess_mw = self._excesses(flow_mw, exact=True)
        if not len(self._offers.bus) and excess_mw.max(initial=0) > ACCEPTED_MW:
            raise self._infeasible(list(zip(branch, outage, strict=True)), excess_mw)
        if not excess_mw.max(initial=moved_mw) <= ACCEPTED_MW:
            raise self._numerical_failure()
        return settled

    def _failure(self) -> RcriskError:
        excess_mw = least_excess_mw(self._offers, self._balance, self._rows)
        if excess_mw is None or excess_mw.max(initial=0) <= ROUND_OFF_MW:
            return self._numerical_failure()
        return self._infeasible(self._limits, excess_mw)

    def _infeasible(self, limits: list[Limit], excess_mw: Floats) -> InfeasibleError:
        worst_first = np.argsort(-excess_mw, kind="stable")[: (excess_mw > ROUND_OFF_MW).sum()]
        faults = [self._describe(limits[index], excess_mw[index]) for index in worst_first]
        units = self._network.generators
        has_pmin = (units.in_service & (units.pmin_mw > 0)).any()
        return InfeasibleError(
            f"At {self._load_percent:g}% load, no dispatch keeps every flow within its rating, even"
            f" with load shed. The closest leaves {listed(faults)}. Correct those ratings, or"
            f" set {'case.ignore_pmin = true or ' if has_pmin else ''}case.raise_for_load_percent."
        )

    def _describe(self, limit: Limit, excess_mw: float) -> str:
        branch, outage = limit
        fault = f"{self._network.describe_branch(branch)} {megawatts(excess_mw)} over its"
        if outage == NONE:
            return f"{fault} normal rating"
        return f"{fault} emergency rating after the loss of {self._network.describe_branch(outage)}"

    def _numerical_failure(self) -> RcriskError:
        return RcriskError(
            f"At {self._load_percent:g}% load, the solver found no dispatch that passes the check"
            " of its flows. Look for extreme reactances, ratings, generator limits or costs in the"
            ' case, or use dispatch.method = "as-is".'
        )
