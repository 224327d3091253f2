"""The search and the estimates on real simulators, against enumeration and the paper's figures."""

from dataclasses import replace

import numpy as np
import pytest

from rcrisk_cli.risk.finds import Blackouts, Search
from rcrisk_cli.risk.formula import by_order, by_outages, total, weigh
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.risk.population import populations
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.search.chemistry import run_block
from rcrisk_cli.search.schedule import adapt_schedule
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.planted import formula_terms, make_rates, make_search, rows_of
from tests.reference import ReferenceCase, outage_sets, read_rows, reference_case


def enumerated(finds, order):
    return replace(make_search({}, order), enumerated=finds)


def chemistry(case, runs, seed=1):
    pool, rng = np.arange(len(case.events)), np.random.default_rng(seed)
    return run_block(case.simulator, pool, adapt_schedule(case.simulator, pool, rng), 20, runs, rng)


def hundred_searches(case, runs, budget):
    searches = [chemistry(case, runs, seed).within(budget) for seed in range(100)]
    assert {hits.simulations for hits in searches} == {budget}
    return searches


def coverage(case, searches, exhaustive):
    """How many intervals hold the enumerated risk, and their median width as a multiple of it.

    Only the orders above `exhaustive` count, since the others would flatter the width.
    """
    every = case.enumerate(3)
    unknown = every.select(every.order > exhaustive)
    truth_kw = 1000 * case.rates.at_least(unknown.sets) @ unknown.load_lost_mw
    held, widths_kw = 0, []
    for hits in searches:
        search = Search(exhaustive, case.enumerate(exhaustive), hits)
        sizes = populations(search, 3, always_fit=False)[exhaustive:]
        risk = total(search, sizes, case.rates, case.threshold_mw, case.load_mw)
        held += risk.low_kw <= truth_kw <= risk.high_kw
        widths_kw.append(risk.high_kw - risk.low_kw)
    return held, np.median(widths_kw) / truth_kw


def tiny_case():
    """A ring of seven buses with four chords, and large probabilities."""
    ends = [(bus, bus % 7 + 1) for bus in range(1, 8)] + [(1, 4), (2, 6), (1, 3), (4, 7)]
    branches = [(*pair, 0.1, 170) for pair in ends]
    network = make_network([0, 20, 30, 40, 50, 60, 40], branches, [(1, 240, 480)])
    events = branch_events(network)
    simulator = DcSimulator(network, Settings(), events, 12.0)
    rates = make_rates(np.linspace(0.005, 0.05, len(ends)))
    return ReferenceCase(network, simulator, events, rates, 240.0, 12.0)


@pytest.fixture(scope="module")
def rts96_searches(shared):
    case = reference_case(shared, "rts96")
    return case, hundred_searches(case, 220, 5000)


@pytest.fixture(scope="module")
def polish_pairs(shared):
    case = reference_case(shared, "polish")
    sets = outage_sets(read_rows(shared / "reference" / "polish-pairs.csv"))
    search = enumerated(Blackouts(sets, case.simulator.blackout_mw(sets)), 2)
    return case, weigh(search, populations(search, 2), case.threshold_mw)


@pytest.mark.parametrize(("exhaustive", "widest"), [(1, 2), (2, 3)])
def test_intervals_hold_the_enumerated_risk_of_rts96(rts96_searches, exhaustive, widest):
    held, width = coverage(*rts96_searches, exhaustive)
    assert held >= 90
    assert width < widest


def test_intervals_hold_the_enumerated_risk_of_a_tiny_grid():
    case = tiny_case()
    held, width = coverage(case, hundred_searches(case, 110, 1000), 1)
    assert held >= 90
    assert width < 2


def test_a_long_search_of_rts96_converges_on_the_enumeration(shared):
    case = reference_case(shared, "rts96")
    hits = chemistry(case, 19_000)
    search, truth = Search(1, case.enumerate(1), hits), enumerated(case.enumerate(3), 3)
    found, exact = (
        by_order(each, populations(each, 3), case.rates, case.threshold_mw, case.load_mw)
        for each in (search, truth)
    )
    for ours, theirs in zip(found, exact, strict=True):
        assert (ours.estimated, ours.risk_kw) == pytest.approx((theirs.found, theirs.risk_kw), 0.03)
    small = hits.blackouts.select(hits.blackouts.order <= 3)
    assert set(rows_of(small.sets)) <= set(rows_of(truth.enumerated.sets))


def test_a_polish_run_takes_about_47_simulations_and_estimates_the_pairs(polish_pairs):
    case, weighted = polish_pairs
    hits = chemistry(case, 1000)
    assert 44 <= hits.simulations / len(hits.blackouts) <= 50
    pairs = hits.blackouts.select(hits.blackouts.order == 2)
    assert set(rows_of(pairs.sets)) <= set(rows_of(weighted.blackouts.sets))
    population = populations(replace(make_search({}, 1), chemistry=hits), 2)[1]
    assert population.found < population.low <= 540 <= population.high < 3 * 540


def test_the_polish_pairs_give_the_papers_figures(polish_pairs):
    case, weighted = polish_pairs
    assert weighted.risks_kw(case.rates).sum() == pytest.approx(50.219, abs=1e-3)
    assert by_outages(weighted, case.rates, 3)[1] == pytest.approx(36.407, abs=1e-3)
    slopes_kw = sensitivities_kw(weighted, case.rates)
    top = np.argsort(-slopes_kw)[:3]
    assert case.events.spell(top) == ["96", "23", "169"]
    assert slopes_kw[top] == pytest.approx([140_981, 79_850, 42_390], abs=1)
    costs = dict.fromkeys(top.tolist(), 1.0)
    halved = best_halvings(formula_terms(weighted, case.rates), None, costs, 3.0).events
    lower = case.rates.scaled(np.where(np.isin(np.arange(len(case.events)), halved), 0.5, 1.0))
    ratio = weighted.risks_kw(lower).sum() / weighted.risks_kw(case.rates).sum()
    assert ratio == pytest.approx(1 - 0.336, abs=1e-3)
