"""Random Chemistry: shrink a large random blackout until a minimal one is left.

The runs of a block advance side by side, so that the simulator gets one batch a round.
"""

from itertools import combinations

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.tally import tally
from rcrisk_cli.search.simulator import Simulator

_SPARSE = 4  # in a pool this many times the set, redrawing repeats is cheaper than a shuffle


def run_block(
    simulator: Simulator,
    pool: Ints,
    schedule: tuple[int, ...],
    tries: int,
    runs: int,
    rng: np.random.Generator,
) -> Hits:
    """Make `runs` runs on the events in `pool`, none of which may black out alone.

    The schedule must fit the pool. Effort counts as if the runs came one after another, failed
    ones included.
    """
    spent = np.zeros(runs, np.int64)
    survivors, last_sets = _shrink(simulator, pool, schedule, tries, spent, rng)
    sets, tested = _minimise(simulator, last_sets, rng)
    spent[survivors] += tested
    lost_mw = _sizes_mw(simulator, sets)
    # A cascade that was stopped early can end below the threshold, by shedding negative load.
    kept = lost_mw > 0
    return Hits(
        Blackouts(sets, lost_mw).select(kept), spent.cumsum()[survivors[kept]], int(spent.sum())
    )


def draw_sets(pool: Ints, size: int, count: int, rng: np.random.Generator) -> Sets:
    """`count` uniformly random sets of `size` different events of the pool."""
    if len(pool) < _SPARSE * size:
        return rng.permuted(np.tile(pool.astype(np.int32), (count, 1)), axis=1)[:, :size]
    places = rng.integers(len(pool), size=(count, size), dtype=np.int32)
    while True:
        places.sort(axis=1)
        repeats = places[:, 1:] == places[:, :-1]
        redraws = np.count_nonzero(repeats)
        if not redraws:
            return pool.take(places).astype(np.int32)
        places[:, 1:][repeats] = rng.integers(len(pool), size=redraws, dtype=np.int32)


def _shrink(
    simulator: Simulator,
    pool: Ints,
    schedule: tuple[int, ...],
    tries: int,
    spent: Ints,
    rng: np.random.Generator,
) -> tuple[Ints, Sets]:
    """The runs that reach the last size, and their sets. Adds each run's simulations to `spent`."""
    sizes = np.array(schedule)
    held = np.full((len(spent), schedule[0]), NONE, np.int32)  # each run's latest blackout
    stage = np.zeros(len(spent), np.int64)  # the place in the schedule that it is trying for
    misses = np.zeros(len(spent), np.int64)
    active = np.arange(len(spent))
    while len(active):
        trials = _trials(pool, sizes, held, active, stage[active], rng)
        passed = simulator.blacks_out(trials)
        advancing = active[passed]
        held[advancing, : trials.shape[1]] = trials[passed]
        spent[active] += 1
        stage[advancing] += 1
        misses[active] += 1
        misses[advancing] = 0
        active = active[(stage[active] < len(sizes)) & (misses[active] < tries)]
    survivors = np.flatnonzero(stage == len(sizes))
    return survivors, np.sort(held[survivors, : schedule[-1]], axis=1)


def _trials(
    pool: Ints, sizes: Ints, held: Sets, active: Ints, stage: Ints, rng: np.random.Generator
) -> Sets:
    """The next set of each active run: from the pool at first, then from the set that it holds."""
    stages = np.flatnonzero(np.bincount(stage)).tolist()
    trials = np.full((len(active), sizes[stages[0]]), NONE, np.int32)
    for step in stages:
        rows = np.flatnonzero(stage == step)
        size = sizes[step]
        if step == 0:
            trials[rows] = draw_sets(pool, size, len(rows), rng)
        else:
            parents = held[active[rows], : sizes[step - 1]]
            trials[rows, :size] = rng.permuted(parents, axis=1, out=parents)[:, :size]
    return trials


def _minimise(simulator: Simulator, sets: Sets, rng: np.random.Generator) -> tuple[Sets, Ints]:
    """The first subset of each set that blacks out, or the set itself; and the subsets tested."""
    results = sets.copy()
    tested = np.zeros(len(sets), np.int64)
    pending = np.arange(len(sets))
    for size in range(2, sets.shape[1]):
        subsets = np.array(list(combinations(range(sets.shape[1]), size)))
        turns = rng.permuted(np.tile(np.arange(len(subsets)), (len(sets), 1)), axis=1)
        for turn in turns.T:
            if not len(pending):
                return results, tested
            trials = sets[pending[:, None], subsets[turn[pending]]]
            passed = simulator.blacks_out(trials)
            tested[pending] += 1
            results[pending[passed], :size] = trials[passed]
            results[pending[passed], size:] = NONE
            pending = pending[~passed]
    return results, tested


def _sizes_mw(simulator: Simulator, sets: Sets) -> Floats:
    if not len(sets):
        return np.zeros(0)
    distinct = tally(sets)
    return simulator.blackout_mw(sets[distinct.first])[distinct.inverse]
