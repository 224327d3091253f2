"""pandapower's JSON, against values worked by hand."""

import json
import random

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from tests.formats.samples import assert_sound, pandapower_json, pandapower_tables, read
from tests.formats.test_mutations import mutated


@pytest.fixture
def grid(tmp_path):
    """Reads the sample, with some cells changed in row 0 of the tables named."""

    def build(**changes):
        tables = pandapower_tables()
        for table, cells in changes.items():
            tables.setdefault(table, {0: {}})[0].update(cells)
        return read(tmp_path, pandapower_json(tables), "case.json")

    return build


def test_buses_keep_their_index_and_closed_switches_join_them(grid):
    network = grid()
    assert_sound(network)
    assert network.buses.number.tolist() == [0, 1, 5, 3, 4, 8]
    assert network.buses.load_mw.tolist() == [0, 1, 6, 15, 3, 0]
    assert network.buses.longitude.tolist() == [0, 1, 5, 3, 4, 1]
    assert set(network.buses.area) == {2}
    assert "1 bus (7) joined to others" in network.notes[0]


def test_branches(grid):
    network = grid()
    branches, number = network.branches, network.buses.number
    assert number[branches.from_bus].tolist() == [0, 0, 1, 5, 1, 8, 8, 1, 0]
    assert number[branches.to_bus].tolist() == [1, 5, 5, 3, 8, 3, 4, 5, 1]
    assert np.flatnonzero(~branches.in_service).tolist() == [1]
    assert np.flatnonzero(branches.is_transformer).tolist() == [3, 4, 5, 6]
    # The three windings are 0.2, 0.4 and 0.32 apart on 100 MVA.
    expected = [0.1, 0.1, 0.1, 0.08 * 100 / 40 * 1.05, 0.06, 0.14, 0.26, 0.25, 0.1]
    assert branches.x_pu * branches.tap == pytest.approx(expected)
    line_mw = 3**0.5 * 110 * 0.5
    expected = [0.8 * line_mw, line_mw, np.inf, 40, 100, 50, 25, 20, 0.8 * line_mw]
    assert branches.normal_mw == pytest.approx(expected)


def test_generators(grid):
    units = grid().generators
    assert units.bus.tolist() == [0, 2, 3]
    assert units.output_mw.tolist() == [25 - 12, 10, 2]
    assert (units.pmin_mw.tolist(), units.pmax_mw.tolist()) == ([0, 1, 0], [80, 40, 2])
    assert units.cost_polynomial[0].tolist() == [0, 30, 0]
    assert units.cost_curve_mw[1].tolist() == [1, 10, 40]
    assert units.cost_curve_per_hour[1].tolist() == [5, 50, 260]


@pytest.mark.parametrize(
    ("cells", "x_pu", "shift_deg"),
    [
        ({"tap_changer_type": None}, 0.2, 0),
        ({"tap_changer_type": "Ideal", "tap_step_degree": 3, "tap_step_percent": 0}, 0.2, 6),
        ({"tap_phase_shifter": True, "tap_step_degree": 3, "tap_side": "lv"}, 0.2, -6),
        ({"tap_side": "lv", "shift_degree": 150}, 0.2 * 1.05, 150),
    ],
)
def test_tap_changers(grid, cells, x_pu, shift_deg):
    network = grid(trafo=cells)
    assert network.susceptance_mw[3] == pytest.approx(100 / x_pu)
    assert network.branches.shift_deg[3] == pytest.approx(shift_deg)


def test_what_is_out_of_service_stays_out(grid):
    network = grid(trafo={"in_service": False}, switch={"et": "t3", "element": 0, "bus": 4})
    assert np.flatnonzero(~network.branches.in_service).tolist() == [3, 6]


def test_places_on_a_drawing_are_not_coordinates(grid):
    assert np.isnan(grid(bus={"geo": '{"coordinates": [500, 7]}'}).buses.latitude).all()


STEP = {"id_characteristic": 7, "step": 2, "voltage_ratio": 1.1, "angle_deg": 4}
TABLED = {"tap_dependency_table": True, "id_characteristic_table": 7}


@pytest.mark.parametrize(("side", "shift_deg"), [("hv", 4), ("lv", -4)])
def test_a_table_gives_the_ratio_angle_and_impedance_of_the_tap(grid, side, shift_deg):
    step = STEP | {"vk_percent": 13, "vkr_percent": 5}
    network = grid(trafo=TABLED | {"tap_side": side}, trafo_characteristic_table=step)
    assert network.susceptance_mw[3] == pytest.approx(40 / (0.12 * 1.1))
    assert network.branches.shift_deg[3] == pytest.approx(shift_deg)


def test_a_table_for_three_windings(grid):
    step = STEP | {"vk_hv_percent": 20, "vk_mv_percent": 20, "vk_lv_percent": 16}
    tap = TABLED | {"tap_side": "hv", "tap_pos": 2}
    branches = grid(trafo3w=tap, trafo_characteristic_table=step).branches
    assert (branches.x_pu * branches.tap)[4:7] == pytest.approx([0.12 * 1.1, 0.28, 0.52])
    assert branches.shift_deg[4:7] == pytest.approx([4, 0, 0])


def test_a_table_gives_the_whole_power_of_a_shunt(grid):
    shunt = {"step_dependency_table": True, "id_characteristic_table": 7}
    step = {"id_characteristic": 7, "step": 2, "p_mw": 3}
    assert grid(shunt=shunt, shunt_characteristic_table=step).buses.load_mw[1] == 3


def curve(name, steps, **more):
    """A characteristic of pandapower 2, with points on 10 + step²."""
    saved = {"x_vals": steps, "y_vals": [10 + step**2 for step in steps], "kwargs": more}
    return {"object": {"_class": name, "_object": json.dumps(saved)}}


@pytest.mark.parametrize(
    ("characteristic", "vk_percent"),
    [
        (curve("Characteristic", [0, 1, 3]), 15),
        (curve("Characteristic", [-1, 0, 1]), 11),
        (curve("SplineCharacteristic", [0, 1, 3]), 14),
        (curve("SplineCharacteristic", [-1, 0, 1]), 14),
        (curve("SplineCharacteristic", [0, 1, 3], kind="linear"), 15),
        (curve("SplineCharacteristic", [-1, 0, 1], fill_value=[9, 12]), 12),
    ],
)
def test_the_curves_of_pandapower_2(grid, characteristic, vk_percent):
    trafo = {"tap_dependent_impedance": True, "vk_percent_characteristic": 0, "vkr_percent": 0}
    network = grid(trafo=trafo, characteristic=characteristic)
    assert network.susceptance_mw[3] == pytest.approx(40 / (vk_percent / 100 * 1.05))


def test_the_loading_after_an_outage_is_the_emergency_rating(grid):
    loading = {"max_loading_percent": 90, "max_loading_percent_nminus1": 120}
    branches = grid(line=loading, trafo=loading, trafo3w=loading).branches
    full_mw = np.array([0.8 * 3**0.5 * 110 * 0.5, 40, 100, 50, 25])
    assert branches.normal_mw[[0, 3, 4, 5, 6]] == pytest.approx(0.9 * full_mw)
    assert branches.emergency_mw[[0, 3, 4, 5, 6]] == pytest.approx(1.2 * full_mw)
    assert branches.emergency_mw[1] == branches.normal_mw[1]


def test_an_impedance_on_the_grids_own_base_is_unrated_unless_its_loading_is_limited(grid):
    network = grid(impedance={"sn_mva": 1})
    assert network.branches.normal_mw[7] == np.inf
    assert "1 impedance (0) with the grid's own sn_mva" in network.notes[-1]
    assert grid(impedance={"sn_mva": 1, "max_loading_percent": 80}).branches.normal_mw[7] == 0.8


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"load": {"controllable": True}}, "1 load with a power that pandapower's dispatch may"),
        ({"poly_cost": {"et": "storage"}}, "1 cost with an element that keeps its set power"),
        ({"impedance": {"xtf_pu": 0.06}}, "1 impedance with another reactance in the reverse"),
        ({"impedance": {"gf_pu": 0.01}}, "1 impedance with a conductance to ground (gf_pu)"),
        ({"switch": {"closed": True, "in_ka": 2}}, "1 switch with a rated current but no branch"),
        ({"line": {"winter_ka": 0.7}}, "1 field that rcrisk does not know ('winter_ka')"),
        ({"vsc": {"in_service": True}}, "'vsc' holds the converters of a DC grid: 1 record"),
        ({"controller": {"object": {}}}, "'controller' holds controllers"),
        ({"furnace": {"p_mw": 9}}, "'furnace' holds data that rcrisk does not know"),
    ],
)
def test_what_is_left_out_is_reported(grid, changes, note):
    (added,) = set(grid(**changes).notes) - set(grid().notes)
    assert note in added


def test_defaults_results_and_harmless_data_need_no_note(grid):
    network = grid(
        load={"controllable": False, "q_mvar": 4, "const_z_percent": 30, "own_column": None},
        impedance={"xtf_pu": 0.05, "gf_pu": 0},
        switch={"in_ka": 2},
        vsc={"in_service": False},
        svc={"bus": 1},
        res_line={"p_from_mw": 3},
    )
    assert network.notes == grid().notes
    assert not any("ignored" in note for note in network.notes)


def test_options_that_would_change_flows_are_reported(tmp_path):
    saved = json.loads(pandapower_json(pandapower_tables()))
    saved["_object"]["user_pf_options"] = {"distributed_slack": True, "max_iteration": 50}
    notes = read(tmp_path, json.dumps(saved), "case.json").notes
    assert [note for note in notes if "options" in note] == [
        "1 set of power flow options with a slack that is shared by weights (distributed_slack):"
        " ignored."
    ]


@pytest.mark.filterwarnings("error")
def test_mutated_characteristics_and_slacks_give_a_case_or_a_clean_error(tmp_path):
    tables = pandapower_tables()
    tables["trafo"][0] |= {"tap_dependent_impedance": True, "vk_percent_characteristic": 0}
    tables["trafo3w"][0] |= TABLED | {"tap_side": "mv", "tap_pos": 2}
    tables["ext_grid"][1] = {"bus": 3, "va_degree": 2}
    tables["characteristic"] = {0: curve("SplineCharacteristic", [-1, 0, 1, 3])}
    tables["trafo_characteristic_table"] = {0: STEP | {"vk_hv_percent": 11}}
    data, refused = pandapower_json(tables).encode(), 0
    for seed in range(200):
        try:
            assert_sound(read(tmp_path, mutated(data, random.Random(seed)), "case.json"))
        except InputError as error:
            assert "case.json" in str(error), seed
            refused += 1
    assert 0 < refused < 200


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"line": {"to_bus": 44}}, "line 0 has 44 for to_bus, but there is no such bus"),
        ({"line": {"x_ohm_per_km": None}}, "line 0 has no x_ohm_per_km"),
        ({"line": {"parallel": 1e9}}, "line 0 has 1e.09 for parallel"),
        ({"load": {"p_mw": "3,5"}}, "load 0 has '3,5' for p_mw"),
        ({"bus": {"vn_kv": 0}}, "bus 0 has 0 for vn_kv"),
        ({"trafo": {"tap_dependency_table": True}}, "trafo 0 has no id_characteristic_table"),
        (
            {"trafo": {"tap_dependency_table": True, "id_characteristic_table": 3}},
            "trafo 0 is at step 2 of characteristic 3, which trafo_characteristic_table does not",
        ),
        (
            {"trafo": {"tap_dependent_impedance": True, "vk_percent_characteristic": 3}},
            "trafo 0 has 3 for vk_percent_characteristic, but that characteristic is missing",
        ),
        ({"tcsc": {"in_service": True}}, "tcsc 0 is a series controller"),
    ],
)
def test_faults(grid, changes, message):
    with pytest.raises(InputError, match=message):
        grid(**changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"bus": 1,\n}', "not valid JSON.*line [12]"),
        ('{"buses": []}', "not a pandapower grid"),
        ("[" * 200_000, "nested too deeply"),
    ],
    ids=range(3),
)
def test_other_json(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, "case.json")
