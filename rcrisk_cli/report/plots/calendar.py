"""A period's risk by day and hour. It is one small image, however many snapshots there are."""

from datetime import date
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rcrisk_cli.api.report_data import Snapshots
from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.report import dates
from rcrisk_cli.report.plots.calendar_cells import Cells, cells
from rcrisk_cli.report.plots.canvas import NO_RISK, finish, label_decades, plain_ticks
from rcrisk_cli.report.plots.period import log_floor_kw

_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.16, 1, 64)))
_NOT_VISITED, _FAILED = "#e1e4e8", "#000000"
_WIDTH_INCHES, _KEY_INCHES = 5.2, 1.0
_MOST_LISTED_DAYS, _YEAR_DAYS, _MOST_TICKS = 31, 366, 12
_MOST_MARKS, _SPARSE = 600, 0.25  # beyond so many, marks shrink and become an image
_MARK_AREA = 16.0


class _Sheet(NamedTuple):
    """The row and the column of each entry in `Cells`."""

    row: Ints
    column: Ints
    shape: tuple[int, int]
    height_inches: float


def calendar(snapshots: Snapshots) -> Figure:
    """A cell that several snapshots share shows a failure, or else the highest risk."""
    placed, risk_kw = cells(snapshots.times, snapshots.hours), snapshots.risk_kw
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.grid(False)
    axes.spines[:].set(visible=True, color="#8a929b", linewidth=0.5)
    is_short = len(np.unique(placed.day)) <= _MOST_LISTED_DAYS
    sheet = (_days_down if is_short else _days_across)(axes, placed)
    scale = _scale(risk_kw[risk_kw > 0])
    colours = _colours(snapshots, scale)
    rank = np.where(snapshots.failed, np.inf, np.nan_to_num(risk_kw, nan=-1))
    rising = np.argsort(rank[placed.snapshot], kind="stable")
    image = np.ones((*sheet.shape, 4))
    image[sheet.row[rising], sheet.column[rising]] = colours[placed.snapshot[rising]]
    extent = 0, sheet.shape[1], sheet.shape[0], 0
    axes.imshow(image, aspect="auto", interpolation="none", extent=extent)
    if not is_short:
        _enlarge(axes, snapshots, placed, sheet, colours, rising)
    figure.set_size_inches(_WIDTH_INCHES, sheet.height_inches + _KEY_INCHES * (scale is not None))
    if scale is not None:
        _colour_bar(figure, axes, scale, float(risk_kw[risk_kw > 0].min()))
    return finish(axes, _legend(axes, snapshots))


def _days_down(axes: Axes, placed: Cells) -> _Sheet:
    """A row for each day that has a snapshot."""
    days, row = np.unique(placed.day, return_inverse=True)
    axes.set_yticks(np.arange(len(days)) + 0.5, [dates.day(each) for each in days.tolist()])
    axes.tick_params(axis="y", length=0, labelsize=8)
    axes.set_xticks(*_hour_ticks(placed.slots, 6))
    axes.hlines(np.arange(1, len(days)), 0, placed.slots, color="white", lw=1)
    return _Sheet(row, placed.slot, (len(days), placed.slots), 0.6 + 0.14 * len(days))


def _days_across(axes: Axes, placed: Cells) -> _Sheet:
    """A column for each day. More than a year is folded into a band for each."""
    first, slots = placed.day.min(), placed.slots
    column = (placed.day - first).astype(np.int64)
    if (days := int(column.max()) + 1) <= _YEAR_DAYS:
        _day_ticks(axes, first, days)
        axes.set_yticks(*_hour_ticks(slots, 6))
        return _Sheet(placed.slot, column, (slots, days), 2.1 if slots > 1 else 1.0)
    years, band = np.unique(placed.day.astype("M8[Y]"), return_inverse=True)
    _day_ticks(axes, np.datetime64("2001-01-01"), _YEAR_DAYS - 1, has_year=False)
    step = -(-len(years) // _MOST_TICKS)
    axes.set_yticks(slots * (np.arange(len(years))[::step] + 0.5), list(map(str, years[::step])))
    axes.tick_params(axis="y", length=0)
    if slots > 1:
        axes.set_ylabel("Each year from 00:00 down to 24:00")
    axes.hlines(slots * np.arange(1, len(years)), 0, _YEAR_DAYS, color="white", lw=1.5 / step)
    column = (placed.day - years[band]).astype(np.int64)
    height_inches = float(np.clip(0.4 * len(years), 2.6, 4.4))
    return _Sheet(
        slots * band + placed.slot, column, (slots * len(years), _YEAR_DAYS), height_inches
    )


def _hour_ticks(slots: int, step: int) -> tuple[list[float], list[str]]:
    hours = range(0, 25, step) if slots > 1 else range(0)
    return [slots * hour / 24 for hour in hours], [f"{hour:02}:00" for hour in hours]


def _day_ticks(axes: Axes, first: np.datetime64, count: int, *, has_year: bool = True) -> None:
    """At the start of each month. The first tick of each year names it."""
    days: list[date] = (first + np.arange(count)).tolist()
    starts = [at for at, each in enumerate(days) if each.day == 1] or [0]
    is_brief = len(starts) < 4
    if is_brief:
        starts = [at for at, each in enumerate(days) if each.day in (1, 15)]
    labels, year = [], None
    for each in (days[at] for at in starts):
        name = f"{each.day} " * is_brief + dates.MONTHS[each.month - 1]
        labels.append(f"{name}\n{each.year}" if has_year and each.year != year else name)
        year = each.year
    axes.set_xticks(starts, labels, ha="left", fontsize=8)


def _scale(risks_kw: Floats) -> Normalize | None:
    if not len(risks_kw):
        return None
    floor_kw, peak_kw = log_floor_kw(risks_kw), float(risks_kw.max())
    return LogNorm(floor_kw, peak_kw, clip=True) if floor_kw else Normalize(0, peak_kw)


def _colours(snapshots: Snapshots, scale: Normalize | None) -> Floats:
    risk_kw = snapshots.risk_kw
    colours = np.tile(to_rgba(_NOT_VISITED), (len(risk_kw), 1))
    colours[risk_kw == 0], colours[snapshots.failed] = to_rgba(NO_RISK), to_rgba(_FAILED)
    if scale is not None:
        colours[risk_kw > 0] = _COLOURS(scale(risk_kw[risk_kw > 0]))
    return colours


def _enlarge(
    axes: Axes, snapshots: Snapshots, placed: Cells, sheet: _Sheet, colours: Floats, rising: Ints
) -> None:
    """A lone cell is too thin to see, so a small sample and failures get marks."""
    visited = ~snapshots.is_unvisited
    marked = visited if visited.mean() < _SPARSE else snapshots.failed
    entries = rising[marked[placed.snapshot[rising]]]
    entries = entries[np.sort(np.unique(placed.snapshot[entries], return_index=True)[1])]
    if len(entries):
        crowding = max(len(entries) / _MOST_MARKS, 1)
        axes.scatter(
            sheet.column[entries] + 0.5,
            sheet.row[entries] + 0.5,
            _MARK_AREA / crowding**0.75,
            colours[placed.snapshot[entries]],
            marker="s",
            linewidths=0,
            clip_on=False,
            zorder=3,
            rasterized=crowding > 1,
        )


def _colour_bar(figure: Figure, axes: Axes, scale: Normalize, least_kw: float) -> None:
    low, high = float(scale.vmin or 0), float(scale.vmax or 0)
    bar = figure.colorbar(
        ScalarMappable(scale, _COLOURS),
        ax=axes,
        location="bottom",
        label="Risk (kW)",
        shrink=0.8,
        aspect=34,
        fraction=0.3,
        pad=0.04,
        extend="min" if least_kw < low else "neither",
    )
    if isinstance(scale, LogNorm):
        label_decades(bar.ax.xaxis, low, high)
    else:
        bar.ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        plain_ticks(bar.ax.xaxis)


def _legend(axes: Axes, snapshots: Snapshots) -> int:
    """Returns how many kinds of cell the colour bar does not explain."""
    kinds = (
        ("No risk found", NO_RISK, snapshots.risk_kw == 0),
        ("Not visited", _NOT_VISITED, snapshots.is_unvisited),
        ("Could not be dispatched", _FAILED, snapshots.failed),
    )
    shown = [(label, colour) for label, colour, which in kinds if which.any()]
    for label, colour in shown:
        axes.plot([], [], "s", color=colour, ms=8, mec="#8a929b", mew=0.5, label=label)
    return len(shown)
