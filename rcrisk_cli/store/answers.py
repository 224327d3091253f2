"""Results kept for the SQL views, and the what-ifs that have been asked."""

import json
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from rcrisk_cli.store.database import Row, Store
from rcrisk_cli.store.library import Database
from rcrisk_cli.store.revisions import timestamp
from rcrisk_cli.store.states import StateRecord

_STATE = "revision_id = :revision_id AND state = :state"


def save_summary(
    store: Store,
    record: StateRecord,
    summary: dict[str, Any],
    estimates: Sequence[NamedTuple],
    rankings: Sequence[NamedTuple],
) -> None:
    """Replace a state's results. Of each row, the columns that its table has are kept."""
    with store.writing() as db:
        text = {"summary": json.dumps(summary)}
        db.execute(f"UPDATE states SET summary = :summary WHERE {_STATE}", record.place | text)
        for name, rows in (("estimates", estimates), ("rankings", rankings)):
            db.execute(f"DELETE FROM {name} WHERE {_STATE}", record.place)
            _insert(store, name, [row._asdict() | record.place for row in rows])


def save_period(
    store: Store,
    record: StateRecord,
    means: dict[str, float],
    known: Iterable[tuple[str, int, float]],
    snapshots: Iterable[tuple[Any, ...]],
) -> None:
    """Replace a period's means, malignancies and snapshots. Rows have their tables' own columns."""
    place = tuple(record.place.values())
    with store.writing() as db:
        (row,) = store.query("SELECT point FROM states WHERE revision_id = ? AND state = ?", *place)
        db.table("points").update(row["point"], means)
        for name, rows in (("known_sets", known), ("snapshot_risks", snapshots)):
            db.execute(f"DELETE FROM {name} WHERE {_STATE}", record.place)
            placed = ((*place, *each) for each in rows)
            db.insert_rows(name, _columns(db, name), placed, "REPLACE")


def record_whatif(store: Store, change: str, answers: list[tuple[StateRecord, Any]]) -> None:
    """Each answer is a named tuple, with its state. Asking the same again replaces it."""
    asked = {"change": change, "asked_at": timestamp()}
    _insert(store, "changes", [row._asdict() | record.place | asked for record, row in answers])


def read_whatifs(store: Store, revision_id: int) -> list[Row]:
    return store.query(
        "SELECT changes.*, load_percent FROM changes JOIN states USING (revision_id, state)"
        " WHERE revision_id = ? ORDER BY changes.rowid",
        revision_id,
    )


def _insert(store: Store, name: str, rows: list[Row]) -> None:
    with store.writing() as db:
        columns = _columns(db, name)
        db.insert_rows(name, columns, map(itemgetter(*columns), rows), "REPLACE")


def _columns(db: Database, table: str) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [table])]
