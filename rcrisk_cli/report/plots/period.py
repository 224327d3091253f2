"""Figures of how a period's snapshots differ: the duration curve, and risk against load."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcrisk_cli.api.report_data import Snapshots
from rcrisk_cli.arrays import Floats
from rcrisk_cli.report.duration import Duration
from rcrisk_cli.report.plots.canvas import BLUE, GREY, NO_RISK, finish, log_scale, look, new_axes

_MOST_STEPS, _MOST_MARKERS = 500, 500
_LINEAR_UP_TO, _MOST_DECADES = 20, 4


def log_floor_kw(risks_kw: Floats) -> float:
    """The foot of a logarithmic scale, or 0 if the peak leaves room for the rest on a linear one.

    A few negligible risks thus never squeeze those that matter.
    """
    found_kw = risks_kw[risks_kw > 0]
    if (peak_kw := float(found_kw.max())) <= _LINEAR_UP_TO * np.median(found_kw):
        return 0.0
    return max(float(found_kw.min()), peak_kw / 10**_MOST_DECADES)


def duration_curves(curves: Mapping[str, Duration]) -> Figure:
    """By their names in a legend. One alone is drawn with its mean."""
    axes = new_axes("Share of the time (%)", "Risk (kW)")
    least_kw = _risk_axis(axes, np.concatenate([each.risk_kw for each in curves.values()]))
    for index, (name, curve) in enumerate(curves.items()):
        kept = _steps(curve)
        if len(kept):
            risk_kw = np.maximum(curve.risk_kw[kept], least_kw)
            percents, colour = np.append(0, 100 * curve.time[kept]), look(index)["color"]
            dashes = ("-", "--", ":", "-.")[index % 4]
            style = {"color": colour, "ls": dashes, "label": name}
            axes.plot(percents, np.append(risk_kw[0], risk_kw), drawstyle="steps-pre", **style)
    if len(curves) == 1:
        axes.axhline(curve.mean_kw, color=GREY, ls="--", lw=1, label="Mean")
        if curve.risk_kw[-1] == 0:
            start = 100 * curve.time_at_risk
            axes.axvspan(start, 100, color=NO_RISK, alpha=0.5, lw=0, label="No risk found")
    axes.set_xlim(-1.5, 100)
    return finish(axes, 2 if len(curves) == 1 else 1)


def against_load(snapshots: Snapshots) -> Figure:
    axes = new_axes("Load served (MW)", "Risk (kW)")
    load_mw, risk_kw = snapshots.load_mw, snapshots.risk_kw
    least_kw, count = _risk_axis(axes, risk_kw), int((risk_kw >= 0).sum())
    is_dense = count > _MOST_MARKERS
    size, alpha = (1.6, max(0.1, min(0.6, 4000 / count))) if is_dense else (4.0, 0.75)
    points = load_mw[risk_kw > 0], np.maximum(risk_kw[risk_kw > 0], least_kw)
    axes.plot(*points, "o", color=BLUE, ms=size, mew=0, alpha=alpha, rasterized=is_dense)
    if len(safe_mw := load_mw[risk_kw == 0]):
        foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "rasterized": is_dense}
        marks = safe_mw, np.full(len(safe_mw), 0.02)
        axes.plot(*marks, "|", color=NO_RISK, ms=8, label="No risk found", **foot)
    return finish(axes, len(axes.get_legend_handles_labels()[1]))


def _risk_axis(axes: Axes, risks_kw: Floats) -> float:
    """Returns the least risk that it shows, at which any lower one is drawn."""
    floor_kw, peak_kw = log_floor_kw(risks_kw), float(np.nanmax(risks_kw))
    if floor_kw:
        log_scale(axes, "y", floor_kw, peak_kw)
    else:
        axes.set_ylim(0, 1.08 * peak_kw)
    if floor_kw > risks_kw[risks_kw > 0].min():
        axes.axhline(floor_kw, color=GREY, ls=":", lw=1, label="This or less")
    return floor_kw


def _steps(curve: Duration) -> list[int]:
    """The snapshots to draw: the worst, and of the rest enough for the eye."""
    count = int((curve.risk_kw > 0).sum())
    spread = np.searchsorted(curve.time, np.linspace(0, curve.time_at_risk, _MOST_STEPS))
    kept = np.union1d(np.arange(_MOST_STEPS), spread)
    return list(kept[kept < count].tolist())
