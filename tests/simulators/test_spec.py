"""DC lines in the keys of stored work."""

from dataclasses import replace

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.grid.events import Events
from rcrisk_cli.simulators.spec import DcSpec, SimulatorCache
from tests.grids import make_network

IDLE, SMALL, LARGE = (1, 2, 0, 0), (1, 2, 10, 10), (1, 2, 30, 30)
D1, D2, D3 = 2, 3, 4  # after the one branch and the one generator


def point_spec(lines, group=(), in_service=True):
    network = make_network([0, 100], [(1, 2, 0.1, 95)], [(1, 100, 100)], lines)
    running = network.dc_lines.in_service & in_service
    network = replace(network, dc_lines=replace(network.dc_lines, in_service=running))
    members = np.array([[0, NONE], [1, *(group or [NONE])]], np.int32)
    point = OperatingPoint(network, 100, 0, 0, np.zeros(1), ())
    return DcSpec(events=Events(("1", "group"), members)).at(point)


def key(*arguments, **options):
    return point_spec(*arguments, **options).key


def test_a_line_that_is_idle_and_no_event_is_in_no_key():
    assert key([IDLE]) == key([LARGE], in_service=False) == key([])
    assert key([IDLE, SMALL, IDLE]) == key([SMALL])


def test_any_other_line_is_in_the_key():
    keys = [key([]), key([SMALL]), key([LARGE]), key([(1, 2, 10, 9)]), key([(1, 2, 0, -1)])]
    keys += [key([IDLE], [D1]), key([SMALL], [D1])]
    assert len(set(keys)) == len(keys)


def test_an_event_follows_its_line_past_an_idle_one():
    without = [key([SMALL, LARGE], [D1]), key([SMALL, LARGE], [D2])]
    assert [key([IDLE, SMALL, LARGE], [D2]), key([IDLE, SMALL, LARGE], [D3])] == without
    assert without[0] != without[1]


def test_points_with_one_key_and_other_rows_do_not_share_a_simulator():
    cache, first_line = SimulatorCache(), np.array([[D1]], np.int32)
    specs = point_spec([SMALL, IDLE]), point_spec([IDLE, SMALL])
    assert specs[0].key == specs[1].key
    lost_mw = [cache.simulator(spec, 5).timelines(first_line)[0].load_lost_mw for spec in specs]
    assert lost_mw == pytest.approx([100, 0])
