"""A row's values as people read them. A column's name, which has its unit, decides its format."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rcrisk_cli.digits import significant, supported

_FIGURES = ("risk_kw", "sensitivity_kw", "after_kw", "trips_kw")
_BOUNDS = ("low_kw", "high_kw")
_AS_GIVEN = {
    "load_percent",
    "alpha",
    "from_percent",
    "to_percent",
    "extra_cost_percent",
    "x_pu",
    "tap",
    "shift_deg",
    "hours",
}
_IDENTIFIERS = {"component", "branch", "bus", "from_bus", "to_bus", "revision", "worst_outage"}
_COUNTS = {"estimated", "estimated_low", "estimated_high", "chao", "weibull", "speedup"}
_DIGITS = {
    "variance": 2,
    "probability": 3,
    "blackouts_per_year": 3,
    "eens_mwh_per_year": 3,
    "low_per_year": 3,
    "high_per_year": 3,
}


def figure_columns(columns: Collection[str]) -> list[str]:
    """The column that holds the answer, if one does, and then those of its interval."""
    figure = [column for column in _FIGURES if column in columns][:1]
    return figure and figure + [column for column in _BOUNDS if column in columns]


def cells(row: Mapping[str, Any], columns: Sequence[str]) -> list[str]:
    """A figure gets the digits that its interval supports, whether or not that is shown."""
    spelt = {column: _cell(column, row[column]) for column in columns}
    interval = [column for column in figure_columns(row) if row[column] is not None]
    if len(interval) == 1 + len(_BOUNDS):
        spelt |= zip(interval, supported(*(row[column] for column in interval)), strict=True)
    return [spelt[column] for column in columns]


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        items = [str(item) for item in value]
        return ("; " if any(" " in item for item in items) else " ").join(items)
    if isinstance(value, str) or column in _IDENTIFIERS:
        return str(value)
    if isinstance(value, int) or column in _COUNTS:
        return f"{value:,.0f}" if value >= 10 or column != "speedup" else f"{value:.2g}"
    return _number(column, value)


def _number(column: str, value: float) -> str:
    if column in _AS_GIVEN:
        return f"{value:g}" if abs(value) < 1e5 else significant(value)
    if "share" in column or column == "loading":
        return f"{value:z,.1%}"
    if column.endswith("_percent"):
        return f"{value:+z,.1f}"
    if column == "change_mw":
        return f"{value:+z,.2f}"
    if column.endswith(("_mw", "seconds", "cost_per_hour")) or column in ("cost", "spent"):
        return f"{value:z,.2f}"
    return significant(value, _DIGITS.get(column, 4))
