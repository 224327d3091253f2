"""Compiles the simulator once, so that parallel test processes do not each do it."""

import numpy as np

from rcrisk_cli.simulators.dc.settings import Operator, Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network

if __name__ == "__main__":
    # One of the two branches cannot carry the load, so the operator's program is needed too.
    network = make_network([0, 3], [(1, 2, 0.1, 2)] * 2, [(1, 3, 3)])
    simulator = DcSimulator(network, Settings(operator=Operator(1)), branch_events(network), 0.5)
    sets = np.zeros((1, 1), np.int32)
    simulator.blacks_out(sets)
    simulator.screen.suspect_extensions(sets + 1, sets[0], np.array([0]), np.array([1]))
