"""Keys: work is stored under a hash of everything that its result depends on."""

import hashlib
import json
from typing import Any

import numpy as np

# Raise it with any change to what a stage computes, so that older work is kept but not reused.
METHOD_VERSION = 1

PILOT, CHEMISTRY, PLAIN, STRATIFIED = range(4)


def key_of(*parts: Any) -> str:
    return digest(json.dumps([METHOD_VERSION, *parts], sort_keys=True).encode())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def block_rng(seed: int, stream: int, number: int) -> "np.random.Generator":
    """A block's random numbers depend on nothing else, wherever and whenever it runs."""
    return np.random.default_rng([seed, stream, number])
