"""The other dispatches that serve an operating point's load within its limits."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.dispatch.balance import Demand, within_limits
from rcrisk_cli.dispatch.costs import Offers, cost_steps, generation_cost_per_hour
from rcrisk_cli.dispatch.fixed_units import held
from rcrisk_cli.dispatch.flow_limits import FlowLimits, Limit
from rcrisk_cli.dispatch.islands import NOTICEABLE_MW, ROUND_OFF_MW, Islands
from rcrisk_cli.dispatch.lodf import outage_factors
from rcrisk_cli.dispatch.methods import operating_point
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.program import NEGLIGIBLE, Program
from rcrisk_cli.grid.phrases import megawatts

LIMITS_PER_ROUND = 100
_HALVINGS = 40
_CHOSEN = "The outputs are not the method's own: `rcrisk tradeoff` chose them for their lower risk."


class Leeway:
    """Only the running units that are not fixed move. Outputs have an element for every unit.

    A branch keeps its ratings. Where the point is above one already, as under `best-effort`, the
    branch gets no worse than it is.
    """

    def __init__(self, point: OperatingPoint, security: str) -> None:
        self.start, network = point, held(point.network)
        units, branches = network.generators, network.branches
        self.start_mw = point.network.generators.output_mw
        self.movable = np.flatnonzero(units.in_service & (units.pmax_mw > units.pmin_mw))
        normal_mw = np.minimum(branches.normal_mw, branches.emergency_mw)
        network = network.with_branches(normal_mw=np.maximum(normal_mw, np.abs(point.flow_mw)))
        self.after_mw: Floats | None = None
        if security != "none" and point.exposure is not None:
            worst = outage_factors(network).worst(point.flow_mw, branches.emergency_mw)
            self.after_mw = np.maximum(branches.emergency_mw, worst.flow_mw)
            network = network.with_branches(emergency_mw=self.after_mw)
        range_mw, free = (units.pmax_mw - units.pmin_mw)[self.movable], np.zeros(len(self.movable))
        offers = Offers(units.bus[self.movable], self.movable, range_mw, free, free)
        demand = Demand(network, Islands(network), 0.0, ())
        self.grid = FlowLimits(demand, offers, point.load_percent)

    def point(self, output_mw: Floats) -> OperatingPoint:
        start = self.start
        network = start.network.with_generators(output_mw=output_mw)
        notes = (*(note for note in start.notes if not note.startswith(_CHOSEN)), _CHOSEN)
        return operating_point(network, start.load_percent, start.shed_mw, notes).with_exposure()

    def cost_per_hour(self, output_mw: Floats) -> float:
        return generation_cost_per_hour(replace(self.start.network.generators, output_mw=output_mw))

    def taken_mw(self, output_mw: Floats) -> Floats:
        """The part of each movable unit's output that is above its minimum."""
        return (output_mw - self.grid.network.generators.pmin_mw)[self.movable]

    def allows(self, output_mw: Floats) -> bool:
        taken_mw, grid = self.taken_mw(output_mw), self.grid
        return bool(
            np.array_equal(
                np.delete(output_mw, self.movable), np.delete(self.start_mw, self.movable)
            )
            and grid.balance.excess_mw(taken_mw).max(initial=0) <= NOTICEABLE_MW
            and not grid.broken(grid.flows_mw(taken_mw), self.after_mw, exact=True)
        )

    def within_cost(self, output_mw: Floats, most_per_hour: float) -> Floats:
        """These outputs, drawn back towards the start as far as their true cost needs."""
        if self.cost_per_hour(output_mw) <= most_per_hour:
            return output_mw
        part, move_mw = 0.0, output_mw - self.start_mw
        for step in 0.5 ** np.arange(1, _HALVINGS):
            if self.cost_per_hour(self.start_mw + (part + step) * move_mw) <= most_per_hour:
                part += step
        return self.start_mw + part * move_mw


class Redispatch:
    """A linear program over a leeway, which pays for slacks and for each MW that a unit moves.

    Its columns are the movable units, then their steps from `from_mw`, and then the slacks.
    """

    def __init__(self, leeway: Leeway, from_mw: Floats, move_price: float, slacks: int = 0) -> None:
        self._leeway, self._from_mw, self._limits = leeway, from_mw, set[Limit]()
        grid, movable = leeway.grid, leeway.movable
        steps = self._steps = cost_steps(grid.network.generators, movable, from_mw[movable])
        self._first_slack = len(movable) + len(steps.unit)
        size_mw = np.concatenate([grid.offers.size_mw, steps.size_mw, np.full(slacks, np.inf)])
        price = np.repeat([0.0, move_price, 0.0], [len(movable), len(steps.unit), slacks])
        nowhere, self._slacks = np.full(len(price), NONE), slacks
        self._program = Program(Offers(nowhere, nowhere, size_mw, price, np.zeros(len(price))))
        self._program.add(grid.balance)
        own = np.arange(len(movable))
        places = np.append(own, np.searchsorted(movable, steps.unit)), np.arange(self._first_slack)
        links = coo_array((np.append(np.ones(len(own)), -steps.sign), places)).tocsr()
        self._program.add_sparse(links, leeway.taken_mw(from_mw), leeway.taken_mw(from_mw))

    def limit_cost(self, extra_per_hour: float) -> None:
        row = np.append(np.zeros(len(self._leeway.movable)), self._steps.price_per_mwh)
        self._program.add_sparse(
            csr_array(np.atleast_2d(row)), np.array([-np.inf]), np.array([extra_per_hour])
        )

    def add_soft(self, matrix: Floats, high_mw: Floats, slack: Ints, scale_mw: Floats) -> Ints:
        """Rows over `Leeway.taken_mw`, each eased by `scale_mw` times its slack. Their places."""
        count, movable = len(slack), self._leeway.movable
        matrix = np.where(np.abs(matrix) > NEGLIGIBLE, matrix, 0.0)
        shape = count, self._first_slack + self._slacks - len(movable)
        places = np.arange(count), self._first_slack - len(movable) + slack
        rows = hstack([csr_array(matrix), coo_array((-scale_mw, places), shape=shape)], "csr")
        return self._program.add_sparse(rows, np.full(count, -np.inf), high_mw)

    def rebound(self, places: Ints, high_mw: Floats) -> None:
        self._program.rebound(places, high_mw)

    def reprice(self, slack_prices: Floats, unit_prices: Floats | float = 0.0) -> None:
        """Of each slack, and of a MW from each movable unit."""
        units = np.arange(len(self._leeway.movable))
        self._program.reprice(units, np.zeros(len(units)) + unit_prices)
        self._program.reprice(self._first_slack + np.arange(self._slacks), slack_prices)

    def solve(self, *, exact: bool) -> Floats | None:
        """None if the solver fails. Unless `exact`, a limit may be broken by a little."""
        leeway, grid = self._leeway, self._leeway.grid
        while (solution := self._program.solve()) is not None:
            taken_mw = solution[: len(leeway.movable)]
            flow_mw = grid.flows_mw(taken_mw)
            broken = self._newly_broken(flow_mw, exact=False)
            if exact and not broken:
                broken = self._newly_broken(flow_mw, exact=True)
            if not broken:
                return self._outputs_mw(taken_mw)
            self._limits.update(broken)
            self._program.add(grid.rows(broken, taken_mw, flow_mw))
        return None

    def _newly_broken(self, flow_mw: Floats, *, exact: bool) -> list[Limit]:
        broken = self._leeway.grid.broken(flow_mw, self._leeway.after_mw, exact=exact)
        return [limit for limit in broken if limit not in self._limits][:LIMITS_PER_ROUND]

    def _outputs_mw(self, taken_mw: Floats) -> Floats:
        """A unit that has moved only by round-off stays exactly where it was."""
        leeway, output_mw = self._leeway, self._leeway.start_mw.copy()
        movable, from_mw = leeway.movable, self._from_mw[leeway.movable]
        found_mw = within_limits(leeway.grid.dispatched(taken_mw))[movable]
        is_still = np.abs(found_mw - from_mw) <= ROUND_OFF_MW / len(movable)
        output_mw[movable] = np.where(is_still, from_mw, found_mw)
        return output_mw


def at_chosen_outputs(point: OperatingPoint, security: str) -> OperatingPoint:
    """The point with its units' chosen outputs, or if its limits forbid those, the nearest."""
    units = point.network.generators
    chosen_mw = np.where(np.isnan(units.chosen_mw), units.output_mw, units.chosen_mw)
    # The choice is spent, and the point shares its searches with any other of these outputs.
    network = point.network.with_generators(chosen_mw=None)
    leeway = Leeway(replace(point, network=network), security)
    wanted_mw = leeway.start_mw.copy()
    wanted_mw[leeway.movable] = chosen_mw.clip(units.pmin_mw, units.pmax_mw)[leeway.movable]
    output_mw: Floats | None = wanted_mw
    if len(leeway.movable) and not leeway.allows(wanted_mw):
        output_mw = Redispatch(leeway, wanted_mw, 1.0).solve(exact=True)
    if output_mw is None:
        raise leeway.grid.numerical_failure()
    found = leeway.point(output_mw)
    if (moved_mw := float(np.abs(output_mw - chosen_mw).sum())) <= NOTICEABLE_MW:
        return found
    note = (
        "The grid has changed since, so they move as little as keeps its limits:"
        f" {megawatts(moved_mw)}, up and down together."
    )
    return replace(found, notes=(*found.notes[:-1], f"{_CHOSEN} {note}"))
