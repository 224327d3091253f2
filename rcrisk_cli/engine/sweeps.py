"""Working through the load levels of a study, here or in processes.

A level of a small grid is mostly Python, which threads would only take turns at. So a long sweep
gives whole levels to processes. Each stores its own work, just as this process would have.
"""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.dispatching import prepare, prepare_state, require_a_point
from rcrisk_cli.engine.forecast import Pace
from rcrisk_cli.engine.session import Options, Session
from rcrisk_cli.progress import Progress
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.revisions import Revision
from rcrisk_cli.store.stored import StoredStudy

Work = Callable[[Session, StoredState], None]  # it must pickle
MANY_LEVELS = 100  # fewer are done before processes would have paid for their start
_LARGEST_GRID = 1000  # branches; on a larger one the kernel's threads keep every core busy
_LEVELS_AT_ONCE = 20


def sweep(session: Session, states: list[OperatingState], work: Work | None) -> None:
    """Dispatch these states, and do the work in each that has an operating point."""
    pool = None
    if _suits_processes(session, states, work):
        pool = session.state_workers(is_worth_processes=True)
    if pool is None:
        _sweep_here(session, states, work)
        return
    session.hold()
    options = replace(session.options, workers=1, progress=Progress())
    job = partial(
        _sweep_part, session.store.path.absolute(), session.stored.revision, options, work
    )
    starts = range(0, len(states), _LEVELS_AT_ONCE)
    parts = [pool.submit(partial(job, states[at : at + _LEVELS_AT_ONCE])) for at in starts]
    pace = Pace(session, "The other load levels")
    with session.progress.task("Load levels", 0, len(states), "levels") as report:
        for start, part in zip(starts, parts, strict=True):
            session.result(part)
            report(done := min(start + _LEVELS_AT_ONCE, len(states)))
            pace.advance(done, len(states))
    require_a_point(session.stored.records(states))


def _sweep_here(session: Session, states: list[OperatingState], work: Work | None) -> None:
    prepared = prepare(session, states)
    if work is None:
        return
    pace = Pace(session, "The other load levels")
    for done, state in enumerate(prepared, 1):
        work(session, state)
        pace.advance(done, len(prepared))


def _suits_processes(session: Session, states: list[OperatingState], work: Work | None) -> bool:
    stored = session.stored
    done = sum(bool(each.failure or each.summary or not work) for each in stored.records(states))
    return (
        len(states) - done >= MANY_LEVELS
        and len(stored.network.branches) <= _LARGEST_GRID
        and session.options.scheduler is None
    )


def _sweep_part(
    path: Path,
    revision: Revision,
    options: Options,
    work: Work | None,
    states: list[OperatingState],
) -> None:
    with Store(path) as store, ExitStack() as cleanup:
        stored = StoredStudy(store, revision)
        session = Session(stored, options, cleanup, held={revision.network})
        for state in states:  # one kind of work at a time keeps its code in the processor's cache
            prepare_state(session, state)
        for state in states:
            (record,) = stored.records([state])
            if work and not record.failure:
                work(session, StoredState(stored, record))
