"""Proportional and as-is dispatch."""

import numpy as np
import pytest

from rcrisk_cli.dispatch.methods import as_is, proportional, scdcopf
from rcrisk_cli.errors import InfeasibleError
from tests.dispatch.plain import TRIANGLE, outputs
from tests.grids import make_network


def triangle(*units):
    return make_network([0, 0, 90], TRIANGLE, units)


def test_proportional_scales_loads_outputs_flows_and_shedding():
    reference = scdcopf(triangle((1, 0, 120, 10), (3, 0, 40, 20)), 200)
    point = proportional(reference, 50)
    assert outputs(point) == [30, 10]
    assert point.flow_mw == pytest.approx([10, 10, 20])
    assert (point.load_percent, point.shed_mw, point.cost_per_hour) == pytest.approx((50, 5, 500))
    assert "200%: The dispatch sheds 20.0 MW" in point.notes[0]


def test_proportional_moves_a_pmin_that_it_passes():
    point = proportional(scdcopf(triangle((1, 0, 100, 10), (2, 0, 100, 20, 0, 30)), 100), 50)
    assert outputs(point) == [30, 15]
    assert point.network.generators.pmin_mw.tolist() == [0, 15]
    assert "g2" in point.notes[0]


def test_proportional_goes_above_its_reference_only_within_pmax():
    reference = scdcopf(triangle((1, 0, 100, 10)), 100)
    assert outputs(proportional(reference, 110)) == pytest.approx([99])
    with pytest.raises(InfeasibleError, match=r"\(g1\) past Pmax.*reference_load_percent"):
        proportional(reference, 120)


def test_a_shifter_does_not_scale_with_the_load():
    network = make_network([0, 100], [(1, 2, 0.1, 0), (1, 2, 0.1, 50, 10)], [(1, 0, 200, 1)])
    reference = as_is(network, 100)
    assert reference.flow_mw == pytest.approx([137.266, -37.266], abs=1e-3)
    with pytest.raises(InfeasibleError, match=r"branch 2 \(bus 1 to 2\) is 12.3 MW over"):
        proportional(reference, 50)


@pytest.mark.parametrize(
    ("level", "expected_mw", "words"),
    [(100, [54, 36], "10.0 MW above"), (150, [88, 47], "35.0 MW below")],
)
def test_as_is_shares_the_mismatch_within_limits(level, expected_mw, words):
    point = as_is(triangle((1, 60, 100), (2, 40, 50)), level)
    assert outputs(point) == pytest.approx(expected_mw)
    assert words in point.notes[0]


def test_as_is_brings_an_output_back_within_its_limits():
    point = as_is(triangle((1, 70, 50), (2, 20, 100)), 100)
    assert outputs(point) == [50, 40]
    assert "(g1) is outside Pmin to Pmax, by 20.0 MW" in point.notes[0]


def test_as_is_balances_each_island_and_reports_load_cut_off():
    lines = [(1, 2, 0.1, 0), (3, 4, 0.1, 0)]
    point = as_is(make_network([0, 30, 0, 40, 7], lines, [(1, 40, 99), (3, 30, 99)]), 100)
    assert (outputs(point), point.shed_mw) == (pytest.approx([30, 40]), 7)
    assert "cut off" in point.notes[0]
    assert "10.0 MW below the load in the island of 2 buses (3, 4)" in point.notes[1]


def test_as_is_never_runs_a_unit_above_pmax():
    with pytest.raises(InfeasibleError, match=r"Pmax\) add up to 80.0 MW, below .* 90.0 MW"):
        as_is(triangle((1, 80, 80)), 100)


def test_round_off_is_cleared():
    point = as_is(triangle((1, 50 - 1e-9, 50), (2, 1e-9, 50), (3, 40 + 5e-8, 50)), 100)
    assert outputs(point)[:2] == [50, 0]
    assert abs(point.network.injection_mw.sum()) < 1e-12


def test_a_base_flow_above_its_emergency_rating_is_refused_by_name():
    network = triangle((1, 90, 100)).with_branches(
        normal_mw=np.array([20.0, 20, 50]), emergency_mw=np.array([30.0, 25, 50])
    )
    with pytest.raises(InfeasibleError, match=r"outage: branch 3 .* 10.0 MW.* branch 2 ") as error:
        as_is(network, 100)
    assert "branch 1" not in str(error.value)
