"""The shape of every answer."""

from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]


class Rows(list[Row]):
    """A list of rows of plain values, with its column names and what a reader should be told."""

    def __init__(self, columns: str, rows: Iterable[Row], notes: Iterable[str] = ()) -> None:
        self.columns = columns.split()
        super().__init__({column: row[column] for column in self.columns} for row in rows)
        self.notes = list(dict.fromkeys(notes))

    def noting(self, notes: Iterable[str]) -> "Rows":
        self.notes = list(dict.fromkeys([*self.notes, *notes]))
        return self
