"""The paper's two cases from the reference data, ready to search."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.engine.assess import assess_with
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.search.stages import Effort
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def outage_sets(rows):
    """The `outages` column as padded indices."""
    lists = [[int(number) - 1 for number in row["outages"].split()] for row in rows]
    width = max(map(len, lists))
    return np.array([row + [NONE] * (width - len(row)) for row in lists], np.int32)


def enumerate_all(simulator, events, order):
    """Every malignancy up to an order."""
    rates = Rates(("normal",), np.ones(1), np.zeros((1, events)))  # no search reads them
    effort = Effort(exhaustive=order, search_budget=0)
    return assess_with(simulator, np.inf, rates, effort).search.enumerated


@dataclass(frozen=True, eq=False)
class ReferenceCase:
    network: Network
    simulator: DcSimulator
    events: Events
    rates: Rates
    load_mw: float
    threshold_mw: float

    @cache  # noqa: B019 - the cases live as long as the tests
    def enumerate(self, order):
        return enumerate_all(self.simulator, len(self.events), order)


@cache
def reference_case(shared, name, load_percent=100, alpha=0.05):
    """At 100% the file holds the authors' dispatch. Other levels are dispatched here."""
    network = read_case(str(shared / "reference" / f"{name}.m"))
    if load_percent != 100:
        from rcrisk_cli.dispatch.methods import scdcopf

        network = scdcopf(network, load_percent).network
    rows = read_rows(shared / "reference" / f"{name}-rates.csv")
    probability = np.array([[float(row["outages_per_year"]) / 8760 for row in rows]])
    events, threshold_mw = branch_events(network), alpha * network.load_mw
    simulator = DcSimulator(network, Settings(), events, threshold_mw)
    rates = Rates(("normal",), np.ones(1), probability)
    return ReferenceCase(network, simulator, events, rates, network.load_mw, threshold_mw)
