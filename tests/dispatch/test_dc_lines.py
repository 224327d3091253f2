"""DC lines as fixed injections, on grids worked by hand."""

import numpy as np
import pytest

from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.topology import islands
from tests.dispatch.plain import outputs, random_case, same_bits, with_dc_lines
from tests.grids import make_network

WAYS = [
    ("scdcopf", "strict"),
    ("scdcopf", "best-effort"),
    ("scdcopf", "none"),
    ("proportional", "strict"),
    ("as-is", "strict"),
]


def dispatch(network, method="scdcopf", security="strict", level=100):
    point = Dispatcher(network, method, security=security).point(OperatingState(0, level))
    assert np.abs(np.bincount(islands(point.network), point.network.injection_mw)).max() < 1e-9
    return point


def two_islands(loads, units, *lines):
    network = make_network([0, loads[0], 0, loads[1]], [(1, 2, 0.1, 0), (3, 4, 0.1, 0)], units)
    return with_dc_lines(network, *lines)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("level", [100, 50])
def test_a_line_within_an_island_holds_its_set_point_at_any_load(way, level):
    network = make_network([0, 100], [(1, 2, 0.1, 80)], [(1, 50, 200, 10)])
    point = dispatch(with_dc_lines(network, (1, 2, 32, 30)), *way, level)
    assert outputs(point) == pytest.approx([level + 2])
    assert point.flow_mw == pytest.approx([level - 30])
    assert (point.network.load_mw, point.shed_mw) == pytest.approx((level, 0))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("line", [(1, 3, 32, 30), (3, 1, -30, -32)])
def test_an_island_with_no_load_runs_to_export(way, line):
    network = two_islands([0, 100], [(1, 0, 50, 1, 0, 10), (3, 0, 200, 9)], line)
    assert outputs(dispatch(network, *way, 50)) == pytest.approx([32, 20])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("units", "expected_mw", "shed_mw", "reason"),
    [
        ([(1, 0, 99, 1)], [40], 50, "(3, 4) has no running generator"),
        ([(1, 0, 60, 1), (3, 0, 99, 1)], [40, 50], 0, "(1, 2) would have to shed load"),
        ([(1, 0, 99, 1), (3, 0, 99, 1, 0, 45)], [40, 50], 0, "(3, 4) would have to stop a unit"),
    ],
)
def test_a_line_that_an_island_cannot_hold_is_blocked(way, units, expected_mw, shed_mw, reason):
    point = dispatch(two_islands([40, 50], units, (1, 3, 32, 30)), *way)
    assert (outputs(point), point.shed_mw) == (pytest.approx(expected_mw), shed_mw)
    assert not point.network.dc_lines.in_service.any()
    assert f"Blocked 1 DC line (d1) at both ends: the island of 2 buses {reason}" in point.notes[0]


def test_blocking_one_line_can_block_the_next():
    network = make_network([0, 40, 50], [], [(2, 0, 45, 1), (3, 0, 99, 1)])
    point = dispatch(with_dc_lines(network, (1, 2, 30, 30), (2, 3, 20, 20)))
    assert outputs(point) == pytest.approx([40, 50])
    assert "(d1)" in point.notes[0] and "(d2)" in point.notes[1]


def test_load_is_shed_and_an_import_is_kept():
    point = dispatch(two_islands([40, 50], [(1, 0, 99, 1), (3, 0, 5, 1)], (1, 3, 32, 30)))
    assert [*outputs(point), point.shed_mw] == pytest.approx([72, 5, 15])


def test_proportional_keeps_the_ratio_of_an_islands_outputs():
    units = [(1, 0, 200, 1), (3, 0, 60, 1), (4, 0, 99, 2), (4, 0, 99, 3)]
    point = dispatch(two_islands([40, 110], units, (1, 3, 30, 30)), "proportional", level=50)
    assert outputs(point) == pytest.approx([50, 18.75, 6.25, 0])


@pytest.mark.parametrize("load_mw", [50, 30])
def test_proportional_refuses_a_load_below_the_import(load_mw):
    network = two_islands([40, load_mw], [(1, 0, 99, 1), (3, 0, 99, 1)], (1, 3, 30, 30))
    with pytest.raises(InfeasibleError, match=r"\(3, 4\) with the DC lines.*ignore_dc_lines"):
        dispatch(network, "proportional", level=50)


def test_a_set_point_that_the_branches_cannot_carry_is_refused():
    network = make_network([100, 0], [(1, 2, 0.1, 20)], [(1, 0, 200, 1)])
    with pytest.raises(InfeasibleError, match=r"10.0 MW over.*case.ignore_dc_lines = true"):
        dispatch(with_dc_lines(network, (1, 2, 30, 30)), security="best-effort")


def test_ratings_are_set_for_the_flows_that_dc_lines_leave():
    units = [(1, 0, 200, 1), (3, 0, 200, 1)]
    network = two_islands([40, 50], units, (2, 4, 32, 30))
    assert adjust_case(network, ratings_from_flows=2).branches.normal_mw == pytest.approx([144, 40])
    low = network.with_branches(normal_mw=np.ones(2), emergency_mw=np.ones(2))
    raised_mw = adjust_case(low, raise_for_load_percent=200).branches.normal_mw
    assert raised_mw == pytest.approx([1.05 * 112, 1.05 * 70])


@pytest.mark.parametrize("way", WAYS)
def test_an_idle_line_changes_no_bit(way):
    network = adjust_case(random_case(1), ignore_pmin=True, emergency_factor=9)
    idle = dispatch(with_dc_lines(network, (1, 2, 0, 0)), *way, 70)
    assert same_bits(idle, dispatch(network, *way, 70))
