"""Rows as a table for people, with what they all share in a heading above it."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

from rcrisk_cli.cli.cells import cells, figure_columns
from rcrisk_cli.cli.folding import PAGE_WIDTH, fill
from rcrisk_cli.cli.layout import Column, lay_out

_CONTEXT = ("load_percent", "alpha", "method")
_NO_ROWS = "(no rows)"


def table(
    rows: Sequence[Mapping[str, Any]], names: Sequence[str], *, keep: Collection[str] = ()
) -> str:
    """A column that is empty is left out, and one that is constant moves to the heading.

    What a row is about, its figure and the columns in `keep` stay. A single row gives up only its
    context and its yes-or-no columns.
    """
    if not rows:
        return _NO_ROWS
    names = [name for name in names if any(row[name] is not None for row in rows)]
    figure = figure_columns(names)
    for before, bound in pairwise(figure):
        names.remove(bound)
        names.insert(names.index(before) + 1, bound)
    staying = {next((name for name in names if name not in _CONTEXT), names[0]), *figure, *keep}
    shared, columns = [], []
    for name, texts in zip(names, zip(*(cells(r, names) for r in rows), strict=True), strict=True):
        is_text = any(isinstance(row[name], str | list) for row in rows)
        column = Column(name, texts, is_text=is_text, follows=name in figure[1:])
        may_move = len(rows) > 1 or name in _CONTEXT or isinstance(rows[0][name], bool)
        if may_move and name not in staying and len(set(texts)) == 1:
            shared.append(f"{name} = {column.cells[0] or 'none'}")
        else:
            columns.append(column)
    heading = fill([*(f"{each}, " for each in shared[:-1]), *shared[-1:]], PAGE_WIDTH)
    return "\n".join([*filter(None, heading), lay_out(columns)])


def listing(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> str:
    """A table on its side, for a few rows with many columns."""
    if not rows:
        return _NO_ROWS
    values = (Column("", cells(row, names), is_text=False) for row in rows)
    return lay_out([Column("", names, is_text=True), *values])


def grid(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table of text, under headers that need not differ."""
    columns = zip(headers, zip(*rows, strict=True), strict=True)
    return lay_out([Column(header, texts, is_text=True) for header, texts in columns])
