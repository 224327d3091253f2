"""Operating points, and the load levels of studies that use them."""

import json
from dataclasses import dataclass
from typing import Any

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import load_arrays, pack_network, save_arrays, unpack_network


@dataclass(frozen=True)
class LevelRecord:
    """The figures are None where there is a `failure`."""

    revision_id: int
    load_percent: float
    load_mw: float
    shed_mw: float
    cost_per_hour: float
    notes: list[str]
    failure: str | None  # why the level has no operating point
    arrays: str
    search_alpha: float | None  # None until a search or sampling has started
    summary: dict[str, Any]  # what was worked out from the finds, and from how many


def has_point(store: Store, key: str) -> bool:
    return bool(store.query("SELECT 1 FROM points WHERE key = ?", key))


def add_point(store: Store, key: str, outcome: OperatingPoint | str) -> None:
    """`outcome` is the point, or why there is none."""
    with store.writing() as db:
        row: dict[str, Any] = {"failure": outcome, "notes": "[]"}
        if isinstance(outcome, OperatingPoint):
            arrays = pack_network(outcome.network) | {"flow_mw": outcome.flow_mw}
            row = {
                "load_mw": outcome.network.load_mw,
                "shed_mw": float(outcome.shed_mw),
                "cost_per_hour": float(outcome.cost_per_hour),
                "notes": json.dumps(outcome.notes),
                "arrays": save_arrays(store, arrays),
            }
        db.table("points").insert({"key": key} | row, ignore=True)


def add_level(store: Store, revision_id: int, load_percent: float, point: str) -> None:
    row = {"revision_id": revision_id, "load_percent": load_percent, "point": point}
    with store.writing() as db:
        db.table("levels").insert(row, ignore=True)


def read_levels(
    store: Store, revision_id: int, load_percent: float | None = None
) -> list[LevelRecord]:
    """Those that have been prepared, rising; or only the one given."""
    rows = store.query(
        "SELECT revision_id, load_percent, load_mw, shed_mw, cost_per_hour, notes, failure, arrays,"
        " search_alpha, coalesce(summary, '{}') AS summary FROM levels JOIN points ON key = point"
        " WHERE revision_id = ? AND load_percent = coalesce(?, load_percent) ORDER BY load_percent",
        revision_id,
        load_percent,
    )
    return [
        LevelRecord(**row | {name: json.loads(row[name]) for name in ("notes", "summary")})
        for row in rows
    ]


def read_point(store: Store, level: LevelRecord) -> OperatingPoint:
    arrays = load_arrays(store, level.arrays)
    figures = level.load_percent, level.shed_mw, level.cost_per_hour
    return OperatingPoint(unpack_network(arrays), *figures, arrays["flow_mw"], tuple(level.notes))


def set_search_alpha(store: Store, level: LevelRecord, alpha: float) -> None:
    """The first choice stands."""
    with store.writing() as db:
        db.execute(
            "UPDATE levels SET search_alpha = coalesce(search_alpha, ?)"
            " WHERE revision_id = ? AND load_percent = ?",
            [alpha, level.revision_id, level.load_percent],
        )
