"""The shape of every answer."""

from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple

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


def as_rows(
    kind: type[NamedTuple], records: Iterable[NamedTuple], notes: Iterable[str] = ()
) -> Rows:
    """Typed records become rows only here, at the edge. Their fields are the columns, in order."""
    rows = (dict(zip(kind._fields, map(_plain, record), strict=True)) for record in records)
    return Rows(" ".join(kind._fields), rows, notes)


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Enum) else value
