"""The simulator as Python sees it: sets of components in, cascades out."""

import math
import threading

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.kernel import ACTION, TRIP, Batch, run_cascades
from rcrisk_cli.simulators.dc.model import (
    SETTLED,
    UNAIDED,
    WAITING,
    Records,
    State,
    build_model,
    new_state,
)
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.protocol import Action, Onsets, Timeline

_USUAL_TRIPS, _USUAL_TIES = 100, 2
_NO_ACTION = np.array([(NONE, 0.0, np.nan)], ACTION)


class Cascades:
    """Simulates cascades from one balanced operating point. Threads may share it."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self._model = build_model(network, settings)
        self._has_operator = settings.timely_operator is not None
        self._threads = threading.local()

    def load_lost_mw(
        self,
        sets: Sets,
        enough_mw: float = math.inf,
        least_mw: float = 0.0,
        out: Floats | None = None,
    ) -> Floats:
        """A result is on the right side of both bounds, but is exact only between them.

        Each is written to `out` as its cascade ends.
        """
        return self._run(sets, least_mw=least_mw, enough_mw=enough_mw, out=out).lost_mw

    def onsets(self, sets: Sets) -> Onsets:
        """What an operator sheds is known only at the end, so those cascades run that far."""
        batch = self._logged(sets, first_only=not self._has_operator)
        immediate_mw, seconds = batch.lost_mw, np.full(len(sets), np.nan)
        operator_mw = np.zeros(len(sets))
        if self._has_operator:
            acts = ~np.isnan(batch.actions["shed_mw"])
            immediate_mw[acts] = batch.actions["lost_before_mw"][acts]
            operator_mw[acts] = batch.actions["shed_mw"][acts]
        firsts = batch.log[np.unique(batch.log["job"], return_index=True)[1]]
        immediate_mw[firsts["job"]] = firsts["lost_before_mw"]
        seconds[firsts["job"]] = firsts["seconds"]
        return Onsets(np.maximum(immediate_mw, 0.0), seconds, operator_mw)

    def timelines(self, sets: Sets) -> list[Timeline]:
        batch = self._logged(sets, first_only=False)
        log = batch.log[np.lexsort((batch.log["branch"], batch.log["seconds"], batch.log["job"]))]
        ends = np.searchsorted(log["job"], np.arange(len(sets) + 1))
        return [
            _timeline(log[ends[job] : ends[job + 1]], lost_mw, self._action(batch, job))
            for job, lost_mw in enumerate(batch.lost_mw)
        ]

    def _action(self, batch: Batch, job: int) -> Action | None:
        if not self._has_operator or batch.actions[job]["branch"] == NONE:
            return None
        branch, before_mw, shed_mw = batch.actions[job].tolist()
        shed_mw = None if math.isnan(shed_mw) else shed_mw
        return Action(self._model.operator.seconds, branch, max(before_mw, 0.0), shed_mw)

    def _logged(self, sets: Sets, *, first_only: bool) -> Batch:
        """With all the trips in its log, and nothing else."""
        size = (_USUAL_TIES if first_only else _USUAL_TRIPS) * len(sets)
        while True:
            batch = self._run(sets, first_only=first_only, log_size=size)
            trips = int(self._threads.state.batch["trips"][0])
            if trips <= size:
                return batch._replace(log=batch.log[:trips])
            size = trips

    def _run(
        self,
        sets: Sets,
        *,
        least_mw: float = 0.0,
        enough_mw: float = math.inf,
        first_only: bool = False,
        log_size: int = 0,
        out: Floats | None = None,
    ) -> Batch:
        batch = Batch(
            np.require(sets, np.int32, ["C", "W"]),
            float(least_mw),
            float(enough_mw),
            first_only,
            np.zeros(len(sets)) if out is None else out,
            np.empty(log_size, TRIP),
            _NO_ACTION.repeat(len(sets) * self._has_operator),
        )
        # The thread gets its state back only at the end, so a run that is broken off leaves none.
        state: State = vars(self._threads).pop("state", None) or new_state(self._model)
        if sets.shape[1] > len(state.tripping):  # overlapping groups repeat components
            state = state._replace(tripping=np.zeros(sets.shape[1], np.int64))
        state.batch[0] = 0, 0
        while not run_cascades(self._model, state, batch):
            self._solve_programs(state)
        self._threads.state = state
        return batch

    def _solve_programs(self, state: State) -> None:
        from rcrisk_cli.simulators.dc.operator.program import least_shedding_mw

        for lane in np.flatnonzero(state.lanes["phase"] == WAITING).tolist():
            shed_mw = least_shedding_mw(self._model, state, lane)
            state.lanes["phase"][lane] = UNAIDED if shed_mw is None else SETTLED
            state.lanes["shed_mw"][lane] = shed_mw or 0.0


def _timeline(trips: Records, load_lost_mw: float, action: Action | None) -> Timeline:
    last_mw = action.lost_before_mw if action and action.shed_mw else load_lost_mw
    losses = np.maximum(np.append(trips["lost_before_mw"], last_mw), 0.0)
    next_step = np.searchsorted(trips["seconds"], trips["seconds"], side="right")
    steps = trips["branch"], trips["seconds"], losses[next_step]
    return Timeline(float(load_lost_mw), float(losses[0]), *steps, action)
