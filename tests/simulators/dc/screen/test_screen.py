"""The screen skips only sets that the simulator finds harmless."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest

from docs.examples.plain_simulator import find_islands
from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.events import Events
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_dc_lines, make_network
from tests.random_grids import all_kinds_of_event, base_flows_mw, random_grid, random_situation
from tests.reference import reference_case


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


SITUATIONS = range(160)


def suspects(simulator, sets):
    return simulator.screen.suspects(sets)


@cache
def brute_force(seed):
    """All singles and pairs, and some larger sets: which are cleared, and which black out."""
    rng = np.random.default_rng(seed)
    network, settings = random_situation(seed, buses=int(rng.integers(8, 30)), share=0.08)
    events = all_kinds_of_event(network, rng)
    threshold_mw = rng.uniform(0.02, 0.4) * network.load_mw
    simulator = DcSimulator(network, settings, events, threshold_mw)
    pairs = np.array(list(combinations_with_replacement(range(len(events)), 2)))
    larger = rng.integers(len(events), size=(1000, 5))
    larger[:, :2][rng.random((1000, 2)) < 0.6] = NONE
    sets = np.vstack([np.pad(pairs, ((0, 0), (3, 0)), constant_values=NONE), larger])
    sets = sets.astype(np.int32)
    cleared, blackout = ~suspects(simulator, sets), simulator.load_lost_mw(sets) >= threshold_mw
    return network, settings, events.components(sets), cleared, blackout


@pytest.mark.parametrize("seed", SITUATIONS)
def test_no_blackout_is_cleared_with_dc_lines_an_insecure_dispatch_or_other_settings(seed):
    *_, components, cleared, blackout = brute_force(seed)
    assert components[cleared & blackout].tolist() == []


def test_the_brute_force_meets_each_situation_with_sets_cleared_and_sets_that_black_out():
    grids = Counter()
    for network, settings, components, cleared, blackout in map(brute_force, SITUATIONS):
        lines, branches = network.dc_lines, network.branches
        island, live = find_islands(network, branches.in_service), lines.in_service
        live = live & (lines.from_mw != 0)
        is_tie = island[lines.from_bus] != island[lines.to_bus]
        loading = np.abs(base_flows_mw(network)) / branches.emergency_mw
        is_out = np.isin(components, Kind.DC_LINE.first(network) + np.flatnonzero(live))
        one_branch = np.isin(components, np.arange(len(branches))) | (components == NONE)
        one_branch &= (components == components.max(axis=1)[:, None]) | (components == NONE)
        met = {
            "line within an island": (live & ~is_tie).any(),
            "line between islands": (live & is_tie).any(),
            "losses": (live & (lines.from_mw > lines.to_mw)).any(),
            "reversed": (live & (lines.from_mw < 0)).any(),
            "blackout with a line out": blackout[is_out.any(axis=1)].any(),
            "at a rating": (loading > 1 - 1e-9).any(),
            "near a rating": ((loading > 0.97) & (loading < 1 - 1e-9)).any(),
            "one branch blacks out": blackout[one_branch.all(axis=1)].any(),
            "other settings": settings != Settings(),
        }
        if cleared.sum() >= 50 and blackout.sum() >= 50:
            grids.update({name: int(is_met) for name, is_met in met.items()})
    assert len(grids) == 9
    assert min(grids.values()) >= 10, grids


def is_suspect(network, threshold_mw, *components):
    events = Events(("group",), np.array([components], np.int32))
    simulator = DcSimulator(network, Settings(), events, threshold_mw)
    sets = np.zeros((1, 1), np.int32)
    return bool(suspects(simulator, sets)[0]), float(simulator.load_lost_mw(sets)[0])


def test_a_small_loss_is_cleared_while_importing_but_not_while_exporting():
    # Buses 1 and 2 lose their 5 MW unit, and nothing can ramp. Bus 3 is another island.
    ring = [(1, 2, 0.1, 0)] * 2
    units = [(1, 45, 45), (2, 5, 5), (3, 100, 100)]
    importing = make_network([0, 100, 50], ring, units, [(3, 1, 50, 50)])
    assert is_suspect(importing, 20, 3) == (False, pytest.approx(5))
    for line in ((1, 3, 30, 30), (3, 1, -30, -30)):
        units = [(1, 45, 45, 0, 45), (2, 5, 5), (3, 100, 100)]
        exporting = make_network([0, 20, 130], ring, units, [line])
        assert is_suspect(exporting, 20, 3) == (True, pytest.approx(30))


def test_the_loss_of_the_last_unit_is_not_cleared_although_imports_could_serve_the_load():
    units = [(2, 5, 5), (3, 100, 100, 0, 100)]
    network = make_network([0, 100, 5], [(1, 2, 0.1, 0)] * 2, units, [(3, 1, 95, 95)])
    assert is_suspect(network, 20, 2) == (True, pytest.approx(100))


def test_cutting_off_the_end_of_a_line_is_not_cleared():
    # Bus 3 and its unit would go on sending 50 MW to bus 4, another island, but 10 MW are missing.
    branches = [(1, 2, 0.1, 0), (1, 2, 0.1, 0), (2, 3, 0.1, 0)]
    units = [(1, 110, 200, 0, 50), (3, 40, 40), (4, 10, 10)]
    network = make_network([0, 100, 0, 60], branches, units, [(3, 4, 50, 50)])
    assert is_suspect(network, 20, 2) == (True, pytest.approx(50))


def test_a_dc_line_costs_the_polish_grid_almost_none_of_its_screening(shared):
    plain = reference_case(shared, "polish")
    ends = np.argsort(plain.network.buses.load_mw)[-2:] + 1
    network = replace(plain.network, dc_lines=make_dc_lines([(*ends, 50, 49)]))
    network = network.with_buses(load_mw=network.buses.load_mw + network.dc_injection_mw)
    simulator = DcSimulator(network, Settings(), plain.events, plain.threshold_mw)
    sets = np.random.default_rng(0).integers(len(plain.events), size=(20_000, 2)).astype(np.int32)
    assert (~suspects(simulator, sets)).sum() > 0.99 * (~suspects(plain.simulator, sets)).sum()


def test_the_screen_clears_bridges_and_cuts():
    # A triangle that feeds bus 4 over a bridge, and bus 5 over a double circuit.
    ends = [(1, 2), (2, 3), (1, 3), (3, 4), (2, 5), (2, 5), (1, 2)]
    branches = [(*pair, 0.1, 500) for pair in ends]
    network = make_network([0, 100, 100, 5, 5], branches, [(1, 210, 300, 0, 50)])
    simulator = DcSimulator(network, Settings(), branch_events(network), 20)
    sets = np.array([[0, 3, 1], [4, 5, 0], [4, 5, 3], [1, 2, 0]], np.int32)
    assert suspects(simulator, sets).tolist() == [0, 0, 0, 1]
