"""Which of a study's load levels can answer a question, and with what caveats."""

from collections.abc import Sequence

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.errors import InfeasibleError, InputError
from rcrisk_cli.results import caveats
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.search.stages import SAMPLED
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.revisions import Revision
from rcrisk_cli.store.states import StateRecord
from rcrisk_cli.store.stored import StoredStudy, StudyRef, locate_study


class View:
    """Each level is read once, so that the answers agree with each other while a search writes."""

    def __init__(self, stored: StoredStudy) -> None:
        self.stored = stored
        self._states: dict[OperatingState, Level] = {}

    def records(self, load_percent: float | None) -> list[StateRecord]:
        return self.stored.records(self.stored.pick_states(load_percent))

    def levels(self, load_percent: float | None) -> list[Level]:
        """Those that have been begun."""
        records, kind = (
            self.records(load_percent),
            StoredPeriod if self.stored.is_period else StoredState,
        )
        for record in records:
            if record.state not in self._states:
                self._states[record.state] = kind(self.stored, record)
        return [self._states[record.state] for record in records]

    def dispatched(self, load_percent: float | None) -> list[Level]:
        """Those of them that are not known to have no operating point."""
        return [each for each in self.levels(load_percent) if not each.failure]

    def failures(self, load_percent: float | None) -> dict[OperatingState, str]:
        return {each.state: each.failure for each in self.levels(load_percent) if each.failure}

    def ready(
        self, load_percent: float | None, *, needs_search: bool, method: Method | None = None
    ) -> list[Level]:
        """The levels that have a result. It is an error if there is none."""
        states = self.dispatched(load_percent)
        if not states and (failures := self.failures(load_percent)):
            raise InfeasibleError(next(iter(failures.values())))
        ready = [each for each in states if (each.has_formula if needs_search else each.methods)]
        if not ready:
            raise self.not_run("search")
        ready = [each for each in ready if method in (None, *each.methods)]
        if not ready:
            raise self.not_run(
                f"montecarlo --method {SAMPLED[method]}" if method in SAMPLED else "search"
            )
        return ready

    def one(
        self, load_percent: float | None, alpha: float | None, method: Method | None = None
    ) -> tuple[Level, float, list[str]]:
        """The state and the α that a ranking is for, and its notes."""
        stored, alpha = self.stored, self.stored.pick_alphas(alpha)[0]
        states = self.ready(load_percent, needs_search=True, method=method)
        state = min(states, key=lambda each: abs(each.load_percent - 100))
        notes = self.notes([state], state.load_percent, method)
        if load_percent is None and len(stored.states) > 1:
            notes.append(f"This is at {state.state}. --load-percent picks another.")
        return state, alpha, notes

    def notes(
        self, states: Sequence[Level], load_percent: float | None, method: Method | None = None
    ) -> list[str]:
        stored, failures = self.stored, self.failures(load_percent)
        settled = {each.state for each in states} | set(failures)
        pending = f"There is no result yet. {stored.command('run')} goes on with the study."
        notes = [
            (each, pending) for each in stored.pick_states(load_percent) if each not in settled
        ]
        for each in states:
            notes += [(each.state, note) for note in caveats.on_result(each, method or each.lead)]
        if method is None and len({each.lead for each in states}) > 1:
            notes += [(each.state, f"The {each.lead} estimate leads.") for each in states]
        dispatch = caveats.on_dispatch(stored, self.records(load_percent), failures)
        inputs = [*stored.revision.notes["rates"], *stored.revision.notes.get("series", [])]
        return [*inputs, *dispatch, *caveats.in_states(stored, notes)]

    def not_run(self, command: str) -> InputError:
        stored = self.stored
        return InputError(
            f"The study {stored.revision.name} has no such result yet."
            f" Run {stored.command(command)} first, or {stored.command('run')} for every stage."
        )


def open_view(store: Store, study: StudyRef, snapshot: str | None = None) -> View:
    found = locate_study(store, study)
    if not isinstance(found, Revision):
        from rcrisk_cli.store.intake import find_revision

        found = find_revision(store, found)
    return View(StoredStudy(store, found, snapshot))
