"""The one loop behind every stored stage: run the pending blocks, and store each in order.

Resuming, a larger budget, threads and a cluster all come down to it, so none changes a result.
"""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from rcrisk_cli.engine.forecast import forewarn
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.keys import content_key, key_of
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.search.stages import StageSpec, StopRule
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.stages import (
    Stage,
    StageClaim,
    add_block,
    add_stage,
    block_ends,
    drop_claims,
    find_stage,
    read_hits,
    set_claim,
)

T = TypeVar("T")
_QUEUED = 3  # blocks for each worker, so that a slow block does not leave the others idle


class StageRunner:
    """A session's work in one operating state."""

    def __init__(self, session: Session, state: StoredState) -> None:
        self.session, self.findings, self._state = session, state, state
        self._alpha = state.effort.alpha

    def bind(self, job: Job) -> Callable[[int], Future[Any]]:
        """A function that starts the job on a block, with this state's simulator."""
        return self.session.workers.bind(
            self._state.spec, self._state.threshold_mw(self._alpha), job
        )

    def ask(self, question: Callable[[Simulator], T]) -> T:
        """Put one question to the simulator, wherever the workers are."""
        answer: T = self.session.result(self.bind(partial(_ignore_number, question))(0))
        return answer

    def discard_borrowed_search(self) -> None:
        """A search at a smaller α misses the sets that are minimal only at the study's own."""
        if self.findings.search_alpha != self._alpha:
            drop_claims(self.session.store, self._state.record)
            self.findings = self.findings.reread()

    def expect(self, orders: dict[int, StageSpec]) -> None:
        pending = {}
        for order, spec in orders.items():
            stage, sets = self._find(spec), math.comb(self._state.event_count, order)
            if left := sets - (stage.effort if stage else 0):
                pending[order] = left
        forewarn(self.session, self.ask, pending)

    def spend(self, stage: StageSpec, budget: int, stop: StopRule | None = None) -> None:
        store, record = self.session.store, self._state.record
        before, stored = self.findings.claims.get(stage.role), self._find(stage) or self._add(stage)
        claim = StageClaim(stored, budget, 0 if stage.is_empty else None)
        if before is not None and before.stage.id == stored.id:
            claim = StageClaim(stored, max(budget, before.budget), before.stopped_at)
        if claim != before:
            set_claim(store, record, stage.role, claim)
        if claim.stopped_at is None and (stop or not claim.finished):
            stopped_at = self._run_blocks(stage, claim, stop)
            if stopped_at is not None:
                set_claim(store, record, stage.role, replace(claim, stopped_at=stopped_at))
        self.findings = self.findings.reread()

    def _key(self, spec: StageSpec) -> str:
        known = None if spec.known is None else content_key(vars(spec.known))
        return key_of(self._state.spec.key, spec.role, spec.depends_on(), known)

    def _find(self, spec: StageSpec) -> Stage | None:
        return find_stage(self.session.store, self._key(spec), self._alpha)

    def _add(self, spec: StageSpec) -> Stage:
        self.session.check_time()
        self.session.hold()
        return self._find(spec) or add_stage(
            self.session.store, self._key(spec), self._alpha, self.ask(spec.plan), spec.known
        )

    def _run_blocks(self, spec: StageSpec, claim: StageClaim, stop: StopRule | None) -> int | None:
        """Returns the effort at which `stop` ended it, if it did."""
        session, stage, budget = self.session, claim.stage, claim.budget
        store, events = session.store, session.stored.events

        def stops_at(end: int) -> bool:
            hits = partial(read_hits, store, stage, end, events)
            return end < budget and stop is not None and stop(end, hits)

        if not claim.finished:
            session.hold()
        ends = block_ends(store, stage)
        for end in filter(stops_at, ends):
            return end
        effort = ends[-1] if ends else 0
        if effort >= budget:
            return None
        session.check_time()
        start = self.bind(partial(spec.block, stage.plan))
        running: deque[Future[Any]] = deque()
        with session.progress.task(self._title(spec), effort, budget, spec.unit) as report:
            try:
                while effort < budget:
                    session.check_time()
                    room = len(ends) + _QUEUED * max(session.workers.count(), 1)
                    last = min(room, spec.blocks_for(stage.plan, budget, ends))
                    running.extend(map(start, range(len(ends) + len(running), last)))
                    block = session.result(running[0])
                    running.popleft()
                    add_block(store, stage, len(ends), effort, block, events)
                    session.has_advanced = True
                    ends.append(effort := effort + int(block.simulations))
                    report(min(effort, budget))
                    if stops_at(effort):
                        return effort
            finally:
                for future in running:
                    future.cancel()
        return None

    def _title(self, spec: StageSpec) -> str:
        if len(self.session.stored.states) == 1:
            return spec.title
        return f"{spec.title} at {self._state.load_percent:g}%"


def _ignore_number(question: Callable[[Simulator], Any], simulator: Simulator, _: int) -> Any:
    return question(simulator)
