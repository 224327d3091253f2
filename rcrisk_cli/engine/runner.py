"""The stages of one operating point, run into the database."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from rcrisk_cli.engine.blocks import QUEUED, Blocks, Starter, spend
from rcrisk_cli.engine.checkpoints import Checkpoints
from rcrisk_cli.engine.forecast import forewarn
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.keys import content_key, key_of
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.finds import Hits, no_hits
from rcrisk_cli.search.stages import StageSpec, StopRule
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.stages import (
    Stage,
    StageClaim,
    add_stage,
    drop_claims,
    find_stage,
    read_hits,
)

T = TypeVar("T")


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
        session, stored = self.session, self._find(stage) or self._add(stage)

        def starter(_: int, checkpoints: Checkpoints) -> Starter:
            start = self.bind(checkpoints.journalled(partial(stage.block, stored.plan)))
            return Starter(start, lambda: QUEUED * max(session.workers.count(), 1))

        hits = no_hits()

        def hits_up_to(end: int) -> Hits:
            nonlocal hits
            hits = read_hits(session.store, stored, end, session.stored.events, hits)
            return hits

        target = None if stop is None else lambda end: stop(end, partial(hits_up_to, end))
        count = partial(stage.blocks_for, stored.plan)
        blocks = Blocks(self._title(stage), stage.unit, starter, count, target)
        asked = StageClaim(stored, budget, 0 if stage.is_empty else None)
        before = self.findings.claims.get(stage.role)
        spend(session, self._state.record, stage.role, before, asked, blocks)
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

    def _title(self, spec: StageSpec) -> str:
        if len(self.session.stored.states) == 1:
            return spec.title
        return f"{spec.title} at {self._state.load_percent:g}%"


def _ignore_number(question: Callable[[Simulator], Any], simulator: Simulator, _: int) -> Any:
    return question(simulator)
