"""The screen: which outage sets need a simulation to tell whether they black out.

A set is cleared only on proof that no relay in the main island trips within the horizon, and
that the load cut off or shed, by an operator too, cannot reach the threshold. A set that takes out
a DC line, cuts off an end of one or could have one blocked is never cleared.
"""

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Ints, Sets
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.screen.bounds import flag_suspects
from rcrisk_cli.simulators.dc.screen.elimination import Elimination, eliminate
from rcrisk_cli.simulators.dc.screen.factors import Factors, Memory, tabulate
from rcrisk_cli.simulators.dc.screen.limits import harmless_limits
from rcrisk_cli.simulators.dc.screen.stems import Extensions, flag_extensions, new_stems
from rcrisk_cli.simulators.dc.screen.superpose import new_scratch
from rcrisk_cli.simulators.dc.screen.survey import Survey, survey
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.protocol import NoScreen, Screen


def make_screen(
    network: Network,
    settings: Settings,
    events: Events,
    threshold_mw: float,
    memory: Memory,
    threads: int,  # that build the table, while all else waits for it
) -> Screen:
    limits = harmless_limits(network, settings, float(threshold_mw))
    flow_mw, grid = power_flow(network).flows_mw(network.injection_mw), eliminate(network)
    if grid is None or not (np.abs(flow_mw) < limits.flow_mw).all() or not len(flow_mw):
        return NoScreen(len(events))
    found, patterns = survey(network, settings, flow_mw, limits.flow_mw)
    members = np.ascontiguousarray(events.padded_members, np.int32)
    components = np.unique(members[members != NONE]).astype(np.int64)
    table = tabulate(found, patterns, grid, components, memory, threads)
    if table is None:
        return NoScreen(len(events))
    return _FactorScreen(found, grid, table, members, float(limits.lost_mw))


class _FactorScreen:
    """Threads may share it."""

    def __init__(
        self, found: Survey, grid: Elimination, table: Factors, members: Sets, threshold_mw: float
    ) -> None:
        self._survey, self._grid, self._table = found, grid, table
        self._members, self._threshold_mw = members, threshold_mw
        first = members[:-1, 0].astype(np.int64)
        is_single = (members[:-1] != NONE).sum(axis=1) == 1
        # Of each event: the one meshed branch that it takes out, or NONE.
        self._branch = np.where(is_single & (table.transfer_row[first] != NONE), first, NONE)

    def suspects(self, sets: Sets) -> Flags:
        suspect, work = np.ones(len(sets), np.bool_), new_scratch(len(self._survey.flow_mw))
        sets = np.require(sets, np.int32, ["C", "W"])
        flag_suspects(
            self._survey, self._table, work, self._members, sets, self._threshold_mw, suspect
        )
        return suspect

    def suspect_extensions(self, stems: Sets, events: Sets, first: Ints, end: Ints) -> Flags:
        if stems.shape[1] == 0:
            return np.ones(int((end - first).sum()), np.bool_)
        suspect, order = np.zeros(int((end - first).sum()), np.bool_), np.argsort(end)
        place = np.cumsum(end - first) - (end - first)
        first, end, place = np.array([first, end, place], np.int64).take(order, axis=1)
        stems = np.ascontiguousarray(stems[order], np.int32)
        asked = Extensions(stems, first, end, place, self._branch[events], suspect)
        scratch = new_scratch(0), new_stems(self._survey, self._grid)
        flag_extensions(
            self._survey,
            self._table,
            self._grid,
            *scratch,
            self._members,
            asked,
            self._threshold_mw,
        )
        return suspect

    def ranking(self) -> Ints:
        """Meshed branches by the highest stress of their own outage, and then all other events."""
        table, branch = self._table, self._branch[self._branch != NONE]
        around = np.maximum(np.abs(1 - table.own_share[branch]), np.finfo(float).eps)
        transfer_mw = self._survey.flow_mw[branch] / around
        peak = table.peak[table.transfer_row[branch], 1 * (transfer_mw < 0)]
        stress = np.full(len(self._branch), np.inf)
        stress[self._branch != NONE] = np.abs(transfer_mw) * peak
        return np.argsort(stress, kind="stable")
