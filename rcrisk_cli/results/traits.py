"""Facts about single outage sets that take a short simulation: how each begins, and minimality.

A run stores them with its state. A query works out any that are missing, as they are in a database
of format 1, but it never loads a plug-in to do so.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from rcrisk_cli.arrays import NONE, Arrays, Flags, Floats, Sets
from rcrisk_cli.grid.events import Events
from rcrisk_cli.risk.sets import distinct, stack
from rcrisk_cli.risk.tally import tally
from rcrisk_cli.simulators.protocol import Onsets, Simulator
from rcrisk_cli.store.states import read_traits

if TYPE_CHECKING:
    from rcrisk_cli.results.state import StoredState

Ask = Callable[[Callable[[Simulator], Any]], Any]
_Measure = Callable[[Sets, Simulator], Floats]  # gives a row of numbers for each set


@dataclass
class Traits:
    state: "StoredState"
    ask: Ask | None = None  # a run's way to reach its simulator

    def onsets(self, sets: Sets) -> Onsets | None:
        """None if the simulator tells of no trips."""
        stored = self.state.stored
        if not stored.simulator.has_timelines:
            return None
        values = self._look_up("onsets", sets, partial(_onsets, stored.events), len(Onsets._fields))
        return None if values is None else Onsets(*values.T)

    def are_minimal(self, sets: Sets) -> Flags | None:
        """Of blackouts that hold no enumerated malignancy. None if a plug-in would have to say."""
        fewest = self.state.exhaustive + 1
        is_minimal: Flags = (sets != NONE).sum(axis=1) == fewest
        values = self._look_up("minimal", sets[~is_minimal], partial(_are_minimal, fewest), 1)
        if values is None:
            return None
        is_minimal[~is_minimal] = values[:, 0] > 0
        return is_minimal

    @cached_property
    def arrays(self) -> Arrays:
        """All that is known, as it is stored."""
        return read_traits(self.state.stored.store, self.state.record)

    def _look_up(self, name: str, sets: Sets, measure: _Measure, width: int) -> Floats | None:
        known = self.arrays.get(f"{name}.sets", np.empty((0, 1), np.int32))
        values = self.arrays.get(f"{name}.values", np.empty((0, width)))
        both = tally(stack([known, sets]))
        rows = both.first[both.inverse[len(known) :]]
        missing = sets[rows >= len(known)]
        if not len(missing):
            return values[rows]
        if self.ask is None and not self.state.stored.simulator.is_own_code:
            return None
        missing = missing[distinct(missing)]
        measured = (self.ask or self._ask_here)(partial(measure, missing))
        self.arrays[f"{name}.sets"] = stack([known, missing])
        self.arrays[f"{name}.values"] = np.vstack([values, measured])
        return self._look_up(name, sets, measure, width)

    def _ask_here(self, question: Callable[[Simulator], Any]) -> Any:
        return question(self.state.spec.build(self.state.threshold_mw(self.state.search_alpha)))


def _onsets(events: Events, sets: Sets, simulator: Simulator) -> Floats:
    return np.column_stack(simulator.onsets(events.components(sets)))


def _are_minimal(fewest: int, sets: Sets, simulator: Simulator) -> Floats:
    """No subset of fewer than `fewest` outages blacks out, so those are not tried."""
    order, is_minimal = (sets != NONE).sum(axis=1), np.ones(len(sets), bool)
    for k in np.unique(order).tolist():
        for places in (each for size in range(fewest, k) for each in combinations(range(k), size)):
            rows = np.flatnonzero(is_minimal & (order == k))
            is_minimal[rows] = ~simulator.blacks_out(sets[rows][:, places])
    return is_minimal[:, None].astype(np.float64)
