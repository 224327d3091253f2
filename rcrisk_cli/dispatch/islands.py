"""What each island of a grid has, and what it needs."""

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.grid.topology import islands

ROUND_OFF_MW = 1e-7
NOTICEABLE_MW = 1e-6


class Islands:
    """Sums over the buses, or the running generators, of each island."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.of_bus: Ints = islands(network)
        self.of_unit: Ints = self.of_bus[network.generators.bus]
        self.count = int(self.of_bus.max(initial=-1)) + 1

    def bus_sum(self, values: Floats) -> Floats:
        return np.bincount(self.of_bus, values, self.count).astype(np.float64)

    def unit_sum(self, values: Floats) -> Floats:
        running = np.where(self._network.generators.in_service, values, 0.0)
        return np.bincount(self.of_unit, running, self.count).astype(np.float64)

    @property
    def has_generator(self) -> Flags:
        """A dispatchable load is none."""
        return self.unit_sum(self._network.generators.is_generating.astype(np.float64)) > 0

    def needed_mw(self, network: Network) -> Floats:
        """What its generators must give: its load, less what DC lines bring to it."""
        return self.bus_sum(network.buses.load_mw - network.dc_injection_mw)

    def is_off(self, network: Network) -> Flags:
        """An island is off if it has no generator, or has no net load to take its least output."""
        units, net_mw = network.generators, self.needed_mw(network)
        has_no_outlet = (net_mw <= 0) & (self.unit_sum(units.pmin_mw) > net_mw + ROUND_OFF_MW)
        is_off: Flags = ~self.has_generator | has_no_outlet
        return is_off

    def where(self, island: int) -> str:
        """Words that place a fault, if more than one island has a generator."""
        if len(np.unique(self.of_unit[self._network.generators.in_service])) < 2:
            return ""
        return (
            f" in the island of {named('bus', self._network.buses.number[self.of_bus == island])}"
        )
