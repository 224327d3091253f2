"""Operating points, and the operating states of studies that use them."""

import json
import sys
from dataclasses import dataclass
from typing import Any

from rcrisk_cli.arrays import Arrays, Floats
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.security import Exposure
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.packing import pack_changes, pack_labels, pack_network, unpack_network
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import as_archive, from_archive, load_arrays, save_arrays


@dataclass(frozen=True)
class StateRecord:
    """A state that has been dispatched. The figures are None where there is a `failure`."""

    revision_id: int
    state: OperatingState
    load_mw: float
    shed_mw: float
    cost_per_hour: float
    n1_excess_mw: float | None  # None also where it was not worked out
    notes: list[str]
    failure: str | None  # why the state has no operating point
    arrays: str  # the key of the point's changes from the base network, and of its flows
    summary: dict[str, Any]  # what was worked out from the finds, and from how many

    @property
    def place(self) -> dict[str, int]:
        """The columns by which other tables refer to it."""
        return {"revision_id": self.revision_id, "state": self.state.number}


def has_point(store: Store, key: str) -> bool:
    return bool(store.query("SELECT 1 FROM points WHERE key = ?", key))


def add_point(store: Store, key: str, base: Network, outcome: OperatingPoint | str) -> None:
    """`outcome` is the point, or why there is none. The key must depend on `base`."""
    with store.writing() as db:
        row: dict[str, Any] = {"failure": outcome, "notes": "[]"}
        if isinstance(outcome, OperatingPoint):
            arrays = pack_changes(base, outcome.network) | {"flow_mw": outcome.flow_mw}
            exposure = outcome.exposure
            if exposure is not None:
                arrays |= {f"exposure.{name}": each for name, each in exposure._asdict().items()}
            row = {
                "load_mw": outcome.network.load_mw,
                "shed_mw": float(outcome.shed_mw),
                "cost_per_hour": float(outcome.cost_per_hour),
                "n1_excess_mw": None if exposure is None else float(exposure.excess_mw.sum()),
                "notes": json.dumps(outcome.notes),
                "arrays": save_arrays(store, arrays),
            }
        db.insert_row("points", {"key": key} | row, "IGNORE")


def add_state(store: Store, revision_id: int, state: OperatingState, point: str) -> None:
    row = {"revision_id": revision_id, "state": state.number, "point": point}
    row |= {"load_percent": state.load_percent, "weight": state.weight}
    with store.writing() as db:
        db.insert_row("states", row, "IGNORE")


def add_period(store: Store, revision_id: int, level: OperatingState) -> None:
    """A period's point holds only its means, once those are known."""
    key = f"period {revision_id}.{level.number}"
    with store.writing() as db:
        db.insert_row("points", {"key": key, "notes": "[]"}, "REPLACE")
        add_state(store, revision_id, level, key)


def read_states(store: Store, revision_id: int, number: int | None = None) -> list[StateRecord]:
    """Those that have been dispatched, in order; or only the one with this number."""
    rows = store.query(
        "SELECT * FROM states JOIN points ON key = point"
        " WHERE revision_id = ? AND state BETWEEN ? AND ? ORDER BY state",
        revision_id,
        *((0, sys.maxsize) if number is None else (number, number)),
    )
    return [
        StateRecord(
            revision_id,
            OperatingState(row["state"], row["load_percent"], row["weight"]),
            row["load_mw"],
            row["shed_mw"],
            row["cost_per_hour"],
            row["n1_excess_mw"],
            json.loads(row["notes"]),
            row["failure"],
            row["arrays"],
            json.loads(row["summary"] or "{}"),
        )
        for row in rows
    ]


def read_flows_mw(store: Store, record: StateRecord) -> Floats:
    return load_arrays(store, record.arrays)["flow_mw"]


def read_point(store: Store, base: Network, record: StateRecord) -> OperatingPoint:
    arrays = (
        pack_network(base, keep_blank=True) | pack_labels(base) | load_arrays(store, record.arrays)
    )
    figures = record.state.load_percent, record.shed_mw, record.cost_per_hour
    exposure = None
    if record.n1_excess_mw is not None:
        exposure = Exposure._make(arrays[f"exposure.{name}"] for name in Exposure._fields)
    return OperatingPoint(
        unpack_network(arrays), *figures, arrays["flow_mw"], tuple(record.notes), exposure
    )


def save_traits(store: Store, record: StateRecord, arrays: Arrays) -> None:
    with store.writing() as db:
        db.insert_row("traits", record.place | {"npz": as_archive(arrays)}, "REPLACE")


def read_traits(store: Store, record: StateRecord) -> Arrays:
    query = "SELECT npz FROM traits WHERE revision_id = ? AND state = ?"
    rows = store.query(query, *record.place.values())
    return from_archive(rows[0]["npz"]) if rows else {}
