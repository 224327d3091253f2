"""The options that every function which simulates takes, and the database that they name."""

import os
from pathlib import Path
from typing import TypedDict

from rcrisk_cli.progress import Progress
from rcrisk_cli.store.database import Store


class RunOptions(TypedDict, total=False):
    """As `run` takes them. None of them changes a result."""

    db: str | Path | None
    workers: int | None
    time_limit: float | None
    scheduler: str | None
    allow_plugin: bool
    allow_long: bool
    progress: Progress | None


def open_store(db: str | Path | None) -> Store:
    return Store(Path(db or os.environ.get("RCRISK_DB") or "rcrisk.db"))
