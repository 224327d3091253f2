"""Rows as a table for people. A column's name, which carries its unit, decides its format."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from tabulate import tabulate

from rcrisk_cli.cli.streams import printable
from rcrisk_cli.digits import significant, supported

_INTERVAL = ("risk_kw", "low_kw", "high_kw")
_AS_GIVEN = {"load_percent", "alpha", "from_percent", "to_percent", "x_pu", "tap", "shift_deg"}
_IDENTIFIERS = {"component", "branch", "bus", "from_bus", "to_bus", "revision"}
_COUNTS = {"estimated", "chao", "weibull", "speedup"}
_LIST_WIDTH = 48


def table(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """Columns that are empty in every row are left out."""
    if not rows:
        return "(no rows)"
    columns = [column for column in columns if any(row[column] is not None for row in rows)]
    is_text = [any(isinstance(row[column], str | list) for row in rows) for column in columns]
    return grid([_cells(row, columns) for row in rows], columns, is_text)


def listing(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """A table on its side, for a few rows with many columns."""
    lines = list(zip(columns, *(_cells(row, columns) for row in rows), strict=True))
    return grid(lines, [], [True] + [False] * len(rows))


def grid(cells: Sequence[Sequence[str]], headers: Sequence[str], is_text: Sequence[bool]) -> str:
    return tabulate(
        [[printable(cell) for cell in row] for row in cells],
        [printable(header) for header in headers],
        tablefmt="simple" if headers else "plain",
        disable_numparse=True,
        colalign=["left" if text else "right" for text in is_text],
    )


def _cells(row: Mapping[str, Any], columns: Sequence[str]) -> list[str]:
    cells = {column: _cell(column, row[column]) for column in columns}
    if all(row.get(column) is not None for column in _INTERVAL):
        cells |= zip(_INTERVAL, supported(*(row[column] for column in _INTERVAL)), strict=True)
    return [cells[column] for column in columns]


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return textwrap.fill(" ".join(map(str, value)), _LIST_WIDTH, break_on_hyphens=False)
    if isinstance(value, str) or column in _IDENTIFIERS:
        return str(value)
    if isinstance(value, int) or column in _COUNTS:
        return f"{value:,.0f}" if value >= 10 or column != "speedup" else f"{value:.2g}"
    return _number(column, value)


def _number(column: str, value: float) -> str:
    if column in _AS_GIVEN:
        return f"{value:g}"
    if "share" in column:
        return f"{value:.1%}"
    if column.endswith("_percent"):
        return f"{value:+.1f}"
    if column == "probability":
        return f"{value:.2e}"
    if column.endswith("_mw") or column in ("cost_per_hour", "cost", "spent", "seconds"):
        return f"{value:,.2f}"
    return significant(value, 2 if column == "variance" else 4)
