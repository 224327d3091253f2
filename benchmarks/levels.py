"""A study of one load level, run in a scratch database and opened for the estimators."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rcrisk_cli
from benchmarks.cases import Sections, write_study
from rcrisk_cli.api.running import open_store
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.view import open_view


@contextmanager
def searched_level(base: Sections, **changes: dict[str, Any]) -> Iterator[Level]:
    with tempfile.TemporaryDirectory() as scratch:
        study = write_study(Path(scratch, "study.toml"), base, **changes)
        database = Path(scratch, "study.db")
        rcrisk_cli.run(study, db=database).close()
        with open_store(database) as store:
            (level,) = open_view(store, None).ready(None, needs_search=True)
            yield level
