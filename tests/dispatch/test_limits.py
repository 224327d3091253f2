"""Adjustments to a case, and the outage factors that they rest on."""

import numpy as np
import pytest

from rcrisk_cli.dispatch import lodf as outages
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.methods import as_is, scdcopf
from rcrisk_cli.errors import InputError
from tests.dispatch.plain import TRIANGLE, assert_secure, flows, random_case, topologies
from tests.grids import make_network


@pytest.fixture
def rated():
    branches = [(1, 2, 0.1, 10), (2, 3, 0.1, 500), (1, 3, 0.1, 0)]
    return make_network([0, 0, 100], branches, [(1, 0, 300, 1, 0, 5), (3, 0, 100, 2, 0, -5)])


def test_no_setting_changes_nothing(rated):
    assert adjust_case(rated) is rated


def test_ignoring_transformers():
    network = make_network([0, 90], [(1, 2, 0.1, 0), (1, 2, 0.2, 0, 10)], [(1, 90, 100)])
    plain = adjust_case(network.with_branches(tap=np.array([1.1, 1])), ignore_transformers=True)
    assert as_is(plain, 100).flow_mw == pytest.approx([60, 30])
    assert "on 2 of the branches" in plain.notes[0]


def test_ignoring_pmin_keeps_a_negative_one(rated):
    free = adjust_case(rated, ignore_pmin=True)
    assert (free.generators.pmin_mw.tolist(), len(free.notes)) == ([0, -5], 1)


def test_raising_limits(rated):
    raised = adjust_case(rated, raise_for_load_percent=120)  # bus 1 sends 90 of the 120 MW
    assert raised.branches.normal_mw == pytest.approx([1.05 * 30, 500, np.inf])
    assert raised.branches.emergency_mw == pytest.approx([1.01 * 90, 500, np.inf])
    assert raised.load_mw == 100
    assert "120% load, 1 of the normal ratings and 1 of the emergency" in raised.notes[0]


def test_the_emergency_factor_has_the_last_word(rated):
    raised = adjust_case(rated, raise_for_load_percent=120, emergency_factor=1.1)
    assert raised.branches.emergency_mw == pytest.approx([1.1 * 31.5, 550, np.inf])


def test_ratings_from_flows_fill_only_the_gaps():
    branches = [(1, 2, 0.1, 500), *TRIANGLE[1:], (3, 4, 0.1, 0)]
    network = make_network([0, 0, 90, 0], branches, [(1, 90, 100)])
    ratings = adjust_case(network, ratings_from_flows=2).branches
    assert ratings.normal_mw == pytest.approx([500, 60, 120, 7.5])  # the mean flow is 30 MW
    assert ratings.emergency_mw == pytest.approx([500, 90.9, 120, 7.5])


@pytest.mark.parametrize("seed", range(5))
def test_ratings_from_flows_leave_the_case_secure(seed):
    network = random_case(seed)
    none = np.full(len(network.branches), np.inf)
    bare = network.with_branches(normal_mw=none, emergency_mw=none)
    rated = adjust_case(bare, ignore_pmin=True, ratings_from_flows=1.2)
    assert np.isfinite(rated.branches.emergency_mw).all()
    assert_secure(as_is(rated, 100))
    assert scdcopf(rated, 100).shed_mw == 0


@pytest.mark.parametrize("key", ["emergency_factor", "ratings_from_flows"])
def test_a_multiple_below_one_is_refused(rated, key):
    with pytest.raises(InputError, match=key):
        adjust_case(rated, **{key: 0.5})


def test_uprating(rated):
    ratings = adjust_case(rated, emergency_factor=2).uprated({1: 1.5}).branches
    assert ratings.normal_mw.tolist() == [15, 500, np.inf]
    assert ratings.emergency_mw.tolist() == [30, 1000, np.inf]


@pytest.mark.parametrize("smallest_kept", [outages.SMALLEST_KEPT, 0.6, 100])
@pytest.mark.parametrize("seed", range(10))
def test_worst_flows_equal_a_replay_however_few_factors_are_kept(monkeypatch, seed, smallest_kept):
    monkeypatch.setattr(outages, "SMALLEST_KEPT", smallest_kept)
    monkeypatch.setattr(outages, "BLOCK", 4)
    network = as_is(
        adjust_case(random_case(seed), ignore_pmin=True, emergency_factor=99), 50
    ).network
    factors = outages.OutageFactors(network)
    worst = factors.worst(flows(network), np.zeros(len(network.branches)))
    replayed = np.abs([flows(topology) for topology, _ in topologies(network)]).max(axis=0)
    assert worst.flow_mw == pytest.approx(replayed, abs=1e-7)


def test_an_outage_that_leaves_no_power_flow_is_named():
    network = make_network([0, 9], [(1, 2, x, 50) for x in (0.1, -0.1, 0.2)], [(1, 0, 20, 1)])
    with pytest.raises(InputError, match=r"once branch 3 \(bus 1 to 2\) is out"):
        scdcopf(network, 100)
