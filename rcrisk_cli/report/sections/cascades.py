"""The outage sets with the most risk, and how their cascades unfold."""

import math
import shlex
from collections.abc import Iterator

from rcrisk_cli.grid.phrases import counted
from rcrisk_cli.report import words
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
    for rank, steps in enumerate(subject.data.replay(replayed), 1):
        row = replayed[rank - 1]
        yield Columns([_plot(subject, rank, row, steps), _steps(subject, row, steps)])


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
    if subject.headline["method"] != words.FORMULA:
        footnote += (
            " That is its term in the paper's formula, not its part of the leading estimate."
        )
    if subject.results.has_causes:
        headers.append("First trip")
        for line, row in zip(cells, worst, strict=True):
            seconds = row["first_trip_seconds"]
            line.append("none" if seconds is None else f"{seconds:,.1f} s")
        footnote += " The first trip is when a relay first acts. The outages come at 1 s."
    title = "The minimal outage sets with the most risk"
    return Table(title, headers, cells, "ww".ljust(len(headers), "r"), footnote)


def _plot(subject: Subject, rank: int, row: Row, steps: list[Row]) -> Plot:
    story, last = _story(steps), steps[-1]
    if not math.isclose(last["load_lost_mw"], row["load_lost_mw"], rel_tol=1e-6):
        story += (
            f" The stored result is {quantity(row['load_lost_mw'], 'MW')}: this version of"
            " rcrisk simulates the cascade differently."
        )
    title = f"Cascade {rank}: {words.named_outages(row)}"
    figure = timeline(steps, subject.data.threshold_mw)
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
        outages = shlex.quote(",".join(map(str, row["outages"])))
        command = subject.data.command("simulate").removesuffix("`")
        level = f" --load-percent {subject.load_percent:g}" if subject.is_sweep else ""
        footnote = f"{command} --outages {outages}{level}` lists every step."
    headers = ["Time (s)", "Event", "Buses", "Lost so far (MW)"]
    return Table("Step by step", headers, cells, "rwlr", footnote)
