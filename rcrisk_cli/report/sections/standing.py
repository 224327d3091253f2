"""The standing outages with the most risk. Those that stand for others are kept apart."""

from collections.abc import Iterator

from rcrisk_cli.grid.phrases import counted, listed
from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Table, Text
from rcrisk_cli.report.numerals import chance, numeral
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_LISTED, _SAMPLED = 8, 5
_DURING, _DRIVER = "Risk meanwhile (kW)", "Driven by the outage of"


def blocks(subject: Subject) -> Iterator[Block]:
    rows = subject.estimate("standing")
    stands = [row for row in rows if row["standing"]]
    if subject.headline["risk_kw"] and stands:
        intact = [row for row in rows if not row["standing"] and row["risk_kw"] is not None]
        own = [row for row in stands if row["risk_kw"] and not row["sampled"]][:_LISTED]
        yield Text(_story(subject, intact), "lead")
        if own:
            yield _own(subject, [*intact, *own])
        if sampled := [row for row in stands if row["risk_kw"] and row["sampled"]]:
            yield _sampled(subject, sampled[:_SAMPLED])
    if failed := [_name(row) for row in stands if row["during_kw"] is None]:
        yield Text(
            f"No dispatch was found for {counted(len(failed), 'set')} of standing outages, whose"
            f" risk is therefore unknown: {listed(failed)}."
        )


def _name(row: Row) -> str:
    return words.named(row["standing"], row["names"]) or "None"


def _story(subject: Subject, intact: list[Row]) -> str:
    part = subject.data.standing_part()
    share = words.percent(part["risk_kw"] / subject.headline["risk_kw"])
    time = "".join(f" for {words.percent(1 - row['probability'])} of the time" for row in intact)
    return (
        f"Some outage is standing{time}. That time carries {share} of the risk, which is"
        f" {words.risk_phrase(part)}."
    )


def _own(subject: Subject, rows: list[Row]) -> Table:
    cells = [
        [
            _name(row),
            chance(row["probability"]),
            numeral(row["during_kw"]),
            words.percent(row["share"]),
            words.named(row["worst_outages"], row["worst_names"]),
        ]
        for row in rows
    ]
    if (rest := 1 - sum(row["probability"] for row in rows)) > 1e-12:
        share = 1 - sum(row["share"] for row in rows)
        cells.append(["All others", chance(rest), "", words.percent(round(share, 12) + 0.0), ""])
    footnote = f"The chance is that of just these standing. {words.DRIVER}"
    if subject.is_timed and subject.period and not subject.period["every_state"]:
        footnote += (
            " Each standing outage was visited in only some of the snapshots, so its figures and"
            " its rank depend on which those were."
        )
    headers = ["Standing", "Chance", _DURING, "Share of the risk", _DRIVER]
    return Table("The standing outages with the most risk", headers, cells, "wrrrw", footnote)


def _sampled(subject: Subject, rows: list[Row]) -> Table:
    cells = [
        [
            _name(row),
            numeral(row["during_kw"]),
            words.percent(row["share"]),
            words.named(row["worst_outages"], row["worst_names"]),
        ]
        for row in rows
    ]
    when = " The risk is that of the snapshots where it was drawn." * subject.is_timed
    return Table(
        "Examples from the sample of standing outages",
        ["Standing", _DURING, "Share, with others like it", _DRIVER],
        cells,
        "wrrw",
        "These were drawn at random, so they are no ranking: worse ones may not have been visited."
        f" Each stands for others, and the share is that of them all.{when}"
        " A larger `snapshots.budget` visits more.",
    )
