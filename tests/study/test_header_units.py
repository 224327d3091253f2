"""Units and scales in the headers of every table that users give."""

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.bus_table import with_bus_table
from rcrisk_cli.study.tables import read_costs
from tests.study.models import GRID, hours_out, model_of


@pytest.fixture
def table(tmp_path):
    def write(headers, cells, keys=("branch", 1, 2, 3)):
        rows = [f"{keys[0]};{headers}", *(f"{key};{cells}" for key in keys[1:])]
        (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


def yearly_hours(path, **columns):
    return hours_out(model_of(failure_rates={"file": str(path), "columns": columns}))["1"]


@pytest.mark.parametrize(
    ("headers", "cells", "hours"),
    [
        ("rate;Duration (min)", "2;90", 3),
        ("rate;Duration [s]", "2;5400", 3),
        ("rate;MTTR in weeks", "2;1", 336),
        ("rate;Repair time (months)", "1;0,1", 73),
        ("rate;repairdays", "2;1", 48),
        ("rate;Duration day(s)", "2;1", 48),
        ("rate;Duration per outage (min)", "2;30", 1),
        ("rate;Duration (h/outage)", "2;4", 8),
        ("rate;Hours/outage", "2;4", 8),
        ("rate;repair_hours (h)", "2;4", 8),
        ("Rate (per month)", "2", 24),
        ("Faults/day", "2", 730),
        ("λ (yr⁻¹)", "2", 2),
        ("Failure rate (%/yr)", "50", 0.5),
        ("Failure rate (10⁻³/a)", "500", 0.5),
        ("Failure rate (per 10^6 h)", "100", 0.876),
        ("Outages per 100 years", "50", 0.5),
        ("Outages per 5 years", "10", 2),
        ("Outages per 1,000 circuit-years", "500", 0.5),
        ("rate per 100 km-year;Length (km)", "2;150", 3),
        ("λ [1/(100km·a)];length_m", "2;150000", 3),
        ("Faults per mile per year;Line length [km]", "2;1,609344", 2),
        ("outages_per_year per 100 km;Length (mi)", "2;100", 3.218688),
        ("Probability (‰)", "1", 8.76),
        ("Probability (ppm)", "1000", 8.76),
        ("Probability (x 1e-3)", "1", 8.76),
        ("probabilitypct", "0,1", 8.76),
        ("Unavailability (h/yr)", "5", 5),
        ("Unavailability (min/yr)", "30", 0.5),
        ("MTTF (weeks);MTTR (weeks)", "99;1", 87.6),
        # A usual header comes before one with a unit, and a rating is no rate.
        ("rate per 100 km-year;outages_per_year", "9;2", 2),
        ("rate per 100 km-year;probability", "9;0,001", 8.76),
        ("rate;Unavailability (h/yr)", "2;9", 2),
        ("Rate A;Rate (MVA);Rate (A);P (MW);probability", "9;9;9;9;0,001", 8.76),
    ],
)
def test_a_unit_in_a_rate_table_is_applied(table, headers, cells, hours):
    assert yearly_hours(table(headers, cells)) == pytest.approx(hours)


@pytest.mark.parametrize(
    ("column", "header", "hours"),
    [
        ("outages_per_year", "Ausfälle pro Monat", 24),
        ("outages_per_year", "Monthly trips", 24),
        ("outages_per_year", "Trips 2024", 2),
        ("outages_per_year", "Trips (10 year mean)", 2),
        ("outages_per_year", "Trips a year", 2),
        ("repair_hours", "Days out", 48),
        ("repair_hours", "Min time out", 2),
        ("repair_hours", "Duration A", 2),
        ("repair_hours", "Dauer (Std.)", 2),
        ("repair_hours", "Dauer [Tage]", 48),
        ("probability", "Chance per 1000", 17.52),
    ],
)
def test_a_named_header_keeps_its_unit(table, column, header, hours):
    path = table(f"{header};rate", "2;1")
    assert yearly_hours(path, **{column: header}) == pytest.approx(hours)


@pytest.mark.parametrize(
    ("column", "header"),
    [
        ("outages_per_year", "Rate per operation"),
        ("outages_per_year", "Outage rate (%)"),
        ("outages_per_year", "Rate (×1000)"),
        ("outages_per_year", "Rate per 0 years"),
        ("outages_per_year", "Outages in 5 years"),
        ("probability", "Unavailability (h)"),
        ("probability", "Probability (% per year)"),
        ("repair_hours", "Duration (m)"),
        ("repair_hours", "Duration (h/yr)"),
        ("repair_hours", "repair_hours (days)"),
    ],
)
def test_a_unit_in_doubt_is_refused_whether_named_or_not(table, column, header):
    path = table(f"{header};{'rate' if column == 'repair_hours' else 'note'}", "0,5;1")
    with pytest.raises(InputError, match=r"no clear unit|looks like a repair time"):
        yearly_hours(path)
    with pytest.raises(InputError, match=f"row 1: .* no clear unit for {column}"):
        yearly_hours(path, **{column: header})


@pytest.mark.parametrize(
    ("length", "cell", "message"),
    [
        ("Note", "x", "by length, and no one column"),
        ("Length", "5", "lengths with their unit"),
        ("Length (km)", "0", "row 2: it has no length"),
        ("Length (km)", "", "row 2: it has no length"),
    ],
)
def test_a_rate_by_length_needs_a_length(table, length, cell, message):
    with pytest.raises(InputError, match=message):
        yearly_hours(table(f"rate per 100 km-year;{length}", f"2;{cell}"))


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        *[(each, 1) for each in ("Cost ($)", "Cost [PLN]", "Cost in euros", "Cost (2024 USD)")],
        *[(each, 1e3) for each in ("Cost ($k)", "cost_kEUR", "Cost (£'000)", "Price (x1000)")],
        *[(each, 1e6) for each in ("Cost ($M)", "Cost (Mio. €)", "Cost, million USD")],
    ],
)
def test_the_scale_of_a_cost_is_applied_and_reported(table, header, scale):
    notes = []
    costs = read_costs(table(header, "2,5"), GRID, model_of().events, notes.append)
    assert costs == dict.fromkeys(range(3), 2.5 * scale)
    assert len(notes) == (scale != 1)


@pytest.mark.parametrize("header", ["Cost ($/km)", "Cost per MWh", "Cost (lakh)"])
def test_a_cost_in_another_unit_is_refused(table, header):
    with pytest.raises(InputError, match="no clear unit for cost"):
        read_costs(table(header, "2"), GRID, model_of().events)


@pytest.mark.parametrize(
    ("headers", "cells", "place"),
    [
        ("Longitude (°E);Latitude (°N)", "10;50", (10, 50)),
        ("lon (rad);lat (rad)", f"{np.pi / 18};{np.pi / 4}", (10, 45)),
        ("x (km);y (m)", "2;3000", (2, 3)),
        ("x (ft);y (ft)", "2;3", (2, 3)),
    ],
)
def test_units_of_coordinates(table, headers, cells, place):
    buses = with_bus_table(table(headers, cells, ("bus", 10)), GRID).buses
    assert (buses.map_longitude[0], buses.map_latitude[0]) == pytest.approx(place)


def test_coordinates_in_an_unclear_unit_are_not_passed_over_in_silence(table):
    with pytest.raises(InputError, match="no clear unit for longitude"):
        with_bus_table(table("name;lon (°W);lat", "A;70;40", ("bus", 10)), GRID)
    network = with_bus_table(table("name;lon (gon);lat (gon)", "A;70;40", ("bus", 10)), GRID)
    assert "no clear unit for longitude" in network.notes[0]
