"""The set sizes through which Random Chemistry shrinks a blackout."""

from itertools import pairwise

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.search.chemistry import draw_sets
from rcrisk_cli.simulators.protocol import Simulator

DEFAULT_SCHEDULE = (80, 40, 20, 14, 10, 7, 5)
LARGEST_LAST_SIZE = 12  # a run may test every subset of its last set
_PILOT_SETS = 64
_RARE = 0.1  # at this chance of a blackout, one run in eight fails all of 20 first tries
_MOST_DOUBLINGS = 5


def adapt_schedule(simulator: Simulator, pool: Ints, rng: np.random.Generator) -> tuple[int, ...]:
    """The default schedule, suited to this grid. Empty if the pool holds no pair.

    No set takes more than half of the pool: a larger one nearly always holds the same few pairs,
    which then hide every other malignancy. A pool too small for the default draws triples.
    """
    largest = len(pool) // 2
    schedule = tuple(size for size in DEFAULT_SCHEDULE if size <= largest)
    if not schedule:
        return fit_schedule((3,), len(pool))
    for _ in range(_MOST_DOUBLINGS):
        if 2 * schedule[0] > largest or not _rarely_blacks_out(simulator, pool, schedule[0], rng):
            break
        schedule = (2 * schedule[0], *schedule)
    return schedule


def fit_schedule(schedule: tuple[int, ...], pool_size: int) -> tuple[int, ...]:
    """A study's own schedule without the sizes that the pool cannot fill.

    The whole pool is the one set if no size is left. Empty if the pool holds no pair.
    """
    if not schedule or schedule[-1] < 2 or any(a <= b for a, b in pairwise(schedule)):
        raise InputError(
            f"search.schedule is {list(schedule)}, but its sizes must fall and end at 2 or more. "
            f"Write it like {list(DEFAULT_SCHEDULE)}, or leave it out."
        )
    if schedule[-1] > LARGEST_LAST_SIZE:
        raise InputError(
            f"search.schedule ends at {schedule[-1]}, and a run would test too many subsets of so "
            f"large a set. Add smaller sizes, down to {LARGEST_LAST_SIZE} or less (5 is usual)."
        )
    if pool_size < 2:
        return ()
    return tuple(size for size in schedule if size <= pool_size) or (pool_size,)


def _rarely_blacks_out(
    simulator: Simulator, pool: Ints, size: int, rng: np.random.Generator
) -> bool:
    return bool(simulator.blacks_out(draw_sets(pool, size, _PILOT_SETS, rng)).mean() < _RARE)
