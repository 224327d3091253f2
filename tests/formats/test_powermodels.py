"""PowerModels' JSON, against values worked by hand."""

import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.errors import InputError
from tests.formats import samples
from tests.formats.powerio_samples import assert_notes, powermodels_data

SWITCHES = "2 switches: read as branches"


def read(folder, data):
    network = samples.read(folder, json.dumps(data), "case.json")
    samples.assert_sound(network)
    return network


def changed(kind, key, **fields):
    data = powermodels_data()
    data[kind][key] = data[kind].get(key, {}) | fields
    return data


def test_per_unit_becomes_megawatts_and_degrees(tmp_path):
    network = read(tmp_path, powermodels_data())
    buses, branches, units = network.buses, network.branches, network.generators
    assert (buses.number.tolist(), buses.name.tolist()) == ([10, 20, 30], ["", "East", ""])
    assert_allclose([buses.load_mw, buses.latitude], [[0, 50, 82], [45, np.nan, np.nan]])
    assert_allclose([units.output_mw, units.ramp_mw_per_min], [[100, 32], [4, 0]])
    assert_allclose(units.cost_polynomial[0], [7, 20, 0.01])
    assert_allclose(units.cost_curve_mw[1], [10, 250])
    assert_allclose(units.cost_curve_per_hour[1], [100, 2500])
    assert branches.in_service.tolist() == [True, True, False, True, False]
    assert branches.is_transformer.tolist() == [False, True, False, False, False]
    assert_allclose([branches.x_pu, branches.tap], [[0.1, 0.1, 0.1, 0, 0], [1, 1.05, 1, 1, 1]])
    assert_allclose(branches.shift_deg[1], math.degrees(0.1))
    assert_allclose(branches.emergency_mw, [120, np.inf, np.inf, 400, np.inf])
    assert_allclose(branches.max_angle_deg[:2], [math.degrees(0.5), np.inf])
    assert_allclose([network.dc_lines.from_mw, network.dc_lines.to_mw], [[20], [20 - 1 - 1]])
    assert_notes(network, SWITCHES)


def test_mixed_units_stay_as_they_are(tmp_path):
    network = read(tmp_path, powermodels_data() | {"per_unit": False})
    assert_allclose([network.load_mw, network.branches.shift_deg[1]], [0.66, 0.1])


@pytest.mark.parametrize("limit", [None, math.inf])
def test_a_limit_may_be_null_or_infinite(tmp_path, limit):
    assert read(tmp_path, changed("gen", "1", pmax=limit)).generators.pmax_mw[0] == 2 * 132


def test_a_dc_line_whose_power_overflows_is_out_of_service(tmp_path):
    assert not read(tmp_path, changed("dcline", "1", pf=1e308)).dc_lines.in_service.any()


def test_a_case_from_psse_keeps_its_ids(tmp_path):
    data = changed("gen", "1", source_id=["generator", "10", "G1 "]) | {"switch": {}}
    data["branch"]["1"]["source_id"] = ["branch", 10, 20, "A "]
    data["branch"]["2"]["source_id"] = ["transformer", 20, 30, 0, "T1", 0]
    data["branch"]["3"]["source_id"] = ["branch", 10, 20, "B "]
    network = read(tmp_path, data)
    assert network.branches.circuit.tolist() == ["A", "T1", "B"]
    assert network.generators.unit_id.tolist() == ["G1", ""]


def test_the_first_of_several_networks_is_read(tmp_path):
    networks = {"10": changed("load", "1", pd=1), "2": powermodels_data()}
    network = read(tmp_path, {"multinetwork": True, "per_unit": True, "nw": networks})
    samples.assert_same(network, read(tmp_path, powermodels_data()))
    assert_notes(network, "2 networks: only the first, '2'", SWITCHES)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (changed("storage", "1", ps=1), "'storage' holds storage units: 1 record"),
        (powermodels_data() | {"reserve": {"1": {}}}, "'reserve' holds data that rcrisk does not"),
        (changed("load", "1", weight=3), "load data has 1 field that rcrisk does not know"),
        (changed("branch", "2", c_rating_a=1), "1 branch with a current rating but no rate_a"),
        (changed("branch", "3", index=9), "`branch` indexes do not run from 1 without a gap"),
        (changed("dcline", "1", model=2, cost=[1, 0]), "1 DC line with a cost"),
    ],
)
def test_what_is_left_out_is_noted(tmp_path, data, words):
    assert_notes(read(tmp_path, data), words, SWITCHES)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (changed("load", "1", pd="0.25"), "load '1' has '0.25' for `pd`. Give it one number"),
        (changed("load", "1", pd=[0.1, 0.1, 0.1]), "for `pd`. Give it one number"),
        (changed("branch", "1", br_x=None), "branch '1' has no `br_x`"),
        (changed("branch", "1", br_status="off"), "Give it 0 or 1"),
        (changed("gen", "1", gen_bus=9), "unknown bus 9"),
        (changed("gen", "1", cost=[1] * 300, ncost=300), "has more than 200 numbers"),
        (powermodels_data() | {"per_unit": None}, "does not say what its units are"),
        ({"solution": powermodels_data()}, "has no `bus`"),
    ],
)
def test_refusals(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, data)


def test_a_repeated_key_is_refused(tmp_path):
    text = json.dumps(powermodels_data()).replace('"2": {"load_bus"', '"1": {"load_bus"')
    with pytest.raises(InputError, match="repeats the key '1'"):
        samples.read(tmp_path, text, "case.json")
