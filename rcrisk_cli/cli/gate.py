"""The exit status that `risk.limit_kw` decides."""

from typing import TYPE_CHECKING

import typer

from rcrisk_cli.cli.streams import tell
from rcrisk_cli.errors import TimeLimitError

if TYPE_CHECKING:
    from rcrisk_cli import Results

_OVER_LIMIT = 3


def gate(results: "Results", load_percent: float | None) -> None:
    """An unfinished study ends as one that ran out of time does, unless it is over already."""
    if excess := results.over_limit(load_percent=load_percent):
        tell(excess)
        raise typer.Exit(_OVER_LIMIT)
    if reason := results.undecided(load_percent=load_percent):
        tell(reason)
        raise typer.Exit(TimeLimitError.exit_status)
