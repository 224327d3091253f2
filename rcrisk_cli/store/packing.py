"""Arrays in the database, as NumPy archives keyed by their content."""

import io

import numpy as np

from rcrisk_cli.arrays import Arrays, Floats
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.packing import pack_events
from rcrisk_cli.keys import content_key
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.database import Store


def save_arrays(store: Store, arrays: Arrays) -> str:
    key, archive = content_key(arrays), as_archive(arrays)
    with store.writing() as db:
        db.table("arrays").insert({"key": key, "npz": archive}, ignore=True)
    return key


def load_arrays(store: Store, key: str) -> Arrays:
    (row,) = store.query("SELECT npz FROM arrays WHERE key = ?", key)
    return from_archive(row["npz"])


def as_archive(arrays: Arrays) -> bytes:
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, **arrays)
    return archive.getvalue()


def from_archive(data: bytes) -> Arrays:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        # NumPy 2.0 and 2.1 did not know that option when saving, and stored it as an array.
        return {name: archive[name] for name in archive if name != "allow_pickle"}


def pack_outages(events: Events, rates: Rates, repair_hours: Floats | None) -> Arrays:
    states = np.array(rates.states, np.str_)
    chances = {"states": states, "shares": rates.shares, "probability": rates.probability}
    hours = {} if repair_hours is None else {"repair_hours": repair_hours}
    return pack_events(events) | chances | hours


def unpack_outages(arrays: Arrays) -> tuple[Events, Rates]:
    events = Events(tuple(arrays["labels"].tolist()), arrays["members"])
    return events, Rates(tuple(arrays["states"].tolist()), arrays["shares"], arrays["probability"])
