"""The points of cost against risk that have been found for a study."""

from collections.abc import Sequence
from typing import NamedTuple

from rcrisk_cli.arrays import Floats, Sets
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import as_archive, from_archive


class Figures(NamedTuple):
    """Of a dispatch and of the study's own, by the estimate that led when they were compared."""

    variant: str
    variant_revision: int
    snapshot: str | None  # of the period that the study was taken from
    method: str
    before_per_hour: float
    cost_per_hour: float
    before_kw: float
    risk_kw: float
    low_kw: float
    high_kw: float
    before_eens_mwh_per_year: float | None
    eens_mwh_per_year: float | None


class Effects(NamedTuple):
    """Each unit's outputs, and the malignancies that black out at only one of the two."""

    before_mw: Floats
    output_mw: Floats
    sets: Sets
    lost_before_mw: Floats
    lost_after_mw: Floats


class Trade(NamedTuple):
    load_percent: float
    alpha: float
    extra_cost_percent: float
    figures: Figures
    effects: Effects


def save_trades(store: Store, revision_id: int, trades: Sequence[Trade]) -> None:
    """Each replaces the one at its level, α and percentage."""
    with store.writing() as db:
        for each in trades:
            row = dict(zip(Trade._fields[:3], each, strict=False)) | each.figures._asdict()
            row |= {"revision_id": revision_id, "npz": as_archive(each.effects._asdict())}
            db.table("trades").insert(row, replace=True)


def read_trades(store: Store, revision_id: int) -> list[Trade]:
    """The cheapest first."""
    query = "SELECT * FROM trades WHERE revision_id = ? ORDER BY extra_cost_percent"
    return [
        Trade(
            row["load_percent"],
            row["alpha"],
            row["extra_cost_percent"],
            Figures._make(row[name] for name in Figures._fields),
            Effects(**from_archive(row["npz"])),
        )
        for row in store.query(query, revision_id)
    ]
