"""Results kept for the SQL views, and the what-ifs that have been asked."""

import json
from typing import Any

from rcrisk_cli.store.database import Row, Store
from rcrisk_cli.store.levels import LevelRecord
from rcrisk_cli.store.revisions import timestamp

_LEVEL = "revision_id = ? AND load_percent = ?"


def save_summary(
    store: Store,
    level: LevelRecord,
    summary: dict[str, Any],
    estimates: list[Row],
    rankings: list[Row],
) -> None:
    """Replace a level's results. Of each row, the columns that its table has are kept."""
    place = [level.revision_id, level.load_percent]
    with store.writing() as db:
        db.execute(f"UPDATE levels SET summary = ? WHERE {_LEVEL}", [json.dumps(summary), *place])
        for name, rows in (("estimates", estimates), ("rankings", rankings)):
            table = db.table(name)
            table.delete_where(_LEVEL, place)
            columns = table.columns_dict
            owned = ({"revision_id": level.revision_id} | row for row in rows)
            table.insert_all({column: row[column] for column in columns} for row in owned)


def record_whatif(store: Store, revision_id: int, change: str, rows: list[Row]) -> None:
    """Asking the same again replaces the answer."""
    asked = {"revision_id": revision_id, "change": change, "asked_at": timestamp()}
    kept = ("load_percent", "alpha", "before_kw", "after_kw")
    with store.writing() as db:
        records = [asked | {column: row[column] for column in kept} for row in rows]
        db.table("changes").insert_all(records, replace=True)


def read_whatifs(store: Store, revision_id: int) -> list[Row]:
    return store.query(
        "SELECT change, load_percent, alpha, before_kw, after_kw, asked_at FROM changes"
        " WHERE revision_id = ? ORDER BY rowid",
        revision_id,
    )
