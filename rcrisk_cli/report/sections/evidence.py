"""How much of the grid's danger the search has seen, and how the methods agree."""

from collections.abc import Iterator

from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table
from rcrisk_cli.report.numerals import (
    numeral,
)
from rcrisk_cli.report.plots import evidence
from rcrisk_cli.report.subject import Subject

_BASES = {
    "enumeration": "exact",
    "sampled": "sampled",
    "mixture": "estimated",
    "weibull": "Weibull fit",
    "chao": "lower bound",
    "none": "unknown",
}
_IN_PERIOD = {  # which does not estimate how many sets there are
    "enumeration": "not known: other states may have more",
    "searched": "not known: the search may miss some",
    "sampled": "not known: only sampled",
}


def blocks(subject: Subject) -> Iterator[Block]:
    if subject.orders:
        yield _orders(subject)
    if plots := [*_discoveries(subject), *_effort(subject), *_assumption(subject)]:
        yield Columns([*plots])


def _orders(subject: Subject) -> Table:
    cells = []
    for row in subject.orders:
        figures = ["", "not searched", "", ""]
        if subject.period and not row["exact"] and row["estimator"] != "not searched":
            found = "" if row["estimator"] == "sampled" else f"{row['found']:,}"
            figures = [found, _IN_PERIOD[row["estimator"]], words.risk(row), words.interval(row)]
        elif basis := _BASES.get(row["estimator"]):
            size = f"{row['found']:,}" if row["exact"] else words.rounded(row["estimated"])
            if not row["exact"] and row["estimated_high"] is not None:
                ends = (words.rounded(row[end]) for end in ("estimated_low", "estimated_high"))
                basis += "" if row["estimator"] == "none" else f", {' to '.join(ends)}"
            size = basis if row["estimator"] == "none" else f"{size} ({basis})"
            figures = [f"{row['found']:,}", size, words.risk(row), words.interval(row)]
        cells.append([f"n-{row['k']}", *figures])
    once = " A set that is found in several states is counted once." * subject.is_mean
    sampled = (
        " An order that is only sampled has its part of the leading estimate instead."
        * any(row["estimator"] == "sampled" for row in subject.orders)
        * (subject.period is not None)
    )
    return Table(
        "Minimal outage sets (malignancies), by order",
        ["Order", "Found", "In all", "Risk (kW)", "95% interval (kW)"],
        cells,
        "lrrrr",
        "The risk here adds up each set's own, as the paper's formula does, whichever estimate"
        " leads. That assumes that further outages leave a set's blackout as it is, and leaves out"
        " higher orders. The intervals allow for sets that were not found, but not for those two"
        f" assumptions, nor for errors in the failure rates or the model.{sampled}{once}",
    )


def _discoveries(subject: Subject) -> Iterator[Plot]:
    for each, curve in subject.data.discoveries():
        story = (
            f"{each.hits:,} runs of Random Chemistry found {curve.found[-1]:,} distinct sets that"
            f" lose {words.threshold(subject.data.search_alpha)} or more."
        )
        fit = "not identified yet"
        if each.identified and each.weibull:
            fit = words.rounded(each.weibull)
        others = f"Chao's lower bound is {words.rounded(each.chao)}, and the Weibull fit is {fit}."
        exact = f"Enumeration shows that there are {each.found:,}."
        yield Plot(
            f"finds-n-{each.k}",
            f"Finding the n-{each.k} sets",
            f"{story} {exact if each.exact else others}",
            f"Distinct finds and their estimated total, against runs. {story}",
            evidence.discovery(curve, each),
        )


def _effort(subject: Subject) -> Iterator[Plot]:
    unit = "states" if subject.period else "simulations"
    rows = [row for row in subject.estimate("effort") if row[unit]]
    last = {row["method"]: row for row in rows}.values()
    if len(rows) == len(last) or not any(row["risk_kw"] for row in rows):
        return
    caption = [
        "Each method's estimate as it stood, in its 95% interval.",
        "The states are visited in an order that is a fair sample wherever it stops."
        if subject.period
        else "Enumeration is not counted in the simulations.",
    ]
    if max(row["high_kw"] for row in rows) > evidence.effort_reach_kw(rows):
        caption.append("An interval that is very wide runs off the top.")
    caption += [
        f"{words.method(row)}: plain Monte Carlo needs {numeral(row['speedup'], 2)} times the"
        " simulations for as tight an interval, with enumeration counted."
        for row in last
        if row["speedup"]
    ]
    ends = [f"{words.method(row)} ends at {words.risk_phrase(row)}." for row in last]
    alt = f"The estimate against {unit}. {' '.join(ends)}"
    title = f"The estimate by {'operating states visited' if subject.period else 'effort'}"
    names = {row["method"]: words.method(row) for row in last}
    yield Plot("effort", title, " ".join(caption), alt, evidence.effort(rows, unit, names))


def _assumption(subject: Subject) -> Iterator[Plot]:
    if not (tested := subject.data.assumption()):
        return
    summary, histogram = tested
    story = (
        f"Of {summary.supersets:,} sets that add one outage to a minimal set,"
        f" {summary.simulated:,} were simulated. The middle 80% change the blackout by"
        f" {words.change(summary.p10_percent)} to {words.change(summary.p90_percent)}."
    )
    if summary.effect_percent is not None:
        story += (
            " Assuming no change puts the risk of these sets off by"
            f" {words.change(summary.effect_percent)}."
        )
    yield Plot(
        "assumption-1",
        "Does one more outage change a blackout?",
        f"The method's Assumption 1 is that it does not. {story} The last bar holds all larger"
        " changes too.",
        f"A histogram of the change in blackout size. {story}",
        evidence.deviations(histogram),
    )
