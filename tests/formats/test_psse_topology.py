"""Substations and multi-section lines in RAW files, against flows worked by hand."""

from pathlib import Path

import pytest
from pytest import approx

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.flows import PowerFlow
from tests.commands import rows
from tests.formats.samples import assert_sound, edited, read


def line(start, end, x, ratings="200,200", status=1, circuit="1"):
    return f"{start},{end},'{circuit}',0,{x},0,'',{ratings}{14 * ',0'},{status}\n"


# Two paths from bus 1 to the load at bus 3: 0.3 per unit by way of buses 4 and 2, and 0.1.
RING = f"""\
0,100,35


0
1,'WEST',230,3
2,'MID',230,1
3,'EAST',230,1
4,'TAP',230,1
0
3,'1',1,1,1,80
0
0
1,'G',80,0,9,-9,1,0,0,100,0,1,0,0,1,1,100,300,0
0
{line(4, 2, 0.05, "90,150")}{line(1, 4, 0.15, "100,120")}{line(2, 3, 0.1)}{line(1, 3, 0.1)}0
0
0
"""
STATION = """\
7,'WEST',0,0
1,'BAR 1',1,1
2,'BAR 2',1,1
3,'UNIT',1,1
0 / END OF SUBSTATION NODE DATA
1,2,'1','COUPLER',2,1
1,3,'1','UNIT',2,1
0
1,3,'M','G '
1,1,'B',3,'1'
1,2,'B',4,'1'
0
0
Q
"""
OPEN_COUPLER = {"'COUPLER',2,1": "'COUPLER',2,0"}
GROUPING = "1,3,'&1',1,4,2\n0 / END OF MULTI-SECTION LINE DATA\n"


@pytest.fixture
def ring(tmp_path):
    def build(rest, changes=None):
        network = read(tmp_path, edited(RING + rest, changes or {}), "case.raw")
        assert_sound(network)
        return network

    return build


def flows_mw(network):
    return PowerFlow(network).flows_mw(network.injection_mw)


def test_closed_devices_change_nothing(ring):
    network = ring(STATION)
    assert (len(network.buses), network.notes) == (4, ())
    assert flows_mw(network) == approx([20, 20, 20, 60])


@pytest.mark.parametrize("changes", [OPEN_COUPLER, {"'BAR 2',1,1": "'BAR 2',1,0"}])
def test_an_open_coupler_or_a_dead_node_splits_the_bus(ring, changes):
    network = ring(STATION, changes)
    assert flows_mw(network) == approx([0, 0, 0, 80])
    assert network.buses.number.tolist() == [1, 2, 3, 4, 5]
    assert (network.buses.name[4], network.branches.from_bus[1]) == ("WEST", 4)
    assert "new buses (5 from 1)" in network.notes[0]


def test_a_unit_behind_an_open_breaker_is_off(ring):
    network = ring(STATION, {"'UNIT',2,1": "'UNIT',2,0"})
    assert not network.generators.in_service[0]
    assert network.branches.in_service.all()


def test_equipment_that_is_out_makes_no_new_bus(ring):
    network = ring(STATION, {"'UNIT',2,1": "'UNIT',2,0", "1,1,100,300": "1,0,100,300"})
    assert (len(network.buses), network.notes) == (4, ())


def test_a_transformer_follows_its_terminal(ring):
    unit = "1,2,3,'T'\n0,0.1,100,0,0.1,100,0,0.1,100\n1\n1\n1\n0\n7,'WEST'"
    changes = OPEN_COUPLER | {"0\n7,'WEST'": unit, "1,2,'B',4": "1,2,'3',3,2,'T'\n1,1,'B',4"}
    network = ring(STATION, changes)
    assert network.buses.number.tolist() == [1, 2, 3, 4, 5, 6]
    assert (network.branches.from_bus[4], network.branches.to_bus[4]) == (5, 4)


def test_equipment_with_no_terminal_is_reported(ring):
    network = ring(STATION, OPEN_COUPLER | {"1,2,'B',4,'1'\n": ""})
    assert "no terminal record at 1 bus (1)" in network.notes[0]


def test_a_closed_device_between_two_buses_is_a_branch(ring):
    network = ring(STATION, {"'BAR 2',1": "'BAR 2',4", "1,2,'B',4": "4,2,'B',1"})
    assert (network.branches.name[4], network.branches.x_pu[4]) == ("COUPLER", 0.0001)
    assert flows_mw(network)[3] == approx(80 * 0.15 / 0.25, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"1,3,'1','UNIT'": "1,9,'1','UNIT'"}, "line 28: substation 7 has no node 9"),
        ({"1,3,'M'": "2,3,'M'"}, "line 30: .*its node belongs to bus 1"),
        ({"0\n0\nQ\n": ""}, "ends in its substation terminal data"),
    ],
)
def test_faults_in_a_substation(ring, changes, message):
    with pytest.raises(InputError, match=message):
        ring(STATION, changes)


def test_a_multi_section_line_is_one_branch(ring):
    network = ring(GROUPING + "Q")
    branches = network.branches
    assert branches.in_service.tolist() == [1, 0, 0, 1]
    assert (branches.from_bus[0], branches.to_bus[0], branches.circuit[0]) == (0, 2, "&1")
    assert (branches.normal_mw[0], branches.emergency_mw[0]) == (90, 120)
    assert flows_mw(network) == approx([20, 0, 0, 60])


def test_a_section_may_be_a_shifter(ring):
    shifter = "0\n0\n3,2,0,'1'\n0,0.1\n1.1,0,5\n1\n0\n"
    changes = {line(2, 3, 0.1): "", line(1, 3, 0.1) + "0\n0\n0\n": line(1, 3, 0.1) + shifter}
    apart, joined = flows_mw(ring("Q", changes)), flows_mw(ring(GROUPING + "Q", changes))
    assert joined == approx([apart[0], 0, apart[2], 0])


def test_one_open_section_takes_the_line_out(ring):
    network = ring(GROUPING + "Q", {line(2, 3, 0.1): line(2, 3, 0.1, status=0)})
    assert network.branches.in_service.tolist() == [0, 0, 0, 1]


def test_a_multi_section_line_may_end_at_a_split_bus(ring):
    assert flows_mw(ring(GROUPING + STATION, OPEN_COUPLER)) == approx([0, 0, 0, 80])


@pytest.mark.parametrize("changes", [{"3,'1',1,1,1,80": "2,'1',1,1,1,80"}, {"1,4,2\n": "1,4,9\n"}])
def test_sections_that_cannot_be_joined_stay_apart(ring, changes):
    network = ring(GROUPING + "Q", changes)
    assert network.branches.in_service.all()
    assert "(1-3-&1) with load" in network.notes[0]


@pytest.mark.usefixtures("folder")
def test_a_multi_section_line_is_one_event():
    Path("case.raw").write_text(RING + GROUPING + "Q")
    Path("rates.csv").write_text("from_bus,to_bus,circuit,outages_per_year\n3,1,&1,2\n1,3,1,1\n")
    Path("study.toml").write_text(
        "[case]\nsource = 'case.raw'\n[failure_rates]\nfile = 'rates.csv'\n[search]\nbudget = 0\n"
    )
    assert rows("run", "study.toml")[0]["risk_kw"] == approx(80_000 * 2 / 8760**2)
