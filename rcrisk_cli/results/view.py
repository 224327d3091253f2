"""Which of a study's levels can answer a question, and with what caveats."""

from rcrisk_cli.errors import InfeasibleError, InputError
from rcrisk_cli.results import caveats
from rcrisk_cli.results.level import Level
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.levels import LevelRecord, read_levels
from rcrisk_cli.store.revisions import Revision
from rcrisk_cli.store.stored import StoredStudy, StudyRef, locate


class View:
    """Each level is read once, so that the answers agree with each other while a search writes."""

    def __init__(self, stored: StoredStudy) -> None:
        self.stored = stored
        self._levels: dict[float, Level] = {}

    def records(self, load_percent: float | None) -> list[LevelRecord]:
        wanted = self.stored.pick_levels(load_percent)
        records = read_levels(self.stored.store, self.stored.revision.id)
        return [record for record in records if record.load_percent in wanted]

    def ready(self, load_percent: float | None, *, needs_search: bool) -> list[Level]:
        """The levels that have a result. It is an error if there is none."""
        records = self.records(load_percent)
        if records and all(record.failure for record in records):
            raise InfeasibleError(str(records[0].failure))
        for record in records:
            if not record.failure and record.load_percent not in self._levels:
                self._levels[record.load_percent] = Level(self.stored, record)
        levels = [self._levels[record.load_percent] for record in records if not record.failure]
        ready = [
            each
            for each in levels
            if each.has_estimate or (each.sampled_roles and not needs_search)
        ]
        if not ready:
            raise self.not_run("search")
        return ready

    def one(
        self, load_percent: float | None, alpha: float | None
    ) -> tuple[Level, float, list[str]]:
        stored, alpha = self.stored, self.stored.pick_alphas(alpha)[0]
        level = min(
            self.ready(load_percent, needs_search=True),
            key=lambda each: abs(each.load_percent - 100),
        )
        notes = self.notes([level], level.load_percent)
        if load_percent is None and len(stored.load_percents) > 1:
            notes.append(f"This is at {level.load_percent:g}% load. --load-percent picks another.")
        return level, alpha, notes

    def notes(self, levels: list[Level], load_percent: float | None) -> list[str]:
        stored, records = self.stored, self.records(load_percent)
        settled = {level.load_percent for level in levels}
        settled |= {record.load_percent for record in records if record.failure}
        owed = f"There is no result yet. {stored.command('run')} goes on with the study."
        notes = [(each, owed) for each in stored.pick_levels(load_percent) if each not in settled]
        for level in levels:
            found = (*caveats.on_progress(level), *caveats.on_search(level))
            notes += [(level.load_percent, note) for note in found]
        dispatch = caveats.on_dispatch(stored, records)
        return [*stored.revision.notes["rates"], *dispatch, *caveats.at_levels(stored, notes)]

    def not_run(self, command: str) -> InputError:
        stored = self.stored
        return InputError(
            f"The study {stored.revision.name} has no such result yet."
            f" Run {stored.command(command)} first, or {stored.command('run')} for every stage."
        )


def open_view(store: Store, study: StudyRef) -> View:
    found = locate(store, study)
    if not isinstance(found, Revision):
        from rcrisk_cli.store.intake import find_revision

        found = find_revision(store, found)
    return View(StoredStudy(store, found))
