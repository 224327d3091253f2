"""Arrays in the database, as compressed archives keyed by their content."""

import io
import json
import math
import zlib
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Arrays, Floats
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.packing import pack_events
from rcrisk_cli.keys import content_key
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.database import Store

_SMALL_BYTES = 100_000
_ZIP_MARK = b"PK"


def save_arrays(store: Store, arrays: Arrays) -> str:
    key, archive = content_key(arrays), as_archive(arrays)
    with store.writing() as db:
        db.insert_row("arrays", {"key": key, "npz": archive}, "IGNORE")
    return key


def load_arrays(store: Store, key: str, names: Collection[str] | None = None) -> Arrays:
    """All that are stored under the key, or only some, which spares unpacking the rest."""
    (row,) = store.query("SELECT npz FROM arrays WHERE key = ?", key)
    return from_archive(row["npz"], names)


def as_archive(arrays: Arrays) -> bytes:
    """A NumPy archive can be read in part, and a blob is far quicker for small arrays."""
    if sum(each.nbytes for each in arrays.values()) <= _SMALL_BYTES:
        return as_blob(arrays)
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, **arrays)
    return archive.getvalue()


def from_archive(data: bytes, names: Collection[str] | None = None) -> Arrays:
    if not data.startswith(_ZIP_MARK):
        arrays = from_blob(data)
        return {name: arrays[name].copy() for name in names or arrays}
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        # NumPy 2.0 and 2.1 did not know that option when saving, and stored it as an array.
        return {name: archive[name] for name in names or archive if name != "allow_pickle"}


class Packed(NamedTuple):
    """A block whose result is some named arrays."""

    blob: bytes
    simulations: int  # its effort, in its stage's unit


def as_blob(arrays: Arrays) -> bytes:
    """A line of JSON that lists the arrays, and then their bytes, all compressed together.

    A query reads thousands of small arrays, which takes many times as long from archives.
    """
    little = {name: each.astype(each.dtype.newbyteorder("<")) for name, each in arrays.items()}
    header = json.dumps({name: [each.dtype.str, each.shape] for name, each in little.items()})
    return zlib.compress(
        b"".join([f"{header}\n".encode(), *(a.tobytes() for a in little.values())])
    )


def from_blob(blob: bytes) -> Arrays:
    header, _, data = zlib.decompress(blob).partition(b"\n")
    arrays, start = {}, 0
    for name, (kind, shape) in json.loads(header).items():
        arrays[name] = np.frombuffer(data, kind, math.prod(shape), start).reshape(shape)
        start += arrays[name].nbytes
    return arrays


def pack_outages(events: Events, rates: Rates, repair_hours: Floats | None) -> Arrays:
    states = np.array(rates.states, np.str_)
    chances = {"states": states, "shares": rates.shares, "probability": rates.probability}
    hours = {} if repair_hours is None else {"repair_hours": repair_hours}
    standing = {} if rates.standing is None else {"standing": rates.standing}
    return pack_events(events) | chances | hours | standing


def unpack_outages(arrays: Arrays) -> tuple[Events, Rates]:
    events = Events(tuple(arrays["labels"].tolist()), arrays["members"])
    chances = arrays["shares"], arrays["probability"], arrays.get("standing")
    return events, Rates(tuple(arrays["states"].tolist()), *chances)
