"""Risk, flow and cost across load levels, for one study or several."""

from collections.abc import Iterator

from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Columns, Plot, Table
from rcrisk_cli.report.numerals import with_unit
from rcrisk_cli.report.plots import sweep
from rcrisk_cli.report.plots.canvas import study_names
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.rows import Row

_MOST_ROWS = 15


def blocks(subject: Subject) -> Iterator[Block]:
    if len(subject.data.load_percents) > 1:
        if subject.is_sweep and (top_kw := _peak(subject)["risk_kw"]):
            stack = _stacked(subject, "risk-by-load", "Risk by blackout size", top_kw)
            yield Columns([stack, *_lines({subject.label: subject})])
        yield _levels(subject, "Load levels")


def side_by_side(subjects: list[Subject]) -> Iterator[Block]:
    """The stacks share one scale."""
    numbers = {n: each for n, each in enumerate(subjects, 1) if each.is_sweep}
    if top_kw := max((_peak(each)["risk_kw"] for each in numbers.values()), default=0):
        stacks: list[Plot | Table] = [
            _stacked(each, f"risk-by-load-{n}", f"Study {n}: {each.label}", top_kw)
            for n, each in numbers.items()
        ]
        yield Columns(stacks)
        names = study_names([each.label for each in subjects])
        yield Columns(list(_lines({names[n - 1]: each for n, each in numbers.items()})))
    for number, each in numbers.items():
        yield _levels(each, f"Load levels of study {number}: {each.label}")


def _means(subject: Subject) -> str:
    """What the figures of a level are, if they are not those of one operating state."""
    scaled = " A level scales the load of every snapshot." * subject.is_timed
    return f" Each level's figures are means over its operating states.{scaled}" * subject.is_mean


def _peak(subject: Subject) -> Row:
    return max(subject.sweep, key=lambda row: row["risk_kw"])


def _peak_in_words(subject: Subject) -> str:
    peak = _peak(subject)
    risk = with_unit(words.risk(peak), "kW")
    return f"{subject.label} peaks at {risk}, at {peak['load_percent']:g}% load."


def _stacked(subject: Subject, name: str, title: str, top_kw: float) -> Plot:
    total = sweep.Series(subject.label, subject.data.load_percents, subject.sweep)
    infeasible = subject.data.infeasible_levels()
    caption = (
        "Bands are blackout sizes, as shares of the load, with the smallest at the bottom."
        f" Dispatch: `{subject.data.settings['dispatch']['method']}`."
        f" {words.methods(subject.sweep)}{_means(subject)}"
    )
    alt = f"Risk against load, stacked by blackout size. {_peak_in_words(subject)}"
    return Plot(name, title, caption, alt, sweep.stacked(total, subject.sizes, infeasible, top_kw))


def _lines(subjects: dict[str, Subject]) -> Iterator[Plot]:
    """`subjects` are by their names in a legend."""
    named = subjects.items()
    totals = [sweep.Series(name, each.data.load_percents, each.sweep) for name, each in named]
    flows = [sweep.Series(name, each.data.load_percents, each.by_load) for name, each in named]
    peaks = " ".join(map(_peak_in_words, subjects.values()))
    rows = [row for each in totals for row in each.rows]
    if len(subjects) > 1 or any(row["low_kw"] < row["high_kw"] for row in rows):
        yield Plot(
            "risk-intervals",
            "Total risk",
            "The leading estimate at each level. Upright lines are 95% intervals. One that is very"
            " wide runs off the top.",
            f"Risk against load, with intervals. {peaks}",
            sweep.risk_lines(totals),
        )
    if any(row["critical_flow_mw"] for each in flows for row in each.rows):
        yield Plot(
            "critical-flow",
            "Flow on the critical branches",
            "The flow before any outage, summed over the 5% of branches that a study's risk is most"
            " sensitive to across its sweep. They are the same branches at every level.",
            "The total flow on the most sensitive branches, in MW, against load.",
            sweep.flow_lines(flows),
        )
    if any(row["cost_per_hour"] for row in rows):
        yield Plot(
            "cost-against-risk",
            "Cost against risk",
            "A point for each load level. Cost is for generation alone, in the case's currency.",
            f"Risk against the hourly cost of generation. {peaks}",
            sweep.cost_against_risk(totals),
        )


def _levels(subject: Subject, title: str) -> Table:
    results = {row["load_percent"]: row for row in subject.sweep}
    failed = subject.data.infeasible_levels()
    levels = subject.data.load_percents
    step = -(-len(levels) // _MOST_ROWS)
    cells, peak = [], _peak(subject)["load_percent"]
    for level in sorted({*levels[::step], levels[-1], peak}):
        figures = ["infeasible" if level in failed else "not run", "", "", ""]
        if row := results.get(level):
            dispatch = f"{row['shed_mw']:,.1f}", f"{row['cost_per_hour']:,.0f}"
            figures = [words.risk(row), words.interval(row), *dispatch]
        cells.append([f"{level:g}%", *figures])
    headers = ["Load", "Risk (kW)", "95% interval (kW)", "Shed (MW)", "Cost per hour"]
    footnote = words.methods(subject.sweep) + _means(subject)
    if partial := [f"{at:g}%" for at, row in results.items() if row["failed_states"]]:
        footnote += f" At {listed(partial)} load, they leave out states that have no dispatch."
    if step > 1:
        footnote += f" One level in {step}, and the peak. `rcrisk estimate` lists all."
    return Table(title, headers, cells, "lrrrr", footnote)
