"""The security-constrained DC optimal power flow, with its flow limits added as they are broken."""

from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.dispatch.active_set import polished
from rcrisk_cli.dispatch.flow_limits import FlowLimits, Limit
from rcrisk_cli.dispatch.program import TANGENT_SPACING, Program, Rows
from rcrisk_cli.grid.network import Network

LIMITS_PER_ROUND = 50


class SecureDispatch:
    """The least cost, shedding included, that keeps every limit."""

    def __init__(self, grid: FlowLimits, *, after_outages: bool = True) -> None:
        self._grid, self._offers = grid, grid.offers
        self._after_mw = grid.network.branches.emergency_mw if after_outages else None
        self._limits: list[Limit] = []
        self._rows = Rows(grid.balance.matrix[:0], np.empty(0), np.empty(0))

    def solve(self) -> Network:
        """The network with the load served and the outputs.

        The offers to shed load are most of the columns, and are seldom taken. They join the
        program only if it fails without them, or if a bus's price is above theirs.
        """
        if not len(self._offers.bus):
            return self._grid.checked(np.empty(0), self._after_mw)
        taken_mw = self.without_shedding
        if taken_mw is None:
            taken_mw = self._optimum(len(self._offers.bus))
        if taken_mw is None:
            raise self._grid.failure(self._limits, self._rows)
        return self._grid.checked(taken_mw, self._after_mw)

    @cached_property
    def without_shedding(self) -> Floats | None:
        """The optimum, if it can be shown without the offers to shed load."""
        generating = int((self._offers.unit != NONE).sum())
        return self._optimum(generating) if generating else None

    def _optimum(self, count: int) -> Floats | None:
        """The optimum over all offers, if it needs only the first `count` of them."""
        offers = self._offers.only(slice(count))
        program, taken_mw = Program(offers), np.zeros(len(self._offers.bus))
        rows = self._grid.balance.joined(self._rows)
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
        flow_mw = self._grid.flows_mw(taken_mw)
        broken = self._newly_broken(flow_mw, exact=False)
        if exact and not broken:
            broken = self._newly_broken(flow_mw, exact=True)
        if not broken:
            return None
        rows = self._grid.rows(broken, taken_mw, flow_mw)
        self._limits += broken
        self._rows = self._rows.joined(rows)
        return rows

    def _newly_broken(self, flow_mw: Floats, *, exact: bool) -> list[Limit]:
        """The worst of the broken limits that the program does not have."""
        broken, known = self._grid.broken(flow_mw, self._after_mw, exact=exact), set(self._limits)
        return [limit for limit in broken if limit not in known][:LIMITS_PER_ROUND]
