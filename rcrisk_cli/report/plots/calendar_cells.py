"""Where each snapshot goes on a calendar, whatever the step and the length of the series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Floats, Ints

_HOUR, _DAY = 3600, 86_400
_SLOTS = tuple(60 * minutes for minutes in (15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440))
_STEP_TOLERANCE = 0.05  # a day on which the clocks change is still a day


@dataclass(frozen=True, eq=False)
class Cells:
    """An entry for each cell that each snapshot covers. Several snapshots may share a cell."""

    snapshot: Ints
    day: NDArray[np.datetime64]
    slot: Ints  # of its day
    slots: int  # in a day


def cells(times: NDArray[np.datetime64], hours: Floats) -> Cells:
    starts = times.astype("M8[s]").astype(np.int64)
    spans = _spans(starts, _HOUR * hours)
    size = max(each for each in _SLOTS if each <= max(np.median(spans), _SLOTS[0]))
    counts = np.maximum((starts + spans.astype(np.int64)) // size - starts // size, 1)
    snapshot = np.repeat(np.arange(len(starts)), counts)
    within = np.arange(len(snapshot)) - (np.cumsum(counts) - counts)[snapshot]
    day, slot = np.divmod(starts[snapshot] // size + within, _DAY // size)
    return Cells(snapshot, day.astype("M8[D]"), slot, _DAY // size)


def _spans(starts: Ints, weights: Floats) -> Floats:
    """In seconds. A weight that is no step of the clock, such as a typical hour's, gets an hour."""
    gaps = np.abs(np.diff(starts)).astype(float)
    before, after = np.append(np.inf, gaps), np.append(gaps, np.inf)
    spans = np.minimum(np.minimum(before, after), _HOUR)
    for gap in (before, after):
        spans = np.where(np.abs(gap - weights) <= _STEP_TOLERANCE * weights, gap, spans)
    clipped: Floats = np.minimum(spans, after)
    return clipped
