"""The simulator as Python sees it: sets of components in, cascades out."""

import math
import threading

import numpy as np

from rcrisk_cli.arrays import Floats, Sets
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.kernel import TRIP, run_cascades
from rcrisk_cli.simulators.dc.model import Records, State, build_model, new_state
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.protocol import Onsets, Timeline

_USUAL_TRIPS, _USUAL_TIES = 100, 2


class Cascades:
    """Simulates cascades from one balanced operating point. Threads may share it."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._model = build_model(network, settings)
        self._threads = threading.local()

    def load_lost_mw(self, sets: Sets, enough_mw: float = math.inf) -> Floats:
        """A result of `enough_mw` or more may come from a cascade that was cut short."""
        return self._run(sets, enough_mw, np.empty(0, TRIP))[0]

    def onsets(self, sets: Sets) -> Onsets:
        immediate_mw, log = self._logged(sets, first_only=True)
        seconds = np.full(len(sets), np.nan)
        seconds[log["job"]] = log["seconds"]
        return Onsets(immediate_mw, seconds)

    def timelines(self, sets: Sets) -> list[Timeline]:
        lost_mw, log = self._logged(sets, first_only=False)
        log = log[np.lexsort((log["branch"], log["seconds"], log["job"]))]
        ends = np.searchsorted(log["job"], np.arange(len(sets) + 1))
        return [_timeline(log[ends[i] : ends[i + 1]], lost) for i, lost in enumerate(lost_mw)]

    def _logged(self, sets: Sets, *, first_only: bool) -> tuple[Floats, Records]:
        log = np.empty((_USUAL_TIES if first_only else _USUAL_TRIPS) * len(sets), TRIP)
        lost_mw, trips = self._run(sets, math.inf, log, first_only)
        if trips > len(log):
            log = np.empty(trips, TRIP)
            self._run(sets, math.inf, log, first_only)
        return lost_mw, log[:trips]

    def _run(
        self, sets: Sets, enough_mw: float, log: Records, first_only: bool = False
    ) -> tuple[Floats, int]:
        lost_mw = np.zeros(len(sets))
        sets = np.require(sets, np.int32, ["C", "W"])
        state = self._state(sets.shape[1])
        return lost_mw, run_cascades(
            self._model, state, sets, float(enough_mw), first_only, lost_mw, log
        )

    def _state(self, width: int) -> State:
        state: State = getattr(self._threads, "state", None) or new_state(self._model)
        if width > len(state.tripping):  # overlapping groups repeat components
            state = state._replace(tripping=np.zeros(width, np.int64))
        self._threads.state = state
        return state


def _timeline(trips: Records, load_lost_mw: float) -> Timeline:
    losses = np.maximum(np.append(trips["lost_before_mw"], load_lost_mw), 0.0)
    next_step = np.searchsorted(trips["seconds"], trips["seconds"], side="right")
    return Timeline(
        float(load_lost_mw), float(losses[0]), trips["branch"], trips["seconds"], losses[next_step]
    )
