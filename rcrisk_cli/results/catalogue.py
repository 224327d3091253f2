"""The studies in a database: how far each is, and removing one."""

from contextlib import ExitStack

from rcrisk_cli.errors import RcriskError
from rcrisk_cli.results.level import CHEMISTRY_ROLE, Level, order_role
from rcrisk_cli.results.view import open_view
from rcrisk_cli.rows import Row, Rows
from rcrisk_cli.store.answers import read_whatifs
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.levels import read_levels
from rcrisk_cli.store.revisions import Revision, all_revisions, remove_revisions
from rcrisk_cli.store.stored import StoredStudy, matching, unknown_study

_COLUMNS = (
    "study revision current finished levels prepared infeasible exhaustive enumerated_sets"
    " search_simulations montecarlo_simulations stratified_simulations whatifs variant_of"
)


def status(store: Store, study: str | None) -> Rows:
    """A row for each revision. Simulations are summed over the levels."""
    revisions = all_revisions(store)
    current = {each.name: each for each in reversed(revisions)}
    rows = [
        _progress(StoredStudy(store, each)) | {"current": current[each.name].id == each.id}
        for each in sorted(_named(store, study), key=lambda each: (each.name, each.revision))
    ]
    return Rows(_COLUMNS, rows)


def remove(store: Store, study: str) -> Rows:
    """A name stands for all its revisions. Work that another study uses is kept."""
    from rcrisk_cli.store.locks import claim

    def refuse(owner: str) -> None:
        raise RcriskError(f"{owner.capitalize()} is working on this grid. Remove it afterwards.")

    doomed = _named(store, study)
    with ExitStack() as locks:
        for grid in sorted({each.network for each in doomed}):
            locks.enter_context(claim(store.path, grid, f"removing {study}", refuse))
        before_bytes = store.path.stat().st_size
        remove_revisions(store, doomed)
    note = f"{store.path} went from {before_bytes:,} to {store.path.stat().st_size:,} bytes."
    rows = ({"removed": each.name, "revision": each.revision} for each in doomed)
    return Rows("removed revision", rows, [note])


def _named(store: Store, study: str | None) -> list[Revision]:
    revisions = all_revisions(store)
    if not revisions:
        raise unknown_study(store, revisions, study)
    return matching(revisions, study) or [open_view(store, study).stored.revision]


def _progress(stored: StoredStudy) -> Row:
    revision, records = stored.revision, read_levels(stored.store, stored.revision.id)
    levels = [Level(stored, record) for record in records if not record.failure]
    orders = range(1, stored.settings["search"]["exhaustive"] + 1)
    prepared = len(records) == len(stored.load_percents)
    return {
        "study": revision.name,
        "revision": revision.revision,
        "finished": prepared and all(map(_is_finished, levels)),
        "levels": len(stored.load_percents),
        "prepared": len(levels),
        "infeasible": len(records) - len(levels),
        "exhaustive": min((level.exhaustive for level in levels), default=0),
        "enumerated_sets": sum(level.effort(order_role(k)) for level in levels for k in orders),
        "search_simulations": sum(level.effort(CHEMISTRY_ROLE) for level in levels),
        "montecarlo_simulations": sum(level.effort("plain") for level in levels),
        "stratified_simulations": sum(level.effort("stratified") for level in levels),
        "whatifs": len({row["change"] for row in read_whatifs(stored.store, revision.id)}),
        "variant_of": revision.variant_of,
    }


def _is_finished(level: Level) -> bool:
    """Whether `run` would simulate nothing."""
    settings, uses = level.stored.settings, level.uses
    budgets = {
        CHEMISTRY_ROLE: settings["search"]["budget"],
        settings["montecarlo"]["method"]: settings["montecarlo"]["budget"],
    }
    return level.is_enumerated and all(
        level.has_finished(role)
        and (uses[role].budget >= budget or uses[role].stopped_at is not None)
        for role, budget in budgets.items()
        if budget
    )
