"""The events that carry the risk, where they are, and what changing them was found to do."""

from collections.abc import Iterator

from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table
from rcrisk_cli.report.numerals import chance, in_digits, numeral, quantity, without_exponents
from rcrisk_cli.report.plots import risk
from rcrisk_cli.report.plots.canvas import legible
from rcrisk_cli.report.plots.layout import bus_places
from rcrisk_cli.report.plots.network import LEAST_SHARE, network_map
from rcrisk_cli.report.subject import Subject

_LISTED, _LABELLED, _WHATIFS = 10, 5, 30


def blocks(subject: Subject) -> Iterator[Block]:
    if subject.contributors:
        yield drawing(subject, "network", "The grid, by share of the risk", wide=True)
        yield _ranking(subject)
        yield Columns(list(_sensitivity_plots(subject)))


def drawing(subject: Subject, name: str, title: str, *, wide: bool) -> Plot:
    data, top = subject.data, subject.contributors[:_LABELLED]
    places, is_map = bus_places(data.network)
    shares = data.component_shares(subject.contributors)
    labels = [
        (legible(str(row["component"]), "a group"), data.first_component(row["component"]))
        for row in top
    ]
    caption = [
        "Darker, wider branches carry more of the risk as initiating outages, and grey ones less"
        f" than {LEAST_SHARE:.1%}. The largest shares are labelled.",
        "Buses are at the case's coordinates."
        if is_map
        else "The layout follows the connections: it is not a map.",
    ]
    if shares.generators.max(initial=0) >= LEAST_SHARE:
        caption.append("Squares are generators.")
    if data.settings["groups"]:
        caption.append("A group's share is added to each of its members.")
    named = [f"{words.event(row)} ({words.percent(row['share'])})" for row in top]
    alt = f"A drawing of the grid. The largest shares of the risk: {words.series(named)}."
    figure = network_map(data.network, places, shares, labels)
    return Plot(name, title, " ".join(caption), alt, figure, wide)


def _ranking(subject: Subject) -> Table:
    cells = [
        [
            words.event(row),
            words.buses(row),
            words.percent(row["share"]),
            chance(row["probability"]),
            numeral(row["sensitivity_kw"]),
        ]
        for row in subject.contributors[:_LISTED]
    ]
    return Table(
        "The largest shares",
        ["Outage of", "Buses", "Share", "Chance of being out", "Sensitivity (kW)"],
        cells,
        "wlrrr",
        f"{len(subject.contributors):,} of the {len(subject.sensitivities):,} initiating events"
        " have a share. An outage set counts for each of its members, so shares can add up to more"
        " than 100%. Sensitivity is the rise in risk per unit of an event's probability.",
    )


def _sensitivity_plots(subject: Subject) -> Iterator[Plot]:
    data, count = subject.data, len(subject.sensitivities)
    rows = [row for row in subject.sensitivities if row["sensitivity_kw"] > 0]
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
        f"A circle for each of the {len(rows):,} events with any sensitivity, on logarithmic axes."
        " A long tail to the right means that a few events matter far more than the rest.",
        f"The share of events above each sensitivity, falling to {most}.",
        risk.sensitivity_tail(rows, count),
    )


def whatifs(subject: Subject) -> Iterator[Block]:
    rows = subject.data.recorded_whatifs()
    cells = [
        [
            without_exponents(row["change"]),
            f"{row['load_percent']:g}%, {in_digits(row['alpha'])}",
            numeral(row["before_kw"], 4),
            numeral(row["after_kw"], 4),
            words.change(row["change_percent"]),
        ]
        for row in rows[-_WHATIFS:]
    ]
    if cells:
        title = "Changes that were tried"
        if len(cells) < len(rows):
            title += f": the last {len(cells)} of {len(rows):,}"
        headers = ["What if", "Load, α", "Before (kW)", "After (kW)", "Change"]
        footnote = "Each is as `rcrisk whatif` answered it, from the search as it stood then."
        yield Table(title, headers, cells, "wlrrr", footnote)
