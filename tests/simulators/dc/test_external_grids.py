"""Unlimited external grids: by hand, against the plain simulator, and under the screen."""

from dataclasses import asdict
from itertools import combinations_with_replacement

import numpy as np
import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import make_network
from tests.random_grids import all_kinds_of_event, random_situation, with_external_grids


def lost_mw(network, grids, *outages):
    """Both simulators must agree. `grids` and `outages` count from 0."""
    is_grid = np.isin(np.arange(len(network.generators)), grids)
    network = network.with_generators(is_unlimited_grid=is_grid)
    (compiled,) = Cascades(network, Settings()).load_lost_mw(np.array([outages], np.int32))
    assert simulate(network, outages).load_lost_mw == pytest.approx(compiled)
    return compiled


def test_a_grid_follows_the_load_down_where_a_unit_would_trip():
    triangle = [(1, 2, 0.1, 0), (2, 3, 0.1, 0), (1, 3, 0.1, 0)]
    network = make_network([0, 70, 30], triangle, [(1, 100, 200, 0, 0, -200)])
    assert lost_mw(network, [], 1, 2) == pytest.approx(100)
    assert lost_mw(network, [0], 1, 2) == pytest.approx(30)


def test_a_grid_replaces_a_unit_even_beyond_its_limit_in_the_dispatch():
    network = make_network([0, 100], [(1, 2, 0.1, 0)], [(1, 10, 20, 0, 0, -20), (2, 90, 90)])
    assert lost_mw(network, [0], 2) == 0
    assert lost_mw(network, [0], 1) == pytest.approx(10)


@pytest.mark.parametrize(("pmin_mw", "expected_mw"), [(-1, 80), (0, 100)])
def test_a_grid_that_takes_no_power_leaves_a_surplus_to_the_units(pmin_mw, expected_mw):
    # Bus 3 is cut off. If the unit trips, the grid's 15 MW line cannot carry the other 20 MW.
    units = [(1, 10, 200, 0, 0, pmin_mw), (2, 90, 90)]
    branches = [(1, 2, 0.1, 15 if pmin_mw == 0 else 75), (2, 3, 0.1, 0)]
    assert lost_mw(make_network([0, 20, 80], branches, units), [0], 1) == pytest.approx(expected_mw)


@pytest.mark.parametrize(("rating_mw", "expected_mw"), [(41, 0), (39, 80)])
def test_two_grids_share_equally_and_the_units_stay(rating_mw, expected_mw):
    units = [(1, 10, 500, 0, 0, -500), (2, 10, 50, 0, 0, -50), (3, 60, 60), (3, 0, 0.001, 0, 99)]
    network = make_network([0, 0, 80], [(1, 3, 0.1, rating_mw), (2, 3, 0.1, rating_mw)], units)
    assert lost_mw(network, [0, 1], 4) == pytest.approx(expected_mw, abs=0.01)


def situation(seed, **options):
    rng = np.random.default_rng(seed)
    network, settings = random_situation(seed, **options)
    network = with_external_grids(network, rng)
    return network, settings, all_kinds_of_event(network, rng), rng


def test_random_cascades_are_those_of_the_plain_simulator():
    decided = 0
    for seed in range(32):
        network, settings, events, rng = situation(seed)
        sets = rng.integers(len(events), size=(15, 4))
        sets[rng.random(sets.shape) < 0.4] = NONE
        sets = events.components(sets)
        timelines = list(Cascades(network, settings).timelines(sets))
        for row, timeline in zip(sets, timelines, strict=True):
            plain = simulate(network, row, **asdict(settings))
            assert timeline.load_lost_mw == pytest.approx(plain.load_lost_mw, abs=1e-5), seed
            assert timeline.branch.tolist() == [branch for branch, _ in plain.trips], seed
        as_units = Cascades(random_situation(seed)[0], settings).load_lost_mw(sets)
        decided += (np.abs(as_units - [each.load_lost_mw for each in timelines]) > 1).sum()
    assert decided > 50


def test_the_screen_clears_no_blackout_and_still_clears_sets_that_lose_the_grids():
    cleared_without_grids = blackouts = 0
    for seed in range(64):
        network, settings, events, rng = situation(seed, buses=10 + seed // 3, share=0.08)
        threshold_mw = rng.uniform(0.02, 0.4) * network.load_mw
        simulator = DcSimulator(network, settings, events, threshold_mw)
        pairs = list(combinations_with_replacement(range(len(events)), 2))
        larger = rng.integers(len(events), size=(1000, 3))
        sets = np.vstack([np.pad(pairs, ((0, 0), (1, 0)), constant_values=NONE), larger])
        sets = sets.astype(np.int32)
        cleared = ~simulator.screen.suspects(sets)
        blackout = simulator.load_lost_mw(sets) >= threshold_mw
        assert sets[cleared & blackout].tolist() == [], seed
        grids = len(network.branches) + np.flatnonzero(network.generators.is_unlimited_grid)
        all_lost = (events.components(sets)[:, :, None] == grids).any(axis=1).all(axis=1)
        cleared_without_grids += (cleared & all_lost).sum()
        blackouts += blackout.sum()
    assert min(cleared_without_grids, blackouts) > 100
