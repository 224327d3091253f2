"""Which buses, units and DC lines the columns are for, and the grid that a snapshot gives."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rcrisk_cli.grid.network import no_dc_lines
from rcrisk_cli.study.series import read_series
from tests.commands import CASE
from tests.study.models import study_of
from tests.study.series.tables import GRID, bus_loads, read, refused, table

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    ("header", "row", "loads"),
    [
        ("1,2", "80,5", [60, 20, 5]),
        ("Area 2,load_area_01", "5,80", [60, 20, 5]),
        ("south,NORTH", "30,12", [12, 15, 15]),
        ("30,10,20", "1,42,-3", [42, -3, 1]),
        ("Bus 10,Bus 20,Bus 30", "21,2,3", [21, 2, 3]),
        ("Cole,mill  road,Abel", "1,2,33", [33, 2, 1]),
        ("System load (MW)", "100", [60, 20, 20]),
    ],
)
def test_load_is_shared_in_the_cases_proportions(header, row, loads):
    series, notes = read(load=table(header, row))
    assert (bus_loads(series), notes) == ([loads], "")
    assert series.total_load_mw(GRID).tolist() == [sum(loads)]


def test_load_may_come_from_several_tables():
    assert bus_loads(read(load=[table("2", 5), table("1", 80)])[0]) == [[60, 20, 5]]


def test_load_with_no_column_stays_as_in_the_case():
    series, notes = read(load=table("Area 2", 15))
    assert (bus_loads(series), series.total_load_mw(GRID).tolist()) == ([[30, 10, 15]], [55])
    assert "no column for 1 area (1). The case's 40.0 MW there is kept" in notes


def test_an_area_with_no_load_shares_it_equally():
    network = GRID.with_buses(load_mw=np.array([0.0, 0, 10]))
    series, notes = read(network, load=table("1,2", "8,5"))
    assert bus_loads(series, network) == [[4, 4, 5]]
    assert "shared equally" in notes


def test_headers_that_leave_doubt_need_load_by():
    network, text = GRID.with_buses(zone=np.array(["1", "2", "2"])), table("1,2", "40,20")
    assert "could be by area or by zone" in refused(network, load=text)
    assert bus_loads(read(network, load=text, load_by="zone")[0]) == [[40, 10, 10]]
    assert bus_loads(read(network, load=text, load_by="area")[0]) == [[30, 10, 20]]
    assert bus_loads(read(load=table("1", 100), load_by="total")[0]) == [[60, 20, 20]]


def test_the_reading_that_covers_all_the_load_is_taken_and_stated():
    series, notes = read(GRID.with_buses(number=np.array([1, 2, 3])), load=table("1,2", "80,5"))
    assert bus_loads(series) == [[60, 20, 5]]
    assert "taken to be by area" in notes


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"load": table("total", 0.9)}, "Check that it is in MW"),
        ({"load": table("1,2,sum", "40,10,50")}, "Left out 1 column ('sum') of total load"),
        ({"available": table("PV", 0.9)}, "if they are shares of Pmax"),
        ({"available": table("PV,CT", "9,", "8,")}, "Left out 1 empty column ('CT')"),
        ({"available": table("PV,Total", "9,9")}, "Left out 1 column ('Total')"),
        ({"available": table("3", 9)}, "is read as the unit g3, not as a bus"),
    ],
)
def test_what_may_be_a_slip_is_noted(keys, note):
    assert note in read(**keys)[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"load": table("1,7", "4,1")}, "load.csv: the column '7' is no area of the case"),
        ({"load": table("North,Soutth", "4,1")}, "Did you mean 'south'?"),
        ({"load": table("Spain", 4)}, 'set snapshots.load_by = "total"'),
        ({"load": table("1,Area 1", "4,1")}, "is for the same area as '1'"),
        ({"load": table("1,2", "4,1"), "load_by": "total"}, "is a second one"),
        ({"load": table("1,2", "4,1"), "load_by": "bus"}, "the column '1' is no"),
        ({"load": "absent.csv"}, "absent.csv does not exist"),
        ({"load": "builtin:rts96"}, "no built-in table of loads 'builtin:rts96'"),
        ({"output": "builtin:activsg200"}, "only loads are built in"),
        ({"available": table("Coal1", 4)}, "Did you mean 'Coal 1'?"),
        ({"available": table("Link", 4)}, "is DC line d1 (Link, buses 10-30), not a generator"),
        ({"available": table("PV", 4, -4)}, "row 3: 'PV' is -4, but what a unit can give"),
        ({"output": table("A1", 4)}, "is branch 1"),
        ({"output": [table("PV", 4), table("g3", 5)]}, "and so is 'PV' in output1.csv"),
    ],
)
def test_a_column_that_fits_nothing_or_too_much_is_refused(keys, message):
    assert message in refused(**keys)


def units_in(series, snapshot, as_is):
    return series.applied(series.switched_on(GRID), snapshot, as_is=as_is).generators


def test_what_is_available_replaces_pmax_and_the_status():
    series, notes = read(available=table("pv,g1", "70,15", "-0.2,0"))
    day, night = (units_in(series, each, as_is=False) for each in (0, 1))
    assert (day.in_service.tolist(), day.pmax_mw.tolist()) == ([True] * 3, [15, 50, 70])
    assert (night.in_service.tolist(), night.pmax_mw.tolist()) == ([False, True, False], [0, 50, 0])
    assert "a little below 0" in notes


def test_an_output_is_fixed_and_under_as_is_a_unit_with_no_column_is_off():
    series, _ = read(output=table("PV,CT", "35,0"))
    dispatched, as_is = (units_in(series, 0, each) for each in (False, True))
    assert dispatched.in_service.tolist() == [True, False, True]
    assert (dispatched.is_fixed[[0, 2]].tolist(), dispatched.output_mw[2]) == ([False, True], 35)
    assert (as_is.in_service.tolist(), as_is.output_mw.tolist()) == (
        [False, False, True],
        [0, 0, 35],
    )


@pytest.mark.parametrize(
    ("header", "sent_mw"), [("Link", 8), ("d1", 8), ("1-11", 8), ("11-1", -8), ("Cole – Abel", -8)]
)
def test_a_dc_line_goes_by_the_order_of_the_buses_in_its_header(header, sent_mw):
    network = GRID.with_buses(number=np.array([1, 20, 11]))
    series, _ = read(network, output=table(header, 8))
    assert series.applied(network, 0, as_is=True).dc_injection_mw.tolist() == [-sent_mw, 0, sent_mw]


def test_columns_for_dc_lines_that_play_no_part_are_left_out():
    network = replace(GRID, dc_lines=replace(GRID.dc_lines, in_service=np.array([False, True])))
    series, notes = read(network, output=table("d1,d2", "8,9"))
    assert (series.dc_lines.tolist(), series.dc_mw.tolist()) == ([1], [[9]])
    assert "out of service in the case" in notes
    Path("dc.m").write_text(CASE + "mpc.dcline = [1 2 1 5 5 0 0 1 1 0 9 0 0 0 0 0 0];")
    Path("output.csv").write_text(table("g1,d1", "150,8"))
    study = study_of(
        case={"source": "dc.m", "ignore_dc_lines": True}, snapshots={"output": "output.csv"}
    )
    series, (note,) = read_series(study, replace(GRID, dc_lines=no_dc_lines()))
    assert (series.dc_mw.shape, series.output_mw.tolist()) == ((1, 0), [[150]])
    assert "which the study ignores" in note
