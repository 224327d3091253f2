"""Updated factors give the cascades that fresh ones give."""

from itertools import combinations

import numpy as np
import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.grids import make_network
from tests.random_grids import random_situation

ALWAYS, NEVER = 10**6, 0


def timelines(network, sets, most_updates, settings=None):
    cascades = Cascades(network, settings or Settings())
    pattern = cascades._model.pattern._replace(most_updates=most_updates)
    cascades._model = cascades._model._replace(pattern=pattern)
    return cascades.timelines(np.array(sets, np.int32))


@pytest.mark.parametrize("seed", range(24))
def test_updates_and_fresh_factors_agree_on_random_grids(seed):
    network, settings = random_situation(seed, buses=40)
    sets = np.random.default_rng(seed).integers(len(network.branches), size=(60, 6))
    both = (timelines(network, sets, most, settings) for most in (ALWAYS, NEVER))
    for updated, fresh in zip(*both, strict=True):
        assert updated.branch.tolist() == fresh.branch.tolist()
        assert updated.seconds == pytest.approx(fresh.seconds, rel=1e-8)
        assert updated.load_lost_mw == fresh.load_lost_mw


@pytest.mark.parametrize("most_updates", [ALWAYS, NEVER])
def test_long_cascades_on_a_dense_grid_match_the_plain_simulator(most_updates):
    rng, size = np.random.default_rng(0), 24
    links = [(a, b, rng.uniform(0.1, 1), 14) for a, b in combinations(range(1, size + 1), 2)]
    links[100] = (*links[100][:2], -3.0, 14)
    network = make_network([0] * 2 + [10] * (size - 2), links, [(1, 110, 150), (2, 110, 150)])
    sets = [rng.permutation(2 * size)[:20] for _ in range(20)]
    found, plain = timelines(network, sets, most_updates), [simulate(network, row) for row in sets]
    assert [each.branch.tolist() for each in found] == [[b for b, _ in e.trips] for e in plain]
    expected_mw = [each.load_lost_mw for each in plain]
    assert [each.load_lost_mw for each in found] == pytest.approx(expected_mw, abs=1e-5)
    assert sum(len(each.branch) for each in found) > 50


@pytest.mark.parametrize("x", [1e-4, 1e-7, 1e-10, 1e-13])
def test_losing_a_bus_coupler_leaves_no_round_off_behind(x):
    # Without the coupler, 100 MW divide equally between the direct line and the two in series.
    branches = [(1, 3, x, 0), (1, 3, 0.3, 40), (1, 2, 0.1, 0), (2, 3, 0.2, 0)]
    (result,) = timelines(make_network([0, 0, 100], branches, [(1, 100, 100)]), [[0]], ALWAYS)
    assert result.seconds == pytest.approx([1 + 7.5 * 40 / (50 - 40)], rel=1e-10)


def test_losing_one_of_two_circuits_whose_reactances_cancel_leaves_the_other():
    branches = [(1, 2, 0.1, 40), (1, 2, -0.1, 0), (1, 3, 0.05, 0), (3, 2, 0.05, 0)]
    (result,) = timelines(make_network([0, 100, 0], branches, [(1, 100, 100)]), [[1]], ALWAYS)
    assert result.seconds == pytest.approx([1 + 7.5 * 40 / (50 - 40)])


@pytest.mark.parametrize("seed", range(8))
def test_a_cascade_takes_the_same_times_to_the_bit_whatever_ran_before_it(seed):
    network, settings = random_situation(seed, buses=40)
    sets = np.random.default_rng(seed).integers(len(network.branches), size=(100, 4))
    forth, back = (timelines(network, each, 2, settings) for each in (sets, sets[::-1]))
    seconds = [each.seconds.tolist() for each in forth]
    assert seconds == [each.seconds.tolist() for each in back[::-1]]
    assert any(seconds)
