"""The screen: which outage sets need a simulation to tell whether they black out.

A set is cleared only on proof that no relay in the main island trips within the horizon, and
that the load cut off or shed, by an operator too, cannot reach the threshold. A set that takes out
a DC line, cuts off an end of one or could have one blocked is never cleared.
"""

import threading

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Ints, Sets
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.screen.bounds import flag_suspects
from rcrisk_cli.simulators.dc.screen.factors import Factors, count_rows, tabulate
from rcrisk_cli.simulators.dc.screen.limits import harmless_limits
from rcrisk_cli.simulators.dc.screen.superpose import new_scratch
from rcrisk_cli.simulators.dc.screen.survey import survey
from rcrisk_cli.simulators.dc.settings import Settings

TABLE_BYTES = 2_000_000_000


class Screen:
    """Threads may share it.

    Where the table of factors for all events would pass `table_bytes`, the events are divided
    into spans. A request within two spans is then screened, and any other is not.
    """

    def __init__(
        self,
        network: Network,
        settings: Settings,
        events: Events,
        threshold_mw: float,
        table_bytes: int = TABLE_BYTES,
        threads: int = 1,  # that build a table, while all else waits for it
    ) -> None:
        self._threads = threads
        self._flow = power_flow(network)
        limits = harmless_limits(network, settings, float(threshold_mw))
        self._survey, self._patterns = survey(network, settings, self._flow, limits.flow_mw)
        self._members = np.ascontiguousarray(events.padded_members, np.int32)
        self._threshold_mw = float(limits.lost_mw)
        self._secure = bool((np.abs(self._survey.flow_mw) < self._survey.limit_mw).all())
        rows = count_rows(self._survey, self._patterns, _components(self._members))
        size_bytes = 8 * rows * len(network.branches)
        # Two spans make a table, and two tables are alive while threads move to the next.
        spans = 1 if size_bytes <= table_bytes else -(-4 * size_bytes // table_bytes)
        self.span = max(1, -(-len(events) // spans))
        self._whole = spans == 1
        self._lock = threading.Lock()
        self._tables: dict[tuple[int, ...], Factors] = {}

    def suspects(self, sets: Sets) -> Flags:
        """Whether each set of events might black out."""
        if not self._whole or sets.shape[1] == 0:
            return np.ones(len(sets), np.bool_)
        last = sets[:, -1].astype(np.int64)
        return self.suspect_extensions(sets[:, :-1], last, last + 1)

    def suspect_extensions(self, stems: Sets, first: Ints, end: Ints) -> Flags:
        """The same for each stem joined by each event from its `first` up to its `end`."""
        suspect = np.ones(int((end - first).sum()), np.bool_)
        table = self._table(stems, first, end) if self._secure and len(suspect) else None
        if table is not None:
            flag_suspects(
                self._survey,
                table,
                new_scratch(len(self._survey.flow_mw)),
                self._members,
                np.require(stems, np.int32, ["C", "W"]),
                np.require(first, np.int64, ["C", "W"]),
                np.require(end, np.int64, ["C", "W"]),
                self._threshold_mw,
                suspect,
            )
        return suspect

    def _table(self, stems: Sets, first: Ints, end: Ints) -> Factors | None:
        spans: tuple[int, ...] = (0,)
        if not self._whole:
            events = np.concatenate([stems.ravel(), first[first < end], end[first < end] - 1])
            spans = tuple(np.unique(events // self.span).tolist())
            if len(spans) > 2 or stems.shape[1] == 0:
                return None
        with self._lock:
            if spans not in self._tables:
                self._tables.clear()
                members = [self._members[i * self.span : (i + 1) * self.span] for i in spans]
                components = _components(np.vstack(members))
                self._tables[spans] = tabulate(
                    self._survey, self._patterns, self._flow, components, self._threads
                )
            return self._tables[spans]


def _components(members: Sets) -> Ints:
    return np.unique(members[members != NONE]).astype(np.int64)
