"""The risk by cause, by blackout size, by order, by number of outages and by weather."""

from collections.abc import Iterator

from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table
from rcrisk_cli.report.numerals import (
    numeral,
    quantity,
)
from rcrisk_cli.report.plots.canvas import legible
from rcrisk_cli.report.plots.risk import bars
from rcrisk_cli.report.sections.answer import IMMEDIATE
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_ROUND_OFF = 1e-9


def blocks(subject: Subject) -> Iterator[Block]:
    if not subject.headline["risk_kw"]:
        return
    source = f"Method: {words.method(subject.headline)}."
    sizes = [row for row in subject.sizes if row["load_percent"] == subject.load_percent]
    plots = [*_by_cause(subject, source), _by_size(sizes, source), *_by_order(subject, source)]
    sudden = "Outages that were standing already do not. " * subject.has_standing
    yield Columns([*plots, _by_outages(subject.leading("outages"), f"{sudden}{source}")])
    if len(weather := subject.leading("state")) > 1:
        timing = "The weather is taken to be as likely in any snapshot. " * subject.is_timed
        yield _by_state(weather, f"{timing}{source}")


def _bar_plot(name: str, by: str, caption: str, axis: str, rows: dict[str, Row]) -> Plot:
    parts = [f"{label}: {quantity(row['risk_kw'], 'kW')}" for label, row in rows.items()]
    figure = bars(list(rows), list(rows.values()), axis)
    return Plot(name, f"Risk by {by}", caption, f"Risk by {by}. {'; '.join(parts)}.", figure)


def _by_size(rows: list[Row], source: str) -> Plot:
    largest = max(rows, key=lambda row: row["risk_kw"])
    caption = (
        f"Blackouts of {words.size_band(largest)} of the load carry the most:"
        f" {words.percent(largest['share'])}. {source}"
    )
    named = {words.size_band(row): row for row in rows}
    return _bar_plot("risk-by-size", "blackout size", caption, "Load lost", named)


def _by_cause(subject: Subject, source: str) -> Iterator[Plot]:
    if causes := subject.causes:
        named = {"Immediate": causes["immediate"], "Cascading": causes["cascade"]}
        caption = f"An immediate loss is {IMMEDIATE}. A cascading one follows a trip."
        if causes["operator"]["risk_kw"]:
            named["Operator"] = causes["operator"]
            caption += " The rest is shed by the operator."
        caption += f" {source}"
        yield _bar_plot("risk-by-cause", "cause", caption, "Cause", named)


def _by_order(subject: Subject, source: str) -> Iterator[Plot]:
    orders = [row for row in subject.orders if row["estimator"] != "not searched" or row["part_kw"]]
    rows = {f"n-{row['k']}": row for row in orders}
    reading = "A line is the 95% interval of an order that is estimated."
    if subject.headline["method"] != words.FORMULA:
        rows = {name: {"risk_kw": row["part_kw"]} for name, row in rows.items()}
        reading = "A blackout counts under the smallest such set that it is known to hold."
        if rows and (rest := 1 - sum(row["share"] for row in orders)) > _ROUND_OFF:
            rows["higher"] = {"risk_kw": rest * subject.headline["risk_kw"]}
    if any(row["risk_kw"] for row in rows.values()):
        caption = (
            f"An n-k set is k {'sudden ' * subject.has_standing}outages that black out together,"
            f" though no fewer of them do. {reading} {source}"
        )
        yield _bar_plot("risk-by-order", "order", caption, "Order", rows)


def _by_outages(rows: list[Row], source: str) -> Plot:
    named = {f"{row['outages']}{'+' if row['or_more'] else ''}": row for row in rows}
    caption = f"Every outage at the start counts here, needed for the blackout or not. {source}"
    return _bar_plot("risk-by-outages", "number of initiating outages", caption, "Outages", named)


def _by_state(rows: list[Row], source: str) -> Columns:
    named = {f"{n}: {legible(row['state'], 'state')}": row for n, row in enumerate(rows, 1)}
    caption = f"Each kind of weather's part of the whole risk. {source}"
    cells = [
        [
            f"{number}: {row['state']}",
            words.percent(row["share_of_year"]),
            words.percent(row["share"]),
            numeral(row["during_kw"]),
        ]
        for number, row in enumerate(rows, 1)
    ]
    headers = ["Weather", "Share of the year", "Share of the risk", "Risk while it lasts (kW)"]
    plot = _bar_plot("risk-by-weather", "weather", caption, "", named)
    return Columns([plot, Table("Weather states", headers, cells, "wrrr")])
