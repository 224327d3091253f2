from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.risk import mitigation
from rcrisk_cli.risk.formula import Weighted
from tests.planted import blackouts, formula_terms, make_rates, random_malignancies
from tests.reference import reference_case

# Event 0 gains most alone, but it overlaps with both 1 and 2, which are the best two.
OVERLAP = Weighted(blackouts({(0, 1): 5.0, (0, 2): 5.0, (1, 3): 4.0, (2, 4): 4.0}), np.ones(4))
EVEN = make_rates([0.1] * 6)


def best_halvings(weighted, rates, *limits, **named):
    return mitigation.best_halvings(formula_terms(weighted, rates), *limits, **named)


def risk_after_kw(weighted, rates, halved):
    factors = np.ones(rates.probability.shape[1])
    factors[list(halved)] = 0.5
    return weighted.risks_kw(rates.scaled(factors)).sum()


def check_against_brute_force(weighted, rates, events, count, costs=None, limit=None):
    plan = best_halvings(weighted, rates, count, costs, limit)
    allowed = [
        halved
        for size in range(1 + (len(events) if count is None else count))
        for halved in combinations(events, size)
        if limit is None or sum(costs[event] for event in halved) <= limit
    ]
    assert plan.optimal
    assert tuple(sorted(plan.events)) in allowed
    steps = range(len(plan.events) + 1)
    risks_kw = [risk_after_kw(weighted, rates, plan.events[:step]) for step in steps]
    assert (np.diff(risks_kw, 2) >= -1e-9 * risks_kw[0]).all(), "the largest gain comes first"
    assert risks_kw[-1] == pytest.approx(min(risk_after_kw(weighted, rates, h) for h in allowed))


def test_beats_the_greedy_choice():
    assert best_halvings(OVERLAP, EVEN, 1).events == (0,)
    plan = best_halvings(OVERLAP, EVEN, 2)
    assert (plan.events, plan.optimal) == ((1, 2), True)
    assert risk_after_kw(OVERLAP, EVEN, plan.events) == pytest.approx(90)


@pytest.mark.parametrize("seed", range(15))
def test_equals_brute_force_on_random_instances(seed):
    rng = np.random.default_rng(seed)
    finds = blackouts(random_malignancies(rng, 10, {1: seed % 2, 2: 8, 3: 8}))
    weighted = Weighted(finds, rng.uniform(1, 5, len(finds)))
    rates = make_rates(*rng.uniform(0.05, 0.3, (2, 10)), shares=(0.7, 0.3))
    costs = {event: float(rng.integers(0, 9)) for event in range(8)}
    check_against_brute_force(weighted, rates, range(10), 4)
    check_against_brute_force(weighted, rates, range(8), 3, costs)
    check_against_brute_force(weighted, rates, range(8), None, costs, 12.0)
    check_against_brute_force(weighted, rates, range(8), 3, costs, 10.0)


def test_equals_brute_force_on_rts96(shared):
    case = reference_case(shared, "rts96")
    weighted = Weighted(case.enumerate(3), np.ones(len(case.enumerate(3))))
    check_against_brute_force(weighted, case.rates, range(len(case.events)), 2)
    in_pairs = np.unique(case.enumerate(2).sets).tolist()
    costs = {event: 1.0 + event % 4 for event in in_pairs}
    check_against_brute_force(weighted, case.rates, in_pairs, 5, costs, 9.0)


def test_picks_nothing_that_gains_nothing_or_costs_too_much():
    assert sorted(best_halvings(OVERLAP, EVEN, 99).events) == [0, 1, 2, 3, 4]
    assert best_halvings(OVERLAP, EVEN, None, {0: 2.0, 5: 0.0}, 1.0).events == ()
    assert best_halvings(OVERLAP, EVEN, 2, {}).events == ()
    assert best_halvings(Weighted(blackouts({}), np.zeros(0)), EVEN, 3).events == ()


def test_round_off_does_not_break_the_limit():
    assert best_halvings(OVERLAP, EVEN, None, {1: 0.1, 2: 0.2}, 0.3).events == (1, 2)


def test_at_the_node_limit_the_plan_is_complete_but_not_proved(monkeypatch):
    monkeypatch.setattr(mitigation, "_NODE_LIMIT", 1)
    plan = best_halvings(OVERLAP, EVEN, 2)
    assert (plan.events, plan.optimal) == ((0, 1), False)


def test_a_limit_needs_costs():
    with pytest.raises(InputError, match="costs"):
        best_halvings(OVERLAP, EVEN, 2, limit=5.0)
