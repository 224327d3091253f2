"""The one loop behind every stored stage: run the pending blocks, and store each in order.

Resuming, a larger budget, threads, processes and a cluster all come down to it, so none changes a
result.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, NamedTuple

from rcrisk_cli.engine.checkpoints import Checkpoints
from rcrisk_cli.engine.forecast import Pace
from rcrisk_cli.engine.session import Session
from rcrisk_cli.store.stages import Stage, StageClaim, add_block, block_ends, set_claim
from rcrisk_cli.store.states import StateRecord

QUEUED = 3  # blocks for each worker, so that a slow block does not leave the others idle


class Starter(NamedTuple):
    start: Callable[[int], Future[Any]]  # a block, by its number
    room: Callable[[], int]  # how many blocks may be under way at once


class Blocks(NamedTuple):
    """How a stage's blocks are run."""

    title: str
    unit: str
    starter: Callable[[int, Checkpoints], Starter]  # it is told the effort that is still to spend
    needed: Callable[[int, list[int]], int]  # how many a budget takes, given the ends of those done
    # Given the end of a block, the effort that a target looks like taking: no more, if it is met.
    target: Callable[[int], float] | None


def spend(
    session: Session,
    record: StateRecord,
    role: str,
    before: StageClaim | None,
    asked: StageClaim,
    blocks: Blocks,
) -> None:
    """Make a claim on a stage, and do the work behind it. A claim never shrinks."""
    claim = asked
    if before is not None and before.stage.id == asked.stage.id:
        claim = StageClaim(asked.stage, max(asked.budget, before.budget), before.stopped_at)
    if claim != before:
        set_claim(session.store, record, role, claim)
    if claim.stopped_at is None and (blocks.target or not claim.finished):
        if not claim.finished:
            session.hold()
        stopped_at = _run(session, claim.stage, claim.budget, blocks)
        if stopped_at is not None:
            set_claim(session.store, record, role, replace(claim, stopped_at=stopped_at))


def _run(session: Session, stage: Stage, budget: int, blocks: Blocks) -> int | None:
    """Returns the effort at which the target was met, if it was."""

    likely: float = budget

    def stops_at(end: int) -> bool:
        nonlocal likely
        if end < budget and blocks.target is not None:
            likely = min(blocks.target(end), budget)
        return likely <= end < budget

    ends = block_ends(session.store, stage)
    for end in filter(stops_at, ends):
        return end
    effort = ends[-1] if ends else 0
    if effort >= budget:
        return None
    session.check_time()
    checkpoints = Checkpoints(session, stage)
    start, room = blocks.starter(budget - effort, checkpoints)
    running: deque[Future[Any]] = deque()
    pace = Pace(session, f"{blocks.title}: the rest")
    task = session.progress.task(blocks.title, effort, budget, blocks.unit)
    with task as report, checkpoints.kept():
        try:
            while effort < budget:
                session.check_time()
                last = min(len(ends) + room(), blocks.needed(budget, ends))
                running.extend(map(start, range(len(ends) + len(running), last)))
                block = session.result(running[0], checkpoints.save_if_due)
                running.popleft()
                add_block(session.store, stage, len(ends), effort, block, session.stored.events)
                checkpoints.block_stored(len(ends))
                session.advanced.set()
                ends.append(effort := effort + int(block.simulations))
                report(min(effort, budget))
                if stops_at(effort):
                    return effort
                pace.advance(effort, likely, at_most=blocks.target is not None)
        finally:
            for future in running:
                future.cancel()
    return None
