"""Names and ids from every format."""

import struct

import numpy as np
import pytest

from rcrisk_cli.api.cases import inspect_case
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.matpower.mat_file import Variable
from rcrisk_cli.formats.matpower.matlab import tokens
from tests.formats.samples import (
    FIVE_BUS_RAW,
    TRIANGLE_M,
    assert_same,
    edited,
    mat_bytes,
    pandapower_json,
    pandapower_tables,
    read,
    triangle_struct,
)

ABC = ["a", "b", "c"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("{\n'a  ';\n\n' b'\n'c'; % last\n}", ABC),
        ("{'a', 'b' \"c\"}", ABC),
        ("{'a', 'b', 'c'}'", ABC),
        ("{'a' 'b' 'c'; 'x' 'y' 'z'}'", ABC),
        ("{\n'a' 'CT' -1;\n'b' ...\n'CT'\n'c', f(1, 2), [1; 2]\n}", ABC),
        ("['a '; 'b '\n'c ']", ABC),
        ("{'it''s; }'; '5% é'; 101}", ["it's; }", "5% é", "101"]),
        ("{''; []; NaN}", ["", "", ""]),
        (f"{{'a\x1b[2J'; 'b\tc'; '{500 * 'x'}'}}", ["a [2J", "b c", 80 * "x"]),
        ("{}", ["", "", ""]),
        ("[]", ["", "", ""]),
    ],
)
def test_lists_in_m_files(tmp_path, written, expected):
    network = read(tmp_path, f"{TRIANGLE_M}mpc.bus_name = {written};")
    assert (network.buses.name.tolist(), network.notes) == (expected, ())


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("{'a'; 'b'}", "`bus_name` has 2 names for 3 rows"),
        ("cellstr(names)", "`bus_name` is not a plain list"),
        ("{'a'; upper('b'); 'c'}", "not a plain list"),
        ("{'a'; 'b'; 'c'}; mpc.bus_name{2} = 'x'", "not a plain list"),
        ("{'a'; 'b'} + {'c'}", "not a plain list"),
        ("[1; 2; 3]", "not a plain list"),
    ],
)
def test_a_bad_list_costs_only_its_names(tmp_path, code, note):
    network = read(tmp_path, f"{TRIANGLE_M}mpc.bus_name = {code};")
    assert_same(network, read(tmp_path, TRIANGLE_M))
    assert note in network.notes[0]


def test_a_long_list_takes_no_file_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(tokens, "MAX_TOKENS", 200)
    network = read(tmp_path, TRIANGLE_M + "mpc.gen_name = {\n" + 500 * "'a';\n" + "};")
    assert "500 names for 2 rows" in network.notes[0]


def test_a_lone_row_of_several_columns_is_one_name(tmp_path):
    code = "mpc.gen(2, :) = []; mpc.gencost(2, :) = []; mpc.gen_name = {'a' 'CT' 'Oil'};"
    assert read(tmp_path, TRIANGLE_M + code).generators.name.tolist() == ["a"]


def test_lists_in_mat_files(tmp_path):
    names = {
        "bus_name": np.array(["Liège ", "", 7], object),
        "gen_name": np.array([["one", "CT"], ["two", "ST"]], object),
        "branch_name": ["A1", "Bé22", "C"],
    }
    network = read(tmp_path, mat_bytes({"mpc": triangle_struct() | names}), "case.mat")
    assert network.buses.name.tolist() == ["Liège", "", "7"]
    assert network.generators.name.tolist() == ["one", "two"]
    assert network.branches.name.tolist() == ["A1", "Bé22", "C"]
    assert not network.notes


@pytest.mark.parametrize(("order", "encoding"), [("<", "utf-16-le"), (">", "utf-16-be")])
def test_matlab_itself_writes_two_bytes_to_a_character(order, encoding):
    header = struct.pack(f"{order}12I", 6, 8, 4, 0, 5, 8, 2, 2, 1, 0, 4, 8)
    body = memoryview(header + "aΩbc".encode(encoding))
    assert Variable("file", order, body).cells() == [["ab"], ["Ωc"]]


@pytest.mark.parametrize("names", [np.eye(3), {"a": 1}, np.array(["a", {"b": 1}, "c"], object)])
def test_a_bad_list_in_a_mat_file(tmp_path, names):
    network = read(tmp_path, mat_bytes({"mpc": triangle_struct() | {"bus_name": names}}), "c.mat")
    assert_same(network, read(tmp_path, TRIANGLE_M))
    assert "`bus_name` is not a plain list" in network.notes[0]


def test_raw_files(tmp_path):
    changes = {"4,'2',20": "4,'G2 ',20", "'WEST'": "'O'BRIEN  '"}
    network = read(tmp_path, edited(FIVE_BUS_RAW, changes), "case.raw")
    assert network.buses.name.tolist() == ["NORTH", "EAST, A/B", "SOUTH", "O'BRIEN", "DEAD", ""]
    assert network.branches.name.tolist() == ["", "", "", "TWO", "OFF", *3 * ["THREE"]]
    assert network.generators.unit_id.tolist() == ["1", "1", "G2"]


def test_later_raw_files_name_lines_and_switches(tmp_path):
    line = "1,2,'1',0,0.1,0,'COAST LINE  ',100"
    switch = "1,2,'S',0.0001" + 12 * ",0" + ",1,1,1,2,'COUPLER'"
    text = f"0,100,34\n\n\n1,'A',230\n2,'B',230\n0\n0\n0\n0\n{line}\n0\n{switch}\n0\n0\nQ"
    assert read(tmp_path, text, "case.raw").branches.name.tolist() == ["COAST LINE", "COUPLER"]


def test_pandapower(tmp_path):
    tables = pandapower_tables()
    given = {0: (" Abel ", 101), 1: (7, 102.0), 5: (float("nan"), None), 3: ("a\ud800", "X")}
    for bus, (name, alias) in given.items():
        tables["bus"][bus] |= {"name": name, "id": alias}
    for table in ("line", "trafo", "trafo3w", "impedance", "ext_grid", "sgen"):
        tables[table][0]["name"] = table
    network = read(tmp_path, pandapower_json(tables), "case.json")
    assert network.buses.name.tolist() == ["Abel", "7", "", "a", "", ""]
    assert network.buses.alias.tolist() == ["101", "102", "", "X", "", ""]
    expected = ["line", "", "", "trafo", *3 * ["trafo3w"], "impedance", "line"]
    assert network.branches.name.tolist() == expected
    assert network.generators.name.tolist() == ["ext_grid", "", "sgen"]


def test_rts_gmlc_has_the_names_of_its_own_tables(shared):
    folder = shared / "inputs/rts-gmlc"
    buses, units = (
        np.loadtxt(folder / name, str, delimiter=",", skiprows=1, usecols=(0, 1))
        for name in ("bus.csv", "gen.csv")
    )
    matpower = read_case(str(folder / "RTS_GMLC.m"))
    assert sorted(matpower.generators.name) == sorted(units[:, 0])
    for network in (matpower, read_case(str(shared / "inputs/rts-gmlc.raw"))):
        assert network.buses.name.tolist() == [name.upper() for name in buses[:, 1]]
    saved = read_case(str(folder / "pandapower_net.json")).buses
    assert np.column_stack([saved.alias, saved.name]).tolist() == buses.tolist()


def test_inspect_ends_its_rows_with_a_name(tmp_path):
    path = tmp_path / "case.m"
    path.write_text(TRIANGLE_M + "mpc.bus_name = {'N'; ''; ''}; mpc.branch_name = {'A1'; ''; ''};")
    branches, units = inspect_case(path, branches=True), inspect_case(path, generators=True)
    assert branches.columns[-1] == units.columns[-1] == "name"
    assert [row["name"] for row in (*branches, *units)] == ["A1", "N-20", None, "N", None]
