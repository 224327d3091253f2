"""PowerWorld auxiliary files, against values worked by hand."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.errors import InputError
from tests.formats import samples
from tests.formats.powerio_samples import AUX, assert_notes

LEGACY = """\
DATA (BUS, [BusNum, BusName_NomVolt, BusNomVolt], CSV) {
1, "A, B_230", 230
2, "C_115", 115
}
DATA (LOAD, [BusName_NomVolt, LoadID, LoadMW]) {
"C_115" 1 40
}
DATA (BRANCH, [BusNum, BusNum:1, LineCircuit, LineX, LineXfmr]) {
1 2 1 0.2 YES
} // of the branches
DATA (TRANSFORMER, [BusNum, BusNum:1, LineCircuit, LineTap, XFMVABase]) {
1 2 1 1.05 30
}
"""


def read(folder, changes=None, more=""):
    network = samples.read(folder, samples.edited(AUX, changes or {}) + more, "case.aux")
    samples.assert_sound(network)
    return network


def test_buses(tmp_path):
    network = read(tmp_path)
    buses = network.buses
    assert network.base_mva == 200
    assert buses.name.tolist() == ["North // A", "East", "South"]
    assert buses.area.tolist() == [1, 1, 2]
    # A load's three parts less its own generation, and the conductance of a bus and a shunt.
    assert_allclose(buses.load_mw, [0, 50 + 4 + 2 - 6, 80 + 1.5 + 0.5])
    assert_allclose([buses.longitude, buses.latitude], [[-120, -119, np.nan], [45, 44, np.nan]])
    assert_notes(network)


def test_generators(tmp_path):
    units = read(tmp_path).generators
    assert units.unit_id.tolist() == ["G1", "1", "2"]
    assert_allclose([units.output_mw, units.pmin_mw], [[100, 30, 0], [10, 20, 0]])
    assert_allclose(units.cost_polynomial[0], [100 + 2 * 5, 2 * 8 + 3, 2 * 0.01])
    assert_allclose(units.cost_curve_mw[1], [20, 40, 60])
    assert_allclose(units.cost_curve_per_hour[1], [50, 50 + 200, 50 + 200 + 300])


def test_branches(tmp_path):
    branches = read(tmp_path).branches
    first, second = (1.02 + 1.03 - 1) * 220 / 230, 0.98 * 120 / 115
    assert branches.circuit.tolist() == ["A", "B", "C", "T1"]
    assert branches.in_service.tolist() == [True, True, False, True]
    assert branches.is_transformer.tolist() == [False, False, False, True]
    assert_allclose(branches.x_pu, [0.1, 0, 0.0001, 0.1 * 200 / 50 * second**2])
    assert_allclose([branches.tap[3], branches.shift_deg[3]], [first / second, 10])
    assert_allclose(branches.emergency_mw, [120, 110, np.inf, 90])


def test_legacy_headers_labels_and_a_section_for_transformers(tmp_path):
    network = samples.read(tmp_path, LEGACY, "case.txt")
    assert_allclose(network.buses.load_mw, [0, 40])
    assert_allclose([network.branches.x_pu, network.branches.tap], [[0.2], [1.05]])
    assert_notes(network, "no MVABase")


def test_names_may_be_in_any_letter_case(tmp_path):
    lower = re.sub(r"\w+ \([^)]*\)|</?SUBDATA.*", lambda found: found[0].lower(), AUX)
    samples.assert_same(samples.read(tmp_path, lower, "case.aux"), read(tmp_path))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("DCTransmissionLine (A, B) {\n1 2\n3 4\n}", "'DCTransmissionLine' data holds DC lines"),
        ("3WXFormer (A) {\n1\n}", "holds three-winding transformers"),
        ("Novelty (A) {\n1\n}", "'Novelty' data holds data that rcrisk does not know: 1 record"),
        ("SCRIPT {\nScale(LOAD, FACTOR, [2], SYSTEM);\n}", "commands, which may change the case"),
        ("Bus (Number, Hue) {\n1 red\n}", "bus data has 1 field that rcrisk does not know ('Hue')"),
        ("Gen (BusNum, ID, AGC) {\n1 G1 NO\n}", "1 generator with a mark that the dispatch may"),
        ("Branch (BusNumFrom, BusNumTo, Circuit, ImpCorrTable) {\n2 3 T1 4\n}", "(ImpCorrTable)"),
        ("Load (BusNum, ID, SMW) {\n3 1 5\n3 1 80\n}", "the later one replaces it"),
        ("Gen (BusNum, ID, CostModel) {\n3 1 None\n}", "No cost at 1 generator (g2)"),
        ("DATA (LimitSet, [LSName, LSLinePercent]) {\nDefault 90\n}", "a share of the ratings"),
    ],
)
def test_what_is_left_out_is_noted(tmp_path, more, words):
    network = read(tmp_path, more=more)
    assert_notes(network, words)
    assert network.load_mw == 132


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"0.01 0.1 100 120": "0.01 0.1 100 120 7"}, "line 45: row has 11 values for 10"),
        ({"R, X,": "R, Y,"}, "line 45: the branch has no LineX"),
        ({'3 "1" "Closed" 80': '9 "1" "Closed" 80'}, "unknown bus 9"),
        ({"50 220 120": "-50 220 120"}, "line 53: the branch has -50 for XFMVABase"),
        ({"40 15": "40 dear"}, "line 19: the generator's BidCurve has 'dear' for the price"),
        ({"40 15": "10 15"}, "line 19: the cost of generator 2 has a curve whose MW values do not"),
        ({"<SUBDATA BidCurve>": "<SUBDATA >"}, "cannot be read"),
        ({"// Worked": "# Worked"}, "line 1: '# Worked by hand.* is no section's header"),
        ({AUX: "Contingency (Name) {\nfirst\n}"}, "has no Bus data"),
    ],
)
def test_refusals(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, changes)
