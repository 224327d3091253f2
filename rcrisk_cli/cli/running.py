"""What the commands share when they run: a session on a study, and the gate on risk."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from rcrisk_cli.cli.streams import tell

if TYPE_CHECKING:
    from rcrisk_cli import Results
    from rcrisk_cli.engine.session import Session

_OVER_LIMIT = 3


@contextmanager
def session_on(
    study: str | None,
    db: Path | None,
    workers: int | None,
    time_limit: float | None,
    scheduler: str | None,
    allow_plugin: bool,
    allow_long: bool = False,
) -> Iterator["Session"]:
    from rcrisk_cli.api.running import open_store
    from rcrisk_cli.cli.progress import Console
    from rcrisk_cli.engine.session import Options, start_session

    options = Options(workers, time_limit, scheduler, allow_plugin, allow_long, Console())
    with open_store(db) as store, start_session(store, study, options) as session:
        yield session


def gate(results: "Results", load_percent: float | None) -> None:
    if excess := results.over_limit(load_percent=load_percent):
        tell(excess)
        raise typer.Exit(_OVER_LIMIT)
