"""Stages of work, their numbered blocks and finds, and the claims that studies have on them.

A stage's blocks are stored in order, so they always run from 0 without a gap. Effort counts from
the start of the stage: in simulations, or for an enumeration in sets.
"""

import json
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrisk_cli.arrays import NONE, Arrays, Floats, Ints, Sets
from rcrisk_cli.grid.events import Events
from rcrisk_cli.risk.finds import Blackouts, Hits, no_hits
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.search.stages import Measures
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import Packed, from_blob, load_arrays, save_arrays
from rcrisk_cli.store.states import StateRecord

_EFFORT = (
    "coalesce((SELECT effort FROM blocks WHERE stage_id = s.id ORDER BY number DESC LIMIT 1), 0)"
)
_FLOAT = np.dtype("<f8")


@dataclass(frozen=True)
class Stage:
    id: int
    alpha: float
    plan: dict[str, Any]  # how its work is divided into blocks
    arrays: str | None  # the malignancies that it starts from
    effort: int


@dataclass(frozen=True)
class StageClaim:
    """A study's claim on the first `budget` of a stage's effort. Others may take it further."""

    stage: Stage
    budget: int
    stopped_at: int | None  # where the study's target was met

    @property
    def effort(self) -> int:
        return min(self.stage.effort, self.budget) if self.stopped_at is None else self.stopped_at

    @property
    def finished(self) -> bool:
        return self.stopped_at is not None or self.stage.effort >= self.budget


def find_stage(store: Store, key: str, alpha: float) -> Stage | None:
    query = f"SELECT *, {_EFFORT} AS effort FROM stages s WHERE key = ? AND alpha = ?"
    return next(map(_stage, store.query(query, key, alpha)), None)


def add_stage(
    store: Store, key: str, alpha: float, plan: dict[str, Any], known: Blackouts | None
) -> Stage:
    with store.writing() as db:
        arrays = None if known is None else save_arrays(store, vars(known))
        row = {"key": key, "alpha": alpha, "plan": json.dumps(plan), "arrays": arrays}
        db.insert_row("stages", row, "IGNORE")
        stage = find_stage(store, key, alpha)
    assert stage is not None
    return stage


def read_known(store: Store, stage: Stage) -> Blackouts:
    assert stage.arrays is not None
    return Blackouts(**load_arrays(store, stage.arrays))


def read_claims(store: Store, record: StateRecord) -> dict[str, StageClaim]:
    """A state's claims, each under the role that its stage has in the study."""
    rows = store.query(
        f"SELECT *, {_EFFORT} AS effort FROM claims JOIN stages s ON id = stage_id"
        " WHERE revision_id = ? AND state = ?",
        *record.place.values(),
    )
    return {row["role"]: StageClaim(_stage(row), row["budget"], row["stopped_at"]) for row in rows}


def set_claim(store: Store, record: StateRecord, role: str, claim: StageClaim) -> None:
    row = {"stage_id": claim.stage.id, "budget": claim.budget, "stopped_at": claim.stopped_at}
    with store.writing() as db:
        db.insert_row("claims", record.place | {"role": str(role)} | row, "REPLACE")


def drop_claims(store: Store, record: StateRecord) -> None:
    """With all that was made from them. The stages themselves stay."""
    place = "revision_id = :revision_id AND state = :state"
    with store.writing() as db:
        db.execute(f"DELETE FROM claims WHERE {place}", record.place)
        db.execute(f"DELETE FROM traits WHERE {place}", record.place)
        db.execute(f"UPDATE states SET summary = NULL WHERE {place}", record.place)


def block_ends(store: Store, stage: Stage) -> list[int]:
    """The effort at the end of each stored block."""
    pages = store.pages("SELECT effort FROM blocks WHERE stage_id = ? ORDER BY number", stage.id)
    return [effort for (efforts,) in pages for effort in efforts]


def add_block(
    store: Store,
    stage: Stage,
    number: int,
    before: int,
    block: Hits | Measures | Packed,
    events: Events,
) -> None:
    """`before` is the effort of the blocks before this one. A block that is there stays."""
    row = {"stage_id": stage.id, "number": number, "effort": before + int(block.simulations)}
    numbers = block.numbers.astype(_FLOAT).tobytes() if isinstance(block, Measures) else None
    numbers = block.blob if isinstance(block, Packed) else numbers
    with store.writing() as db:
        if not db.insert_row("blocks", row | {"numbers": numbers}, "IGNORE"):
            return
        db.execute("DELETE FROM journals WHERE stage_id = :stage_id AND number = :number", row)
        if isinstance(block, Hits):
            outages = map(events.spell, block.blackouts.sets.tolist())
            finds = zip(block.effort.tolist(), outages, block.blackouts.load_lost_mw, strict=True)
            db.conn.executemany(
                "INSERT INTO finds VALUES (?, ?, ?, ?, ?)",
                [
                    (stage.id, before + effort, " ".join(labels), len(labels), float(lost_mw))
                    for effort, labels, lost_mw in finds
                ],
            )


def add_journals(store: Store, stage: Stage, answers: dict[int, bytes]) -> None:
    """More of the journals of blocks that are not yet stored, by their numbers."""
    with store.writing() as db:
        rows = [(stage.id, *each) for each in answers.items()]
        db.conn.executemany("INSERT INTO journals VALUES (?, ?, ?)", rows)


def read_journals(store: Store, stage: Stage) -> dict[int, bytes]:
    journals: dict[int, bytes] = {}
    for row in store.query("SELECT number, answers FROM journals WHERE stage_id = ?", stage.id):
        journals[row["number"]] = journals.get(row["number"], b"") + row["answers"]
    return journals


def drop_journals(store: Store, stage: Stage) -> None:
    with store.writing() as db:
        db.execute("DELETE FROM journals WHERE stage_id = ?", [stage.id])


def read_hits(
    store: Store, stage: Stage, effort: int, events: Events, earlier: Hits | None = None
) -> Hits:
    """The finds within the first `effort`, which must have been spent. Some may be read already."""
    earlier = earlier or no_hits()
    pages = store.pages(
        "SELECT effort, outages, k, load_lost_mw FROM finds"
        " WHERE stage_id = ? AND effort > ? AND effort <= ? ORDER BY effort",
        stage.id,
        earlier.simulations,
        effort,
    )
    index = {label: event for event, label in enumerate(events.labels)}
    parts = [(earlier.effort, earlier.blackouts.sets, earlier.blackouts.load_lost_mw)]
    parts += [_as_arrays(index, *page) for page in pages]
    efforts, sets, lost_mw = zip(*parts, strict=True)
    return Hits(Blackouts(stack(sets), np.hstack(lost_mw)), np.hstack(efforts), effort)


def _as_arrays(index: dict[str, int], *page: Sequence[Any]) -> tuple[Ints, Sets, Floats]:
    """They take a tenth of the memory that the rows do."""
    efforts, outages, orders, lost_mw = page
    sets = np.full((len(orders), max(orders, default=1)), NONE, np.int32)
    filled = np.arange(sets.shape[1]) < np.array(orders, np.int64)[:, None]
    sets[filled] = [index[label] for label in " ".join(outages).split()]
    return np.array(efforts, np.int64), sets, np.array(lost_mw, float)


def read_numbers(store: Store, stage: Stage) -> Floats:
    rows = store.query("SELECT numbers FROM blocks WHERE stage_id = ? ORDER BY number", stage.id)
    return np.frombuffer(b"".join(row["numbers"] for row in rows), _FLOAT)


def read_packed(store: Store, stage: Stage, effort: int) -> Iterator[Arrays]:
    """The blocks that hold the first `effort`, which must have been spent."""
    ends = block_ends(store, stage)
    for number in range(bisect_left(ends, effort) + 1):
        query = "SELECT numbers FROM blocks WHERE stage_id = ? AND number = ?"
        yield from_blob(store.query(query, stage.id, number)[0]["numbers"])


def _stage(row: dict[str, Any]) -> Stage:
    return Stage(row["id"], row["alpha"], json.loads(row["plan"]), row["arrays"], row["effort"])
