"""Figures of one level's risk: its parts, its sensitivities and its cascades."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rcrisk_cli.report.numerals import (
    numeral,
)
from rcrisk_cli.report.plots.canvas import (
    BLUE,
    GREY,
    RED,
    column,
    finish,
    legible,
    log_scale,
    named_rows,
    new_axes,
)
from rcrisk_cli.rows import Row

_SENSITIVITY = "Sensitivity (kW per unit of probability)"
_STARRED = 3
_NEGLIGIBLE = 1e-6  # of the longest bar; spelling out less would crowd the plot
_MOST_MARKERS = 1000  # more are drawn as one image


def bars(names: Sequence[str], rows: Sequence[Row], y_label: str) -> Figure:
    """Each row's `risk_kw`, with its interval if it has one."""
    axes = named_rows("Risk (kW)", names)
    axes.set_ylabel(y_label)
    risks_kw = column(rows, "risk_kw")
    axes.barh(range(len(rows)), risks_kw, 0.68, color=BLUE)
    # An interval far wider than any bar runs off the edge, so that the bars can still be read.
    highs_kw = column(rows, "high_kw" if "high_kw" in rows[0] else "risk_kw")
    reach_kw = min(max(highs_kw), 3 * max(risks_kw)) or max(highs_kw) or 1.0
    axes.set_xlim(0, 1.03 * reach_kw)
    for y, (row, high_kw) in enumerate(zip(rows, highs_kw, strict=True)):
        if "low_kw" in row and row["low_kw"] < high_kw:
            axes.plot([row["low_kw"], high_kw], [y, y], "k|-", lw=1, ms=6)
    values = axes.secondary_yaxis("right")
    least_kw = _NEGLIGIBLE * max(risks_kw)
    labels = ["almost 0" if 0 < each < least_kw else numeral(each) for each in risks_kw]
    values.set_yticks(range(len(rows)), labels)
    values.tick_params(length=0)
    values.spines["right"].set_visible(False)
    return finish(axes)


def sensitivities(rows: Sequence[Row], events: Sequence[int], x_label: str, last: int) -> Figure:
    """`rows` are ranked, and `events` is where each goes on the x axis, from 1 to `last`."""
    axes = new_axes(x_label, "Sensitivity\n(kW per unit of probability)")
    values_kw = column(rows, "sensitivity_kw")
    axes.vlines(events, 0, values_kw, color=BLUE, lw=1.2, rasterized=len(rows) > _MOST_MARKERS)
    for rank, (row, marker) in enumerate(zip(rows[:_STARRED], "*Ds", strict=False)):
        # A legend skips a label that starts with "_", as a group's name may.
        label = f" {legible(str(row['component']), 'a group')}"
        size = 9 if marker == "*" else 5
        axes.plot(events[rank], values_kw[rank], marker, color=RED, ms=size, label=label)
    axes.set(xlim=(0.5 - 0.02 * last, 0.5 + 1.02 * last), ylim=(0, 1.08 * values_kw[0]))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    is_short = all(len(str(row["component"])) < 8 for row in rows[:_STARRED])
    return finish(axes, _STARRED if is_short else 1)


def sensitivity_tail(rows: Sequence[Row], event_count: int) -> Figure:
    axes = new_axes(_SENSITIVITY, "Events at least as sensitive (%)")
    values_kw = column(rows, "sensitivity_kw")
    percents = 100 * np.arange(1, len(rows) + 1) / event_count
    is_large = len(rows) > _MOST_MARKERS
    axes.plot(values_kw, percents, "o", color=BLUE, mfc="none", mew=0.7, rasterized=is_large)
    top = values_kw[:_STARRED], percents[:_STARRED]
    axes.plot(*top, "o", color=RED, ms=5, label="The most sensitive")
    log_scale(axes, "x", values_kw[-1], values_kw[0])
    log_scale(axes, "y", percents[0], 100)
    return finish(axes, 1)


def response_times(seconds: Sequence[float], rows: Sequence[Row], unaided: Sequence[Row]) -> Figure:
    """`unaided` has the risk with no operator, if that was studied."""
    axes = new_axes("Response time (s)", "Risk (kW)")
    axes.plot(seconds, column(rows, "risk_kw"), "o-", color=BLUE, label="Operator", clip_on=False)
    axes.vlines(seconds, column(rows, "low_kw"), column(rows, "high_kw"), color=BLUE, lw=1)
    for row in unaided[:1]:
        axes.axhline(row["risk_kw"], color=GREY, ls="--", lw=1, label="No operator")
    axes.set(xlim=(0, None), ylim=(0, 1.08 * max(column([*rows, *unaided], "risk_kw"))))
    return finish(axes, 2)


def timeline(steps: Sequence[Row], threshold_mw: float) -> Figure:
    axes = new_axes("Time (s)", "Load lost (MW)", 2.4)
    seconds, lost_mw = column(steps, "seconds"), column(steps, "load_lost_mw")
    end = max(1.06 * seconds[-1], 2.0)
    axes.step([0, *seconds, end], [0, *lost_mw, lost_mw[-1]], where="post", color=BLUE)
    axes.plot(seconds[0], lost_mw[0], "s", color="black", label="Outages", clip_on=False)
    if trips := [step for step in steps if step["event"] == "trip"]:
        points = column(trips, "seconds"), column(trips, "load_lost_mw")
        axes.plot(*points, "|", color=RED, ms=8, label="Trips", clip_on=False)
    if has_action := steps[-1]["event"] == "operator":
        axes.plot(seconds[-1], lost_mw[-1], "D", color=BLUE, label="Operator", clip_on=False)
    axes.axhline(threshold_mw, color=GREY, ls="--", lw=1, label="Blackout")
    axes.set(xlim=(-0.02 * end, end), ylim=(0, 1.08 * max(*lost_mw, threshold_mw)))
    return finish(axes, 3 + has_action)
