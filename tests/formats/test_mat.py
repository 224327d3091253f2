"""MATPOWER's and DCSIMSEP's structs in .mat files."""

import struct
import zlib

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.sparse import csc_array

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.matpower import mat_file as matfile
from tests.formats.samples import TRIANGLE_M, assert_same, mat_bytes, read, triangle_struct


@pytest.mark.parametrize("compress", [False, True])
def test_a_struct_equals_the_same_case_as_text(tmp_path, compress):
    extras = {"version": "2", "bus_name": np.array(["a", "b"], object), "order": {"x": 1j}}
    mpc = triangle_struct() | extras
    mpc["gen"] = mpc["gen"].astype(np.int16)
    for variables in ({"note": "hello", "results": mpc}, mpc):
        network = read(tmp_path, mat_bytes(variables, compress), "case.mat")
        assert_same(network, read(tmp_path, TRIANGLE_M))


def test_a_ps_struct_keeps_its_loads_and_rates_elsewhere(tmp_path):
    ps = triangle_struct()
    ps["shunt"] = np.array([[30, 50, 0, 1, 0, 0.5], [30, 8, 0, 1, 0, 1], [10, 9, 0, 1, 0, 0]])
    ps["gen"] = np.column_stack([ps["gen"], np.full((2, 7), 99), [3, 4]])
    ps["branch"] = np.column_stack([ps["branch"], np.zeros((3, 7)), [0.5, 0, 2]])
    network = read(tmp_path, mat_bytes({"ps": ps}), "case.mat")
    assert network.buses.load_mw.tolist() == [0, 33, 0]
    assert network.generators.ramp_mw_per_min.tolist() == [3, 4]
    assert network.branches.outages_per_year.tolist() == [0.5, 0, 2]
    assert "90.0 MW in the bus table's Pd column: ignored" in network.notes[0]


def test_a_ps_struct_reports_the_extensions_that_it_carries(tmp_path):
    mpc = triangle_struct() | {"storage": np.ones((2, 8))}
    notes = read(tmp_path, mat_bytes({"mpc": mpc}), "case.mat").notes
    ps = mpc | {"shunt": np.array([[30, 50, 0, 1, 0, 1]])}
    assert notes and {*notes} < {*read(tmp_path, mat_bytes({"ps": ps}), "case.mat").notes}


def test_the_authors_rts96(shared):
    network = read_case(str(shared / "inputs/dcsimsep-rts96.mat"), "ps_100")
    reference = read_case(str(shared / "reference/rts96.m"))
    assert network.buses.load_mw == pytest.approx(reference.buses.load_mw)
    for column in ("from_bus", "to_bus", "x_pu", "normal_mw", "emergency_mw", "is_transformer"):
        expected = getattr(reference.branches, column)
        assert getattr(network.branches, column) == pytest.approx(expected)
    for column in ("bus", "pmax_mw", "ramp_mw_per_min"):
        expected = getattr(reference.generators, column)
        assert getattr(network.generators, column) == pytest.approx(expected)
    rates = np.loadtxt(shared / "reference/rts96-rates.csv", delimiter=",", skiprows=1)
    assert network.branches.outages_per_year == pytest.approx(rates[:, -1])


def test_matrices_written_by_matlab_equal_scipys_reading(shared):
    path = shared / "inputs/dcsimsep-rts96.mat"
    theirs = loadmat(path, simplify_cells=True)
    for name, variable in matfile.read_variables(path.read_bytes(), "file").items():
        for field in ("bus", "gen", "branch", "gencost", "shunt"):
            np.testing.assert_equal(variable.fields()[field].matrix(), theirs[name][field])


def test_several_cases_are_listed(tmp_path):
    data = mat_bytes({f"mpc_{n}": triangle_struct() | {"baseMVA": n} for n in range(1, 31)})
    assert read(tmp_path, data, "case.mat", "mpc_7").base_mva == 7
    with pytest.raises(
        InputError, match=r"30 cases: mpc_1, .*\.\.\., mpc_30\. Set `case.variable`"
    ):
        read(tmp_path, data, "case.mat")
    with pytest.raises(InputError, match=r"no case 'MPC_17' \(did you mean mpc_17"):
        read(tmp_path, data, "case.mat", "MPC_17")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(600), r"v7\.3.*'-v7'"),
        (b"# Created by Octave\n", "not a MAT-file.*'-v7'"),
        (mat_bytes({"x": np.eye(2)}), "holds no case"),
        (mat_bytes({"mpc": triangle_struct()})[:-20], "damaged or cut short"),
        (mat_bytes({"mpc": triangle_struct() | {"bus": csc_array(np.eye(3))}}), "mpc.bus is not"),
        (mat_bytes({"mpc": triangle_struct() | {"gen": np.ones((2, 10))}}), "mpc.gen row 1 has 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data, "case.mat")


def test_unpacking_stops_at_the_limit_for_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(matfile, "MAX_FILE_BYTES", 2**20)
    plain = mat_bytes({"x": np.zeros((100, 500))})
    packed = zlib.compress(plain[128:])
    data = plain[:128] + 3 * (struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read(tmp_path, data, "case.mat")
