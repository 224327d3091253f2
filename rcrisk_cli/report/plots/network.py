"""The grid, with each branch coloured by its share of the risk."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from rcrisk_cli.api.report_data import Shares
from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.report.plots.layout import Places

LEAST_SHARE = 0.001  # a branch with less stays grey
_COLOURS = ListedColormap(colormaps["inferno"](np.linspace(0.86, 0.12, 128)))
_SCALE = LogNorm(LEAST_SHARE, 1, clip=True)
_WIDTH_INCHES, _KEY_INCHES, _FONT_POINTS = 4.6, 0.68, 9.5
_MARGIN = 0.05  # of the width, as are all lengths here
_MOST_VECTORS = 5000  # more grey branches are drawn as one image, which bounds the file's size
_LABEL_HEIGHT, _LETTER_WIDTH = 0.052, 0.021


def network_map(
    network: Network, places: Places, shares: Shares, labels: list[tuple[str, int]], scale: str
) -> Figure:
    """`labels` has a few texts, each with its `ReportData.anchor`. `scale` names the colours."""
    branches, dc_lines = network.branches, network.dc_lines
    buses = np.concatenate([np.column_stack([t.from_bus, t.to_bus]) for t in (branches, dc_lines)])
    live = np.flatnonzero(np.concatenate([branches.in_service, dc_lines.in_service]))
    drawn = np.unique(buses[live])
    places, height = _fitted(places, places[drawn] if len(drawn) else places)
    total_inches = _WIDTH_INCHES * height + _KEY_INCHES
    figure, key = Figure((_WIDTH_INCHES, total_inches)), _KEY_INCHES / total_inches
    axes = figure.add_axes((0, key, 1, 1 - key), xlim=(0, 1), ylim=(0, height))
    axes.set_axis_off()
    ends = places[buses]  # DC lines are drawn as branches are
    weight = float(np.clip(18 / np.sqrt(len(live) + 1), 0.2, 1.1))
    _draw_grid(axes, ends[live], places[drawn], weight)
    units = places[network.generators.bus]
    _draw_shares(axes, ends, units, shares, weight)
    middles = np.insert(ends.mean(axis=1), len(branches), units)  # in the order of components
    risky = np.concatenate([shares.branches, shares.generators, shares.dc_lines]) >= LEAST_SHARE
    anchors = np.concatenate([middles, places])
    _call_out(axes, [(text, anchors[index]) for text, index in labels], middles[risky], height)
    bar = figure.add_axes((0.15, 0.68 * key, 0.7, 0.16 * key))
    figure.colorbar(ScalarMappable(_SCALE, _COLOURS), bar, orientation="horizontal")
    bar.set_xticks([0.001, 0.01, 0.1, 1], ["0.1", "1", "10", "100"], fontsize=_FONT_POINTS)
    bar.minorticks_off()
    bar.set_xlabel(scale, fontsize=_FONT_POINTS, labelpad=2)
    return figure


def _fitted(places: Places, drawn: Places) -> tuple[Places, float]:
    """Centred in a frame of width 1, and the frame's height."""
    width, height = np.ptp(drawn.real), np.ptp(drawn.imag)
    scale = (1 - 2 * _MARGIN) / (max(width, height) or 1.0)
    frame = max(float(height * scale) + 2 * _MARGIN, 0.4)
    centre = complex(drawn.real.min() + width / 2, drawn.imag.min() + height / 2)
    return (places - centre) * scale + complex(0.5, frame / 2), frame


def _draw_grid(axes: Axes, ends: Places, buses: Places, weight: float) -> None:
    path = np.column_stack([ends, np.full(len(ends), complex(np.nan, np.nan))]).ravel()
    is_large = len(ends) > _MOST_VECTORS
    axes.plot(path.real, path.imag, color="#aab1b9", lw=weight, zorder=1, rasterized=is_large)
    if len(buses) <= 300:
        axes.plot(buses.real, buses.imag, "o", color="#59616a", ms=2.5 * weight, mew=0, zorder=3)


def _draw_shares(axes: Axes, ends: Places, units: Places, shares: Shares, weight: float) -> None:
    """Width says what colour says, and round ends keep a branch of no length in sight."""
    rising, strength = _visible(np.concatenate([shares.branches, shares.dc_lines]))
    lines = ends[rising] + np.array([0, 1e-4])
    axes.add_collection(
        LineCollection(
            list(np.stack([lines.real, lines.imag], axis=-1)),
            colors=_COLOURS(strength),
            linewidths=(weight + 0.7 + 3.5 * strength).tolist(),
            capstyle="round",
            zorder=2,
        )
    )
    rising, strength = _visible(shares.generators)
    x, y = units[rising].real, units[rising].imag
    sizes = 25 + 60 * strength
    axes.scatter(x, y, sizes, _COLOURS(strength), marker="s", edgecolors="white", zorder=4)


def _visible(shares: Floats) -> tuple[list[int], Floats]:
    rising = np.argsort(shares, kind="stable")
    rising = rising[shares[rising] >= LEAST_SHARE]
    return rising.tolist(), np.asarray(_SCALE(shares[rising]))


def _call_out(axes: Axes, labels: list[tuple[str, complex]], risky: Places, height: float) -> None:
    """Each label takes the nearby spot that is in the frame, off the others, and hides least."""
    around = np.outer([0.08, 0.12, 0.17, 0.24, 0.34], np.exp(2j * np.pi * np.arange(16) / 16))
    marked = np.array([place for _, place in labels])
    taken: list[tuple[complex, float]] = []
    for text, place in labels:
        half = _LETTER_WIDTH * (len(text) + 1) / 2
        spots = place + around.ravel()
        spots = spots.real.clip(half, 1 - half) + 1j * spots.imag.clip(0.03, height - 0.03)
        cost = 30 * np.abs(spots - place) + _covered(spots, risky, half)
        cost += 50 * _covered(spots, marked, half + 0.02)
        for other, other_half in taken:
            cost += 1e6 * _covered(spots, np.array([other]), half + other_half + 0.01)
        spot = complex(spots[cost.argmin()])
        taken.append((spot, half))
        axes.annotate(
            text,
            (place.real, place.imag),
            (spot.real, spot.imag),
            ha="center",
            va="center",
            fontsize=_FONT_POINTS,
            bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": "#59616a", "lw": 0.5},
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
            zorder=5,
        )


def _covered(spots: Places, points: Places, half_width: float) -> Floats:
    gaps = spots[:, None] - points
    inside = (np.abs(gaps.real) < half_width) & (np.abs(gaps.imag) < _LABEL_HEIGHT)
    return np.asarray(inside.sum(axis=1), float)
