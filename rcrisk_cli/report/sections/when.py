"""When a period's risk falls: in which snapshots, and under which standing outages."""

from collections.abc import Iterator
from heapq import nlargest

import numpy as np

from rcrisk_cli.api.report_data import Snapshots
from rcrisk_cli.grid.phrases import counted
from rcrisk_cli.report import dates, words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table, Text
from rcrisk_cli.report.duration import Duration
from rcrisk_cli.report.numerals import numeral, quantity
from rcrisk_cli.report.plots import period
from rcrisk_cli.report.plots.calendar import calendar
from rcrisk_cli.report.plots.canvas import study_names
from rcrisk_cli.report.sections import standing
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_LISTED = 10
_WORST_TIMES = (0.01, 0.1)
_MOST_NOISE = 0.25  # of the variance between snapshots, beyond which they are not ranked
_INTACT = (
    "Snapshots are compared by their risk with no outage standing, so that the few standing"
    " outages that were visited in each do not blur them."
)


def blocks(subject: Subject) -> Iterator[Block]:
    if subject.snapshots is not None:
        yield from _by_time(subject, subject.snapshots)
    if subject.has_standing:
        yield from standing.blocks(subject)


def side_by_side(subjects: list[Subject]) -> Iterator[Block]:
    """The studies that have risk in a time series."""
    names, curves, stories = study_names([each.label for each in subjects]), {}, []
    for number, each in enumerate(subjects, 1):
        if each.duration and each.snapshots:
            curves[names[number - 1]] = each.duration
            stories.append(f"Study {number}: {_spread(each, each.snapshots, each.duration)}")
    if curves:
        yield from map(Text, stories)
        if any(each.has_standing and each.duration for each in subjects):
            yield Text(_INTACT)
        yield _duration_plot(curves, " ".join(stories))


def _by_time(subject: Subject, snapshots: Snapshots) -> Iterator[Block]:
    curve = subject.duration
    rows = (row for row in subject.estimate("snapshot") if row["intact_kw"])
    worst = nlargest(_LISTED, rows, key=lambda row: row["intact_kw"])
    if curve is None:
        story, spread = f"No snapshot has a result{_intact(subject)}.", ""
        if (snapshots.risk_kw == 0).any():
            story = f"No risk was found in any snapshot that has a result{_intact(subject)}."
    else:
        story, spread = (
            _peak(subject, snapshots, curve, worst[0]),
            _spread(subject, snapshots, curve),
        )
    yield Text(f"{story} {spread}".strip(), "lead")
    yield Text(" ".join(_basis(subject, snapshots)))
    yield Plot(
        "calendar",
        f"Risk by day and hour{_intact(subject)}",
        "Darker red is more risk. A cell that holds several snapshots shows the worst, and white"
        " is time that has no snapshot.",
        f"A calendar of the risk. {story}",
        calendar(snapshots),
        wide=True,
    )
    if curve is not None and len(curve.risk_kw) > 1:
        yield Columns([_duration_plot({"Snapshots": curve}, spread), _load_plot(snapshots)])
        if snapshots.noise <= _MOST_NOISE:
            yield _worst(subject, snapshots, worst)


def _intact(subject: Subject) -> str:
    return ", with no outage standing" * subject.has_standing


def _visited(snapshots: Snapshots) -> str:
    return " visited" * bool(snapshots.is_unvisited.any())


def _is_even(curve: Duration) -> bool:
    return bool(curve.risk_kw[-1] >= (1 - 1e-6) * curve.risk_kw[0])


def _peak(subject: Subject, snapshots: Snapshots, curve: Duration, worst: Row) -> str:
    if snapshots.noise > _MOST_NOISE or _is_even(curve):
        return ""
    return (
        f"The worst snapshot{_visited(snapshots)} is {dates.moment(worst['snapshot'])}."
        f" {'With no outage standing, its' if subject.has_standing else 'Its'} risk is"
        f" {quantity(worst['intact_kw'], 'kW')}, or"
        f" {numeral(worst['intact_kw'] / curve.mean_kw, 2)} times the snapshots' mean."
    )


def _spread(subject: Subject, snapshots: Snapshots, curve: Duration) -> str:
    """A part of the time that is shorter than the worst snapshot gives way to that snapshot."""
    if len(curve.risk_kw) == 1:
        return "Only one snapshot has a result, so nothing is known of when the risk falls."
    if snapshots.noise > _MOST_NOISE:
        return (
            "The snapshots cannot be ranked: each has so few of the simulations that the"
            " differences drawn here may be mostly noise. Raise `search.exhaustive`, or the"
            " budget of simulations."
        )
    if _is_even(curve):
        return (
            f"The risk is the same in each snapshot that has a result{_intact(subject)}:"
            f" {quantity(curve.mean_kw, 'kW')}."
        )
    is_sample, first = bool(snapshots.is_unvisited.any()), float(curve.time[0])
    times = sorted({max(each, first) for each in _WORST_TIMES})
    parts = [(f"{100 * each:.3g}%", _roughly(curve.carried(each), is_sample)) for each in times]
    risk = "the risk with no outage standing" if subject.has_standing else "the risk"
    (time_text, carried), *others = parts
    text = f"The worst {time_text} of the time carries {carried} of {risk}"
    text += "".join(f", and the worst {time} carries {share}" for time, share in others)
    if curve.risk_kw[-1] == 0:
        text += f". No risk was found for {_roughly(1 - curve.time_at_risk, is_sample)} of the time"
    return f"{text}."


def _roughly(share: float, is_sample: bool) -> str:
    if not is_sample:
        return words.percent(share)
    return f"about {share:.0%}" if share >= 0.01 else "under 1%"


def _basis(subject: Subject, snapshots: Snapshots) -> Iterator[str]:
    count, failed = len(snapshots.hours), int(snapshots.failed.sum())
    if subject.has_standing:
        yield _INTACT
    if unvisited := int(snapshots.is_unvisited.sum()):
        yield (
            f"The run has visited {count - unvisited:,} of the {count:,} snapshots, so a worse one"
            " may be among the rest. Each is weighted by its hours and by the others that it"
            " stands for."
        )
    else:
        yield f"All {count:,} snapshots were visited, and each is weighted by its hours."
    if failed:
        yield (
            f"{counted(failed, 'snapshot')} could not be dispatched. That risk is unknown, and the"
            " shares of the time leave it out."
        )
    yield f"Method: {words.method(subject.headline)}."
    if 0 < snapshots.noise <= _MOST_NOISE:
        yield "Each snapshot's figure is an estimate, so those that are close may be out of order."


def _duration_plot(curves: dict[str, Duration], story: str) -> Plot:
    return Plot(
        "risk-duration",
        "The duration curve of the risk",
        "The snapshots from the worst down, each as wide as its share of the"
        " time. A steep start means that a few hours carry much of the risk.",
        f"The duration curve of the risk. {story}",
        period.duration_curves(curves),
    )


def _load_plot(snapshots: Snapshots) -> Plot:
    load_mw = snapshots.load_mw
    story = (
        f"The worst serves {quantity(load_mw[np.nanargmax(snapshots.risk_kw)], 'MW')}, and the"
        f" highest load is {quantity(float(np.nanmax(load_mw)), 'MW')}."
    )
    return Plot(
        "risk-by-snapshot-load",
        "Each snapshot's risk against its load",
        f"A point for each snapshot that has a result. {story}",
        f"Risk against the load served in each snapshot. {story}",
        period.against_load(snapshots),
    )


def _worst(subject: Subject, snapshots: Snapshots, worst: list[Row]) -> Table:
    cells = [
        [
            dates.moment(row["snapshot"]),
            numeral(snapshots.load_mw[subject.data.find_snapshot(row["snapshot"])]),
            numeral(row["intact_kw"]),
            words.named(row["worst_outages"], row["worst_names"]),
        ]
        for row in worst
    ]
    command = subject.command("report", "--snapshot", worst[0]["snapshot"], "-o", "worst.html")
    return Table(
        f"The worst snapshots{_visited(snapshots)}{_intact(subject)}",
        ["Time", "Load served (MW)", "Risk (kW)", "Driven by the outage of"],
        cells,
        "lrrw",
        f"{words.DRIVER} {command} gives a page for the first.",
    )
