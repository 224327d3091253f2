"""pandapower's JSON, against values worked by hand."""

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from tests.formats.samples import assert_sound, pandapower_json, pandapower_tables, read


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


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"line": {"to_bus": 44}}, "line 0 has 44 for to_bus, but there is no such bus"),
        ({"line": {"x_ohm_per_km": None}}, "line 0 has no x_ohm_per_km"),
        ({"line": {"parallel": 1e9}}, "line 0 has 1e.09 for parallel"),
        ({"load": {"p_mw": "3,5"}}, "load 0 has '3,5' for p_mw"),
        ({"bus": {"vn_kv": 0}}, "bus 0 has 0 for vn_kv"),
        ({"trafo": {"tap_dependency_table": True}}, "trafo 0 takes its values from a char"),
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
