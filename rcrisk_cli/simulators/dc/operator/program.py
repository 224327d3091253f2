"""The least load that the operator must shed: a linear program for each overloaded island.

Its columns are the changes at the buses. Its rows are the island's balance, and only those
branches that are overloaded at first or by an earlier solution.
"""

import highspy
import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.dispatch.highs_options import ATTEMPTS, OPTIONS
from rcrisk_cli.errors import RcriskError
from rcrisk_cli.grid.network import OVERLOAD_MW
from rcrisk_cli.simulators.dc.compiling import entry
from rcrisk_cli.simulators.dc.lanes import LANES, vectors
from rcrisk_cli.simulators.dc.model import Model, State
from rcrisk_cli.simulators.dc.pattern import Pattern, Places
from rcrisk_cli.simulators.dc.settings import BALANCE_MW
from rcrisk_cli.simulators.dc.solve import solve_injections

_MOST_NEW_ROWS = 2 * LANES  # in a round; relieving the worst overloads clears many of the others
_ROUND_OFF = 1e-11  # in a branch's flow per MW injected
_STATUS = highspy.HighsModelStatus


def least_shedding_mw(model: Model, state: State, lane: int) -> float | None:
    """Of the cascade that waits in this lane. None if no action clears its overloads."""
    grid, shed_mw = _Grid(model, state, lane), 0.0
    overloaded = np.abs(grid.flow_mw) > grid.rating_mw + OVERLOAD_MW
    for island in np.unique(state.island[lane, grid.from_bus[overloaded]]):
        own_mw = _island_shedding_mw(grid, state, lane, state.island[lane] == island)
        if own_mw is None:
            return None
        shed_mw += own_mw
    return shed_mw


@entry
def _find_angles(pattern: Pattern, buses: Places, factors: Floats, angle: Floats) -> None:
    solve_injections(pattern, buses, factors, angle)


class _Grid:
    """The branches that a cascade has left and that can be overloaded, with their flows."""

    def __init__(self, model: Model, state: State, lane: int) -> None:
        lines, self._pattern, self._spurs = model.lines, model.pattern, model.spurs
        live = np.flatnonzero(state.alive[lane] & ~model.spurs.is_spur)
        self.from_bus, self._to_bus = lines.from_bus[live], lines.to_bus[live]
        self.rating_mw, self._susceptance_mw = lines.emergency_mw[live], lines.susceptance_mw[live]
        self._factors, self._angle = vectors(len(state.factors)), vectors(len(state.angle))
        self._factors[:] = state.factors[:, lane, None]
        shift_mw = self._susceptance_mw * lines.shift_rad[live]
        self.flow_mw = self._flows_mw(state.angle[:, lane]) - shift_mw

    def flows_after_mw(self, buses: Ints, changes_mw: Floats) -> Floats:
        self._angle[:] = 0.0
        self._angle[:, 0] = np.bincount(self._spurs.host[buses], changes_mw, len(self._angle))
        return self.flow_mw + self._flows_mw(self._solve()[:, 0])

    def injection_factors(self, branches: Ints) -> Floats:
        """A row for each branch: its flow per MW injected at each bus."""
        rows = []
        for first in range(0, len(branches), LANES):
            chunk = branches[first : first + LANES]
            self._angle[:], lanes = 0.0, np.arange(len(chunk))
            self._angle[self.from_bus[chunk], lanes] = self._susceptance_mw[chunk]
            self._angle[self._to_bus[chunk], lanes] = -self._susceptance_mw[chunk]
            rows.append(self._solve().T[lanes])
        return np.vstack(rows)[:, self._spurs.host]

    def _solve(self) -> Floats:
        _find_angles(self._pattern, self._spurs.solved, self._factors, self._angle)
        return self._angle

    def _flows_mw(self, angle: Floats) -> Floats:
        flows_mw: Floats = self._susceptance_mw * (angle[self.from_bus] - angle[self._to_bus])
        return flows_mw


def _island_shedding_mw(grid: _Grid, state: State, lane: int, inside: Flags) -> float | None:
    room = state.room
    ranges_mw = np.array([room.fall_mw[lane], room.rise_mw[lane], room.load_mw[lane]])
    kind, buses = np.nonzero((ranges_mw > 0) & inside)
    if not len(buses):
        return None
    sign, cost = np.where(kind == 0, -1.0, 1.0), (kind == 2) * 1.0
    highs = _new_program(cost, ranges_mw[kind, buses])
    _add_rows(highs, sign[None], np.zeros(1), np.zeros(1))
    unlisted, flow_mw, shed_mw = inside[grid.from_bus], grid.flow_mw, 0.0
    while True:
        over = np.flatnonzero(unlisted & (np.abs(flow_mw) > grid.rating_mw + BALANCE_MW))
        if not len(over):
            return shed_mw
        loading = np.abs(flow_mw[over]) / grid.rating_mw[over]
        over = over[np.argsort(-loading, kind="stable")[:_MOST_NEW_ROWS]]
        unlisted[over] = False
        factors = grid.injection_factors(over)[:, buses]
        # The changes add up to 0, so any bus will do as the slack. A typical one leaves most zeros.
        factors -= np.partition(factors, len(buses) // 2, axis=1)[:, [len(buses) // 2]]
        rating_mw, start_mw = grid.rating_mw[over], grid.flow_mw[over]
        _add_rows(highs, factors * sign, -rating_mw - start_mw, rating_mw - start_mw)
        if (moves_mw := _optimum(highs)) is None:
            return None
        shed_mw = float(moves_mw[kind == 2].sum())
        shed_mw = shed_mw if shed_mw > BALANCE_MW else 0.0
        flow_mw = grid.flows_after_mw(buses, sign * moves_mw)


def _new_program(cost: Floats, most_mw: Floats) -> highspy.Highs:
    """Each gets a solver of its own, so that no answer depends on an earlier one."""
    highs, none = highspy.Highs(), np.empty(0, np.int32)
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.addCols(len(cost), cost, np.zeros(len(cost)), most_mw, 0, none, none, np.empty(0))
    return highs


def _add_rows(highs: highspy.Highs, matrix: Floats, low: Floats, high: Floats) -> None:
    rows, columns = np.nonzero(np.abs(matrix) > _ROUND_OFF)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    highs.addRows(len(matrix), low, high, len(rows), starts, columns, matrix[rows, columns])


def _optimum(highs: highspy.Highs) -> Floats | None:
    for options in ATTEMPTS:
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.run()
        if (status := highs.getModelStatus()) == _STATUS.kOptimal:
            return np.array(highs.getSolution().col_value)
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        highs.clearSolver()
    raise RcriskError(
        f"HiGHS could not find the operator's action ({highs.modelStatusToString(status)})."
        " Check the case for reactances that are nearly 0, with `rcrisk inspect`."
    )
