"""What MATPOWER's columns mean, whichever format they came from."""

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.grid.oddities import oddities
from rcrisk_cli.grid.topology import bridges
from tests.formats.samples import TRIANGLE_M, assert_sound, edited, read


@pytest.fixture
def triangle(tmp_path):
    """Reads the triangle with some statements added."""

    def build(code=""):
        network = read(tmp_path, f"{TRIANGLE_M}define_constants; {code}")
        assert_sound(network)
        return network

    return build


def flows(network):
    return PowerFlow(network).flows_mw(network.injection_mw)


def test_the_plain_case(triangle):
    network = triangle()
    branches, units = network.branches, network.generators
    assert network.buses.number.tolist() == [10, 30, 20]
    assert network.buses.area.tolist() == [1, 1, 2]
    assert (branches.from_bus.tolist(), branches.to_bus.tolist()) == ([0, 0, 2], [1, 2, 1])
    assert branches.emergency_mw.tolist() == [120, 80, 75]
    assert (units.bus.tolist(), units.output_mw.tolist()) == ([0, 2], [90, 0])
    assert units.cost_polynomial.tolist() == [[7, 20, 0.01], [0, 35, 0]]
    assert flows(network) == pytest.approx([50, 40, 10])
    assert oddities(network) == []


def test_resistance_plays_no_part(triangle):
    assert flows(triangle("mpc.branch(1, BR_R) = 0.1;")) == pytest.approx([50, 40, 10])


def test_later_branches_keep_their_numbers_when_the_first_is_out(triangle):
    network = triangle("mpc.branch(1, BR_STATUS) = 0;")
    assert flows(network) == pytest.approx([0, 90, 60])
    assert network.describe_branch(2) == "branch 3 (bus 20 to 30)"


def test_a_transformer_with_status_0_stays_out(triangle):
    network = triangle("mpc.branch(3, [TAP BR_STATUS]) = [1.05 0];")
    assert flows(network) == pytest.approx([60, 30, 0])


@pytest.mark.parametrize("x", ["0", "1e-9"])
def test_no_reactance_gives_finite_flows(triangle, x):
    network = triangle(f"mpc.branch(3, BR_X) = {x};")
    assert flows(network) == pytest.approx([45, 45, 15], abs=1e-4)
    assert "on 1 branch (3): raised to 1e-07" in oddities(network)[0]


def test_a_double_circuit_and_a_bus_on_its_own(triangle):
    network = triangle("mpc.branch(2:3, [F_BUS T_BUS]) = [30 10; 20 20];")
    assert network.branches.circuit.tolist() == ["1", "2", "1"]
    assert network.branches.in_service.tolist() == [True, True, False]
    assert not bridges(network).any()
    assert "30.0 MW of load at 1 bus (20) has no path" in " ".join(oddities(network))


def test_what_makes_a_transformer(triangle):
    for code, expected in {
        "mpc.branch(1, TAP) = 1;": [1, 0, 0],
        "mpc.branch(2, SHIFT) = 5;": [0, 1, 0],
        "mpc.bus(1, BASE_KV) = 400;": [1, 1, 0],
        "mpc.bus(1, BASE_KV) = 0;": [0, 0, 0],
        "mpc.branch(:, TAP) = [1 1 0.9];": [0, 0, 1],
    }.items():
        assert triangle(code).branches.is_transformer.tolist() == expected


def test_ratings(triangle):
    network = triangle("mpc.branch(:, [RATE_A RATE_B]) = [0 50; 80 60; 70 Inf];")
    assert network.branches.normal_mw.tolist() == [np.inf, 80, 70]
    assert network.branches.emergency_mw.tolist() == [np.inf, 80, np.inf]
    assert "rateB below rateA on 1 branch (2)" in network.notes[0]
    assert "A rateB but no rateA on 1 branch (1)" in network.notes[1]


def test_an_isolated_bus_takes_its_load_and_equipment_with_it(triangle):
    network = triangle("mpc.bus(3, BUS_TYPE) = 4; mpc.bus(:, GS) = 2; mpc.gen(2, GEN_STATUS) = 1;")
    assert network.buses.load_mw.tolist() == [2, 62, 0]
    assert network.branches.in_service.tolist() == [True, False, False]
    assert network.generators.in_service.tolist() == [True, False]
    assert "1 bus (20) marked isolated, with 32.0 MW" in network.notes[0]


def test_generator_limits(triangle):
    network = triangle("mpc.gen(:, [GEN_STATUS PMIN PMAX]) = [1 -Inf Inf; 1 0 -5];")
    assert network.generators.pmin_mw.tolist() == [-180, -5]
    assert network.generators.pmax_mw.tolist() == [180, -5]
    assert "No finite Pmax at 1 generator (g1): 180.0 MW" in network.notes[0]


@pytest.mark.parametrize("field", ["dcbranch", "storage", "reserves.req"])
def test_extensions_that_are_left_out_are_reported(triangle, field):
    (note,) = triangle(f"mpc.{field} = [1 2 0.1];").notes
    assert f"`{field.partition('.')[0]}` holds" in note and "ignored" in note


def test_padding_and_reactive_costs_are_ignored(triangle):
    reactive = "repmat([2 0 0 2 9 9 0 0 0 0], 2, 1)"
    rows = f"[2 0 0 2 20 7 0 0 0 0; 1 0 0 2 0 5 40 900 0 0; {reactive}]"
    units = triangle(f"mpc.gencost = {rows};").generators
    assert units.cost_polynomial.tolist() == [[7, 20, 0], [0, 0, 0]]
    np.testing.assert_equal(units.cost_curve_mw, [[np.nan, np.nan], [0, 40]])
    assert units.cost_curve_per_hour[1].tolist() == [5, 900]


def test_curves_lose_repeated_points_and_counted_padding(triangle):
    units = triangle("mpc.gencost = [1 0 0 3 5 1 9 4 0 0; 1 0 0 3 2 8 2 8 2 8];").generators
    assert units.cost_curve_mw[0].tolist() == [5, 9]
    assert units.cost_polynomial[1].tolist() == [8, 0, 0]


def test_a_cubic_cost_becomes_a_curve(triangle):
    network = triangle("mpc.gencost = [2 0 0 4 0 1 2 3; 2 0 0 4 1 0 0 5];")
    assert network.generators.cost_polynomial.tolist() == [[3, 2, 1], [0, 0, 0]]
    assert network.generators.cost_curve_per_hour[1, [0, 1, -1]].tolist() == [5, 69, 64005]
    assert "Cubic or higher costs at 1 generator (g2)" in network.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"20 1 30": "30 1 30"}, "line 7: bus row 3 has 30 for BUS_I.*an earlier bus"),
        ({"20 1 30": "20.5 1 30"}, "line 7: .*whole number"),
        ({"20 1 30": "20 7 30"}, "line 7: .*7 for BUS_TYPE"),
        ({"20 1 30": "20 1 NaN"}, r"line 7: bus row 3 has NaN for PD \(column 3\)"),
        ({"20 1 30": "20 1 Inf"}, "line 7: .*Inf for PD"),
        ({"20 15": "21 15"}, "line 11: gen row 2 has 21 .*no such bus"),
        ({"200 5": "-Inf 5"}, "line 10: .*-Inf for PMAX"),
        ({"20 30 0": "20 99 0"}, "line 16: branch row 3 has 99 .*no such bus"),
        ({"70 75": "-70 75"}, "line 16: .*-70 for RATE_A"),
        ({"75 0 0 0 1": "75 0 -1 0 1"}, "line 16: .*-1 for TAP"),
        ({"75 0 0 0 1": "75 0 0 0 2"}, "line 16: .*2 for BR_STATUS"),
        ({"200 5": "200", "40 0": "40"}, "line 10: gen row 1 has 9 columns"),
        ({"2 0 0 3 0 35 0 0;": ""}, "line 19: .*has 2 generators"),
        ({"2 0 0 3 0 35": "3 0 0 3 0 35"}, "line 20: .*3 for MODEL"),
        ({"2 0 0 3 0 35": "2 0 0 5 0 35"}, "line 20: .*5 for NCOST"),
        ({"2 0 0 3 0 35": "2 0 0 3 0 NaN"}, "line 20: .*NaN"),
        ({"2 0 0 3 0 35 0 0": "1 0 0 2 9 35 4 50"}, "line 20: .*do not rise"),
        ({"= 100": "= 0"}, "base MVA is 0"),
    ],
)
def test_bad_values_are_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, edited(TRIANGLE_M, changes))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("mpc.branch(2:3, BR_STATUS) = 0;", "2 islands (buses in each: 2, 1): each is dispatched"),
        ("mpc.bus(4, :) = [9 mpc.bus(1, 2:end)];", "1 bus (9) with no load, and no branch"),
        ("mpc.branch(:, RATE_A) = 0;", "nothing can cascade. Set `case.ratings_from_flows = 1.2`"),
        ("mpc.branch(2, RATE_A) = 0;", "No rating on 1 branch (2)"),
        ("mpc.branch(2, BR_X) = -0.05;", "A negative reactance on 1 branch (2)"),
        ("mpc.branch = [];", "No branch is in service"),
        ("mpc.gencost = [];", "every MWh costs the same"),
        ("mpc.gen = []; mpc.gencost = [];", "No generator is in service"),
        ("mpc.gen(1, PMAX) = 80;", "Pg outside Pmin to Pmax at 1 generator (g1)"),
        ("mpc.gen(1, PMAX) = 80;", "90.0 MW is above the 80.0 MW"),
        ("mpc.gen(1, PMIN) = -8;", "A negative Pmin at 1 generator (g1)"),
        ("mpc.bus(3, PD) = -4;", "Negative load at 1 bus (20), -4.0 MW"),
        ("mpc.bus(:, PD) = 0;", "no load to lose"),
        ("mpc.bus(2:3, PD) = -4; mpc.bus_name = {'N'; '30'; 'W'};", "2 buses (30, 20 'W')"),
        ("mpc.gen(1, PMIN) = -8; mpc.gen_name = {'CT'; 'ST'};", "1 generator (g1 'CT')"),
        ("mpc.branch(2:3, RATE_A) = 0; mpc.branch_name = {'A'; 'B'; ''};", "branches (2 'B', 3)"),
    ],
)
def test_oddities(triangle, code, expected):
    assert expected in " ".join(oddities(triangle(code)))
