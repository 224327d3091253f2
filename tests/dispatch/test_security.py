"""The exposure of a point to single outages, against a replay of each."""

import numpy as np
import pytest

from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.lodf import OutageFactors
from rcrisk_cli.dispatch.methods import as_is
from rcrisk_cli.dispatch.security import exposure
from rcrisk_cli.dispatch.state import OperatingState
from tests.dispatch.plain import flows, random_case, topologies, without
from tests.grids import make_network

UNEQUAL = make_network([0, 100], [(1, 2, 0.1, 80), (1, 2, 0.1, 60)], [(1, 100, 200, 10)])


def test_the_worst_branch_comes_first_with_the_outage_behind_it():
    branch, outage, excess_mw = as_is(UNEQUAL, 100).with_exposure().exposure
    assert (branch.tolist(), outage.tolist()) == ([1, 0], [0, 1])
    assert excess_mw == pytest.approx([40, 20])


@pytest.mark.parametrize("method", ["scdcopf", "proportional"])
def test_a_flow_held_at_its_rating_is_no_exposure(method):
    assert len(Dispatcher(UNEQUAL, method).point(OperatingState(0, 100)).exposure.branch) == 0


@pytest.mark.parametrize("seed", range(10))
def test_random_grids_agree_with_a_replay_of_every_outage(seed):
    network = random_case(seed)
    output_mw = np.zeros(len(network.generators))
    output_mw[0] = network.load_mw
    network = network.with_generators(output_mw=output_mw)
    rating_mw = network.branches.emergency_mw
    after_mw = [np.abs(flows(each)) for each, _ in list(topologies(network))[1:]]
    excess_mw = np.max(after_mw, axis=0) - rating_mw
    excess_mw[np.max(after_mw, axis=0) < np.abs(flows(network)) + 1e-9] = 0
    found = exposure(network, flows(network))
    replayed = {
        b: abs(flows(without(network, o))[b]) - rating_mw[b] for b, o, _ in zip(*found, strict=True)
    }
    assert set(np.flatnonzero(excess_mw > 1e-4)) <= set(found.branch)
    assert found.excess_mw == pytest.approx(list(replayed.values()))
    assert (found.excess_mw >= excess_mw[found.branch] - 1e-6).all()


def test_as_is_accepts_a_grid_that_has_no_flow_after_an_outage():
    lines = [(1, 2, 0.1, 500), (1, 2, 0.2, 500), (1, 2, -0.2, 500)]
    assert (
        as_is(make_network([0, 100], lines, [(1, 100, 200)]), 100).with_exposure().exposure is None
    )


def test_the_levels_of_a_study_share_their_factors(monkeypatch):
    build, built = OutageFactors.__init__, []
    monkeypatch.setattr(OutageFactors, "__init__", lambda *given: built.append(build(*given)))
    dispatcher = Dispatcher(UNEQUAL)
    for level in (40, 50):
        dispatcher.point(OperatingState(0, level))
    assert len(built) == 1


@pytest.mark.parametrize(
    ("method", "security", "expected"),
    [
        ("scdcopf", "strict", [{}, "scdcopf", 10_000, None, 70]),
        ("scdcopf", "none", [{}, "scdcopf", 10_000, None, 70, "none"]),
        ("as-is", "best-effort", [{}, "as-is", None, None, 70]),
    ],
)
def test_security_is_in_a_key_only_where_it_changes_the_point(method, security, expected):
    dispatcher = Dispatcher(UNEQUAL, method, security=security)
    assert dispatcher.depends_on(OperatingState(0, 70)) == expected
