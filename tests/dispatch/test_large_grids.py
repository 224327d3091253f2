"""What only large grids use gives the same answers on small ones."""

import numpy as np
import pytest

from rcrisk_cli.dispatch import lodf
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid import flows
from tests.grids import make_network
from tests.random_grids import random_situation

# Bus 2's two reactances cancel, so its pivot cannot be on the diagonal.
CANCELLING = [(1, 2, 0.1, 0), (2, 3, -0.1, 0), (1, 3, 0.2, 0), (3, 4, 0.1, 0), (4, 1, 0.3, 0)]
GRIDS = [random_situation(seed, 40)[0] for seed in range(10)]


@pytest.mark.parametrize(
    "network", [*GRIDS, make_network([0, 9, 20, 1], CANCELLING, [(1, 30, 30)])]
)
def test_solving_level_by_level_gives_the_same_flows_and_factors(network, monkeypatch):
    def results():
        solved, some = flows.PowerFlow(network), np.arange(5)
        factors = solved.transfer_factors(some), solved.injection_factors(some)
        return solved.flows_mw(network.injection_mw), *factors, solved.injection_factors(some[:0])

    expected = results()
    monkeypatch.setattr(flows, "_LARGE_GRID_BUSES", 0)
    for found, usual in zip(results(), expected, strict=True):
        np.testing.assert_allclose(found, usual, atol=1e-9)


def test_a_large_grid_with_no_power_flow_is_refused(monkeypatch):
    monkeypatch.setattr(flows, "_LARGE_GRID_BUSES", 0)
    with pytest.raises(InputError, match="no DC power flow"):
        flows.PowerFlow(make_network([0, 1], [(1, 2, 0.1, 0), (1, 2, -0.1, 0)], [(1, 1, 1)]))


@pytest.mark.parametrize("seed", range(10))
def test_threads_find_the_same_worst_outages(seed, monkeypatch):
    network, _ = random_situation(seed)
    flow_mw = flows.PowerFlow(network).flows_mw(network.injection_mw)
    monkeypatch.setattr(lodf, "BLOCK", 2)
    expected = lodf.OutageFactors(network).worst(flow_mw, 0 * flow_mw)
    monkeypatch.setattr(lodf, "_FEW_BLOCKS", 0)
    np.testing.assert_array_equal(lodf.OutageFactors(network).worst(flow_mw, 0 * flow_mw), expected)
