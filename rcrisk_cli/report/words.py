"""Numbers and names as the page spells them."""

from collections.abc import Sequence

from rcrisk_cli.digits import mwh_per_year, roughly, supported
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.report.dates import without_iso_times
from rcrisk_cli.report.numerals import (
    in_digits,
    numeral,
    quantity,
    spelled,
    with_unit,
    without_exponents,
)
from rcrisk_cli.rows import Row

FORMULA = "random-chemistry"
METHODS = {FORMULA: "Random Chemistry", "monte-carlo": "Monte Carlo", "stratified": "Unbiased"}
DRIVER = "The last column is the set of sudden outages that adds most to that risk."


def plain(text: str) -> str:
    """A sentence that was worded for a terminal."""
    return without_iso_times(without_exponents(text))


def hours(count: float) -> str:
    written = in_digits(count)
    return f"{written} {'hour' if written == '1' else 'hours'}"


def rate_interval(low_per_year: float, high_per_year: float) -> str:
    """Such as "once in 17 years to once in 12 years"."""
    if low_per_year <= 0:
        return f"up to {rate(high_per_year)}"
    low, high = rate(low_per_year), rate(high_per_year)
    if low == high:
        return f"{low} at both ends"
    return f"{low.removesuffix(' times a year')} to {high}"


def rate(per_year: float) -> str:
    """To two digits."""
    count = per_year if per_year >= 1 else 1 / per_year
    written = f"{count:.2g}" if count < 9.5 else roughly(count)
    if written == "1":
        return "once a year"
    return f"{written} times a year" if per_year >= 1 else f"once in {written} years"


def percent(share: float) -> str:
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def _share_interval(row: Row) -> str:
    """Of an event's share: its sensitivity's interval, with the total risk taken as known."""
    per_kw = row["share"] / row["sensitivity_kw"]
    return " to ".join(percent(min(per_kw * row[end], 1)) for end in ("low_kw", "high_kw"))


def share(row: Row) -> str:
    """An event's, with its interval if it has one."""
    spread = f" ({_share_interval(row)})" if row["low_kw"] < row["high_kw"] else ""
    return percent(row["share"]) + spread


def threshold(alpha: float) -> str:
    return f"{in_digits(100 * alpha)}%"


def change(change_percent: float | None) -> str:
    return "–" if change_percent is None else f"{change_percent:+,.1f}%".replace("-", "−")


def risk(row: Row, column: str = "risk_kw") -> str:
    """`column` is the figure that the row's interval is of, here and below."""
    return spelled(supported(row[column], row["low_kw"], row["high_kw"])[0])


def interval(row: Row, column: str = "risk_kw") -> str:
    _, low, high = map(spelled, supported(row[column], row["low_kw"], row["high_kw"]))
    return "no sampling error" if row["low_kw"] == row["high_kw"] else f"{low} to {high}"


def energy(row: Row) -> str:
    return rounded_amount(mwh_per_year(row["risk_kw"]))


def risk_phrase(row: Row, column: str = "risk_kw") -> str:
    """Such as "54.2 kW (95% interval 53.1 to 56.0 kW)"."""
    risk_kw = with_unit(risk(row, column), "kW")
    if row["low_kw"] == row["high_kw"]:
        return f"{risk_kw} (no sampling error)"
    if row[column] == 0:
        return f"below {quantity(row['high_kw'], 'kW', 2)} (95% confidence; no blackout was found)"
    return f"{risk_kw} (95% interval {with_unit(interval(row, column), 'kW')})"


def kind(row: Row) -> str:
    """Of the event in a row that has its buses."""
    if row["from_bus"] is None:
        return "group"
    if row["to_bus"] is None:
        return "generator"
    return "branch" if isinstance(row["component"], int) else "DC line"


def event(row: Row) -> str:
    return f"{kind(row)} {row['component']}" + (f" “{row['name']}”" if row["name"] else "")


def event_and_share(row: Row) -> str:
    return f"{event(row)} with {share(row)}"


def buses(row: Row) -> str:
    return "–".join(str(row[end]) for end in ("from_bus", "to_bus") if row[end] is not None)


def named_outages(row: Row) -> str:
    return named(row["outages"], row["names"])


def named(outages: Sequence[int | str] | None, names: Sequence[str] | None) -> str:
    """A set's labels, each with its name where it has one."""
    labels = [str(label) for label in outages or ()]
    pairs = zip(labels, names or labels, strict=True)
    return " + ".join(label if name == label else f"{label} “{name}”" for label, name in pairs)


def series(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def size_band(row: Row) -> str:
    return f"{in_digits(row['from_percent'])}–{row['to_percent']:g}%"


def method(row: Row) -> str:
    """The formula rests on enumeration alone where Random Chemistry was given no simulations."""
    is_enumerated = row["method"] == FORMULA and row.get("simulations") == 0
    return "Enumeration" if is_enumerated else METHODS[row["method"]]


def methods(rows: Sequence[Row]) -> str:
    """The method of a sweep's rows, as a sentence. If they differ, it says where each one leads."""
    levels: dict[str, list[str]] = {}
    for row in rows:
        levels.setdefault(method(row), []).append(f"{row['load_percent']:g}%")
    if len(levels) == 1:
        return f"Method: {method(rows[0])}."
    *others, commonest = sorted(levels, key=lambda name: len(levels[name]))
    where = "; ".join(f"{name} at {listed(levels[name])} load" for name in others)
    return f"The method differs by level: {where}; {commonest} elsewhere."


def rounded(count: float) -> str:
    """An estimated count, to three digits."""
    return f"{float(f'{count:.3g}'):,.0f}"


def rounded_amount(amount: float) -> str:
    """To three digits, however large."""
    return numeral(float(f"{amount:.3g}"))
