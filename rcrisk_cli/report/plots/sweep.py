"""Figures across load levels. A line breaks at a level that has no result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from rcrisk_cli.arrays import Floats
from rcrisk_cli.report.plots.canvas import GREY, RED, column, finish, look, new_axes
from rcrisk_cli.report.words import size_band
from rcrisk_cli.rows import Row

_LOAD = "Load level (%)"
_FEW_LEVELS = 25


@dataclass(frozen=True)
class Series:
    name: str
    load_percents: list[float]  # all of the study's
    rows: Sequence[Row]  # for those with a result

    def values(self, name: str) -> Floats:
        found = {row["load_percent"]: row[name] for row in self.rows}
        return np.array([found.get(each, np.nan) for each in self.load_percents], float)

    @property
    def marker_size(self) -> float:
        return 4 if len(self.rows) <= _FEW_LEVELS else 2


def stacked(total: Series, sizes: Sequence[Row], infeasible: list[float], top_kw: float) -> Figure:
    axes, x = new_axes(_LOAD, "Risk (kW)"), total.load_percents
    bands = list(dict.fromkeys(map(size_band, sizes)))
    colours, below = colormaps["viridis"](np.linspace(0.95, 0.05, len(bands))), np.zeros(len(x))
    for band, colour in zip(bands, colours, strict=True):
        rows = [row for row in sizes if size_band(row) == band]
        if any(column(rows, "risk_kw")):
            above = below + Series(band, x, rows).values("risk_kw")
            axes.fill_between(x, below, above, color=colour, lw=0, label=band)
            below = above
    axes.plot(x, total.values("risk_kw"), "ko-", lw=0.8, ms=0.7 * total.marker_size, label="Total")
    if infeasible:
        marks = infeasible, np.zeros(len(infeasible))
        axes.plot(*marks, "x", color=RED, ms=6, mew=1.5, clip_on=False, label="Infeasible")
    axes.set_ylim(0, 1.08 * top_kw)
    return finish(axes, 3)


def risk_lines(studies: Sequence[Series]) -> Figure:
    """With intervals."""
    axes = _lines(studies, "risk_kw", "Risk (kW)")
    for index, each in enumerate(studies):
        limits = each.values("low_kw"), each.values("high_kw")
        axes.vlines(each.load_percents, *limits, color=look(index)["color"], lw=1, alpha=0.6)
    rows = [row for each in studies for row in each.rows]
    axes.set_ylim(0, min(1.05 * max(column(rows, "high_kw")), 2 * max(column(rows, "risk_kw"))))
    return finish(axes, _legend_columns(studies))


def flow_lines(studies: Sequence[Series]) -> Figure:
    axes = _lines(studies, "critical_flow_mw", "Total flow (MW)")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    return finish(axes, _legend_columns(studies))


def cost_against_risk(studies: Sequence[Series]) -> Figure:
    axes = new_axes("Cost of generation (per hour)", "Risk (kW)")
    levels = [row["load_percent"] for each in studies for row in each.rows]
    scale = Normalize(min(levels), max(levels))
    for index, each in enumerate(studies):
        x, y = each.values("cost_per_hour"), each.values("risk_kw")
        marker, dashes = look(index)["marker"], ("-", "--", ":", "-.")[index % 4]
        axes.plot(x, y, color=GREY, lw=0.8, ls=dashes)
        axes.plot([], [], color=GREY, lw=0.8, ls=dashes, marker=marker, label=each.name)
        size = 8 * each.marker_size
        dots = axes.scatter(x, y, size, each.load_percents, marker=marker, norm=scale, zorder=3)
        dots.set(edgecolor="black", linewidth=0.3, clip_on=False)
    axes.set_ylim(bottom=0)
    axes.locator_params("x", nbins=3)
    figure = finish(axes, _legend_columns(studies))
    figure.colorbar(dots, label="Load (%)", format="{x:,g}")
    return figure


def _lines(studies: Sequence[Series], name: str, y_label: str) -> Axes:
    axes = new_axes(_LOAD, y_label)
    for index, each in enumerate(studies):
        style = look(index)
        axes.plot(
            each.load_percents, each.values(name), ms=each.marker_size, label=each.name, **style
        )
    return axes


def _legend_columns(studies: Sequence[Series]) -> int:
    return 1 if len(studies) > 1 else 0
