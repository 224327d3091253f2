"""A dispatch's balance and flow limits, as rows over the offers that it can take."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.dispatch.balance import Demand, settle
from rcrisk_cli.dispatch.costs import Offers
from rcrisk_cli.dispatch.islands import ROUND_OFF_MW
from rcrisk_cli.dispatch.lodf import outage_factors
from rcrisk_cli.dispatch.program import Rows, least_excess_mw
from rcrisk_cli.errors import InfeasibleError, RcriskError
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, megawatts

BROKEN_MW = 1e-6  # a limit exceeded by more is added to the program
ACCEPTED_MW = 5e-5  # half of the excess that a relay would notice

Limit = tuple[int, int]  # a branch, and the outage after which its flow is limited, or NONE


class RatingsError(InfeasibleError):
    """No dispatch keeps the ratings. The message has the cause, and its catcher adds the fix."""


class FlowLimits:
    """One load level's limits. There are too many to list, so they are found as they are broken.

    `after_mw` is what each branch may carry after an outage, or None for no such limits.
    """

    def __init__(self, demand: Demand, offers: Offers, load_percent: float) -> None:
        self.network, self.offers, self._load_percent = demand.network, offers, load_percent
        self._power_flow = power_flow(self.network)
        parts = demand.islands
        needed_mw = -parts.bus_sum(self.dispatched(np.zeros(len(offers.bus))).injection_mw)
        live = np.unique(parts.of_bus[offers.bus])
        members = (parts.of_bus[offers.bus] == live[:, None]).astype(np.float64)
        self.balance = Rows(members, needed_mw[live], needed_mw[live])

    def dispatched(self, taken_mw: Floats) -> Network:
        network, offers, units = self.network, self.offers, self.network.generators
        is_shed = offers.unit == NONE
        shed_mw = np.bincount(offers.bus[is_shed], taken_mw[is_shed], len(network.buses))
        load_mw = network.buses.load_mw - np.where(shed_mw > ROUND_OFF_MW, shed_mw, 0)
        raised_mw = np.bincount(offers.unit[~is_shed], taken_mw[~is_shed], len(units))
        output_mw = np.where(units.in_service, units.pmin_mw + raised_mw, 0.0)
        return network.with_buses(load_mw=load_mw).with_generators(output_mw=output_mw)

    def flows_mw(self, taken_mw: Floats) -> Floats:
        return self._power_flow.flows_mw(self.dispatched(taken_mw).injection_mw)

    def broken(self, flow_mw: Floats, after_mw: Floats | None, *, exact: bool) -> list[Limit]:
        """Worst first, with each branch's worst outage only. Unless `exact`, some may be missed."""
        branch, outage, excess_mw = self._excesses(flow_mw, after_mw, exact=exact)
        over = np.flatnonzero(excess_mw > BROKEN_MW)
        over = over[np.argsort(-excess_mw[over], kind="stable")]
        return list(zip(branch[over].tolist(), outage[over].tolist(), strict=True))

    def rows(self, limits: list[Limit], taken_mw: Floats, flow_mw: Floats) -> Rows:
        """Each row is anchored at the present flows, so its round-off shrinks with the step."""
        branch, outage = np.array(limits).T
        factors, ratings = np.zeros(len(limits)), self.network.branches
        matrix = self._power_flow.injection_factors(branch)
        if (outage != NONE).any():
            factors = outage_factors(self.network).between(branch, outage)
            matrix += factors[:, None] * self._power_flow.injection_factors(outage)
        matrix = matrix[:, self.offers.bus]
        offset_mw = flow_mw[branch] + factors * flow_mw[outage] - matrix @ taken_mw
        rating_mw = np.where(
            outage == NONE, ratings.normal_mw[branch], ratings.emergency_mw[branch]
        )
        return Rows(matrix, -rating_mw - offset_mw, rating_mw - offset_mw)

    def checked(self, taken_mw: Floats, after_mw: Floats | None) -> Network:
        """Take nothing on trust from the solver: work out the balance and every flow again."""
        network = self.dispatched(taken_mw)
        settled = settle(network)
        moved_mw = np.abs(settled.injection_mw - network.injection_mw).max()
        flow_mw = self._power_flow.flows_mw(settled.injection_mw)
        branch, outage, excess_mw = self._excesses(flow_mw, after_mw, exact=True)
        if not len(self.offers.bus) and excess_mw.max(initial=0) > ACCEPTED_MW:
            raise self._infeasible(list(zip(branch, outage, strict=True)), excess_mw)
        if not excess_mw.max(initial=moved_mw) <= ACCEPTED_MW:
            raise self.numerical_failure()
        return settled

    def failure(self, limits: list[Limit], rows: Rows) -> RcriskError:
        """Why a program with these limits found no optimum."""
        excess_mw = least_excess_mw(self.offers, self.balance, rows)
        if excess_mw is None or excess_mw.max(initial=0) <= ROUND_OFF_MW:
            return self.numerical_failure()
        return self._infeasible(limits, excess_mw)

    def numerical_failure(self) -> RcriskError:
        return RcriskError(
            f"At {self._load_percent:g}% load, the solver found no dispatch that passes the check"
            " of its flows. Look for extreme reactances, ratings, generator limits or costs in the"
            ' case, or use dispatch.method = "as-is".'
        )

    def _excesses(
        self, flow_mw: Floats, after_mw: Floats | None, *, exact: bool
    ) -> tuple[Ints, Ints, Floats]:
        """Each branch with no outage and with its worst one, and its excess over the limit."""
        branch, intact = np.arange(len(flow_mw)), np.full(len(flow_mw), NONE)
        before_mw = np.abs(flow_mw) - self.network.branches.normal_mw
        if after_mw is None:
            return branch, intact, before_mw
        factors = outage_factors(self.network)
        worst = factors.worst(flow_mw, after_mw) if exact else factors.nearby_worst(flow_mw)
        excess_mw = np.where(worst.outage == NONE, 0.0, worst.flow_mw - after_mw)
        return np.tile(branch, 2), np.append(intact, worst.outage), np.append(before_mw, excess_mw)

    def _infeasible(self, limits: list[Limit], excess_mw: Floats) -> RatingsError:
        worst_first = np.argsort(-excess_mw, kind="stable")[: (excess_mw > ROUND_OFF_MW).sum()]
        faults = [self._describe(limits[index], excess_mw[index]) for index in worst_first]
        return RatingsError(
            f"At {self._load_percent:g}% load, no dispatch keeps every flow within its rating, even"
            f" with load shed. The closest leaves {listed(faults)}."
        )

    def _describe(self, limit: Limit, excess_mw: float) -> str:
        branch, outage = limit
        fault = f"{self.network.describe_branch(branch)} {megawatts(excess_mw)} over its"
        if outage == NONE:
            return f"{fault} normal rating"
        return f"{fault} emergency rating after the loss of {self.network.describe_branch(outage)}"
