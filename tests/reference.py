"""The paper's two cases from the reference data, ready to search."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import SetIndex, stack
from rcrisk_cli.search.enumeration import enumerate_block, plan_enumeration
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
    found = Blackouts(np.empty((0, 1), np.int32), np.empty(0))
    for k in range(1, order + 1):
        plan, smaller = plan_enumeration(simulator, events, k), SetIndex(found.sets)
        parts = [found]
        parts += [enumerate_block(simulator, plan, n, smaller)[1] for n in range(plan.blocks)]
        sizes = np.concatenate([part.load_lost_mw for part in parts])
        found = Blackouts(stack([part.sets for part in parts]), sizes)
    return found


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
