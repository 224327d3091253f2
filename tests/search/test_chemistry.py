from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from rcrisk_cli.search.chemistry import draw_sets, run_block
from tests.planted import PlantedSimulator, random_malignancies, rows_of


def run(simulator, schedule, runs, tries=20, seed=0, pool=None):
    pool = np.arange(simulator.events) if pool is None else np.array(pool)
    return run_block(simulator, pool, schedule, tries, runs, np.random.default_rng(seed))


def plain_run(planted, events, schedule, tries, rng):
    """One run, written as the paper tells it: the result or None, and the simulations."""

    def blacks_out(outages):
        return any(set(malignancy) <= set(outages) for malignancy in planted)

    held, spent = range(events), 0
    for size in schedule:
        for _ in range(tries):
            trial = rng.permutation(held)[:size].tolist()
            spent += 1
            if blacks_out(trial):
                held = sorted(trial)
                break
        else:
            return None, spent
    for size in range(2, len(held)):
        for trial in rng.permutation(list(combinations(held, size))).tolist():
            spent += 1
            if blacks_out(trial):
                return tuple(trial), spent
    return tuple(held), spent


def test_finds_exactly_the_planted_malignancies_with_their_sizes():
    planted = random_malignancies(np.random.default_rng(1), 60, {2: 5, 3: 10, 4: 3})
    hits = run(PlantedSimulator(planted, 60), (20, 14, 10, 7, 5), 3000)
    found = zip(rows_of(hits.blackouts.sets), hits.blackouts.load_lost_mw, strict=True)
    assert dict(found) == planted


def test_results_and_effort_are_distributed_as_in_a_plain_implementation():
    planted = {(0, 1): 1.0, (0, 2): 1.0, (3, 4): 1.0, (1, 2, 5): 1.0, (6, 7, 8): 1.0}
    rng, runs = np.random.default_rng(2), 2500
    plain, spent = zip(
        *(plain_run(planted, 16, (8, 6, 4), 3, rng) for _ in range(runs)), strict=True
    )
    hits = run(PlantedSimulator(planted, 16), (8, 6, 4), runs, tries=3)
    ours = Counter(rows_of(hits.blackouts.sets) + [None] * (runs - len(hits.blackouts)))
    table = [(ours[result], plain.count(result)) for result in (*planted, None)]
    assert stats.chi2_contingency(table).pvalue > 0.001
    assert hits.simulations / runs == pytest.approx(np.mean(spent), abs=5 * stats.sem(spent))


def test_effort_counts_every_set_asked_for_and_all_come_from_the_pool():
    simulator = PlantedSimulator({(1, 3): 5.0, (5, 7, 9): 6.0}, 80)
    hits = run(simulator, (10, 7, 5), 200, pool=range(1, 80, 2))
    asked = [row for batch in simulator.asked for row in rows_of(batch)]
    assert 0 < len(hits.blackouts) < 200
    assert hits.simulations == len(asked)
    assert np.all(np.diff(hits.effort) >= 4) and hits.effort[-1] <= hits.simulations
    assert all(len(set(row)) == len(row) and all(event % 2 for event in row) for row in asked)
    assert {len(row) for row in asked} == {10, 7, 5, 2, 3}
    assert len(simulator.asked) <= 3 * 20 + 25


def test_the_last_set_is_the_result_when_no_subset_blacks_out():
    hits = run(PlantedSimulator({(0, 1, 2, 3, 4): 9.0}, 5), (5,), 3)
    assert rows_of(hits.blackouts.sets) == [(0, 1, 2, 3, 4)] * 3
    assert hits.effort.tolist() == [26, 52, 78]  # the set, 10 pairs, 10 triples and 5 quadruples


def test_a_pool_of_two():
    hits = run(PlantedSimulator({(2, 6): 9.0}, 7), (2,), 2, pool=[2, 6])
    assert (rows_of(hits.blackouts.sets), hits.simulations) == ([(2, 6)] * 2, 2)


def test_failed_runs_cost_their_tries():
    hits = run(PlantedSimulator({}, 35_000), (80, 40, 5), 50, tries=7)
    assert (len(hits.blackouts), hits.simulations) == (0, 350)


def test_a_result_that_ends_below_the_threshold_is_no_hit():
    simulator = PlantedSimulator({(0, 1): 9.0}, 4)
    simulator.blacks_out = lambda sets: np.ones(len(sets), bool)
    assert set(rows_of(run(simulator, (3,), 100).blackouts.sets)) == {(0, 1)}


def test_the_seed_decides_the_hits():
    simulator = PlantedSimulator(random_malignancies(np.random.default_rng(3), 40, {2: 9}), 40)
    first, again, other = (run(simulator, (20, 10, 5), 50, seed=seed) for seed in (1, 1, 2))
    assert rows_of(first.blackouts.sets) == rows_of(again.blackouts.sets)
    assert rows_of(first.blackouts.sets) != rows_of(other.blackouts.sets)


@pytest.mark.parametrize(("events", "size"), [(6, 3), (12, 3)])
def test_first_sets_are_uniform(events, size):
    sets = draw_sets(np.arange(events), size, 20_000, np.random.default_rng(4))
    counts = Counter(rows_of(np.sort(sets)))
    assert set(counts) == set(combinations(range(events), size))
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
