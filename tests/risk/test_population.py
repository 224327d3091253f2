import json
from dataclasses import asdict

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.risk.population import Population, discovery_curve, populations
from rcrisk_cli.risk.unseen import estimate_unseen
from rcrisk_cli.risk.weibull import fit_weibull
from tests.planted import make_search


def search_with(met):
    """Malignancy number n is the pair (0, n + 1)."""
    return make_search({}, 1, [((0, number + 1), 1.0) for number in met])


def pairs(met, estimator="auto"):
    return populations(search_with(met), 2, estimator)[1]


def draw(size, hits, seed=0, spread=0.0):
    """Hits on a population whose hit rates are log-normal; even by default."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0.0, spread, size)
    return rng.choice(size, hits, p=rates / rates.sum())


def test_an_enumerated_order_is_its_count():
    search = make_search({(0, 1): 1.0, (2, 3): 1.0}, 2, [((0, 1), 1.0)] * 3)
    singles, doubles, triples = populations(search, 3)
    assert (singles.exact, singles.estimated) == (True, 0)
    assert (doubles.hits, doubles.low, doubles.estimated, doubles.high) == (3, 2, 2, 2)
    assert (triples.exact, triples.searched, triples.found, triples.high) == (False, True, 0, None)


def test_chaos_bound_by_hand():
    assert pairs([0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6], "chao").estimated == 7 + 4**2 / (2 * 2)


def test_without_a_repeat_only_the_bound_is_given_and_the_interval_is_wide():
    population = pairs(range(30))
    assert (population.method, population.estimated) == ("chao", 30 + 30 * 29 / 2)
    assert not population.identified
    assert population.high > 100 * population.estimated


def test_the_fit_recovers_the_curve_that_made_the_data():
    curve = 2000 * (1 - np.exp(-((np.arange(1, 20_001) / 5000) ** 0.8))) ** 1.2
    fit = fit_weibull(np.flatnonzero(np.diff(curve.round(), prepend=0)), 20_000)
    assert fit.identified
    assert fit.size == pytest.approx(2000, rel=0.01)


def test_the_papers_estimator_uses_the_fit_only_once_the_curve_has_bent():
    early, late = (pairs(draw(1000, hits), "weibull") for hits in (200, 6000))
    assert (early.method, early.identified, early.estimated) == ("chao", False, early.chao)
    assert (late.method, late.identified, late.estimated) == ("weibull", True, late.weibull)
    assert late.estimated == pytest.approx(1000, rel=0.02)


def test_the_default_corrects_for_uneven_hit_rates_where_chaos_bound_cannot():
    population = pairs(draw(5000, 6000, spread=1.0))
    assert population.estimated == pytest.approx(5000, rel=0.08)
    assert population.chao < 0.9 * 5000
    assert population.low <= 5000 <= population.high


def test_the_interval_allows_for_some_that_no_run_would_meet():
    """Thousands of repeats pin down the 5,000, of which 1,800 are unseen. 1,000 more never show."""
    population = pairs(draw(5000, 5000))
    assert population.estimated < 5500 and population.high > 5000 + 1000


def test_hard_triples_are_counted_apart_by_the_pairs_that_they_touch():
    easy = [((1, 2, 10 + number), 1.0) for number in draw(1100, 3300)]
    hard = [((0, 2, 10 + number), 1.0) for number in draw(8900, 1000)]
    with_rival, without = (
        populations(make_search(known, 2, easy + hard), 3)[2] for known in ({(0, 3): 1.0}, {})
    )
    assert with_rival.low <= 10_000 <= with_rival.high
    assert without.high < 10_000


RIVALS = np.repeat([0, 10, 40, 100, 200], 4000)


def hits_among_rivals(seed, spread):
    """A fifth have no rival and most of the hits, so that nearly all repeats are theirs."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0.0, spread, len(RIVALS)) / (1 + RIVALS / 7) ** 1.2
    counts = rng.poisson(600 * rates / rates.sum())
    return counts[counts > 0], RIVALS[counts > 0]


def test_rivals_reveal_hard_finds_before_any_of_them_repeats():
    def sizes(seed):
        counts, rivals = hits_among_rivals(seed, spread=0.8)
        return [len(counts) + estimate_unseen(counts, each).count for each in (rivals, 0 * rivals)]

    with_rivals, without = np.median([sizes(seed) for seed in range(9)], axis=0)
    assert with_rivals == pytest.approx(len(RIVALS), rel=0.3)
    assert without < 0.65 * len(RIVALS)


@pytest.mark.parametrize("seed", range(5))
def test_the_interval_holds_where_rates_are_more_even_than_the_prior_expects(seed):
    counts, rivals = hits_among_rivals(seed, spread=0.0)
    unseen = estimate_unseen(counts, rivals)
    assert unseen.low <= len(RIVALS) - len(counts) <= unseen.high


@pytest.mark.parametrize("estimator", ["auto", "weibull", "chao"])
@pytest.mark.parametrize(("size", "hits"), [(1, 1), (1, 500), (3, 4), (40, 60), (10**5, 300)])
def test_any_hits_give_ordered_plain_values(estimator, size, hits):
    population = pairs(draw(size, hits), estimator)
    assert population.found <= population.low <= population.estimated <= population.high
    assert Population(**json.loads(json.dumps(asdict(population), allow_nan=False))) == population


def test_an_unknown_estimator_is_refused():
    with pytest.raises(InputError, match="auto, weibull, chao"):
        pairs([0], "ace")


def test_the_discovery_curve_is_the_estimate_along_the_way():
    met = draw(50, 200)
    curve = discovery_curve(search_with(met), 2, points=4)
    assert curve.hits.tolist() == [50, 100, 150, 200]
    assert curve.found.tolist() == [len(set(met[:hits])) for hits in curve.hits]
    assert curve.estimated.tolist() == [pairs(met[:hits]).estimated for hits in curve.hits]
    assert discovery_curve(search_with([0, 0]), 2).hits.tolist() == [1, 2]
    assert discovery_curve(search_with(met), 3).hits.tolist() == []
