"""Compiles the simulator once, so that parallel test processes do not each do it."""

import numpy as np

from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network

if __name__ == "__main__":
    network = make_network([0, 1], [(1, 2, 0.1, 2)], [(1, 1, 2)])
    DcSimulator(network, Settings(), branch_events(network), 1).blacks_out(
        np.zeros((1, 1), np.int32)
    )
