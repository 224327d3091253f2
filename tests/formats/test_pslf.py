"""PSLF .epc files, against values worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.errors import InputError
from tests.formats import samples
from tests.formats.powerio_samples import EPC, assert_notes


def read(folder, changes=None):
    network = samples.read(folder, samples.edited(EPC, changes or {}), "case.epc")
    samples.assert_sound(network)
    return network


def test_buses_and_generators(tmp_path):
    network = read(tmp_path)
    buses, units = network.buses, network.generators
    assert network.base_mva == 200
    assert buses.number.tolist() == [1, 2, 3, 4, 5, 6]
    assert buses.name.tolist() == ["North: A/B", "East", "South", "West", "Dead", ""]
    assert buses.area.tolist() == [1, 1, 2, 2, 2, 1]
    # The three parts of a load, and a shunt's 0.01 per unit. The isolated bus's load is dropped.
    assert_allclose(buses.load_mw, [0, 50 + 4 + 2, 80 + 2, 0, 0, 0])
    assert_allclose([buses.longitude[:2], buses.latitude[:2]], [[-120, np.nan], [45, np.nan]])
    assert (units.name.tolist(), units.unit_id.tolist()) == (["Big one", ""], ["G1", "2"])
    assert units.in_service.tolist() == [True, False]
    assert_allclose([units.output_mw, units.pmin_mw, units.pmax_mw], [[138, 0], [10, 0], [250, 60]])
    assert_notes(network, "1 line of several sections", "at a new bus (6)", "1 bus (5) marked")


def test_lines(tmp_path):
    branches = read(tmp_path).branches
    assert branches.circuit.tolist() == ["A", "B", "1", "T1", "T3", "T3", "T3"]
    assert branches.is_transformer.tolist() == [False] * 3 + [True] * 4
    assert branches.in_service.tolist() == [True, True, False] + [True] * 4
    # Three sections, of which one is bypassed. Then 52.9 ohms, on a base of 230² / 200.
    assert_allclose(branches.x_pu[:2], [0.1 - 0.03, 0.2])
    assert_allclose([branches.normal_mw[:2], branches.emergency_mw[:2]], [[90, 110], [120, 110]])
    assert not read(tmp_path, {'3 "" : 2': '3 "" : 0'}).branches.in_service[0]


def test_transformers(tmp_path):
    branches = read(tmp_path).branches
    first, second = (1.02 + 1.03 - 1) * 220 / 230, 0.98 * 120 / 115
    # The pairs' reactances on 200 MVA are 0.2, 0.3 from the first to the third, and 0.4.
    assert_allclose(branches.x_pu[3:], [0.1 * 200 / 50 * second**2, 0.05, 0.15, 0.25])
    assert_allclose(branches.tap[3:], [first / second, 1.02, 1, 0.95])
    assert_allclose(branches.shift_deg[3:], [10, 0, 0, 30])
    assert_allclose(branches.normal_mw[3:], [90, 200, 150, 50])
    assert_allclose(branches.emergency_mw[3:], [95, 220, 160, 55])
    assert (branches.from_bus[4:].tolist(), branches.to_bus[4:].tolist()) == ([0, 2, 3], [5] * 3)


@pytest.mark.parametrize(("status", "live"), [(0, "000"), (2, "101"), (3, "110"), (4, "011")])
def test_a_status_takes_one_winding_out(tmp_path, status, live):
    branches = read(tmp_path, {'"Bank" : 1': f'"Bank" : {status}'}).branches
    assert branches.in_service[4:].tolist() == [each == "1" for each in live]


def test_a_star_bus_that_the_file_has_is_used(tmp_path):
    network = read(tmp_path, {": -4 ": ": 1 ", '0 -1 "" 0 4 "West"': '0 5 "Dead" 115 4 "West"'})
    assert (len(network.buses), network.branches.to_bus[4:].tolist()) == (5, [4] * 3)


def test_a_dc_line_runs_from_its_rectifier(tmp_path):
    lines = read(tmp_path).dc_lines
    assert (lines.from_bus.tolist(), lines.to_bus.tolist(), lines.name[0]) == ([0], [2], "Link")
    assert_allclose([lines.from_mw, lines.to_mw], [[20], [19.5]])
    network = read(tmp_path, {"dc line data [1]": 'dc line data [2]\n2 "" 0 3 "" 0 "1" "" : 1'})
    assert not network.dc_lines.in_service.any()
    assert any("2 DC converters on no two-terminal line, with 39.5 MW" in n for n in network.notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"\nend": "\nmotor data [1]\n1 : 1\nend"}, "'motor data' holds motors"),
        ({"\nend": "\nnew data [1]\n1 : 1\nend"}, "'new data' holds data that rcrisk does not"),
        ({'"" 0 0\n': '"" 0 0 1 7.5\n'}, "load data has 2 fields that rcrisk does not know"),
        ({'"" : 1 1 0 "" 0 0': '"" : 1 1 0 "" 0 3'}, "a table that corrects its impedance (zt)"),
        ({'"" : 1 1 0 "" 0 0': '"" : 1 4 0 "" 0 0'}, "moves it to hold its flow (ty)"),
        ({'"Hills" 1 0': '"Hills" 1 75'}, "1 area with a scheduled net interchange"),
        ({"load data [4]": "load data [2]"}, "should have 2 records, and has 4: all are read"),
        ({'"B" 1': '"A" 1'}, "given more than once, with the same buses and circuit"),
        ({"250 10": "9999 -9999"}, "pmin is not given"),
    ],
)
def test_what_is_left_out_is_noted(tmp_path, changes, words):
    network = read(tmp_path, changes)
    assert any(words in note for note in network.notes)
    assert (network.load_mw, len(network.branches)) == (138, 7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"\nend": ""}, "has no `end` line"),
        ({"0.1 0 0 0 0 /": "0.1 0 0 0 0"}, "line 27: the transformer needs one colon"),
        ({"1 0.01 0.1 0": "1 0.01 0,1 0"}, "branch x .* at line 17"),
        ({'3 "South" 115 "T1"': '9 "South" 115 "T1"'}, "line 26: the transformer is at bus 9"),
        ({"0 50 200 0 30": "1 50 200 0 30"}, r"not in per unit \(ohms is set\)"),
        ({"sbase 200": "sbase two"}, "line 7: the case has 'two' for sbase"),
        ({'2 "East" 230 :': '1 "East" 230 :'}, "duplicate bus"),
        ({"\nend": "\nload data [0]\nend"}, "a second load data"),
    ],
)
def test_refusals(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, changes)


def test_comments_and_other_line_breaks_change_nothing(tmp_path):
    text = samples.edited(
        EPC, {'3 "South" 115 :': '# south\n\n3 "South" /\n115:', "bus d": "BUS D"}
    )
    text = text.replace(" /\n220", " 220").replace("\n", " \r\n")
    samples.assert_same(samples.read(tmp_path, text.encode("utf-16"), "x.EPC"), read(tmp_path))
