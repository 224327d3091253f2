"""Several studies side by side. They are numbered, and changes are from the first."""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING

from rcrisk_cli.digits import change_percent
from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Notes, Plot, Table, Text
from rcrisk_cli.report.numerals import (
    in_digits,
    with_unit,
    without_exponents,
)
from rcrisk_cli.report.plots.canvas import study_names
from rcrisk_cli.report.plots.risk import bars, response_times
from rcrisk_cli.report.sections import coverage
from rcrisk_cli.report.sections.answer import (
    MEANING,
    causes,
    dispatch_warnings,
    frequency,
    notes,
    warning,
)
from rcrisk_cli.report.sections.contributors import drawing, no_map
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

if TYPE_CHECKING:
    from rcrisk_cli import Comparison

_RANKED, _NAMED, _MOST_DRAWINGS = 10, 3, 4


class Studies:
    def __init__(self, subjects: list[Subject], comparison: "Comparison") -> None:
        self.subjects, self.comparison = subjects, comparison
        self.titles = [f"{number}: {each.label}" for number, each in enumerate(subjects, 1)]

    def rows(self, subject: Subject) -> list[Row]:
        """A study's risk at its level in focus, by each α and method, with the change."""
        place = subject.results.name, subject.results.revision, subject.load_percent
        found = {
            (row["alpha"], row["method"]): row
            for row in self.comparison.risk
            if (row["study"], row["revision"], row["load_percent"]) == place
        }
        return list(found.values())


def answer(studies: Studies) -> Iterator[Block]:
    subjects = studies.subjects
    yield Text(
        f"The risk of losing {words.threshold(subjects[0].alpha)} of the load or more:",
        "lead",
    )
    for number, subject in enumerate(subjects, 1):
        yield Text(" ".join(_in_words(studies, number, subject)))
    yield Notes("Keep in mind", _merged([notes(subject) for subject in subjects]))
    yield Text(
        " ".join([MEANING, *_merged([[coverage.yearly(each)] for each in subjects])]), "small"
    )


def _merged(each_study: list[list[str]]) -> list[str]:
    """What holds for every study is said once."""
    merged = [
        note if all(note in others for others in each_study) else f"Study {number}: {note}"
        for number, own in enumerate(each_study, 1)
        for note in own
    ]
    return list(dict.fromkeys(merged))


def _in_words(studies: Studies, number: int, subject: Subject) -> Iterator[str]:
    row, first = subject.headline, studies.subjects[0].headline
    energy = f", or {with_unit(words.energy(row), 'MWh')} a year" if row["risk_kw"] else ""
    yield (
        f"Study {number}, {subject.label}, at {coverage.place(subject)}:"
        f" {words.risk_phrase(row)}{energy}{warning(row)}. Method: {words.method(row)}."
    )
    percent = change_percent(first["risk_kw"], row["risk_kw"])
    if number > 1 and percent == 0:
        yield "That is the same as study 1."
    elif number > 1 and percent is not None:
        overlap = max(row["low_kw"], first["low_kw"]) <= min(row["high_kw"], first["high_kw"])
        doubt = ", but their intervals overlap" if overlap else ""
        side = "above" if percent > 0 else "below"
        yield f"That is {in_digits(float(f'{abs(percent):.3g}'))}% {side} study 1{doubt}."
    if row["method"] != first["method"]:
        yield "Study 1's figure comes from another method, which may account for a difference."
    if coverage.extent(subject) != coverage.extent(studies.subjects[0]):
        yield (
            "The two do not cover the same times and standing outages, which may account for a"
            " difference."
        )
    yield from coverage.mean_over(subject)
    yield from frequency(subject)
    yield from coverage.adequacy(subject)
    yield from dispatch_warnings(subject)
    if subject.is_mostly_immediate:
        yield causes(subject)
    if top := subject.contributors[:_NAMED]:
        named = [words.event_and_share(each) for each in top]
        yield f"The largest shares: {words.series(named)}."


def settings(studies: Studies) -> Iterator[Block]:
    cells = [
        [name, *(without_exponents(value) or "not set" for value in values)]
        for name, values in studies.comparison.settings.items()
    ]
    if cells:
        yield Table("Settings and inputs", ["Setting", *studies.titles], cells, "w" * len(cells[0]))
    else:
        yield Text("Their settings and inputs are the same.")


def risk(studies: Studies) -> Iterator[Block]:
    subjects = studies.subjects
    rows = [subject.headline for subject in subjects]
    if any(row["high_kw"] for row in rows):
        parts = [f"{each.label}: {words.risk_phrase(each.headline)}" for each in subjects]
        yield Plot(
            "risk-by-study",
            "Each study's risk",
            "The leading estimates, as given above. A line is a 95% interval.",
            f"Risk by study. {'; '.join(parts)}.",
            bars(study_names([each.label for each in subjects]), rows, ""),
        )
        yield from _by_response_time(studies)
    cells = [
        [
            f"{number}, at {row['load_percent']:g}%",
            f"{words.threshold(row['alpha'])}, {words.method(row)}" + " (leads)" * row["lead"],
            words.risk(row),
            words.interval(row),
            words.change(row["lead_change_percent" if row["lead"] else "change_percent"])
            if number > 1
            else "",
        ]
        for number, subject in enumerate(subjects, 1)
        for row in studies.rows(subject)
    ]
    headers = ["Study and load", "Least loss, and method", "Risk (kW)", "95% interval (kW)"]
    footnote = (
        "A leading estimate's change is from study 1's leading estimate. Any other change is from"
        " study 1's estimate by the same method, where it has one."
    )
    yield Table("Every estimate", [*headers, "Change"], cells, "llrrr", footnote)


def _by_response_time(studies: Studies) -> Iterator[Plot]:
    """Only for studies that differ in nothing but when an operator responds, if one does."""
    differing = dict(studies.comparison.settings)
    times = differing.pop("operator.response_seconds", [])
    powers = {*differing.pop("operator.redispatch_minutes", [])} - {""}
    rows = [subject.headline for subject in studies.subjects]
    if differing or len(powers) > 1 or len({*times} - {""}) < 2:
        return
    timed = sorted((float(time), index) for index, time in enumerate(times) if time)
    seconds, aided = [time for time, _ in timed], [rows[index] for _, index in timed]
    unaided = [row for time, row in zip(times, rows, strict=True) if not time]
    if any(row["risk_kw"] for row in rows):
        parts = (f"{in_digits(time)} s: {words.risk_phrase(rows[index])}" for time, index in timed)
        yield Plot(
            "risk-by-response-time",
            "Risk against the operator's response time",
            "Each point is a study. The risk includes the load that the operator sheds.",
            f"Risk by response time. {'; '.join(parts)}.",
            response_times(seconds, aided, unaided),
        )


def _matched(row: Row, in_first: Callable[[int | str], int | str]) -> str:
    """With the first study's number for it, where that is another."""
    label = in_first(row["component"])
    if label == row["component"]:
        return words.event_and_share(row)
    return f"{words.event_and_share(row)}; {'not' if label == '?' else label} in study 1"


def rankings(studies: Studies) -> Iterator[Block]:
    ranked = [
        [_matched(row, in_first) for row in each.contributors[:_RANKED]]
        for each, in_first in zip(studies.subjects, studies.comparison.in_first, strict=True)
    ]
    cells = [[str(rank), *row] for rank, row in enumerate(zip_longest(*ranked, fillvalue=""), 1)]
    if not cells:
        return
    headers = ["Rank", *studies.titles]
    title, footnote = "The largest shares of each study's risk", "A range is a 95% interval."
    yield Table(title, headers, cells, "l" + "w" * len(ranked), footnote)
    for number, each in enumerate(studies.subjects, 1):
        if each.is_mostly_immediate and each.sensitivities and not each.mapped:
            yield Text(f"Study {number}: {no_map(each)}")
    drawn = [(n, each) for n, each in enumerate(studies.subjects, 1) if each.mapped]
    yield Columns(
        [
            drawing(each, f"network-{n}", f"Study {n}: {each.label}", wide=False)
            for n, each in drawn[:_MOST_DRAWINGS]
        ]
    )
