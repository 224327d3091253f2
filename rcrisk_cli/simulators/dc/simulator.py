"""The built-in simulator as the searches use it: events in, screened, MW lost out."""

import copy
import threading
from functools import cache, partial

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Sets
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.lanes import LANES
from rcrisk_cli.simulators.dc.screen.factors import Memory
from rcrisk_cli.simulators.dc.screen.screen import make_screen
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.journal import Journal, answer
from rcrisk_cli.simulators.protocol import Onsets, Screen, Timeline

# A typical cascade that gets past the screen, for each branch of the grid. It sizes blocks of
# work, and is a constant so that they are the same on every machine.
_NOMINAL_SECONDS_PER_BRANCH = 5e-8
_MOST_PAIRS = 100_000


class DcSimulator:
    full_batch = 16 * LANES  # in a smaller one, most lanes wait for its few long cascades

    def __init__(
        self,
        network: Network,
        settings: Settings,
        events: Events,
        threshold_mw: float,
        memory: Memory | None = None,
        threads: int = 1,
    ) -> None:
        self._cascades = Cascades(network, settings)
        screening = network, settings, events, threshold_mw, memory or Memory(), threads
        self._make_screen, self._lock = cache(partial(make_screen, *screening)), threading.Lock()
        self._events = events
        self._threshold_mw = threshold_mw
        self._journal: Journal | None = None
        # Random methods meet the same few pairs again and again, and their cascades are long.
        self._pair_blackouts_mw: dict[tuple[int, ...], float] = {}
        self.nominal_seconds = _NOMINAL_SECONDS_PER_BRANCH * max(len(network.branches), 100)

    @property
    def screen(self) -> Screen:
        """It is made on first use, since a few timelines need none."""
        with self._lock:
            return self._make_screen()

    def keeping(self, journal: Journal) -> "DcSimulator":
        other = copy.copy(self)
        other._journal = journal
        return other

    def blacks_out(self, sets: Sets) -> Flags:
        return self._screened_mw(sets, self._threshold_mw) >= self._threshold_mw

    def blackout_mw(self, sets: Sets) -> Floats:
        lost_mw = self._screened_mw(sets, np.inf)
        return np.where(lost_mw >= self._threshold_mw, lost_mw, 0.0)

    def load_lost_mw(self, sets: Sets) -> Floats:
        return self._simulated_mw(sets, 0.0, np.inf)

    def timelines(self, components: Sets) -> list[Timeline]:
        return self._cascades.timelines(components)

    def onsets(self, components: Sets) -> Onsets:
        return self._cascades.onsets(components)

    def _screened_mw(self, sets: Sets, enough_mw: float) -> Floats:
        suspect = self.screen.suspects(sets)
        lost_mw = np.zeros(len(sets))
        pairs = np.flatnonzero(suspect & _are_pairs(sets))
        keys = list(map(tuple, sets[pairs, :2].tolist()))
        lost_mw[pairs] = [self._pair_blackouts_mw.get(key, 0.0) for key in keys]
        suspect &= lost_mw == 0
        lost_mw[suspect] = self._simulated_mw(sets[suspect], self._threshold_mw, enough_mw)
        if enough_mw == np.inf and len(self._pair_blackouts_mw) < _MOST_PAIRS:
            sizes = zip(keys, lost_mw[pairs].tolist(), strict=True)
            self._pair_blackouts_mw |= {key: mw for key, mw in sizes if mw >= self._threshold_mw}
        return lost_mw

    def _simulated_mw(self, sets: Sets, least_mw: float, enough_mw: float) -> Floats:
        def simulate(components: Sets, lost_mw: Floats) -> None:
            self._cascades.load_lost_mw(components, enough_mw, least_mw, lost_mw)

        kind = f"{least_mw > 0} {enough_mw < np.inf}"  # each bound is the threshold, or is none
        return answer(self._journal, kind, self._events.components(sets), simulate)


def _are_pairs(sets: Sets) -> Flags:
    if sets.shape[1] <= 2:
        return np.full(len(sets), sets.shape[1] == 2)
    are_pairs: Flags = sets[:, 2] == NONE
    return are_pairs
