import numpy as np
import pytest
from scipy.stats import binom

from rcrisk_cli.arrays import NONE
from rcrisk_cli.risk.sets import rising
from rcrisk_cli.search.draws import SizeDraws, SupersetDraws
from tests.subsets import make_rates, membership, numbers, state_chances

RATES = {
    "mixed": make_rates([0.0, 0.9, 0.02, 0.3, 0.0, 0.5, 0.1, 0.0]),
    "rare": make_rates([1e-9, 3e-9, 0.0, 2e-9, 1e-9, 5e-9, 1e-9, 4e-9]),
    "dominated": make_rates([1e-7, 0.9, 2e-7, 0.9, 0.0, 3e-7, 1e-7, 1e-7]),
    "weather": make_rates(
        [[0.05] * 8, [0.6, 0.0, 0.0, 0.7, 0.4, 0.2, 0.0, 0.3], [0, 0.5, 0, 0, 0, 0, 0, 0]],
        [0.7, 0.1, 0.2],
    ),
}


def assert_drawn_from(sets, weights):
    """Every set comes as often as its weight says, in the first rows as in all."""
    assert (rising(sets) == sets).all()
    for rows in (sets[:3000], sets):
        seen = np.bincount(numbers(rows), minlength=len(weights))
        law = binom(len(rows), weights / weights.sum())
        assert np.minimum(law.cdf(seen), law.sf(seen - 1)).min() > 1e-6


@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("size", [1, 2, 4])
@pytest.mark.parametrize("or_more", [False, True])
def test_sizes_follow_the_conditional_law(name, size, or_more):
    sizes = membership(8).sum(axis=1)
    chances = state_chances(RATES[name]).sum(axis=0) * (sizes >= size if or_more else sizes == size)
    draws = SizeDraws(RATES[name], size, or_more=or_more)
    assert draws.probability == pytest.approx(chances.sum(), rel=1e-10, abs=0)
    assert_drawn_from(draws.draw(40_000, np.random.default_rng(size)), chances)


@pytest.mark.parametrize("name", RATES)
def test_supersets_come_in_proportion_to_the_sets_within(name):
    cores = np.array([[1, 3, NONE], [5, NONE, NONE], [0, 4, 7], [2, 3, 6]], np.int32)
    importance = np.array([1.0, 0.5, 4.0, 2.0])
    every, core = np.arange(256)[:, None], numbers(cores)
    within = (every & core == core) & (every != core)
    weights = state_chances(RATES[name]).sum(axis=0) * (within @ importance)
    draws = SupersetDraws(RATES[name], cores, importance)
    assert draws.total == pytest.approx(weights.sum(), rel=1e-7, abs=0)
    assert_drawn_from(draws.draw(40_000, np.random.default_rng(1)), weights)


def test_an_impossible_size_has_no_probability():
    assert SizeDraws(RATES["mixed"], 6, or_more=True).probability == 0


def test_many_likely_events_do_not_overflow():
    draws = SizeDraws(make_rates(np.full(2000, 0.9)), 2, or_more=True)
    sizes = (draws.draw(50, np.random.default_rng(1)) != NONE).sum(axis=1)
    assert draws.probability == pytest.approx(1)
    assert sizes.mean() == pytest.approx(1800, abs=8)
