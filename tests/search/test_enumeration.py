from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search import enumeration
from rcrisk_cli.search.enumeration import Enumeration
from rcrisk_cli.simulators.dc.screen.factors import Memory
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events
from tests.random_grids import all_kinds_of_event, random_grid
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


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("memory", [Memory(), Memory(whole_bytes=0), Memory(0, 0)])
def test_ranked_blocks_find_the_same_malignancies_with_any_memory(seed, memory, monkeypatch):
    monkeypatch.setattr(enumeration, "_BLOCK_SECONDS", 1e-3)
    network = random_grid(seed, buses=25)
    events, threshold_mw = branch_events(network), 0.2 * network.load_mw
    simulator = DcSimulator(network, Settings(), events, threshold_mw, memory)
    plan = enumeration.plan_enumeration(simulator, len(events), 3)
    assert plan.blocks > 1
    assert (plan.ranking == list(range(len(events)))) == (memory.paths_bytes == 0)
    found = enumerate_all(simulator, len(events), 3)
    assert as_tuples(found.sets) == brute_force(simulator, len(events), 3, threshold_mw)


def test_a_released_plan_of_pairs_in_tiles_can_still_be_finished():
    network = random_grid(1, buses=25)
    events, threshold_mw = branch_events(network), 0.1 * network.load_mw
    simulator = DcSimulator(network, Settings(), events, threshold_mw)
    plan = Enumeration(order=2, events=len(events), span=9, blocks_per_tile=2)
    singles = SetIndex(enumerate_all(simulator, len(events), 1).sets)
    blocks = [enumeration.enumerate_block(simulator, plan, n, singles) for n in range(plan.blocks)]
    pairs = {each for each in brute_force(simulator, len(events), 2, threshold_mw) if len(each) > 1}
    assert set().union(*(as_tuples(found.sets) for _, found in blocks)) == pairs != set()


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
