"""The operating point of each load level."""

from functools import cached_property

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.simulators import uprated
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.keys import key_of
from rcrisk_cli.results.level import Level
from rcrisk_cli.store.levels import add_level, add_point, has_point, read_levels
from rcrisk_cli.store.stored import StoredStudy


def prepare(session: Session, load_percents: list[float]) -> list[Level]:
    """The levels that have an operating point. It is an error only if none has."""
    stored, store = session.stored, session.store
    done = {level.load_percent for level in read_levels(store, stored.revision.id)}
    if owed := [level for level in load_percents if level not in done]:
        dispatcher = _Dispatcher(stored)
        with session.progress.task("Dispatch", 0, len(owed), "levels") as report:
            for count, load_percent in enumerate(owed, 1):
                _prepare_level(session, dispatcher, load_percent)
                report(count)
    records = read_levels(store, stored.revision.id)
    records = [record for record in records if record.load_percent in load_percents]
    if all(record.failure for record in records):
        others = f" The other {len(records) - 1} levels fail too." if len(records) > 1 else ""
        raise InfeasibleError(f"{records[0].failure}{others}")
    return [Level(stored, record) for record in records if not record.failure]


def _prepare_level(session: Session, dispatcher: "_Dispatcher", load_percent: float) -> None:
    store, key = session.store, dispatcher.key(load_percent)
    if not has_point(store, key):
        session.check_time()
        session.hold()
    outcome = None if has_point(store, key) else dispatcher.outcome(load_percent)
    with store.writing():
        if outcome is not None:
            add_point(store, key, outcome)
            session.has_advanced = True
        add_level(store, session.stored.revision.id, load_percent, key)


class _Dispatcher:
    def __init__(self, stored: StoredStudy) -> None:
        self._stored, self._study = stored, stored.study
        self._method = stored.study.dispatch.method

    def key(self, load_percent: float) -> str:
        study = self._study
        price = None if self._method == "as-is" else study.dispatch.shed_cost_per_mwh
        reference = study.reference_load_percent if self._method == "proportional" else None
        grid = self._stored.revision.network, study.case.uprate
        return key_of(*grid, self._method, price, reference, load_percent)

    def outcome(self, load_percent: float) -> OperatingPoint | str:
        """The point, or why there is none."""
        from rcrisk_cli.dispatch.methods import as_is, proportional, scdcopf

        try:
            if self._method == "as-is":
                return as_is(self._network, load_percent)
            if self._method == "scdcopf":
                return scdcopf(self._network, load_percent, self._study.dispatch.shed_cost_per_mwh)
            reference = self._reference
            return (
                reference if isinstance(reference, str) else proportional(reference, load_percent)
            )
        except InfeasibleError as error:
            return str(error)

    @cached_property
    def _network(self) -> Network:
        return uprated(self._stored.network, self._study.case.uprate)

    @cached_property
    def _reference(self) -> OperatingPoint | str:
        from rcrisk_cli.dispatch.methods import scdcopf

        level, price = self._study.reference_load_percent, self._study.dispatch.shed_cost_per_mwh
        try:
            return scdcopf(self._network, level, price)
        except InfeasibleError as error:
            return f"The reference level of the proportional dispatch fails. {error}"
