"""DC flows, against PYPOWER and against solving again."""

import numpy as np
import pytest
from pypower.api import case300, ext2int, makeBdc, makePTDF

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.flows import PowerFlow
from tests.formats.samples import mat_bytes, read
from tests.grids import make_network


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """IEEE 300, which has taps, Gs and a negative x, with shifts and an outage added."""
    case = case300()
    case["branch"][[50, 200], 9] = 10, -4
    case["branch"][60, 10] = 0
    network = read(tmp_path_factory.mktemp("flows"), mat_bytes({"mpc": case}), "case.mat")
    return network, ext2int(case)


def test_flows_equal_pypowers(both):
    network, case = both
    bus, gen, base = case["bus"], case["gen"], case["baseMVA"]
    matrix, to_flows, bus_shift, flow_shift = makeBdc(base, bus, case["branch"])
    injection = np.bincount(gen[:, 0].astype(int), gen[:, 1], len(bus)) - bus[:, 2] - bus[:, 4]
    angles = np.linalg.solve(matrix.toarray()[1:, 1:], (injection / base - bus_shift)[1:])
    expected = base * (to_flows.toarray()[:, 1:] @ angles + flow_shift)
    flows = PowerFlow(network).flows_mw(network.injection_mw)
    assert flows[network.branches.in_service] == pytest.approx(expected, abs=1e-6)
    assert flows[60] == 0


def test_factors_equal_pypowers(both):
    network, case = both
    live, solver = np.flatnonzero(network.branches.in_service), PowerFlow(network)
    expected = makePTDF(case["baseMVA"], case["bus"], case["branch"], 0)
    np.testing.assert_allclose(solver.injection_factors(live), expected, atol=1e-9)
    starts, ends = case["branch"][:, :2].astype(int).T
    transfers = expected[:, starts] - expected[:, ends]
    np.testing.assert_allclose(solver.transfer_factors(live)[live], transfers, atol=1e-9)


def test_a_shifter_beside_a_line_drives_a_loop_flow():
    network = make_network([0, 100], [(1, 2, 0.1, 0), (1, 2, 0.1, 0, 10)], [(1, 100, 100)])
    loop_mw = 100 * np.radians(10) / 0.2
    flows = PowerFlow(network).flows_mw(network.injection_mw)
    assert flows == pytest.approx([50 + loop_mw, 50 - loop_mw])


def test_each_island_is_solved_on_its_own():
    lines, units = [(1, 2, 0.1, 0), (5, 4, 0.3, 0)], [(1, 10, 10), (5, 7, 7)]
    network = make_network([0, 10, 0, 7, 0], lines, units)
    assert PowerFlow(network).flows_mw(network.injection_mw) == pytest.approx([10, 7])


def test_reactances_that_cancel_are_refused():
    with pytest.raises(InputError, match="negative reactances cancel"):
        PowerFlow(make_network([0, 1], [(1, 2, 0.1, 0), (1, 2, -0.1, 0)], [(1, 1, 1)]))
