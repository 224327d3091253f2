"""Keys: work is stored under a hash of everything that its result depends on."""

import hashlib
import json
from collections.abc import Container, Mapping
from typing import Any

from rcrisk_cli.arrays import Arrays

# Raise it with any change to what a stage computes, so that older work is kept but not reused.
METHOD_VERSION = 1
# Raise it with any change to what is read from a case or a rate table. A study file that is run
# again is then read again, and its work is kept unless the grid or the rates come out different.
READER_VERSION = 2


def key_of(*parts: Any) -> str:
    return digest(json.dumps([METHOD_VERSION, *parts], sort_keys=True).encode())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def content_key(arrays: Arrays) -> str:
    total = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        total.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
    return total.hexdigest()


def keyed_settings(
    settings: Mapping[str, Any], defaults: Mapping[str, Any], always: Container[str]
) -> dict[str, Any]:
    """The settings that go into a key: those of the first release, and any other that is changed.

    A new setting at its default therefore leaves every stored key as it is.
    """
    return {
        name: value for name, value in settings.items() if name in always or value != defaults[name]
    }
