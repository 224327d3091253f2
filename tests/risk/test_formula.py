import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.risk.formula import Weighted, by_effort, by_order, by_outages, total, weigh
from rcrisk_cli.risk.margins import from_finds
from rcrisk_cli.risk.population import Population, populations
from tests.planted import blackouts, make_rates, make_search, random_malignancies, rows_of

RATES = make_rates([0.1] * 8)
LOAD_MW = 100.0
SINGLE = {(7,): 20.0}
# Two pairs met once and one met twice: Chao's bound is 3 + 2²/2 = 5.
HITS = [((0, 1), 10.0), ((0, 2), 50.0), ((0, 1), 10.0), ((3, 4), 30.0)]
SEARCH = make_search(SINGLE, 1, HITS)


def test_each_find_stands_for_its_share_of_its_order():
    weighted = weigh(SEARCH, populations(SEARCH, 3, "chao"), threshold_mw=20.0)
    assert rows_of(weighted.blackouts.sets) == [(7,), (0, 2), (3, 4)]
    assert weighted.risks_kw(RATES) == pytest.approx([2000, 500 * 5 / 3, 300 * 5 / 3])


def test_a_row_counts_the_malignancies_that_reach_the_threshold():
    single, pairs = by_order(SEARCH, populations(SEARCH, 2, "chao"), RATES, 20.0, LOAD_MW)
    assert (single.found, single.exact, single.low_kw) == (1, True, single.high_kw)
    assert (pairs.found, pairs.exact) == (2, False)
    assert (pairs.estimated, pairs.risk_kw) == pytest.approx((10 / 3, 4000 / 3))
    assert 800 <= pairs.low_kw < pairs.risk_kw < pairs.high_kw


def test_enumerated_orders_ignore_hits_and_have_no_width():
    search = make_search({**SINGLE, (0, 1): 10.0, (5, 6): 40.0}, 2, [((0, 1), 10.0)] * 3)
    rates = make_rates([0.1] * 8, [0.3] * 8, shares=(0.75, 0.25))
    risk = total(search, populations(search, 2), rates, 5.0, LOAD_MW)
    assert risk.low_kw == risk.risk_kw == risk.high_kw == pytest.approx(20e3 * 0.15 + 50e3 * 0.03)


def test_orders_above_k_max_are_left_out():
    assert rows_of(weigh(SEARCH, populations(SEARCH, 1), 5.0).blackouts.sets) == [(7,)]


def test_no_find_gives_an_upper_bound_that_falls_with_effort():
    def triples(simulations):
        search = make_search({}, 2, simulations=simulations)
        return by_order(search, populations(search, 3), RATES, 5.0, LOAD_MW)[2]

    assert (triples(1000).searched, triples(1000).low_kw, triples(1000).risk_kw) == (True, 0, 0)
    assert 0 < triples(10_000).high_kw < triples(1000).high_kw
    assert triples(1).high_kw == pytest.approx(56 * 0.1**3 * LOAD_MW * 1000)  # every triple


def test_a_few_finds_that_never_repeat_rule_out_no_more_than_none():
    def high_kw(hits):
        search = make_search({}, 2, hits, simulations=100)
        rates = make_rates([0.001] * 500)
        return by_order(search, populations(search, 3), rates, 5.0, LOAD_MW)[2].high_kw

    assert high_kw([((0, 1, 2), 10.0), ((3, 4, 5), 10.0)]) > high_kw([])


def test_the_unseen_may_differ_from_the_finds_however_many_and_alike_those_are():
    certain = Population(3, 10_000, 10_000, False, True, "mixture", 20e3, 20e3, 20e3, 0.0, 20e3)
    margins = from_finds(certain, np.ones(10_000), np.ones(10_000, int), worse_kw=1.0)
    assert margins.low_kw < 0.7 * 10_000 and margins.high_kw > 1.4 * 10_000


def test_no_find_at_a_larger_threshold_gives_an_upper_bound():
    pairs = by_order(SEARCH, populations(SEARCH, 2), RATES, 60.0, LOAD_MW)[1]
    assert pairs.low_kw == pairs.risk_kw == 0
    assert pairs.high_kw >= 60e3 * 0.1**2


def test_an_order_that_was_never_searched_is_flagged_and_adds_nothing():
    search = make_search(SINGLE, 1)
    sizes = populations(search, 3)
    rows = by_order(search, sizes, RATES, 5.0, LOAD_MW)
    assert [row.searched for row in rows] == [True, False, False]
    assert total(search, sizes, RATES, 5.0, LOAD_MW).high_kw == pytest.approx(2000)


@pytest.mark.parametrize("up_to", [1, 2, 4, 8])
def test_by_outages_equals_a_sum_over_every_outage_set(up_to):
    rng = np.random.default_rng(0)
    planted = random_malignancies(rng, 7, {1: 1, 2: 3, 3: 3})
    weighted = Weighted(blackouts(planted), np.full(len(planted), 2.0))
    rates = make_rates(*rng.uniform(0, 0.6, (2, 7)), shares=(0.9, 0.1))
    expected_kw = np.zeros(up_to + 1)
    for count in range(1, 8):
        for outages in combinations(range(7), count):
            lost_mw = sum(size for row, size in planted.items() if set(row) <= set(outages))
            chance = rates.exactly(np.array([outages]))[0]
            expected_kw[min(count - 1, up_to)] += 2000 * lost_mw * chance
    assert by_outages(weighted, rates, up_to) == pytest.approx(expected_kw, abs=1e-6)


def test_by_outages_of_nothing():
    assert by_outages(Weighted(blackouts({}), np.zeros(0)), RATES, 2).tolist() == [0, 0, 0]


def test_by_effort_is_what_smaller_budgets_give():
    rows = by_effort(SEARCH, RATES, 5.0, LOAD_MW, 3, "auto", [30, 999])
    for row, search in zip(rows, (make_search(SINGLE, 1, HITS[:3]), SEARCH), strict=True):
        risk = total(search, populations(search, 3), RATES, 5.0, LOAD_MW)
        assert row.simulations == search.chemistry.simulations
        assert (row.risk_kw, row.low_kw, row.high_kw) == (risk.risk_kw, risk.low_kw, risk.high_kw)
        assert row.variance > 0


def test_queries_import_no_scipy():
    code = "import sys, rcrisk_cli.risk.mitigation, rcrisk_cli.risk.sensitivity; "
    subprocess.run([sys.executable, "-c", code + "sys.exit('scipy' in sys.modules)"], check=True)
