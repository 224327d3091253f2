"""Sampling with the real simulator, against sums over every outage set that matters."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from rcrisk_cli.formats.case import read_case
from rcrisk_cli.search.montecarlo import PlainSampler, StratifiedSampler
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events
from tests.reference import reference_case
from tests.subsets import Table, every_set, make_rates, run_blocks


def tiny_grid():
    """The losses of all 512 outage sets of a five-bus grid that survives any one outage."""
    network = read_case(str(Path(__file__).parents[2] / "docs" / "examples" / "five_bus.m"))
    simulator = DcSimulator(network, Settings(), branch_events(network), 12.0)
    return Table(simulator.load_lost_mw(every_set(9)), 12.0, 240.0)


def times_held(sampler, case, simulator, budget, truth_kw):
    runs = (sampler.samples(run_blocks(sampler, simulator, [budget], s)) for s in range(100))
    intervals = [samples.estimate(case.threshold_mw, case.load_mw) for samples in runs]
    return sum(interval.low_kw <= truth_kw <= interval.high_kw for interval in intervals)


def risk_up_to_triples_kw(case):
    """On RTS-96, larger sets add about a ten-thousandth."""
    sets = [np.array(list(combinations(range(len(case.events)), k)), np.int32) for k in (1, 2, 3)]
    return 1000 * sum(case.rates.exactly(s) @ case.simulator.blackout_mw(s) for s in sets)


BASE = np.linspace(0.1, 0.25, 9)
TINY_RATES = {"calm": make_rates(BASE), "weather": make_rates([BASE / 2, BASE * 3], [0.8, 0.2])}


@pytest.mark.parametrize("rates", TINY_RATES.values(), ids=TINY_RATES)
def test_the_interval_holds_on_a_tiny_grid_where_the_formula_fails(rates):
    grid = tiny_grid()
    truth_kw, every = grid.risks_kw(rates, grid.threshold_mw).sum(), grid.malignancies(9)
    formula_kw = 1000 * every.load_lost_mw @ rates.at_least(every.sets)
    assert abs(formula_kw / truth_kw - 1) > 0.2
    sampler = StratifiedSampler(rates, grid.malignancies(2), 2)
    assert times_held(sampler, grid, grid, 2000, truth_kw) >= 90


def test_intervals_hold_on_rts96(shared):
    case = reference_case(shared, "rts96")
    truth_kw = risk_up_to_triples_kw(case)
    plain = PlainSampler(case.rates, case.enumerate(1))
    stratified = StratifiedSampler(case.rates, case.enumerate(2), 2)
    assert times_held(plain, case, case.simulator, 3000, truth_kw) >= 90
    assert times_held(stratified, case, case.simulator, 1000, truth_kw) >= 90
    samples = stratified.samples(run_blocks(stratified, case.simulator, [100_000], seed=1))
    estimate = samples.estimate(case.threshold_mw, case.load_mw)
    assert [estimate.low_kw, estimate.high_kw] == pytest.approx([truth_kw] * 2, rel=0.003)
