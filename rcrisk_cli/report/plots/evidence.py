"""Figures of how far the estimate can be trusted."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rcrisk_cli.api.report_data import Discovery, Histogram, Population
from rcrisk_cli.report.plots.canvas import (
    BLUE,
    GREY,
    RED,
    column,
    finish,
    log_scale,
    look,
    new_axes,
)
from rcrisk_cli.report.words import METHODS
from rcrisk_cli.rows import Row


def discovery(curve: Discovery, population: Population) -> Figure:
    k = population.k
    axes = new_axes(f"Runs that ended in an n-{k} set", f"Distinct n-{k} sets")
    axes.plot([0, *curve.hits], [0, *curve.found], color=BLUE, label="Found")
    axes.plot(curve.hits, curve.estimated, "--", color=RED, label="Estimated total")
    if population.exact:
        axes.axhline(population.found, color=GREY, ls=":", label="Exact total")
    settled = max(population.estimated, curve.estimated[-1], 1)
    top = min(max(curve.estimated.max(), settled), 2.5 * settled)
    axes.set(xlim=(0, curve.hits[-1]), ylim=(0, 1.08 * top))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    return finish(axes, 3)


def effort_reach_kw(rows: Sequence[Row]) -> float:
    return float(min(1.05 * max(column(rows, "high_kw")), 2 * max(column(rows, "risk_kw"))))


def effort(rows: Sequence[Row], unit: str, names: Mapping[str, str]) -> Figure:
    """`unit` is the column that counts the effort, and `names` are those of the methods."""
    axes = new_axes(unit.capitalize(), "Risk (kW)")
    for index, method in enumerate(METHODS):
        if steps := [row for row in rows if row["method"] == method]:
            x, style = column(steps, unit), look(index)
            band = column(steps, "low_kw"), column(steps, "high_kw")
            axes.fill_between(x, *band, color=style["color"], alpha=0.16, lw=0)
            axes.plot(x, column(steps, "risk_kw"), label=names[method], **style)
    log_scale(axes, "x", min(column(rows, unit)), max(column(rows, unit)))
    axes.set_ylim(0, effort_reach_kw(rows))
    return finish(axes, 2)


def deviations(histogram: Histogram) -> Figure:
    axes = new_axes("Change in blackout size (%)", "Supersets (%)")
    percents = 100 * histogram.shares
    least = float(percents[percents > 0].min()) / 2
    axes.stairs(percents, histogram.edges_percent, fill=True, color=BLUE)
    log_scale(axes, "y", least, 100)
    axes.set_xlim(-105, 105)
    return finish(axes)
