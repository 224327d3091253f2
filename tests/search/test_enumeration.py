from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.events import Events
from rcrisk_cli.search.enumeration import Enumeration
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.random_grids import random_grid
from tests.reference import enumerate_all, outage_sets, read_rows, reference_case


def as_tuples(sets):
    return {tuple(row[row != NONE].tolist()) for row in sets}


def brute_force(simulator, events, order, threshold_mw):
    found = set()
    for k in range(1, order + 1):
        sets = np.array(list(combinations(range(events), k)), np.int32)
        for outages in as_tuples(sets[simulator.load_lost_mw(sets) >= threshold_mw]):
            if not any(part in found for j in range(1, k) for part in combinations(outages, j)):
                found.add(outages)
    return found


def all_kinds_of_event(network, rng):
    components = len(network.branches) + len(network.generators)
    singles = np.pad(np.arange(components)[:, None], ((0, 0), (0, 1)), constant_values=NONE)
    groups = [rng.choice(components, 2, replace=False) for _ in range(2)]
    members = np.vstack([singles, groups]).astype(np.int32)
    return Events(tuple(map(str, range(len(members)))), members)


@pytest.mark.parametrize("seed", range(60))
def test_screened_enumeration_equals_brute_force(seed):
    network, rng = random_grid(seed), np.random.default_rng(seed)
    events, threshold_mw = (
        all_kinds_of_event(network, rng),
        rng.uniform(0.05, 0.7) * network.load_mw,
    )
    simulator = DcSimulator(network, Settings(), events, threshold_mw)
    found = enumerate_all(simulator, len(events), 3)
    assert len(found) == len(as_tuples(found.sets))
    assert as_tuples(found.sets) == brute_force(simulator, len(events), 3, threshold_mw)


@pytest.mark.parametrize("seed", range(30))
def test_the_screen_clears_no_blackout_of_any_size_of_set(seed):
    network, rng = random_grid(seed, buses=45), np.random.default_rng(seed)
    network = network.with_branches(emergency_mw=network.branches.emergency_mw + seed * 4)
    events, threshold_mw = (
        all_kinds_of_event(network, rng),
        rng.uniform(0.02, 0.2) * network.load_mw,
    )
    simulator = DcSimulator(network, Settings(), events, threshold_mw)
    sets = rng.integers(len(events), size=(4000, 9)).astype(np.int32)
    sets[np.arange(9) >= rng.integers(1, 10, (4000, 1))] = NONE
    assert (simulator.blacks_out(sets) == (simulator.load_lost_mw(sets) >= threshold_mw)).all()


def test_the_screen_clears_bridges_and_cuts():
    # A triangle that feeds bus 4 over a bridge, and bus 5 over a double circuit.
    ends = [(1, 2), (2, 3), (1, 3), (3, 4), (2, 5), (2, 5), (1, 2)]
    branches = [(*pair, 0.1, 500) for pair in ends]
    network = make_network([0, 100, 100, 5, 5], branches, [(1, 210, 300, 0, 50)])
    simulator = DcSimulator(network, Settings(), branch_events(network), 20)
    stems, last = np.array([[0, 3], [4, 5], [4, 5], [1, 2]], np.int32), np.array([1, 0, 3, 0])
    assert simulator.suspect_extensions(stems, last, last + 1).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("seed", range(5))
def test_a_table_in_tiles_finds_the_same_malignancies(seed):
    network = random_grid(seed, buses=25)
    events, threshold_mw = branch_events(network), 0.2 * network.load_mw
    tiled = DcSimulator(network, Settings(), events, threshold_mw, table_bytes=8000)
    assert tiled.span < len(events) / 2
    found = enumerate_all(tiled, len(events), 3)
    assert as_tuples(found.sets) == brute_force(tiled, len(events), 3, threshold_mw)


@pytest.mark.parametrize(("order", "span"), [(1, 11), (2, 11), (2, 4), (3, 11), (5, 11), (11, 11)])
def test_blocks_hold_every_set_once(order, span):
    plan, sets = Enumeration(order, 11, span, blocks_per_tile=3), []
    for number in range(plan.blocks):
        for stem, first, end in zip(*plan.block(number), strict=True):
            sets += [(lowest, *stem.tolist()) for lowest in range(first, end)]
    assert sorted(sets) == list(combinations(range(11), order))


def test_the_540_polish_pairs(shared):
    case = reference_case(shared, "polish")
    found = case.enumerate(2)
    expected = outage_sets(read_rows(shared / "reference" / "polish-pairs.csv"))
    assert as_tuples(found.sets) == as_tuples(expected)
    risk_kw = 1000 * case.rates.at_least(found.sets) @ found.load_lost_mw
    assert risk_kw == pytest.approx(50.219, abs=5e-4)
