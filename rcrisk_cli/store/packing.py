"""Arrays in the database, as NumPy archives keyed by their content."""

import hashlib
import io
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Branches, Buses, Generators, Network
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.database import Store

Arrays = dict[str, NDArray[Any]]
_PARTS = {"buses": Buses, "branches": Branches, "generators": Generators}


def content_key(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def save_arrays(store: Store, arrays: Arrays) -> str:
    key, archive = content_key(arrays), io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, **arrays)
    with store.writing() as db:
        db.table("arrays").insert({"key": key, "npz": archive.getvalue()}, ignore=True)
    return key


def load_arrays(store: Store, key: str) -> Arrays:
    (row,) = store.query("SELECT npz FROM arrays WHERE key = ?", key)
    with np.load(io.BytesIO(row["npz"]), allow_pickle=False) as archive:
        return dict(archive)


def pack_network(network: Network) -> Arrays:
    """Without its notes, which change no result."""
    arrays = {"base_mva": np.array(float(network.base_mva))}
    for part, kind in _PARTS.items():
        for field in fields(kind):
            arrays[f"{part}.{field.name}"] = getattr(getattr(network, part), field.name)
    return arrays


def unpack_network(arrays: Arrays) -> Network:
    parts = {
        part: kind(**{field.name: arrays[f"{part}.{field.name}"] for field in fields(kind)})
        for part, kind in _PARTS.items()
    }
    return Network(float(arrays["base_mva"]), **parts)


def pack_events(events: Events) -> Arrays:
    return {"labels": np.array(events.labels, np.str_), "members": events.members}


def pack_outages(events: Events, rates: Rates) -> Arrays:
    states = np.array(rates.states, np.str_)
    chances = {"states": states, "shares": rates.shares, "probability": rates.probability}
    return pack_events(events) | chances


def unpack_outages(arrays: Arrays) -> tuple[Events, Rates]:
    events = Events(tuple(arrays["labels"].tolist()), arrays["members"])
    return events, Rates(tuple(arrays["states"].tolist()), arrays["shares"], arrays["probability"])
