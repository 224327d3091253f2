"""sqlite-utils, imported without pandas.

It imports pandas wherever that is installed, as the extras for case files install it, only to know
the type of a timestamp. That would add half again to the time of a query.
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """A module that is loaded already costs nothing, and is left alone."""
    is_absent = module not in sys.modules
    if is_absent:
        sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if is_absent:
            del sys.modules[module]


with _hidden("pandas"):
    import sqlite_utils

Conflict = Literal["IGNORE", "REPLACE"]  # what is done with a row whose key is there already


class Database(sqlite_utils.Database):
    """The library's inserts inspect the table each time, which slows a sweep of small levels."""

    def insert_row(self, table: str, row: dict[str, Any], conflict: Conflict) -> bool:
        """Returns whether the row was written."""
        return self.insert_rows(table, list(row), [tuple(row.values())], conflict) > 0

    def insert_rows(
        self, table: str, columns: list[str], rows: Iterable[Sequence[Any]], conflict: Conflict
    ) -> int:
        names, marks = ", ".join(columns), ", ".join("?" * len(columns))
        statement = f"INSERT OR {conflict} INTO {table} ({names}) VALUES ({marks})"
        return int(self.conn.executemany(statement, rows).rowcount)
