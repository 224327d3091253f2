import pickle

import numpy as np
import pytest

from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.sampled import state_shares
from rcrisk_cli.risk.sets import rising, stack
from rcrisk_cli.search.montecarlo import PlainSampler, StratifiedSampler
from tests.subsets import Table, erratic_table, make_rates, membership, run_blocks, state_chances

TABLE = erratic_table()
BASE = np.array([0.3, 0.2, 0.25, 0.1, 0.15, 0.3, 0.2, 0.1, 0.02])
CALM = make_rates(BASE)
WEATHER = make_rates([BASE / 4, BASE * [3, 3, 3, 0, 1, 2, 2, 2, 1]], [0.85, 0.15])
NOTHING = Blackouts(np.empty((0, 0), np.int32), np.empty(0))
SAMPLERS = {
    "plain": lambda rates: PlainSampler(rates, TABLE.malignancies(1)),
    "singles known": lambda rates: StratifiedSampler(rates, TABLE.malignancies(1), 1),
    "pairs known": lambda rates: StratifiedSampler(rates, TABLE.malignancies(2), 2),
    "more known": lambda rates: StratifiedSampler(rates, TABLE.malignancies(3), 1),
}
each_sampler = pytest.mark.parametrize("make", SAMPLERS.values(), ids=SAMPLERS)
each_weather = pytest.mark.parametrize("rates", [CALM, WEATHER], ids=["calm", "weather"])


def weather_contributions_kw(samples):
    blackouts, risks_kw = samples.contributions_kw()
    return state_shares(samples.rates, blackouts.sets) * risks_kw


def sample(sampler, counts, seed=1, table=TABLE):
    return sampler.samples(run_blocks(sampler, table, counts, seed))


@each_sampler
@each_weather
def test_the_estimate_and_its_parts_match_the_sum_over_all_sets(make, rates):
    samples = sample(make(rates), [1, 7, 60_000, 40_000])
    for threshold_mw in (10.0, 40.0):
        error = (
            samples.estimate(threshold_mw, 100).risk_kw - TABLE.risks_kw(rates, threshold_mw).sum()
        )
        assert abs(error) < 4 * samples.variance(threshold_mw) ** 0.5

    truth_kw = TABLE.risks_kw(rates, 10.0)
    blackouts, risk_kw = samples.contributions_kw()
    assert risk_kw.sum() == pytest.approx(samples.estimate(10.0, 100).risk_kw)
    by_outages = np.bincount(membership(9).sum(axis=1), truth_kw.sum(axis=0))
    slack_kw = 0.02 * truth_kw.sum()
    assert np.bincount(blackouts.order, risk_kw, 10) == pytest.approx(by_outages, abs=slack_kw)
    by_state = weather_contributions_kw(samples)
    np.testing.assert_allclose(by_state.sum(axis=0), risk_kw)
    assert by_state.sum(axis=1) == pytest.approx(truth_kw.sum(axis=1), abs=slack_kw)


@pytest.mark.parametrize("name", ["plain", "more known"])
@each_weather
def test_intervals_hold_the_truth_and_are_no_wider_than_the_spread_calls_for(name, rates):
    sampler, truth_kw = SAMPLERS[name](rates), TABLE.risks_kw(rates, 10.0).sum()
    runs = [run_blocks(sampler, TABLE, [5000], seed) for seed in range(100)]
    for budget in (3, 40, 5000):
        samples = [sampler.samples(hits.within(budget)) for hits in runs]
        intervals = [each.estimate(10.0, 100) for each in samples]
        assert sum(i.low_kw <= truth_kw <= i.high_kw for i in intervals) >= 90
    spread_kw = np.std([i.risk_kw for i in intervals])
    assert np.mean([i.high_kw - i.low_kw for i in intervals]) < 5.5 * spread_kw
    assert np.mean([s.variance(10.0) for s in samples]) ** 0.5 == pytest.approx(spread_kw, rel=0.25)


def test_the_papers_formula_is_far_off_on_this_table():
    known = TABLE.malignancies(9)
    formula_kw = 1000 * known.load_lost_mw @ CALM.at_least(known.sets)
    estimate = sample(StratifiedSampler(CALM, known, 9), [20_000]).estimate(10.0, 100)
    assert estimate.low_kw < TABLE.risks_kw(CALM, 10.0).sum() < estimate.high_kw
    assert abs(formula_kw - estimate.risk_kw) > 2 * (estimate.high_kw - estimate.low_kw)


def test_no_blackout_gives_an_upper_bound():
    samples = sample(PlainSampler(CALM, NOTHING), [1000], table=Table(np.zeros(512), 10.0, 100.0))
    chance = state_chances(CALM)[0, membership(9).sum(axis=1) >= 2].sum()
    estimate = samples.estimate(10.0, 100)
    assert (estimate.risk_kw, estimate.low_kw) == (0, 0)
    assert estimate.high_kw == pytest.approx(1e5 * chance * (1 - 0.025**0.001), rel=0.005)
    assert [each.largest_weight for each in samples.strata] == pytest.approx([chance])


def test_before_any_sample_the_upper_end_is_the_loss_of_everything_not_summed():
    rates = make_rates([0.1, 0.2, 0.3])
    sampler = StratifiedSampler(rates, NOTHING, 2)
    estimate = sampler.samples(Hits(NOTHING, np.empty(0, np.int64), 0)).estimate(10.0, 100)
    assert (estimate.risk_kw, estimate.high_kw) == (0, pytest.approx(0.006 * 1e5))


@pytest.mark.parametrize(
    ("probability", "known", "exhaustive", "risk_kw"),
    [
        ([0.1, 0.0, 0.0], [[0]], 1, 5000),
        ([0.0, 0.0, 0.0], [[0]], 1, 0),
        ([0.1, 0.2, 0.0], [[0, 1]], 1, 1000),
        ([0.1, 0.2, 0.3], [[0, 1, 2]], 3, 300),
    ],
)
def test_nothing_left_to_sample_is_exact(probability, known, exhaustive, risk_kw):
    known = Blackouts(np.array(known, np.int32), np.array([50.0]))
    sampler = StratifiedSampler(make_rates(probability), known, exhaustive)
    assert sampler.empty
    samples = sample(sampler, [10])
    estimate = samples.estimate(10.0, 100)
    assert estimate.low_kw == estimate.high_kw == pytest.approx(risk_kw)
    assert weather_contributions_kw(samples).sum() == pytest.approx(risk_kw)


def test_plain_sampling_needs_two_events_that_can_fail_together():
    assert PlainSampler(make_rates([[0.1, 0.0], [0.0, 0.1]], [0.5, 0.5]), NOTHING).empty
    assert not PlainSampler(make_rates([0.1, 0.1]), NOTHING).empty


def test_repeats_and_supersets_among_the_known_are_not_counted_twice():
    known = TABLE.malignancies(2)
    sets = stack([known.sets, known.sets[:2], np.array([[0, 1, 5]])])
    untidy = Blackouts(sets, TABLE.load_lost_mw(sets))
    first, second = (sample(StratifiedSampler(CALM, k, 2), [500]) for k in (known, untidy))
    assert first.estimate(10.0, 100) == second.estimate(10.0, 100)


@each_sampler
def test_a_block_is_ordered_and_repeats_in_a_pickled_sampler(make):
    sampler = make(WEATHER)
    first, second = (
        each.block(TABLE, 300, 200, np.random.default_rng(1))
        for each in (sampler, pickle.loads(pickle.dumps(sampler)))
    )
    assert first.simulations == 200
    assert (np.diff([0, *first.effort, 201]) > 0).all()
    np.testing.assert_array_equal(first.blackouts.sets, rising(second.blackouts.sets))
    np.testing.assert_array_equal(
        first.blackouts.load_lost_mw, TABLE.load_lost_mw(first.blackouts.sets)
    )
