"""The events that carry the risk, where they are, and what changing them was found to do."""

import re
from collections.abc import Iterator

from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table, Text
from rcrisk_cli.report.numerals import chance, in_digits, numeral, quantity
from rcrisk_cli.report.plots import risk
from rcrisk_cli.report.plots.canvas import legible
from rcrisk_cli.report.plots.layout import bus_places
from rcrisk_cli.report.plots.network import LEAST_SHARE, network_map
from rcrisk_cli.report.sections.answer import too_noisy
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_LISTED, _LABELLED, _WHATIFS = 10, 5, 30
_LONGEST_NAME = 14
_LIKE_A_LABEL = re.compile(r"(?i)[gd]?[0-9]+")
_CASCADING = "the cascading risk"


def blocks(subject: Subject) -> Iterator[Block]:
    if subject.mapped:
        title = f"The grid, by share of {_mapped_risk(subject)}"
        yield drawing(subject, "network", title, wide=True)
    if subject.is_mostly_immediate and subject.sensitivities:
        yield _cascading(subject)
    if subject.contributors:
        yield _ranking(subject, subject.contributors, "the risk")
        yield Columns(list(_sensitivity_plots(subject)))


def _mapped_risk(subject: Subject) -> str:
    return _CASCADING if subject.is_mostly_immediate else "the risk"


def _cascading(subject: Subject) -> Block:
    return (
        _ranking(subject, subject.mapped, _CASCADING) if subject.mapped else Text(no_map(subject))
    )


def no_map(subject: Subject) -> str:
    """Why a study whose risk is mostly immediate has none."""
    if subject.causes["cascade"]["risk_kw"]:
        return f"There is no map of the cascading risk. {too_noisy(subject, 'it')}"
    return "No cascading risk was found, so there is no map of it."


def drawing(subject: Subject, name: str, title: str, *, wide: bool) -> Plot:
    data, top, what = subject.data, subject.mapped[:_LABELLED], _mapped_risk(subject)
    places, is_map = bus_places(data.network)
    shares = data.component_shares(subject.mapped)
    labels = [(_on_map(row), data.anchor(row["component"])) for row in top]
    outages = "sudden or standing" if subject.has_standing else "initiating"
    caption = [
        f"Darker, wider branches carry more of {what} as {outages} outages, and grey ones less"
        f" than {LEAST_SHARE:.1%}. The largest shares are labelled.",
        "Buses are at their coordinates."
        if is_map
        else "The layout follows the connections: it is not a map.",
    ]
    if subject.is_mostly_immediate:
        caption.insert(0, "Most of the risk is immediate, so this shows the cascading part alone.")
    if shares.generators.max(initial=0) >= LEAST_SHARE:
        caption.append("Squares are generators.")
    if data.has_groups:
        caption.append("A group's share is added to each of its members.")
    named = [f"{words.event(row)} ({words.percent(row['share'])})" for row in top]
    alt = f"A drawing of the grid. The largest shares of {what}: {words.series(named)}."
    figure = network_map(data.network, places, shares, labels, f"Share of {what} (%)")
    return Plot(name, title, " ".join(caption), alt, figure, wide)


def _on_map(row: Row) -> str:
    """The event's name where that is short and can be drawn, and otherwise its label.

    A name such as 852 is not shown, since a command would take it for another branch's number.
    """
    label, name = legible(str(row["component"]), "a group"), row["name"] or ""
    is_usable = 0 < len(name) <= _LONGEST_NAME and not _LIKE_A_LABEL.fullmatch(name)
    return legible(name, label) if is_usable else label


def _ranking(subject: Subject, rows: list[Row], what: str) -> Table:
    cells = [
        [
            words.event(row),
            words.buses(row),
            words.share(row),
            chance(row["probability"]),
            words.risk(row, "sensitivity_kw"),
        ]
        for row in rows[:_LISTED]
    ]
    both = " An event counts both as a sudden and as a standing outage." * subject.has_standing
    return Table(
        f"The largest shares of {what}",
        ["Outage of", "Buses", "Share (95% interval)", "Chance of being out", "Sensitivity (kW)"],
        cells,
        "wlrrr",
        f"{len(rows):,} of the {len(subject.sensitivities):,} initiating events have a share whose"
        f" interval is above 0. A share is the part of {what} that would go if the event never"
        " happened. A blackout may need several events, so shares can add up to more than 100%."
        " Sensitivity is the rise in risk per unit of an event's probability."
        f"{both} Method: {words.method(subject.headline)}.",
    )


def _sensitivity_plots(subject: Subject) -> Iterator[Plot]:
    data, count = subject.data, len(subject.sensitivities)
    # The formula answers for an event that never fails, and methods are not mixed in a plot.
    method = subject.headline["method"]
    rows = [row for row in subject.sensitivities if row["low_kw"] > 0 and row["method"] == method]
    # Generators and groups follow the last branch.
    branches = len(data.network.branches)
    others = [label for label in data.labels if isinstance(label, str)]
    numbers = {label: number for number, label in enumerate(others, branches + 1)}
    x = [numbers.get(row["component"]) or int(row["component"]) for row in rows]
    x_label = f"Branch number (other events from {branches + 1:,})" if others else "Branch number"
    most = f"{words.event(rows[0])}, at {quantity(rows[0]['sensitivity_kw'], 'kW')}"
    yield Plot(
        "sensitivity",
        "Sensitivity to each outage",
        "How fast the risk rises with each event's probability. Unlike a share, it does not depend"
        " on the event's own failure rate. The most sensitive are marked.",
        f"Sensitivity of the risk to each of {count:,} events. The highest is {most}.",
        risk.sensitivities(rows, x, x_label, branches + len(others)),
    )
    yield Plot(
        "sensitivity-tail",
        "The tail of the sensitivities",
        f"A circle for each of the {len(rows):,} events whose sensitivity is surely above 0, on"
        " logarithmic axes."
        " A long tail to the right means that a few events matter far more than the rest.",
        f"The share of events above each sensitivity, falling to {most}.",
        risk.sensitivity_tail(rows, count),
    )


def whatifs(subject: Subject) -> Iterator[Block]:
    rows = subject.data.recorded_whatifs()
    cells = [
        [
            words.plain(row["change"]),
            f"{row['load_percent']:g}%, {in_digits(row['alpha'])}, {subject.method_of(row)}",
            numeral(row["before_kw"], 4),
            _after(row),
            words.change(row["change_percent"]),
        ]
        for row in rows[-_WHATIFS:]
    ]
    if cells:
        title = "Changes that were tried"
        if len(cells) < len(rows):
            title += f": the last {len(cells)} of {len(rows):,}"
        headers = [
            "What if",
            "Load, α and method",
            "Before (kW)",
            "After (kW, 95% interval)",
            "Change",
        ]
        footnote = "Each is as `rcrisk whatif` answered it, from the study as it stood then."
        if subject.data.revision.series:
            footnote += " One that names no time is for the whole period."
        yield Table(title, headers, cells, "wlrrr", footnote)


def _after(row: Row) -> str:
    if row["low_kw"] is None:
        return f"{numeral(row['after_kw'], 4)} (no interval on record)"
    return f"{words.risk(row, 'after_kw')} ({words.interval(row, 'after_kw')})"
