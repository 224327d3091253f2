"""What all figures share. Each is as narrow as a phone's screen, so its text is legible there."""

import io
import math
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from rcrisk_cli.report.numerals import fraction, in_digits, spelled
from rcrisk_cli.rows import Row

# Okabe and Ito's palette, which the colour-blind can tell apart. Markers repeat what it says.
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#6b737c"
NO_RISK = "#8ec6e8"  # a snapshot in which none was found
_COLOURS = (BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^DvPX*"
_WIDTH_INCHES, _HEIGHT_INCHES, _LEGEND_ROW_INCHES = 4.0, 2.7, 0.19
_LABEL_CHARACTERS = 16
_LEAST_REACH = 0.001  # a shorter axis counts in millionths or less
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # a user's $ is a dollar sign
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "lines.markersize": 4,
    "svg.hashsalt": "rcrisk",  # the same study gives the same bytes
}


def house_style() -> AbstractContextManager[None]:
    """Figures are made and saved inside this, whatever the user's matplotlibrc says."""
    return style.context(["default", _STYLE])


def new_axes(x_label: str, y_label: str, height_inches: float = _HEIGHT_INCHES) -> Axes:
    axes = Figure((_WIDTH_INCHES, height_inches), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_tick))
    return axes


def named_rows(x_label: str, names: Sequence[str]) -> Axes:
    """With a row for each name, from the top down, at y = 0, 1, 2..."""
    axes = new_axes(x_label, "", 0.9 + 0.24 * len(names))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.grid(False, axis="y")
    return axes


def finish(axes: Axes, legend_columns: int = 0) -> Figure:
    """The legend goes below the plot, where it can hide nothing."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    for axis in (axes.xaxis, axes.yaxis):
        _count_in_fractions(axis)
    if legend_columns:
        handles, labels = axes.get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=legend_columns)
        rows = math.ceil(len(labels) / legend_columns)
        figure.set_figheight(figure.get_figheight() + rows * _LEGEND_ROW_INCHES)
    return figure


def log_scale(axes: Axes, which: Literal["x", "y"], low: float, high: float) -> None:
    """Over whole decades, with at most four of them labelled."""
    first = math.floor(math.log10(low))
    last = max(math.ceil(math.log10(high)), first + 1)
    margin = 10 ** (0.03 * (last - first))
    limits = 10.0**first / margin, 10.0**last * margin
    axes.set(**{f"{which}scale": "log", f"{which}lim": limits})
    label_decades(axes.xaxis if which == "x" else axes.yaxis, 0.99 * 10.0**first, 1.01 * 10.0**last)


def label_decades(axis: Axis, low: float, high: float) -> None:
    """At most four of the powers of ten in this range, or if it has one, a tick on either side."""
    first, last = math.ceil(math.log10(low)), math.floor(math.log10(high))
    powers = range(last, first - 1, -math.ceil((last - first + 1) / 4))
    ticks = [10.0**power for power in powers]
    if len(ticks) == 1:
        ticks += [each for each in (0.3 * ticks[0], 3 * ticks[0]) if low <= each <= high]
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_decade))


def plain_ticks(axis: Axis) -> None:
    """For a linear axis that `finish` does not see."""
    axis.set_major_formatter(FuncFormatter(_tick))
    _count_in_fractions(axis)


def look(index: int) -> dict[str, Any]:
    """The colour and marker of a series."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def legible(text: str, fallback: str) -> str:
    """A user's text cut to fit, or `fallback` if the font cannot draw it."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not (text.isprintable() and all(font.get_char_index(ord(each)) for each in text)):
        return fallback
    half = _LABEL_CHARACTERS // 2
    return text if len(text) <= _LABEL_CHARACTERS else f"{text[: half - 1]}…{text[-half:]}"


def study_names(labels: Sequence[str]) -> list[str]:
    """Numbered as on the page, so that they differ however they are cut."""
    return [f"{number}: {legible(label, 'study')}" for number, label in enumerate(labels, 1)]


def as_svg(figure: Figure) -> bytes:
    return _saved(figure, "svg", {"Date": None, "Creator": None, "Format": None, "Type": None})


def as_png(figure: Figure) -> bytes:
    return _saved(figure, "png", {"Software": None})


def _saved(figure: Figure, kind: str, metadata: dict[str, None]) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=240, metadata=metadata)
    return buffer.getvalue()


def _count_in_fractions(axis: Axis) -> None:
    """Tiny values would need a row of zeros at every tick, so the label names their fraction."""
    reach = max(abs(each) for each in axis.get_view_interval())
    if axis.get_scale() == "linear" and 0 < reach < _LEAST_REACH:
        places, name = fraction(math.floor(math.log10(reach)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value * 10.0**places)))
        axis.set_label_text(f"{axis.get_label_text()},\nin {name}")


def _tick(value: float, _: object = None) -> str:
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{in_digits(value / size)}{suffix}"
    return in_digits(round(value, 12) + 0.0).replace("-", "−")


def _decade(value: float, _: object = None) -> str:
    return _tick(value) if value >= 1 else textwrap.fill(spelled(f"{value:g}"), 11)
