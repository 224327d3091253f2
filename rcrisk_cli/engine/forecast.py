"""Saying how long an enumeration, or a period's states, will take, before it starts."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.search.chemistry import draw_sets
from rcrisk_cli.search.enumeration import MOST_SETS
from rcrisk_cli.simulators.protocol import Simulator

_MINUTE, _HOUR, _DAY, _YEAR = 60, 3600, 86_400, 31_536_000
_WORTH_SAYING_SECONDS = 5 * _MINUTE
_TRIAL_SECONDS = 0.25
_LARGEST_TRIAL = 2**18
_FEW_SETS, _FEW_UNSCREENED_SETS = 10_000_000, 20_000  # no trial is made for fewer


def forewarn(
    session: Session, ask: Callable[[Callable[[Simulator], float]], float], pending: dict[int, int]
) -> None:
    """`pending` has the sets of each order to test. Over a day's work needs the user's word."""
    few = _FEW_SETS if session.stored.simulator.has_screen else _FEW_UNSCREENED_SETS
    count, events = sum(pending.values()), len(session.stored.events)
    if count < few:
        return
    order = max(pending, key=lambda order: pending[order])
    seconds = count * ask(partial(_seconds_per_set, events, order))
    workers = max(session.workers.count(), 1)
    forecast = (
        f"search.exhaustive = {max(pending)} leaves {count:,} sets to test, which would take about"
        f" {duration(seconds / workers)} on {workers} worker{'s' * (workers > 1)}."
    )
    if max(pending.values()) >= MOST_SETS:
        raise InputError(f"{forecast} Lower search.exhaustive.")
    _announce(session, forecast, seconds / workers, "Lower search.exhaustive")


def forewarn_states(session: Session, pending: int, seconds: float, workers: int) -> None:
    """`seconds` is what the pending states would take on one worker."""
    seconds /= (workers := max(workers, 1))
    forecast = (
        f"{pending:,} operating states are left to visit, which would take roughly"
        f" {duration(seconds)} on {workers} worker{'s' * (workers > 1)}."
    )
    _announce(session, forecast, seconds, "Set snapshots.budget to sample fewer")


def _announce(session: Session, forecast: str, seconds: float, fix: str) -> None:
    options = session.options
    if seconds > _DAY and not (options.allow_long or options.time_limit is not None):
        raise InputError(f"{forecast} {fix}, or go ahead with --allow-long or a --time-limit.")
    if seconds > _WORTH_SAYING_SECONDS:
        session.progress.note(forecast)


def duration(seconds: float) -> str:
    for unit, name in ((_YEAR, "years"), (_DAY, "days"), (_HOUR, "hours"), (_MINUTE, "minutes")):
        if seconds >= 2 * unit:
            return f"{seconds / unit:,.0f} {name}"
    return f"{seconds:.0f} seconds"


def _seconds_per_set(events: int, order: int, simulator: Simulator) -> float:
    """Timed on ever larger random samples. The first, which compiles and tabulates, is not.

    Nor are blackouts: nearly all hold a smaller malignancy, and an enumeration skips those.
    """
    pool = np.arange(events)
    rng, size = np.random.default_rng(0), 4
    while True:
        sets = draw_sets(pool, order, size, rng)
        started = time.perf_counter()
        suspects = sets[simulator.screen.suspects(sets)]
        seconds = time.perf_counter() - started
        harmless = suspects[~simulator.blacks_out(suspects)]
        started = time.perf_counter()
        simulator.load_lost_mw(harmless)
        seconds += time.perf_counter() - started
        if size > 4 and (seconds > _TRIAL_SECONDS or size >= _LARGEST_TRIAL):
            return seconds / size
        size *= 2
