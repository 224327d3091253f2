"""The arguments and options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rcrisk_cli.cli.progress import Console
from rcrisk_cli.errors import InputError

if TYPE_CHECKING:
    from rcrisk_cli.api.options import RunOptions


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Study = Annotated[
    str | None,
    Argument(
        metavar="STUDY",
        help="A study file, or NAME or NAME@REVISION in the database. Default: the one run last.",
        show_default=False,
    ),
]
Studies = Annotated[
    list[str] | None,
    Argument(
        metavar="STUDY", help="One or more: files, names or NAME@REVISION.", show_default=False
    ),
]
Db = Annotated[
    Path | None,
    Option("--db", metavar="PATH", help="The database. Default: $RCRISK_DB, else rcrisk.db."),
]
Output = Annotated[
    Format,
    Option("--format", help="A table for people, or rows at full precision.", case_sensitive=False),
]
LoadPercent = Annotated[
    float | None,
    Option("--load-percent", metavar="PERCENT", help="One of the study's load levels."),
]
Snapshot = Annotated[
    str | None,
    Option("--snapshot", metavar="TIME", help="One snapshot of a time series: 2020-07-05T14:00."),
]
Alpha = Annotated[
    float | None,
    Option(
        "--alpha", metavar="SHARE", help="One blackout threshold, from the study's smallest up."
    ),
]
Top = Annotated[
    int | None,
    Option("--top", metavar="N", min=1, help="The first N rows. Default: 20 in a table, else all."),
]
Budget = Annotated[
    str | None,
    Option("--budget", metavar="N", help="Simulations in all at each level, such as 1e6."),
]
Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", min=1, help="Threads or processes. Default: all cores."),
]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", min=0, help="Stop cleanly, with exit status 4."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler's workers."),
]
AllowPlugin = Annotated[
    bool, Option("--allow-plugin", help="Let the study load the code that simulator.plugin names.")
]
AllowLong = Annotated[
    bool, Option("--allow-long", help="Go ahead with work that would take over a day.")
]

TABLE_ROWS = 20
_FACTOR = re.compile(r"([^=,;\s][^=]*)=\s*([^=,;\s]+)")  # a name may hold spaces and commas


def parse_count(text: str | None, option: str) -> int | None:
    """200000, 200_000 and 2e5 are the same."""
    if text is None:
        return None
    try:
        number = float(text)
    except ValueError:
        number = -1.0
    if not (0 <= number <= 1e15 and number.is_integer()):
        raise InputError(f"{option} is {text!r}, but it takes a whole number from 0, such as 1e6.")
    return int(number)


def parse_labels(texts: list[str] | None, option: str) -> list[str]:
    """The lists of an option that may be repeated. The study splits them: it knows the names."""
    if texts and not all(text.strip(" ,;") for text in texts):
        raise InputError(f"{option} is empty. Give it a list, such as 96,169.")
    return texts or []


def parse_factors(texts: list[str] | None, option: str) -> list[tuple[str, float]]:
    factors = []
    for text in parse_labels(texts, option):
        items = _FACTOR.findall(text)
        try:
            if _FACTOR.sub("", text).strip(" ,;"):
                raise ValueError
            factors += [(label.strip(), float(factor)) for label, factor in items]
        except ValueError:
            raise InputError(
                f"{option} has {text!r}, but it takes COMPONENT=FACTOR, with a decimal point,"
                f" as in {option} 96=1.2,169=2."
            ) from None
    return factors


def by_label(factors: list[tuple[str, float]]) -> dict[int | str, float]:
    found: dict[int | str, float] = {}
    for label, factor in factors:
        if label in found:
            raise InputError(f"{label} is named twice. Give it one factor.")
        found[label] = factor
    return found


def run_options(
    db: Path | None,
    workers: int | None,
    time_limit: float | None,
    scheduler: str | None,
    allow_plugin: bool,
    allow_long: bool = False,
) -> "RunOptions":
    """A command's options as the API takes them, with progress on standard error."""
    return {
        "db": db,
        "workers": workers,
        "time_limit": time_limit,
        "scheduler": scheduler,
        "allow_plugin": allow_plugin,
        "allow_long": allow_long,
        "progress": Console(),
    }
