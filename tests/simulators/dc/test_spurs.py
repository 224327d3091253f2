"""A spur is left out of the power flow only if it can never be overloaded."""

import numpy as np
import pytest

from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.spurs import find_spurs
from tests.grids import make_network
from tests.random_grids import random_situation

RING = [(1, 2, 0.1, 0), (2, 3, 0.1, 0), (3, 1, 0.1, 0)]


def with_tail(ratings, loads=(0, 0), units=(), dc_lines=()):
    """Buses 4 and 5 hang from the ring, one behind the other."""
    tail = [(3, 4, 0.1, ratings[0]), (4, 5, 0.1, ratings[1])]
    return make_network([100, 0, 0, *loads], RING + tail, [(1, 80, 200), *units], dc_lines)


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (with_tail((30, 20), (10, 20)), [True, True]),
        (with_tail((29, 20), (10, 20)), [False, True]),
        (with_tail((0, 19), (10, 20)), [False, False]),
        (with_tail((19, 20), (-10, 20)), [False, True]),  # the negative load can be cut off
        (with_tail((40, 40), units=[(5, 20, 40)]), [True, True]),
        (with_tail((39, 40), units=[(5, 20, 40)]), [False, True]),
        (with_tail((49, 50), units=[(5, 20, 40, 0, 0, -50)]), [False, True]),
        (with_tail((29, 30), (0, 10), dc_lines=[(5, 1, 20, 20)]), [False, True]),
        (with_tail((19, 20), dc_lines=[(1, 5, 25, 20)]), [False, True]),
    ],
)
def test_a_rating_must_cover_all_that_is_behind_it(network, expected):
    assert find_spurs(network).is_spur.tolist() == [False] * 3 + expected


def test_a_step_up_transformer_trips_when_its_unit_ramps_past_its_rating():
    network = with_tail((0, 30), units=[(5, 20, 40, 0, 40)])
    (result,) = Cascades(network, Settings()).timelines(np.array([[5]], np.int32))
    assert result.branch.tolist() == [4]
    assert result.seconds == pytest.approx([1 + 7.5 * 30 / (40 - 30)])


def test_the_random_grids_that_check_the_simulator_have_spurs():
    assert sum(find_spurs(random_situation(seed)[0]).is_spur.any() for seed in range(96)) > 30
