"""Random Chemistry: shrink a large random blackout until a minimal one is left.

The runs of a block advance side by side, so that the simulator gets one batch a round.
"""

from itertools import combinations

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.tally import tally
from rcrisk_cli.simulators.protocol import Simulator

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
    survivors, last_sets, spent = _shrink(simulator, pool, schedule, tries, runs, rng)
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
    runs: int,
    rng: np.random.Generator,
) -> tuple[Ints, Sets, Ints]:
    """The runs that reach the last size, their sets, and the simulations of every run."""
    padding = np.where(np.greater.outer(schedule, range(schedule[0])), 0, NONE).astype(np.int32)
    held = np.empty((runs, schedule[0]), np.int32)  # the set that each run draws from
    finished = np.zeros(runs, bool)
    spent = np.zeros(runs, np.int64)
    active = np.arange(runs)
    stage = np.zeros(runs, np.int64)  # of each active run: the size that it is trying for
    deadline = np.full(runs, tries)  # and the round in which it gives up
    rounds = 0
    while len(active):
        rounds += 1
        earliest = stage.min()
        if earliest == 0:
            starting = active[stage == 0]
            held[starting] = draw_sets(pool, schedule[0], len(starting), rng)
        parents = held[active, : schedule[max(earliest - 1, 0)]]
        width = schedule[earliest]
        trials = _shuffled(parents, width, rng) | padding[stage, :width]
        passed = simulator.blacks_out(trials)
        advancing = active[passed]
        held[advancing, :width] = trials[passed]
        held[advancing, width:] = NONE
        stage += passed
        deadline[passed] = rounds + tries
        spent[active] = rounds
        finished[active] = is_done = stage == len(schedule)
        going = ~is_done & (deadline > rounds)
        active, stage, deadline = active[going], stage[going], deadline[going]
    return np.flatnonzero(finished), np.sort(held[finished, : schedule[-1]], axis=1), spent


def _shuffled(sets: Sets, width: int, rng: np.random.Generator) -> Sets:
    """The first `width` events of each row after a shuffle that leaves its padding on the right."""
    # One sort does it: a key is 32 random bits and then the event, and NONE sets all 64 bits.
    keys = rng.bit_generator.random_raw(sets.shape)
    keys <<= np.uint64(32)
    keys |= sets.astype(np.uint64)
    keys.sort(axis=1)
    return keys[:, :width].astype(np.int32)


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
