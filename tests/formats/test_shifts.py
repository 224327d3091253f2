"""Phase shifts that are equal modulo 360° give the same flows."""

import numpy as np
import pytest

from rcrisk_cli.formats.shifts import without_whole_turns
from rcrisk_cli.grid.flows import PowerFlow
from tests.formats.samples import read
from tests.random_grids import base_flows_mw, random_grid


def case(tmp_path, branches):
    """Bus 1 feeds 30 MW at bus 2. A branch is (from, to, x, shift)."""
    rows = ";".join(f"{a} {b} 0 {x} 0 0 0 0 1 {shift} 1" for a, b, x, shift in branches)
    buses = ";".join(f"{bus} 1 {30 * (bus == 2)} 0 0 0 1 1 0 110 1 1 1" for bus in (1, 2, 3))
    text = f"mpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.branch = [{rows}];\n"
    return read(tmp_path, text + "mpc.gen = [1 30 0 0 0 1 100 1 50 0];\n", "case.m")


@pytest.mark.parametrize(
    ("branches", "flows_mw"),
    [
        ([(1, 2, 0.1, 330), (1, 2, 0.1, -30)], [15, 15]),
        ([(1, 2, 0.1, 180), (1, 2, 0.1, -180)], [15, 15]),
        ([(1, 2, 0.1, 330), (2, 1, 0.1, 30)], [15, -15]),
        ([(1, 2, 0.1, 720), (1, 2, 0.1, 0)], [15, 15]),
        ([(1, 3, 0.1, 150), (3, 2, 0.1, 150), (1, 2, 0.1, -60)], [10, 10, 20]),
    ],
)
def test_whole_turns_drive_no_flow(tmp_path, branches, flows_mw):
    network = case(tmp_path, branches)
    assert PowerFlow(network).flows_mw(network.injection_mw) == pytest.approx(flows_mw)
    assert network.branches.is_transformer[0]
    assert "modulo 360°" in network.notes[-1]


@pytest.mark.parametrize(
    "branches",
    [
        [(1, 2, 0.1, 330), (1, 2, 0.1, 330), (2, 3, 0.1, 510)],
        [(1, 2, 0.1, 175), (1, 2, 0.1, 185)],
        [(1, 3, 0.1, 150), (3, 2, 0.1, 150), (1, 2, 0.1, 300)],
    ],
)
def test_shifts_that_agree_are_kept(tmp_path, branches):
    network = case(tmp_path, branches)
    assert network.branches.shift_deg.tolist() == [row[3] for row in branches]
    assert not any("360" in note for note in network.notes)


@pytest.mark.parametrize("seed", range(20))
def test_vector_groups_and_turns_leave_the_flows_of_a_random_grid(seed):
    network, rng = random_grid(seed, buses=30), np.random.default_rng(seed)
    branches = network.branches
    clock_deg = 30.0 * rng.integers(12, size=len(network.buses))
    shift_deg = branches.shift_deg + clock_deg[branches.from_bus] - clock_deg[branches.to_bus]
    shift_deg += 360 * rng.integers(-1, 2, len(branches))
    shift_deg = without_whole_turns(branches.from_bus, branches.to_bus, shift_deg)
    turned = network.with_branches(shift_deg=shift_deg)
    assert base_flows_mw(turned) == pytest.approx(base_flows_mw(network), abs=1e-6)
