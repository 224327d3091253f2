"""The database's format. A released migration is never edited: a change is a new one."""

from collections.abc import Callable

from rcrisk_cli.store import format_1, format_2
from rcrisk_cli.store.library import Database

APPLICATION_ID = 0x72637273  # "rcrs"

# The steps that take a database from each format version to the next, starting from empty.
MIGRATIONS: tuple[tuple[str | Callable[[Database], None], ...], ...] = (
    format_1.STEPS,
    format_2.STEPS,
)
