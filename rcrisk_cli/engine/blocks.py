"""The one loop behind every stage: run the blocks still owed, and store each in order.

Resuming, a larger budget, threads and a cluster all come down to it, so none changes a result.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.simulators import FullSimulator, Recipe, make_recipe
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.keys import key_of
from rcrisk_cli.results.level import Level
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.store.packing import content_key
from rcrisk_cli.store.stages import (
    Measures,
    Stage,
    Use,
    add_block,
    add_stage,
    block_ends,
    find_stages,
    set_use,
)

Plan = dict[str, Any]
Enough = Callable[[Stage, int], bool]  # told of each block's end in turn: whether to stop there
_QUEUED = 3  # blocks for each worker, so that a slow block does not leave the others idle


class Work(ABC):
    """A kind of stage, with its settings. It is sent to the workers."""

    role: str
    title: str
    unit = "simulations"
    is_empty = False  # whether there is nothing to simulate, whatever the budget
    known: Blackouts | None = None  # the malignancies that it starts from, stored with it

    @abstractmethod
    def depends_on(self) -> list[Any]:
        """All that decides its blocks, besides the simulator, α and `known`."""

    @abstractmethod
    def plan(self, simulator: FullSimulator) -> Plan:
        """How it divides into blocks. Decided once, and stored."""

    @abstractmethod
    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Hits | Measures: ...

    @abstractmethod
    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        """How many blocks the budget takes in all, given the efforts at the ends of those done."""


class Site:
    """A session's work at one load level."""

    def __init__(self, session: Session, level: Level) -> None:
        self.session, self.level = session, level

    @cached_property
    def recipe(self) -> Recipe:
        return make_recipe(self.session.stored, self.level.point)

    def stages(self, work: Work) -> dict[float, Stage]:
        """Those that exist for this work, by α."""
        return find_stages(self.session.store, self._key(work))

    def bind(self, job: Job) -> Callable[[int], Future[Any]]:
        """A function that starts the job on a block, with this level's simulator."""
        threshold_mw = self.level.threshold_mw(self.level.search_alpha)
        return self.session.workers.bind(self.recipe, threshold_mw, job)

    def ask(self, question: Callable[[FullSimulator], Any]) -> Any:
        """Put one question to the simulator, wherever the workers are."""
        return self.session.result(self.bind(partial(_ignore_number, question))(0))

    def spend(self, work: Work, budget: int, enough: Enough | None = None) -> None:
        """Bring the study's share of the stage up to `budget`. It never shrinks."""
        before = self.level.uses.get(work.role)
        stage = self._stage(work)
        use = Use(stage, budget, 0 if work.is_empty else None)
        if before is not None and before.stage.id == stage.id:
            use = Use(stage, max(budget, before.budget), before.stopped_at)
        if use != before:
            set_use(self.session.store, self.level.record, work.role, use)
        if use.stopped_at is None and (enough or not use.finished):
            stopped_at = self._run_blocks(work, use, enough or (lambda *_: False))
            if stopped_at is not None:
                use = replace(use, stopped_at=stopped_at)
                set_use(self.session.store, self.level.record, work.role, use)
        self.level = self.level.reread()

    def _key(self, work: Work) -> str:
        known = None if work.known is None else content_key(vars(work.known))
        return key_of(self.recipe.key, work.role, work.depends_on(), known)

    def _stage(self, work: Work) -> Stage:
        alpha = self.level.search_alpha
        if stage := self.stages(work).get(alpha):
            return stage
        self.session.check_time()
        self.session.hold()
        return self.stages(work).get(alpha) or add_stage(
            self.session.store, self._key(work), alpha, self.ask(work.plan), work.known
        )

    def _run_blocks(self, work: Work, use: Use, enough: Enough) -> int | None:
        """Returns the effort at which `enough` stopped it, if it did."""
        session, stage, budget = self.session, use.stage, use.budget
        if not use.finished:
            session.hold()
        ends = block_ends(session.store, stage)
        for end in ends:
            if end < budget and enough(stage, end):
                return end
        effort = ends[-1] if ends else 0
        if effort >= budget:
            return None
        session.check_time()
        start = self.bind(partial(work.block, stage.plan))
        running: deque[Future[Any]] = deque()
        with session.progress.task(self._title(work), effort, budget, work.unit) as report:
            try:
                while effort < budget:
                    session.check_time()
                    room = len(ends) + _QUEUED * max(session.workers.count(), 1)
                    last = min(room, work.blocks_for(stage.plan, budget, ends))
                    running.extend(map(start, range(len(ends) + len(running), last)))
                    block = session.result(running[0])
                    running.popleft()
                    add_block(session.store, stage, len(ends), effort, block, session.stored.events)
                    session.has_advanced = True
                    ends.append(effort := effort + int(block.simulations))
                    report(min(effort, budget))
                    if effort < budget and enough(stage, effort):
                        return effort
            finally:
                for future in running:
                    future.cancel()
        return None

    def _title(self, work: Work) -> str:
        if len(self.session.stored.load_percents) == 1:
            return work.title
        return f"{work.title} at {self.level.load_percent:g}%"


def _ignore_number(
    question: Callable[[FullSimulator], Any], simulator: FullSimulator, _: int
) -> Any:
    return question(simulator)
