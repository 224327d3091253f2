"""The operating point of each state: dispatched once, and stored."""

from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.keys import key_of
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.store.states import StateRecord, add_point, add_state, has_point


def prepare(session: Session, states: list[OperatingState]) -> list[StoredState]:
    """Those of the states that have an operating point. It is an error only if none has."""
    stored = session.stored
    done = {record.state for record in stored.records(states)}
    if pending := [state for state in states if state not in done]:
        with session.progress.task("Dispatch", 0, len(pending), "levels") as report:
            for count, state in enumerate(pending, 1):
                prepare_state(session, state)
                report(count)
    records = stored.records(states)
    require_a_point(records)
    return [StoredState(stored, record) for record in records if not record.failure]


def require_a_point(records: list[StateRecord]) -> None:
    if all(record.failure for record in records):
        others = f" The other {len(records) - 1} levels fail too." if len(records) > 1 else ""
        raise InfeasibleError(f"{records[0].failure}{others}")


def prepare_state(
    session: Session, state: OperatingState, known: OperatingPoint | None = None
) -> None:
    """`known` is the point that the study's dispatch would give, if the caller has it already."""
    store, revision, dispatcher = session.store, session.stored.revision, session.stored.dispatcher
    key = key_of(revision.network, *dispatcher.depends_on(state))
    if not has_point(store, key):
        session.check_time()
        session.hold()
    outcome = None if has_point(store, key) else known or _outcome(dispatcher, state)
    with store.writing():
        if outcome is not None:
            add_point(store, key, dispatcher.base, outcome)
            session.advanced.set()
        add_state(store, revision.id, state, key)


def _outcome(dispatcher: Dispatcher, state: OperatingState) -> OperatingPoint | str:
    """The point, or why there is none."""
    try:
        return dispatcher.point(state)
    except InfeasibleError as error:
        return str(error)
