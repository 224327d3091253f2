"""The studies in a database: how far each is, and removing one."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from rcrisk_cli.errors import RcriskError
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View, open_view
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.stages import Role, order_role
from rcrisk_cli.store.answers import read_whatifs
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.revisions import Revision, all_revisions, remove_revisions
from rcrisk_cli.store.stored import StoredStudy, StudyRef, matching, unknown_study


class Status(NamedTuple):
    """Simulations are summed over the levels."""

    study: str
    revision: int
    current: bool
    finished: bool
    levels: int
    prepared: int
    infeasible: int
    exhaustive: int
    enumerated_sets: int
    search_simulations: int
    montecarlo_simulations: int
    stratified_simulations: int
    whatifs: int
    variant_of: str | None
    states: int | None  # of a period: those visited, and those that are to be
    state_budget: int | None


class Removal(NamedTuple):
    removed: str
    revision: int


def status(store: Store, study: StudyRef) -> Rows:
    """A row for each revision."""
    current = {each.name: each.id for each in reversed(all_revisions(store))}
    revisions = sorted(_named(store, study), key=lambda each: (each.name, each.revision))
    rows = [_status(StoredStudy(store, each), current[each.name] == each.id) for each in revisions]
    return as_rows(Status, rows)


def remove(store: Store, study: str | Path) -> Rows:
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
        failure = store.reclaim_space()
    note = f"{store.path} went from {before_bytes:,} to {store.path.stat().st_size:,} bytes."
    return as_rows(
        Removal, (Removal(each.name, each.revision) for each in doomed), [failure or note]
    )


def _named(store: Store, study: StudyRef) -> list[Revision]:
    revisions = all_revisions(store)
    if not revisions:
        raise unknown_study(store, revisions, None if study is None else str(study))
    return matching(revisions, study) or [open_view(store, study).stored.revision]


def _status(stored: StoredStudy, is_current: bool) -> Status:
    revision, view = stored.revision, View(stored)
    records, levels = view.records(None), view.dispatched(None)
    is_done = all(level.is_finished(method) for level in levels for method in level.planned)
    states = [each for each in levels if isinstance(each, StoredState)]
    periods = [each for each in levels if isinstance(each, StoredPeriod) and each.states]
    orders = range(1, stored.effort.exhaustive + 1)

    def spent(method: Method, role: Role) -> int:
        efforts = (each.finds.methods[method][1] for each in periods if method in each.methods)
        return sum(state.spent(role) for state in states) + sum(
            int(each.simulations.sum()) for each in efforts
        )

    searched = sum(int((~each.sample.failed).sum()) for each in periods)
    enumerated = searched * sum(math.comb(len(stored.events), order) for order in orders)
    exhaustive = [state.exhaustive for state in states] + [len(orders) for _ in periods]
    return Status(
        study=revision.name,
        revision=revision.revision,
        current=is_current,
        finished=is_done and len(records) == len(stored.states),
        levels=len(stored.states),
        prepared=len(levels),
        infeasible=len(records) - len(levels),
        exhaustive=min(exhaustive, default=0),
        enumerated_sets=enumerated + sum(s.spent(order_role(k)) for s in states for k in orders),
        search_simulations=spent(Method.FORMULA, Role.CHEMISTRY),
        montecarlo_simulations=spent(Method.MONTE_CARLO, Role.PLAIN),
        stratified_simulations=spent(Method.STRATIFIED, Role.STRATIFIED),
        whatifs=len({row["change"] for row in read_whatifs(stored.store, revision.id)}),
        variant_of=revision.variant_of,
        states=sum(each.states for each in periods) if stored.is_period else None,
        state_budget=sum(each.source.stopped_at or each.source.budget for each in periods) or None,
    )
