"""What only large grids use gives the same answers on small ones."""

import numpy as np
import pytest

from rcrisk_cli.dispatch import lodf
from rcrisk_cli.grid import flows
from tests.random_grids import random_situation


@pytest.mark.parametrize("seed", range(10))
def test_the_symmetric_factorisation_gives_the_same_flows(seed, monkeypatch):
    network, _ = random_situation(seed)
    expected = flows.PowerFlow(network).flows_mw(network.injection_mw)
    monkeypatch.setattr(flows, "_MOST_UNSYMMETRIC_BUSES", 0)
    assert flows.PowerFlow(network).flows_mw(network.injection_mw) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_threads_find_the_same_worst_outages(seed, monkeypatch):
    network, _ = random_situation(seed)
    flow_mw = flows.PowerFlow(network).flows_mw(network.injection_mw)
    monkeypatch.setattr(lodf, "BLOCK", 2)
    expected = lodf.OutageFactors(network).worst(flow_mw, 0 * flow_mw)
    monkeypatch.setattr(lodf, "_FEW_BLOCKS", 0)
    np.testing.assert_array_equal(lodf.OutageFactors(network).worst(flow_mw, 0 * flow_mw), expected)
