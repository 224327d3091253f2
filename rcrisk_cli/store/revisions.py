"""Studies. Each distinct state of a study's settings and input files is a revision of its name."""

import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from rcrisk_cli import keys
from rcrisk_cli.store.database import Row, Store

_JSON = ("settings", "inputs", "versions", "notes")
_NEXT_RECENCY = "(SELECT coalesce(max(recency), 0) + 1 FROM revisions)"
_UNUSED = (
    "DELETE FROM stages WHERE id NOT IN (SELECT stage_id FROM claims)",
    "DELETE FROM points WHERE key NOT IN (SELECT point FROM states)",
    """DELETE FROM arrays WHERE key NOT IN (
        SELECT network FROM revisions UNION SELECT outages FROM revisions
        UNION SELECT labels FROM revisions WHERE labels IS NOT NULL
        UNION SELECT series FROM revisions WHERE series IS NOT NULL
        UNION SELECT arrays FROM points WHERE arrays IS NOT NULL
        UNION SELECT arrays FROM stages WHERE arrays IS NOT NULL)""",
)


@dataclass(frozen=True)
class Draft:
    name: str
    key: str  # of the settings and the contents of the input files
    simulator: str  # "built-in", or a plug-in's name and version
    settings: dict[str, Any]  # the study, as JSON
    inputs: dict[str, str]  # hashes of the input files, where they were, and what read them
    versions: dict[str, str]
    notes: dict[str, list[str]]  # on the "case", the "rates" and any "series"
    rates_drawn: bool
    network: str  # keys of arrays: the case with its limits adjusted, and the events with rates
    outages: str
    variant_of: str | None
    labels: str | None  # the key of the network's names, which no work depends on
    series: str | None  # the key of its time series


@dataclass(frozen=True)
class Revision(Draft):
    id: int
    revision: int
    created_at: str
    recency: int  # the revision run last has the highest

    @property
    def label(self) -> str:
        return f"{self.name}@{self.revision}"

    @property
    def is_outdated(self) -> bool:
        """Whether its work was done by another version of the method, and so cannot be extended."""
        return int(self.inputs.get("method_version", 1)) != keys.METHOD_VERSION

    @property
    def is_freshly_read(self) -> bool:
        """Whether its files were read as they would be now."""
        return int(self.inputs.get("reader_version", 1)) == keys.READER_VERSION


def all_revisions(store: Store) -> list[Revision]:
    """The one run last comes first."""
    return [_revision(row) for row in store.query("SELECT * FROM revisions ORDER BY recency DESC")]


def latest_named(store: Store, name: str) -> Revision | None:
    query = "SELECT * FROM revisions WHERE name = ? ORDER BY recency DESC LIMIT 1"
    return next(map(_revision, store.query(query, name)), None)


def add_revision(store: Store, draft: Draft) -> Revision:
    """The next revision of the draft's name, unless an equal one is there."""
    row = asdict(draft) | {name: json.dumps(getattr(draft, name)) for name in _JSON}
    with store.writing() as db:
        (numbers,) = store.query(
            f"SELECT coalesce(max(revision), 0) + 1 AS revision, {_NEXT_RECENCY} AS recency"
            " FROM revisions WHERE name = ?",
            draft.name,
        )
        same = "SELECT * FROM revisions WHERE name = ? AND key = ? AND simulator = ?"
        if not store.query(same, draft.name, draft.key, draft.simulator):
            db.table("revisions").insert(row | numbers | {"created_at": timestamp()})
        return _revision(store.query(same, draft.name, draft.key, draft.simulator)[0])


def update_revision(store: Store, revision: Revision) -> None:
    """Store what a newer reader has added to a revision whose grid and rates are as they were."""
    row = {name: json.dumps(getattr(revision, name)) for name in ("inputs", "notes")}
    with store.writing() as db:
        db.table("revisions").update(
            revision.id, row | {"outages": revision.outages, "labels": revision.labels}
        )


def mark_run_last(store: Store, revision: Revision) -> None:
    if store.query("SELECT 1 FROM revisions WHERE recency > ? LIMIT 1", revision.recency):
        with store.writing() as db:
            db.execute(
                f"UPDATE revisions SET recency = {_NEXT_RECENCY} WHERE id = ?", [revision.id]
            )


def remove_revisions(store: Store, revisions: list[Revision]) -> None:
    """With all the work that no other study uses."""
    with store.writing() as db:
        for revision in revisions:
            db.execute("DELETE FROM revisions WHERE id = ?", [revision.id])
        for statement in _UNUSED:
            db.execute(statement)


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _revision(row: Row) -> Revision:
    decoded = {name: json.loads(row[name]) for name in _JSON}
    decoded["rates_drawn"] = bool(row["rates_drawn"])
    return Revision(**row | decoded)
