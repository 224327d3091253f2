"""The search and the estimates on real simulators, against enumeration and the paper's figures."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.estimators import table
from benchmarks.intervals import chemistry, coverage
from rcrisk_cli.risk.finds import Blackouts, Search
from rcrisk_cli.risk.formula import by_order, by_outages, weigh
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.risk.population import populations
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.planted import make_rates, make_search, rows_of
from tests.reference import ReferenceCase, outage_sets, read_rows, reference_case


def enumerated(finds, order):
    return replace(make_search({}, order), enumerated=finds)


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
def rts96(shared):
    case = reference_case(shared, "rts96")
    return case, chemistry(case, 19_000)


@pytest.fixture(scope="module")
def polish_pairs(shared):
    case = reference_case(shared, "polish")
    sets = outage_sets(read_rows(shared / "reference" / "polish-pairs.csv"))
    search = enumerated(Blackouts(sets, case.simulator.blackout_mw(sets)), 2)
    return case, weigh(search, populations(search, 2), case.threshold_mw)


@pytest.mark.parametrize(("exhaustive", "widest"), [(1, 2), (2, 3)])
def test_intervals_hold_the_enumerated_risk_of_rts96(rts96, exhaustive, widest):
    case, hits = rts96
    held, width = coverage(case, hits, exhaustive, 5000)
    assert held >= 90
    assert width < widest


def test_intervals_hold_the_enumerated_risk_of_a_tiny_grid():
    case = tiny_case()
    held, width = coverage(case, chemistry(case, 7000), 1, 1000)
    assert held >= 90
    assert width < 2


def test_a_long_search_of_rts96_converges_on_the_enumeration(rts96):
    case, hits = rts96
    search, truth = Search(1, case.enumerate(1), hits), enumerated(case.enumerate(3), 3)
    found, exact = (
        by_order(each, populations(each, 3), case.rates, case.threshold_mw, case.load_mw)
        for each in (search, truth)
    )
    for ours, theirs in zip(found, exact, strict=True):
        assert (ours.estimated, ours.risk_kw) == pytest.approx((theirs.found, theirs.risk_kw), 0.03)
    small = hits.blackouts.select(hits.blackouts.order <= 3)
    assert set(rows_of(small.sets)) <= set(rows_of(truth.enumerated.sets))


def test_the_benchmark_hides_the_enumerated_triples_from_the_estimators(rts96):
    case, hits = rts96
    lines = table(Search(3, case.enumerate(3), hits), case.rates, (10_000,)).splitlines()
    exact, default, chao, _ = ([cell.strip() for cell in line.split("|")] for line in lines[2:])
    blind = populations(Search(1, case.enumerate(1), hits.within(10_000)), 3)[2]
    assert (exact[4], default[4], chao[4]) == ("166", f"{blind.estimated:.0f}", f"{blind.chao:.0f}")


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
    plan = best_halvings(weighted, case.rates, None, dict.fromkeys(top.tolist(), 1.0), 3.0)
    assert plan.after_kw[-1] / plan.before_kw == pytest.approx(1 - 0.336, abs=1e-3)
