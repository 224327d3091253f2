"""The screen skips only sets that the simulator finds harmless."""

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.random_grids import all_kinds_of_event, random_grid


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


def test_the_screen_clears_bridges_and_cuts():
    # A triangle that feeds bus 4 over a bridge, and bus 5 over a double circuit.
    ends = [(1, 2), (2, 3), (1, 3), (3, 4), (2, 5), (2, 5), (1, 2)]
    branches = [(*pair, 0.1, 500) for pair in ends]
    network = make_network([0, 100, 100, 5, 5], branches, [(1, 210, 300, 0, 50)])
    simulator = DcSimulator(network, Settings(), branch_events(network), 20)
    stems, last = np.array([[0, 3], [4, 5], [4, 5], [1, 2]], np.int32), np.array([1, 0, 3, 0])
    assert simulator.suspect_extensions(stems, last, last + 1).tolist() == [0, 0, 0, 1]
