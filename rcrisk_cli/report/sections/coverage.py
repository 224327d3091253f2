"""What a study's figures are a mean over, in sentences that both kinds of page use."""

from collections.abc import Iterator

from rcrisk_cli.grid.phrases import counted
from rcrisk_cli.report import dates, words
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row


def place(subject: Subject) -> str:
    """Such as "100% load", with the time if the page is for one snapshot."""
    when = f" on {dates.moment(subject.snapshot)}" if subject.snapshot else ""
    return f"{subject.load_percent:g}% load{when}"


def mean_over(subject: Subject) -> Iterator[str]:
    """Nothing if the study is of one operating state."""
    period = subject.period
    if period is None or not subject.is_mean:
        return
    parts = []
    if subject.is_timed:
        first, last = (dates.moment(period[end]) for end in ("first", "last"))
        parts.append(
            f"{period['snapshots']:,} snapshots from {first} to {last}, which stand for"
            f" {words.hours(period['hours'])}"
        )
    if subject.has_standing:
        parts.append(
            "the outages that may be standing: those under repair for more than"
            f" {words.hours(subject.data.adjust_hours)}, around which the grid has been"
            " dispatched again"
        )
    yield f"This is the mean over {', and over '.join(parts)}."
    yield _visited(subject, period)


def _visited(subject: Subject, period: Row) -> str:
    states = counted(period["states"], "operating state")
    if period["every_state"]:
        return f"All {states} were visited."
    so_far = "" if subject.headline["finished"] else " so far, in a run that is unfinished"
    return f"It rests on a sample of {states}{so_far}, and the interval allows for the rest."


def adequacy(subject: Subject) -> Iterator[str]:
    """Where load is shed, the dispatch's own warning says how much."""
    if subject.period and subject.is_mean and subject.period["shed_mw"] == 0:
        which = "visited" if not subject.period["failed_states"] else "that could be dispatched"
        yield f"In the states {which}, no load is shed before a sudden outage."


def yearly(subject: Subject) -> str:
    """What "MWh a year" assumes."""
    held = "this snapshot holds all year" if subject.snapshot else "this load holds all year"
    if subject.period and subject.is_timed:
        held = f"these {words.hours(subject.period['hours'])} are typical of a year"
    if subject.period and subject.period["failed_states"]:
        held += ", with the states that could not be dispatched as risky as the mean of the rest"
    return (
        "The “MWh a year” beside the risk is that risk over 8,760 hours. It assumes that a blackout"
        f" lasts only as long as its {'sudden ' * subject.has_standing}outages overlap, and that"
        f" {held}."
    )


def extent(subject: Subject) -> tuple[object, ...]:
    """Studies that differ in this are not means over the same conditions."""
    period = subject.period or {}
    return *(period.get(key) for key in ("first", "last", "hours")), subject.has_standing
