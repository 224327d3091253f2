"""The state of the grid before any outage."""

from dataclasses import dataclass, replace

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.security import Exposure, exposure
from rcrisk_cli.grid.network import Network


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    network: Network  # with the load served and the outputs; every island balances
    load_percent: float
    shed_mw: float  # load asked for and not served, whether shed or cut off in the case
    cost_per_hour: float  # of generation alone
    flow_mw: Floats
    notes: tuple[str, ...]  # what the dispatch had to do, a sentence each
    exposure: Exposure | None = None  # None where it is not known

    def with_exposure(self) -> "OperatingPoint":
        """Finding it takes minutes on the largest grids."""
        return replace(self, exposure=exposure(self.network, self.flow_mw))
