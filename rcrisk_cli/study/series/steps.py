"""The step of a series, and how long each of its rows lasts."""

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.files.times import HOUR

_STEADY_STEPS = 3  # this many equal steps in a row are the table's step there, and not gaps
_MINUTE = 60


def usual_step(local: Ints) -> int:
    """The commonest, in seconds. A single time has an hour."""
    steps, counts = np.unique(np.diff(np.unique(local)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else HOUR


def duration(seconds: int) -> str:
    if seconds % HOUR == 0:
        return f"{seconds // HOUR:,} h"
    return f"{seconds // _MINUTE:,} min" if seconds % _MINUTE == 0 else f"{seconds:,} s"


def on_the_step(local: Ints, notes: list[str]) -> Ints:
    """Loggers stamp a few seconds late, and the times that a spreadsheet fills in creep early."""
    if len(local) < 2 or not (local % _MINUTE).any():
        return local
    step = _MINUTE * round(np.median(np.abs(np.diff(local))) / _MINUTE)
    if not step:
        return local
    step = min(step, HOUR)
    rounded: Ints = (local + step // 2) // step * step
    if (most := int(np.abs(rounded - local).max())) >= min(_MINUTE, step / 10):
        return local
    notes.append(f"Times are moved by up to {most} s, to whole steps of {duration(step)}.")
    return rounded


def lengths(instants: Ints, local: Ints) -> Ints:
    """The seconds from each of these rising times to the next, but for any gap before that one."""
    if len(instants) == 1:
        return np.array([HOUR])
    months = _months(local)
    return _steps_without_gaps(np.diff(instants)) if months is None else months


def _months(local: Ints) -> Ints | None:
    """The length of each row's month, if the rows are the starts of months one after another."""
    months = local.astype("datetime64[s]").astype("datetime64[M]")
    starts, ends = (each.astype("datetime64[s]").astype(np.int64) for each in (months, months + 1))
    is_monthly = (starts == local).all() and (starts[1:] == ends[:-1]).all()
    return ends - starts if is_monthly else None


def _steps_without_gaps(steps: Ints) -> Ints:
    """One for each row. A table may change its step, as from hours to quarters of an hour."""
    starts = np.flatnonzero(np.append(True, np.diff(steps) != 0))
    runs = np.diff(starts, append=len(steps))
    is_steady = np.repeat(runs >= _STEADY_STEPS, runs)
    if is_steady.any():
        latest = np.maximum.accumulate(np.where(is_steady, np.arange(len(steps)), 0))
        usual = steps[np.maximum(latest, is_steady.argmax())]
    else:
        usual = np.full(len(steps), steps.min())
    return np.append(np.minimum(steps, usual), usual[-1])
