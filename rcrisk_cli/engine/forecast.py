"""Saying how long work will take: before it starts where that can be known, or else by its pace."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from rcrisk_cli.arrays import Flags, Sets
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.progress import Speedometer
from rcrisk_cli.search.chemistry import draw_sets
from rcrisk_cli.search.enumeration import MOST_SETS, suspect_sets
from rcrisk_cli.simulators.protocol import Simulator

_MINUTE, _HOUR, _DAY, _YEAR = 60, 3600, 86_400, 31_536_000
WORTH_SAYING_SECONDS = _MINUTE
PACE_SECONDS = 10.0  # for which a pace is measured
_QUICK_TRIAL_SECONDS, _CLOSE_TRIAL_SECONDS = 0.1, 1.0
_LARGEST_TRIAL = 2**22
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
    seconds = count * ask(partial(_seconds_per_set, events, order, _QUICK_TRIAL_SECONDS))
    if 3 * _MINUTE < seconds < _YEAR:  # a few long cascades can sway a quick trial
        seconds = count * ask(partial(_seconds_per_set, events, order, _CLOSE_TRIAL_SECONDS))
    workers = max(session.workers.count(), 1)
    forecast = (
        f"search.exhaustive = {max(pending)} leaves {count:,} sets to test, which would take about"
        f" {duration(seconds / workers)} on {workers} worker{'s' * (workers > 1)}."
    )
    if max(pending.values()) >= MOST_SETS:
        raise InputError(f"{forecast} Lower search.exhaustive.")
    _announce(session, forecast, seconds / workers, "Lower search.exhaustive")


def forewarn_states(session: Session, pending: int, seconds: float, workers: int) -> None:
    """`seconds` is what the pending states would nominally take on one worker.

    That can be several times off, so shorter work is left to its measured pace.
    """
    seconds /= (workers := max(workers, 1))
    if seconds < _HOUR:
        return
    forecast = (
        f"{pending:,} operating states are left to visit, which would take roughly"
        f" {duration(seconds)} on {workers} worker{'s' * (workers > 1)}."
    )
    _announce(session, forecast, seconds, "Set snapshots.budget to sample fewer")


class Pace:
    """Says once how long the rest of some work will take, if that is long."""

    def __init__(self, session: Session, subject: str) -> None:
        self._note, self._subject = session.progress.note, subject
        self._speedometer, self._is_said = Speedometer(), False

    def advance(self, done: int, total: float, *, at_most: bool = False) -> None:
        self._speedometer.advance(done)
        if self._is_said or not (rate := self._speedometer.per_second(PACE_SECONDS)):
            return
        if (left := (total - done) / rate) > WORTH_SAYING_SECONDS:
            self._is_said = True
            about = "up to" if at_most else "about"
            self._note(f"{self._subject} would take {about} {duration(left)} at this pace.")


def _announce(session: Session, forecast: str, seconds: float, fix: str) -> None:
    options = session.options
    if seconds > _DAY and not (options.allow_long or options.time_limit is not None):
        raise InputError(f"{forecast} {fix}, or go ahead with --allow-long or a --time-limit.")
    if seconds > WORTH_SAYING_SECONDS:
        session.progress.note(forecast)


def duration(seconds: float) -> str:
    for unit, name in ((_YEAR, "years"), (_DAY, "days"), (_HOUR, "hours"), (_MINUTE, "minutes")):
        if seconds >= 2 * unit:
            return f"{seconds / unit:,.0f} {name}"
    return f"{seconds:.0f} seconds"


def _seconds_per_set(events: int, order: int, long_enough: float, simulator: Simulator) -> float:
    """The two parts are timed apart, since the simulations crowd into a few of the stems."""
    pool, rng = np.arange(events), np.random.default_rng(0)
    ranking = simulator.screen.ranking().astype(np.int32)

    def screening(size: int) -> tuple[float, int]:
        stems = np.sort(draw_sets(pool, order - 1, size, rng), axis=1)
        end, started = stems[:, 0].astype(np.int64), time.perf_counter()
        simulator.screen.suspects(suspect_sets(simulator, ranking, stems, 0 * end, end))
        return time.perf_counter() - started, int(end.sum())

    def simulating(size: int) -> tuple[float, int]:
        ranks = np.sort(draw_sets(pool, order, size, rng), axis=1)
        ranks = ranks[simulator.screen.suspects(ranking[ranks])]
        lowest = ranks[:, 0].astype(np.int64)
        sets = suspect_sets(simulator, ranking, ranks[:, 1:], lowest, lowest + 1)
        is_skipped = simulator.blacks_out(sets)  # if it holds a smaller malignancy too
        is_skipped[is_skipped] = _holds_a_blackout(simulator, sets[is_skipped])
        started = time.perf_counter()
        simulator.load_lost_mw(sets[~is_skipped])
        return time.perf_counter() - started, size

    return _timed(simulating, long_enough) + (
        _timed(screening, long_enough / 4) if order > 1 else 0
    )


def _holds_a_blackout(simulator: Simulator, sets: Sets) -> Flags:
    holds = np.zeros(len(sets), np.bool_)
    for place in range(sets.shape[1] if sets.shape[1] > 1 else 0):
        holds[~holds] = simulator.blacks_out(np.delete(sets[~holds], place, axis=1))
    return holds


def _timed(trial: Callable[[int], tuple[float, int]], long_enough: float) -> float:
    """Seconds for each set, from ever larger trials. The first, which may compile, is not used."""
    size = 4
    while True:
        started = time.perf_counter()
        seconds, sets = trial(size)
        if size > 4 and (time.perf_counter() - started > long_enough or size >= _LARGEST_TRIAL):
            return seconds / max(sets, 1)
        size *= 2
