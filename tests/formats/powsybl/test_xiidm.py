"""The conversion of IIDM, which all three formats share, against values worked by hand."""

import re

import numpy as np
import pypowsybl
import pytest
from pytest import approx

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.topology import islands
from tests.formats.powsybl.grids import XIIDM
from tests.formats.samples import assert_same, assert_sound, edited, read

MW_PER_KA = 3**0.5 * 400


@pytest.fixture
def grid(tmp_path):
    def changed(changes=None):
        network = read(tmp_path, edited(XIIDM, changes or {}), "case.xiidm")
        assert_sound(network)
        return network

    return changed


def notes(network):
    return "\n".join(network.notes)


def test_buses(grid):
    buses = grid().buses
    assert buses.name.tolist() == ["Nörd 400", "South", "S2", "S10", "W", "Y star", "X2"]
    assert buses.alias.tolist() == ["N_A", "S1", "S2", "S10", "W", "", ""]
    assert buses.base_kv.tolist() == [400, 400, 100, 20, 380, 400, 400]
    assert buses.area.tolist() == [1, 2, 2, 2, 2, 2, 2]
    assert (buses.longitude[0], buses.latitude[0]) == (4, 51)
    assert np.isnan(buses.latitude[1:]).all()
    # The resistor draws 2 × 0.0001 S × (100 kV)². The halves of the tie line draw nothing.
    assert buses.load_mw == approx([0, 120, 42, 0, 60, 0, 30])


def test_branches(grid):
    branches = grid().branches
    assert branches.name.tolist() == ["Main", "L10", "T", "Y", "Y", "Y", "tie", "out"]
    assert (branches.from_bus + 1).tolist() == [1, 1, 2, 2, 3, 4, 1, 2]
    assert (branches.to_bus + 1).tolist() == [2, 2, 3, 6, 6, 6, 5, 7]
    assert branches.x_pu == approx([0.01, 0.02, 0.12, 0.1, 0.05, 0.2, 0.01, 0.005])
    assert branches.tap == approx([1, 1, 1 / (1.1 * 1.05), 1, 1.05, 1, 1, 1])
    assert branches.shift_deg.tolist() == [0, 0, -3, 0, 0, 0, 0, 0]
    assert np.flatnonzero(branches.is_transformer).tolist() == [2, 3, 4, 5]


def test_each_rating_is_the_least_over_the_ends_of_the_selected_limits(grid):
    network, none = grid(), np.inf
    rest = [none, 3**0.5 * 100, none, none, 25, 250, none]
    assert network.branches.normal_mw == approx([0.9 * MW_PER_KA, *rest])
    assert network.branches.emergency_mw == approx([1.2 * MW_PER_KA, *rest])
    assert "None of the sets of limits is selected on 1 branch ('tie')" in notes(network)


@pytest.mark.parametrize(
    ("changes", "normal_ka", "emergency_ka"),
    [
        ({'Id1="winter"': 'Id1="summer"'}, 0.1, 0.1),
        ({'selectedOperationalLimitsGroupId1="winter"': ""}, 0.1, 0.1),
        ({' value="1300"': ""}, 0.9, 0.9),
        ({'value="1200"': 'value="1200" fictitious="true"'}, 0.9, 1.3),
        ({'value="1300"': 'value="800"'}, 0.9, 0.9),
    ],
)
def test_other_limits(grid, changes, normal_ka, emergency_ka):
    branches = grid(changes).branches
    assert branches.normal_mw[0] == approx(normal_ka * MW_PER_KA)
    assert branches.emergency_mw[0] == approx(emergency_ka * MW_PER_KA)


def test_an_open_coupler_splits_its_bus(grid):
    network = grid({'retained="true" open="false"': 'retained="true" open="true"'})
    assert network.buses.name[:3].tolist() == ["Nörd 400 1", "Nörd 400 2", "South"]
    assert network.branches.from_bus[:2].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changes", "out"),
    [
        ({'open="false" node1="0" node2="2"': 'open="true" node1="0" node2="2"'}, 0),
        ({'bus2="S1" connectableBus2': "connectableBus2"}, 1),
        ({'bus2="S2" connectableBus2': "connectableBus2"}, 2),
        ({'bus3="S10" ': ""}, 5),
        ({'pairingKey="X1" bus="W"': 'pairingKey="X1"'}, 6),
        ({'pairingKey="X2" bus="S1"': 'pairingKey="X2"'}, 7),
    ],
)
def test_a_branch_that_is_open_at_one_end_is_out_and_keeps_its_number(grid, changes, out):
    network = grid(changes)
    assert np.flatnonzero(~network.branches.in_service).tolist() == [out]
    assert network.load_mw == approx(222 if out == 7 else 252)


def test_a_small_island_is_kept(grid):
    network = grid({'pairingKey="X1" bus="W"': 'pairingKey="X1"'})
    assert len(set(islands(network))) == 2
    assert network.buses.load_mw[4] == 60


def test_what_is_disconnected_draws_and_gives_nothing(grid):
    network = grid(
        {
            'p0="120" q0="0" bus="S1"': 'p0="120" q0="0"',
            'maxP="15" bus="S10"': 'maxP="15"',
            'voltageRegulatorOn="false" bus="S2"': 'voltageRegulatorOn="false"',
            'reactivePowerSetpoint="0" bus="W"': 'reactivePowerSetpoint="0"',
        }
    )
    assert network.load_mw == 130
    assert network.generators.in_service.tolist() == [True, False]
    assert not network.dc_lines.in_service.any()
    assert "1 load ('D1') disconnected, with 120.0 MW" in notes(network)


def test_a_capacitors_losses_are_no_load(grid):
    network = grid({'bPerSection="0"': 'bPerSection="0.01"'})
    assert network.load_mw == 250
    assert "Losses of 2.0 MW in 1 shunt compensator ('R')" in notes(network)


def test_a_battery_is_a_generator(grid):
    units = grid().generators
    assert units.name.tolist() == ["Big", "B"]
    table = np.array([units.bus, units.output_mw, units.pmin_mw, units.pmax_mw]).T
    assert table.tolist() == [[0, 200, 20, 500], [3, -5, -10, 15]]


@pytest.mark.parametrize(
    ("limit", "pmin_mw", "pmax_mw"),
    [("9999", 0, 504), ("1.7976931348623157E308", 0, 504), ("12000", -12_000, 12_000)],
)
def test_limits_that_stand_for_none(grid, limit, pmin_mw, pmax_mw):
    units = grid({'minP="20" maxP="500"': f'minP="-{limit}" maxP="{limit}"'}).generators
    assert (units.pmin_mw[0], units.pmax_mw[0]) == approx((pmin_mw, pmax_mw))


def test_a_dc_line_loses_power_in_its_converters_and_its_resistance(grid):
    lines = grid().dc_lines
    assert (lines.from_bus[0], lines.to_bus[0], lines.name[0]) == (0, 4, "link")
    assert (lines.from_mw[0], lines.to_mw[0]) == approx((100, (99 - 10 * 0.3**2) * 0.98))
    lines = grid({"1_RECTIFIER_SIDE_2_INVERTER": "1_INVERTER_SIDE_2_RECTIFIER"}).dc_lines
    assert (lines.from_mw[0], lines.to_mw[0]) == approx((-(98 - 10 * (98 / 330) ** 2) * 0.99, -100))


def test_what_is_left_out_is_reported(grid):
    extensions = """
      <voltageAngleLimit id="v" highLimit="5"><from id="L9" side="ONE"/><to id="L9" side="TWO"/>
      </voltageAngleLimit>
      <extension id="G"><o:ownRule xmlns:o="urn:own"/></extension>
      <extension id="link"><h:hvdcAngleDroopActivePowerControl p0="0" droop="9" enabled="true"
        xmlns:h="http://www.itesla_project.eu/schema/iidm/ext/hvdc_angle_droop_active_power_control/1_0"
      /></extension>
      <extension id="N">"""
    said = notes(grid({'<extension id="N">': extensions}))
    assert "limits on angles: 1 record ignored" in said
    assert "'ownRule' holds data that rcrisk does not know" in said
    assert "1 DC line with a control that makes its power follow the angles" in said
    assert not re.search("ignored|not know", notes(grid()))


@pytest.mark.filterwarnings("ignore:Column .* is deprecated")
def test_a_detailed_dc_grid_is_reported(tmp_path):
    text = pypowsybl.network.create_ac_dc_monopolar_network().save_to_string("XIIDM")
    said = notes(read(tmp_path, text, "case.xiidm"))
    assert "converters of a detailed DC grid, and their power: 2 records ignored" in said
    assert "not know" not in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "ISO-8859-1"])
def test_any_encoding_line_end_and_suffix(grid, tmp_path, encoding):
    text = "\n" + XIIDM.replace("UTF-8", encoding).replace("\n", "\r\n")
    assert_same(read(tmp_path, text.encode(encoding), "case.xml"), grid())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"</network>": ""}, r"line \d+: the XML is damaged or cut short"),
        ({'name="Nörd"': "name=Nörd"}, "line 6: the XML is damaged"),
        ({"<network ": '<!DOCTYPE network SYSTEM "own.dtd"><network '}, "from another file"),
        ({'x="32"': 'x="3,2"'}, '"3,2" is not a number'),
        ({'x="32"': 'x="1e300"'}, r"the line 'L10' has 1e\+300 for x"),
        ({"iidm/1_12": "iidm/1_99"}, "update pypowsybl"),
        ({"STEADY_STATE_HYPOTHESIS": "EQUIPMENT", ' p0="120"': ""}, "'D1' has no value for p0"),
        ({'rho="1.05"': 'rho="-1"'}, "the transformer 'T' has a ratio of -0.275"),
    ],
)
def test_refusals(grid, changes, message):
    with pytest.raises(InputError, match=rf"case\.xiidm.*{message}"):
        grid(changes)
