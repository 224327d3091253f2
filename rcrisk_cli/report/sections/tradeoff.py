"""What a safer dispatch would cost, as `rcrisk tradeoff` has found it."""

from collections.abc import Iterator

from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Notes, Plot, Table, Text
from rcrisk_cli.report.numerals import in_digits, numeral, quantity
from rcrisk_cli.report.plots.tradeoff import curve
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row, Rows

_UNITS_SHOWN, _SETS_SHOWN = 8, 4


def blocks(subject: Subject) -> Iterator[Block]:
    found = subject.data.recorded_tradeoff()
    if found is None:
        return
    points, first = found.points, found.points[0]
    where = f" in the snapshot {first['snapshot']}" if first["snapshot"] else ""
    if subject.data.adjust_hours is not None:
        where += " with no outage standing"
    gains = [row for row in points if row["marginal_cost_per_mwh"] is not None]
    said = [
        f"{_percent(row)} more cost removes {words.removed(row)} of it"
        for row in (gains[:1] + gains[1:][-1:])
    ]
    yield Text(
        f"At {first['load_percent']:g}% load{where}, the study's own dispatch has a risk of"
        f" {quantity(first['before_kw'], 'kW')}, from blackouts of at least"
        f" {words.threshold(first['alpha'])} of the load."
        f" {', and '.join(said) or 'No dispatch was found that lowers it'}."
    )
    if gains:
        yield Plot(
            "tradeoff",
            "Risk against extra cost",
            "Each circle is a dispatch that serves the same load within the same limits. Upright"
            " black lines are 95% intervals. A point between two circles may do better than the"
            " step shows.",
            f"Risk falls from {quantity(first['before_kw'], 'kW')} to"
            f" {quantity(points[-1]['risk_kw'], 'kW')} for {_percent(points[-1])} more cost.",
            curve(points),
        )
        yield _points(points)
        tables = [_units(gains[0], found.generators), _sets(gains[0], found.malignancies)]
        yield Columns([each for each in tables if each.rows])
    yield Notes("How to read these points", points.notes)


def _percent(row: Row) -> str:
    return f"{in_digits(row['extra_cost_percent'])}%"


def _points(points: Rows) -> Table:
    prices = {"cost_per_mwh_avoided": "Cost per MWh avoided"}
    if points[0]["eens_mwh_per_year"] is not None:
        prices["cost_per_eens_mwh"] = "Per MWh not served"
    cells = [
        [
            f"{_percent(row)} ({words.rounded_amount(row['extra_cost_per_hour'])} an hour)",
            words.risk(row) + f" ({words.interval(row)})" * (row["low_kw"] < row["high_kw"]),
            words.change(row["change_percent"]),
            *("–" if row[name] is None else words.rounded_amount(row[name]) for name in prices),
            row["variant"],
        ]
        for row in points
    ]
    return Table(
        "The points",
        ["Extra cost", "Risk (kW)", "Change", *prices.values(), "Stored as"],
        cells,
        f"lrr{'r' * len(prices)}w",
        "Each is as `rcrisk tradeoff` answered it, from the study as it stood then.",
    )


def _at(point: Row, rows: Rows) -> list[Row]:
    return [row for row in rows if row["extra_cost_percent"] == point["extra_cost_percent"]]


def _units(point: Row, moves: Rows) -> Table:
    cells = [
        [
            row["generator"] + (f" “{row['name']}”" if row["name"] else ""),
            str(row["bus"]),
            *(f"{row[name]:z,.1f}".replace("-", "−") for name in ("before_mw", "after_mw")),
        ]
        for row in _at(point, moves)[:_UNITS_SHOWN]
    ]
    return Table(
        f"The units that move most, for {_percent(point)} more cost",
        ["Unit", "Bus", "Before (MW)", "After (MW)"],
        cells,
        "wrrr",
        f"In all, {quantity(point['moved_mw'], 'MW')} moves between {point['units_moved']:,} units."
        " `rcrisk tradeoff --generators` lists them for every point.",
    )


def _sets(point: Row, changes: Rows) -> Table:
    cells = [
        [words.named_outages(row), change, numeral(row["risk_kw"])]
        for change in ("gone", "new")
        for row in [each for each in _at(point, changes) if each["change"] == change][:_SETS_SHOWN]
    ]
    return Table(
        f"The riskiest sets that go or come, for {_percent(point)} more cost",
        ["Outages", "Blackout", "Risk (kW)"],
        cells,
        "wlr",
        f"In all, {point['sets_gone']:,} gone and {point['sets_new']:,} new."
        " `rcrisk tradeoff --malignancies` lists them for every point.",
    )
