"""The outage sets with the most risk, and how their cascades unfold."""

import math
from collections.abc import Iterator

from rcrisk_cli.api.report_data import Replay
from rcrisk_cli.grid.phrases import counted
from rcrisk_cli.report import dates, words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table, Text
from rcrisk_cli.report.numerals import (
    chance,
    numeral,
    quantity,
)
from rcrisk_cli.report.plots.risk import timeline
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_LISTED, _REPLAYED, _FIRST_STEPS = 10, 3, 7
_VERBS = {"outage": "fails", "trip": "trips", "operator": "is relieved by the operator"}


def blocks(subject: Subject) -> Iterator[Block]:
    if not subject.data.is_searched:
        return
    worst = subject.results.malignancies(
        top=_LISTED, load_percent=subject.load_percent, alpha=subject.alpha
    )
    if not worst:
        return
    yield _ranking(subject, worst)
    if not subject.data.has_timelines:
        yield Text(
            "There are no timelines: this study's simulator is a plug-in, which gives the load lost"
            " but not the trips that led to it."
        )
        return
    replayed = worst[:_REPLAYED]
    for rank, replay in enumerate(subject.data.replay(replayed), 1):
        row = replayed[rank - 1]
        yield Columns([_plot(subject, rank, row, replay), _steps(subject, row, replay.steps)])


def _ranking(subject: Subject, worst: list[Row]) -> Table:
    cells = [
        [
            words.named_outages(row),
            ", ".join(row["buses"]),
            numeral(row["load_lost_mw"]),
            chance(row["probability"]),
            numeral(row["risk_kw"]),
        ]
        for row in worst
    ]
    headers = ["Outages", "Buses", "Load lost (MW)", "Chance", "Risk (kW)"]
    footnote = "A set's risk is its chance times its loss, whatever else is out."
    if subject.is_mean:
        footnote += (
            " The chance is that its outages strike in a state where they black out, and the loss"
            " is the mean over those states."
        )
        if subject.period and not subject.period["every_state"]:
            footnote += " Both are estimated from the states that were visited."
    if subject.headline["method"] != words.FORMULA:
        footnote += (
            " The risk is its term in the paper's formula, not its part of the leading estimate."
        )
    if subject.results.has_causes:
        headers.append("First trip")
        for line, row in zip(cells, worst, strict=True):
            seconds = row["first_trip_seconds"]
            line.append("none" if seconds is None else f"{seconds:,.1f} s")
        where = ", in the state where the set adds most risk" * subject.is_mean
        footnote += f" The first trip is when a relay first acts{where}. The outages come at 1 s."
    title = "The minimal outage sets with the most risk"
    return Table(title, headers, cells, "ww".ljust(len(headers), "r"), footnote)


def _plot(subject: Subject, rank: int, row: Row, replay: Replay) -> Plot:
    steps = replay.steps
    story, last = _story(steps), steps[-1]
    if subject.is_mean:
        story = f"This set adds most to the risk {_state(subject, row)}. {story}"
    elif not math.isclose(last["load_lost_mw"], row["load_lost_mw"], rel_tol=1e-6):
        story += (
            f" The stored result is {quantity(row['load_lost_mw'], 'MW')}: this version of"
            " rcrisk simulates the cascade differently."
        )
    title = f"Cascade {rank}: {words.named_outages(row)}"
    figure = timeline(steps, replay.threshold_mw)
    return Plot(f"cascade-{rank}", title, story, f"Load lost against time. {story}", figure)


def _story(steps: list[Row]) -> str:
    if steps[-1]["event"] == "operator":
        before, action = steps[-2:]
        shed_mw = action["load_lost_mw"] - before["load_lost_mw"]
        shed = quantity(shed_mw, "MW") if shed_mw > 0 else "no load"
        acts = f"At {action['seconds']:,.0f} s the operator clears the overloads, and sheds {shed}."
        if before["event"] == "outage" and not before["load_lost_mw"]:
            return f"No relay trips. {acts}"
        return f"{_story(steps[:-1])} {acts}"
    trips, last = sum(step["event"] == "trip" for step in steps), steps[-1]
    lost = f"{quantity(last['load_lost_mw'], 'MW')} is lost"
    if trips:
        return f"After {counted(trips, 'trip')}, the last at {last['seconds']:,.0f} s, {lost}."
    return f"No relay trips: {lost} by the outages alone."


def _state(subject: Subject, row: Row) -> str:
    parts = [f"on {dates.moment(row['snapshot'])}"] if row["snapshot"] else []
    if subject.has_standing:
        standing = words.named(row["standing"], subject.data.names(row["standing"] or []))
        parts.append(f"while {f'the outage of {standing}' if standing else 'no outage'} stands")
    return ", ".join(parts)


def _steps(subject: Subject, row: Row, steps: list[Row]) -> Table:
    cells = [
        [
            f"{step['seconds']:,.1f}",
            f"{words.event(step)} {_VERBS[step['event']]}",
            words.buses(step),
            f"{step['load_lost_mw']:,.0f}",
        ]
        for step in steps
    ]
    footnote = ""
    if len(cells) > _FIRST_STEPS + 2:
        cells[_FIRST_STEPS:-1] = [["⋮", f"{len(cells) - _FIRST_STEPS - 1:,} more", "", ""]]
        options = ["--outages", ",".join(map(str, row["outages"]))]
        if row["snapshot"]:
            options += ["--snapshot", row["snapshot"]]
        if row["standing"]:
            options += ["--standing", ",".join(map(str, row["standing"]))]
        footnote = f"{subject.command('simulate', *options)} lists every step."
    headers = ["Time (s)", "Event", "Buses", "Lost so far (MW)"]
    return Table("Step by step", headers, cells, "rwlr", footnote)
