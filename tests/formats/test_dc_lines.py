"""DC lines from every format, against values worked by hand."""

import numpy as np
import pytest

from rcrisk_cli.api.cases import inspect_case
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.grid.oddities import oddities
from rcrisk_cli.grid.packing import pack_network
from tests.formats.samples import (
    FIVE_BUS_RAW,
    TRIANGLE_M,
    assert_sound,
    mat_bytes,
    pandapower_json,
    pandapower_tables,
    read,
    triangle_struct,
)


def dcline(start=10, end=30, status=1, set_mw=30, fixed_mw=0, share=0):
    return [start, end, status, set_mw, 999, *10 * [0], fixed_mw, share]


@pytest.fixture
def triangle(tmp_path):
    def build(*rows, code=""):
        written = "; ".join(" ".join(map(str, row)) for row in rows)
        network = read(tmp_path, f"{TRIANGLE_M}mpc.dcline = [{written}]; define_constants; {code}")
        assert_sound(network)
        return network

    return build


@pytest.fixture
def raw(tmp_path):
    def build(two_terminal="", vsc=""):
        text = FIVE_BUS_RAW.replace("Q\n", f"{two_terminal}\n0\n{vsc}\n0\nQ\n")
        network = read(tmp_path, text, "case.raw")
        assert_sound(network)
        return network

    return build


def power_mw(network):
    return np.column_stack([network.dc_lines.from_mw, network.dc_lines.to_mw])


def test_matpowers_loss_model_in_both_kinds_of_file(tmp_path, triangle):
    rows = [dcline(status=0), dcline(20, 10, 1, 50, 1, 0.02), dcline(set_mw=-10, fixed_mw=1)]
    struct = triangle_struct() | {"dcline": np.array(rows), "dcline_name": ["a", "b", "c"]}
    saved = read(tmp_path, mat_bytes({"mpc": struct}), "case.mat")
    for network in (triangle(*rows, code="mpc.dcline_name = {'a'; 'b'; 'c'};"), saved):
        lines = network.dc_lines
        assert (lines.from_bus.tolist(), lines.to_bus.tolist()) == ([0, 2, 0], [1, 0, 1])
        assert (lines.in_service.tolist(), lines.name.tolist()) == ([0, 1, 1], ["a", "b", "c"])
        assert power_mw(network).tolist() == [[30, 30], [50, 48], [-10, -11]]
        (note,) = oddities(network)
        assert "(d2 'b', d3 'c') in service, held at a set point of 61.0 MW" in note
        assert "3.0 MW is lost. Set `case.ignore_dc_lines = true`" in note
    assert list(inspect_case(tmp_path / "case.mat")[0].items())[-1] == ("dc_lines", 3)


def test_a_line_relieves_the_branches_beside_it(triangle):
    network = triangle([10, 30, 1, 30])
    assert PowerFlow(network).flows_mw(network.injection_mw) == pytest.approx([30, 30, 0])


def test_ignoring_them_gives_the_case_without_them(triangle):
    ignored = adjust_case(triangle(dcline()), ignore_dc_lines=True)
    np.testing.assert_equal(pack_network(ignored), pack_network(triangle()))
    assert "set point" not in " ".join(oddities(ignored))


def test_matpowers_losses_turn_negative_against_the_line(triangle):
    network = triangle(dcline(set_mw=-100, share=0.05))
    assert power_mw(network).tolist() == [[-100, -95]]
    assert "Negative losses on 1 DC line (d1)" in network.notes[0]


@pytest.mark.parametrize(
    ("row", "code", "cause"),
    [
        (dcline(end=20), "mpc.bus(3, BUS_TYPE) = 4;", "at an isolated bus"),
        (dcline(end=77), "", "at a bus that the case does not have"),
        (dcline(end=10), "", "from a bus to itself"),
        (dcline(share="NaN"), "", "with a set point or losses that cannot be worked out"),
    ],
)
def test_a_line_that_cannot_run_keeps_its_number(triangle, row, code, cause):
    network = triangle(row, dcline(), code=code)
    assert network.dc_lines.in_service.tolist() == [False, True]
    assert f"1 DC line (d1) {cause}: taken out of service." in network.notes


@pytest.mark.parametrize(
    ("outputs", "running"), [("-30; 29", [0, 1]), ("30; 29", [1, 1]), ("-30; 20", [1, 1])]
)
def test_dummy_generators_do_not_double_a_line(triangle, outputs, running):
    code = f"""mpc.gencost = []; mpc.gen = mpc.gen([1 2 1 1], :);
        mpc.gen(4, GEN_BUS) = 30; mpc.gen(3:4, PG) = [{outputs}];"""
    network = triangle(dcline(), dcline(), code=code)
    assert network.dc_lines.in_service.tolist() == running
    assert ("output of 2 generators (g3, g4)" in " ".join(network.notes)) == (not all(running))


SPLIT = "mpc.branch(2:3, BR_STATUS) = 0;"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (SPLIT + "mpc.gen(2, GEN_STATUS) = 1;", "on its own, but for the power of 1 DC line (d1)."),
        (SPLIT, "1 DC line (d1) with an end in an island that has no running generator: blocked"),
        (SPLIT, "and reported. A DC line cannot supply an island alone."),
        ("mpc.gen(1, PMAX) = 91;", "90.0 MW, with 2.0 MW of DC losses, is above the 91.0 MW"),
    ],
)
def test_oddities(triangle, code, expected):
    assert expected in " ".join(oddities(triangle(dcline(end=20, fixed_mw=2), code=code)))


# Each carries 1 kA through 10 ohms, with 500 kV at the place that RCOMP names.
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("1,10,510,500", [510, 500]),
        ("1,10,-500,500", [510, 500]),
        ("2,10,1000,500", [510, 500]),
        ("1,10,500,500,0,10", [500, 490]),
        ("1,10,506,500,0,4", [506, 496]),
        ("1,10,-496,500,0,4", [506, 496]),
        ("2,10,1000,500,0,4", [506, 496]),
        ("1,0,-75,0", [75, 75]),
    ],
)
def test_two_terminal_lines(raw, fields, expected):
    network = raw(f"'OFF',0,10,50,500\n1,2\n2,2\n'POLE 1  ',{fields}\n3,2\n1,2")
    lines = network.dc_lines
    assert (lines.name.tolist(), lines.in_service.tolist()) == (["OFF", "POLE 1"], [False, True])
    assert (lines.from_bus[1], lines.to_bus[1]) == (2, 0)
    assert power_mw(network)[1] == pytest.approx(expected)


# 0.5 kA through 8 ohms loses 2 MW. The converter that holds 200 kV loses its least, 0.3 MW, and
# the other 0.1 MW and 1 kW for each ampere.
HOLDS_KV, HOLDS_MW = "1,1,1,200,1,50,0.1,300", "3,2,1,{},1,100,1,0"


@pytest.mark.parametrize(
    ("converters", "expected"),
    [
        ([HOLDS_KV, HOLDS_MW.format(97.4)], [100.3, 97.4]),
        ([HOLDS_KV, HOLDS_MW.format(-102.6)], [-99.7, -102.6]),
        ([HOLDS_MW.format(97.4), HOLDS_KV], [-97.4, -100.3]),
        ([HOLDS_MW.format(-102.6), HOLDS_KV], [102.6, 99.7]),
    ],
)
def test_vsc_lines_come_after_the_others(raw, converters, expected):
    network = raw("'A',1,0,5,500\n1\n2", "\n".join(["'B',1,8", *converters]))
    assert network.dc_lines.name.tolist() == ["A", "B"] and network.dc_lines.in_service.all()
    assert power_mw(network)[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("two_terminal", "vsc", "cause"),
    [
        ("'A',3,10,50,500\n1\n2", "", "an MDC that is not"),
        ("'A',2,10,50,0\n1\n2", "", "no scheduled voltage"),
        ("'A',1,10,-9000,500,0,10\n1\n2", "", "cannot be worked out"),
        ("'A',1,10,50,500\n'NORTH'\n2", "", "a bus that the case does not have"),
        ("", f"'B',1,8\n{HOLDS_KV}", "without one converter"),
        ("", f"'B',1,8\n{HOLDS_KV}\n{HOLDS_MW.format('x')}", "cannot be worked out"),
        ("", f"'B',0,8\n{HOLDS_KV}\n{HOLDS_MW.format(5)}", None),
        ("", f"'B',1,8\n{HOLDS_KV}\n3,0,1,5", None),
    ],
)
def test_raw_lines_that_are_out(raw, two_terminal, vsc, cause):
    network = raw(two_terminal, vsc)
    assert network.dc_lines.in_service.tolist() == [False]
    notes = [note for note in network.notes if "DC line" in note]
    assert [cause in note for note in notes] == ([True] if cause else [])


def test_pandapower_loses_power_at_the_receiving_end(tmp_path):
    line = {"from_bus": 0, "to_bus": 7, "loss_percent": 2, "loss_mw": 0.5}
    rows = [{"p_mw": 50, "name": "Link"}, {"p_mw": -50}, {"in_service": False}]
    rows += [{"p_mw": 5, "to_bus": 44}]
    tables = pandapower_tables() | {"dcline": {n: line | row for n, row in enumerate(rows)}}
    network = read(tmp_path, pandapower_json(tables), "case.json")
    lines = network.dc_lines
    assert power_mw(network)[:2].tolist() == [[50, 48.5], [-48.5, -50]]
    assert (lines.in_service.tolist(), lines.name[0]) == ([1, 1, 0, 0], "Link")
    assert network.buses.number[lines.to_bus[0]] == 5  # a closed switch joins bus 7 to it
    assert "1 DC line (d4) at a bus that the case does not have" in network.notes[-1]


def test_a_public_two_terminal_line(shared):
    network = read_case(str(shared / "inputs/public/two-terminal-dc.raw"))
    assert network.dc_lines.name.tolist() == ["EATL P1"]
    assert power_mw(network)[0] == pytest.approx([100, 100 - 7.365 * (100 / 240) ** 2])
