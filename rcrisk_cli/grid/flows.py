"""DC power flow on one fixed topology."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array
from scipy.sparse.linalg import splu

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.substitution import LevelledFactors
from rcrisk_cli.grid.topology import islands
from rcrisk_cli.grid.wiring import per_wiring

_LARGE_GRID_BUSES = 5000


class PowerFlow:
    """A factorised network. The first bus of each island takes up that island's imbalance."""

    def __init__(self, network: Network) -> None:
        branches, count = network.branches, len(network.branches)
        self._from_bus, self._to_bus = branches.from_bus, branches.to_bus
        self._size = len(network.buses)
        self._free = np.ones(self._size, np.bool_)
        self._free[np.unique(islands(network), return_index=True)[1]] = False
        places = np.tile(np.arange(count), 2), np.concatenate([self._from_bus, self._to_bus])
        signs = np.repeat([1.0, -1.0], count)
        incidence = coo_array((signs, places), shape=(count, self._size)).tocsr()
        susceptance_mw = network.susceptance_mw
        self._angles_to_flows = (diags_array(susceptance_mw) @ incidence).tocsr()
        self._shift_flow_mw = -susceptance_mw * np.radians(branches.shift_deg)
        self._shift_injection_mw = incidence.T @ self._shift_flow_mw
        laplacian = (incidence.T @ self._angles_to_flows).tocsr()[self._free][:, self._free]
        try:
            self._solve = _solver(laplacian.tocsc())
        except RuntimeError as error:
            raise InputError(
                "The case has no DC power flow: its negative reactances cancel the positive ones"
                " around a loop. Check the branches with x below 0."
            ) from error

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """The flow from each branch's from bus, phase shifts included."""
        total: Floats = self.flow_changes(injection_mw - self._shift_injection_mw)
        return total + self._shift_flow_mw

    def flow_changes(self, injections: Floats) -> Floats:
        """The flows that a change of injections adds: a vector, or a column for each change."""
        flows: Floats = self._angles_to_flows @ self._angles(injections)
        return flows

    def transfer_factors(self, branches: Ints) -> Floats:
        """A column for each branch: all flows per MW moved from its from bus to its to bus."""
        injections = np.zeros((self._size, len(branches)))
        columns = np.arange(len(branches))
        injections[self._from_bus[branches], columns] += 1.0
        injections[self._to_bus[branches], columns] -= 1.0
        return self.flow_changes(injections)

    def injection_factors(self, branches: Ints) -> Floats:
        """A row for each branch given: its flow per MW injected at each bus (the PTDF)."""
        return self._angles(self._angles_to_flows[branches].T.toarray()).T

    def _angles(self, injections: Floats) -> Floats:
        angles = np.zeros(injections.shape)
        if self._free.any():
            angles[self._free] = self._solve(injections[self._free])
        return angles


def _solver(laplacian: csc_array) -> Callable[[Floats], Floats]:
    if laplacian.shape[0] >= _LARGE_GRID_BUSES:
        return LevelledFactors(laplacian).solve
    return splu(laplacian, permc_spec="MMD_AT_PLUS_A").solve


@per_wiring
def power_flow(network: Network) -> PowerFlow:
    return PowerFlow(network)
