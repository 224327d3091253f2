"""Which times a study keeps, and the hours that each stands for."""

from datetime import date
from pathlib import Path

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.load import load_study, revise
from rcrisk_cli.study.series import series_digests
from tests.study.models import study_of
from tests.study.series.tables import at, hours, read, refused, table

pytestmark = pytest.mark.usefixtures("folder")
DAY, SPRING, AUTUMN = "2020-07-25", "2020-03-29", "2020-10-25"


def clocks(series):
    return [label[11:] for label in series.labels.tolist()]


def test_tables_are_joined_on_time_and_what_is_left_out_is_said():
    series, notes = read(
        load=at(*hours(DAY, 0, 1, 2, 3)), available=at(*hours(DAY, 3, 4, 2), header="PV")
    )
    assert clocks(series) == ["02:00:00", "03:00:00"]
    assert (series.load_mw.tolist(), series.available_mw.tolist()) == ([[52], [53]], [[52], [50]])
    assert f"load.csv: Left out 2 times (the first is {DAY}T00:00:00, in row 2)" in notes
    assert f"available.csv: Left out 1 time ({DAY}T04:00:00, in row 3)" in notes


def test_tables_with_different_steps_keep_the_times_that_they_share():
    fine = at(*hours(DAY, 0, "0:30", 1, "1:30"), header="PV")
    series, notes = read(load=at(*hours(DAY, 0, 1)), available=fine)
    assert (series.available_mw.tolist(), series.hours.tolist()) == ([[50], [52]], [1, 1])
    assert "available.csv has a step of 30 min, and load.csv one of 1 h" in notes


def test_tables_of_different_periods():
    message = refused(load=at("2020-01-01"), output=at("2021-01-01", header="PV"))
    assert "no time in common: load.csv runs from 2020-01-01T00:00:00" in message


def test_offsets_join_on_the_instant_and_the_first_table_gives_the_clock():
    load = at(*hours(AUTUMN, "01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00"))
    in_utc = at(*hours(AUTUMN, 0, 1, 2), header="PV").replace("time", "Time (UTC)")
    series, _ = read(load=load, available=in_utc)
    assert clocks(series) == ["02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]
    assert series.load_mw.tolist() == [[51], [52], [53]]
    assert series.available_mw.tolist() == [[50], [51], [52]]
    assert series.hours.tolist() == [1, 1, 1]
    assert series.times[0] == series.times[1]


def test_a_table_with_no_offsets_makes_all_go_by_the_written_clock():
    load = at(*hours(DAY, "01:00+02:00", "02:00+02:00"))
    series, notes = read(load=load, available=at(*hours(DAY, 1, 2), header="PV"))
    assert clocks(series) == ["01:00:00", "02:00:00"]
    assert "Only some tables give offsets from UTC (load.csv)" in notes


def test_both_halves_of_a_repeated_hour_count():
    times = hours(AUTUMN, 1, 2, 2, 3)
    series, notes = read(load=at(*times), available=at(*times[::-1], header="PV"))
    assert clocks(series) == ["01:00:00", "02:00:00", "02:00:01", "03:00:00"]
    assert series.hours.tolist() == [1, 1, 1, 1]
    assert (
        series.load_mw[:, 0].tolist() == series.available_mw[::-1, 0].tolist() == [50, 51, 52, 53]
    )
    assert "comes twice, as when the clocks go back" in notes


def test_a_repeated_hour_of_quarters():
    quarters = ["2:00", "2:15", "2:30", "2:45"]
    series, _ = read(load=at(*hours(AUTUMN, "1:45", *quarters, *quarters, 3)))
    assert series.hours.tolist() == [0.25] * 10


@pytest.mark.parametrize("length", [50, 48, 46])
def test_a_day_of_more_or_fewer_periods_has_that_length(length):
    days = {24: 48, 25: length, 26: 48}
    rows = [f"2020,10,{each},{period + 1},50" for each in days for period in range(days[each])]
    series, _ = read(load="\n".join(["Year,Month,Day,Period,total", *rows]))
    assert series.hours.tolist() == [0.5] * (96 + length)


@pytest.mark.parametrize(
    ("times", "row"),
    [
        (hours(DAY, 1, 2, 2, 3), 4),
        (hours(AUTUMN, 13, 14, 14), 4),
        (hours(AUTUMN, 1, 2, 2, 2), 5),
        (hours(AUTUMN, 1, 1, 2, 2), 5),
        (hours(AUTUMN, "1:00Z", "2:00Z", "2:00Z"), 4),
        (["2020-10-24", AUTUMN, AUTUMN, "2020-10-26"], 4),
    ],
)
def test_any_other_repeat_is_refused(times, row):
    message = refused(load=at(*times))
    assert f"load.csv, row {row}: its time" in message
    assert "is also that of row" in message


def test_a_skipped_hour_counts_for_nothing():
    series, notes = read(load=at(*hours(SPRING, 0, 1, 3, 4)))
    assert series.hours.tolist() == [1, 1, 1, 1]
    assert f"1 gap of 1 h in all, from {SPRING}T02:00:00, as when the clocks go forward" in notes
    series, notes = read(load=at(*hours(SPRING, "1:00+01", "3:00+02", "4:00+02")))
    assert (series.hours.tolist(), notes) == ([1, 1, 1], "")


@pytest.mark.parametrize(
    ("times", "weights", "gaps"),
    [
        (hours(DAY, 0, 1, 2, 3, 9, 10, 13), [1] * 7, "2 gaps of 7 h in all"),
        (hours(DAY, 0, 1, 2, 3, "3:30", 4, "4:30"), [1, 1, 1, 0.5, 0.5, 0.5, 0.5], ""),
        (hours(DAY, 0, 1, 2, 3, 6, 9, 12), [1, 1, 1, 3, 3, 3, 3], ""),
        (hours(DAY, "0:00:00", "0:00:01", "0:00:02"), [1 / 3600] * 3, ""),
        (["2020-01-30", "2020-01-31", "2020-02-01"], [24] * 3, ""),
        (["2020-01-01", "2020-02-01", "2020-03-01"], [744, 696, 744], ""),
        ([DAY], [1], ""),
    ],
)
def test_a_row_lasts_until_the_next_but_not_through_a_gap(times, weights, gaps):
    series, notes = read(load=at(*times))
    assert series.hours.tolist() == weights
    assert gaps in notes if gaps else not notes


def test_a_row_with_no_values_is_left_out_and_its_neighbours_do_not_grow():
    series, notes = read(load=table("1,2", "40,10", ",", "38,9", "NA,NA", "37,8"))
    assert (clocks(series), series.hours.tolist()) == (
        ["00:00:00", "02:00:00", "04:00:00"],
        [1] * 3,
    )
    assert f"Left out 2 times (the first is {DAY}T01:00:00, in row 3) with no values" in notes


def test_a_column_of_hours_gives_the_weights():
    series, notes = read(load=table("total,hours", "50,8000", "60,760"))
    assert (series.hours.tolist(), series.load_mw.tolist()) == ([8000, 760], [[50], [60]])
    assert "'hours' is read as the hours" in notes
    assert "row 3: its hours are not above 0" in refused(load=table("total,weight", "5,1", "6,0"))
    other = table("PV,hours", "5,1", "5,2")
    assert "row 3: its hours are not those" in refused(
        load=table("total,hours", "5,1", "6,1"), output=other
    )


@pytest.mark.parametrize(
    ("period", "loads"),
    [
        ({"from_": "2020-07-25"}, [51, 52, 53]),
        ({"to": "2020-07-25"}, [50, 51, 52]),
        ({"from_": "2020-07-25T12:00", "to": "2020-07-25 12:00"}, [52]),
        ({"from_": "2020-07-25T10:00Z"}, [52, 53]),
    ],
)
def test_the_period_includes_both_its_ends(period, loads):
    times = "2020-07-24 12:00", "2020-07-25 00:00", "2020-07-25 12:00", "2020-07-26 00:00"
    series, notes = read(load=at(*(f"{each}+02:00" for each in times)), **period)
    assert (series.load_mw[:, 0].tolist(), set(series.hours), notes) == (loads, {12}, "")


def test_an_empty_cell_outside_the_period_does_no_harm():
    assert len(read(load=table("1,2", "40,", "38,9"), from_=f"{DAY} 01:00")[0]) == 1


def test_a_period_needs_a_series_and_some_snapshot():
    assert read() == (None, "")
    assert "snapshots.to is set, but there is no time series" in refused(to=DAY)
    assert f"the series runs from {DAY}T00:00:00" in refused(load=at(DAY), from_="2021-01-01")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"from": "05/07/2020"}, "must be a date such as 2020-07-05"),
        ({"from": 2020}, "must be a date such as 2020-07-05"),
        ({"from": date(2020, 7, 6), "to": "2020-07-05T23:00"}, "Swap the two"),
        ({"load_by": "area"}, "has load_by, but no load"),
    ],
)
def test_settings_that_cannot_be_meant(keys, message):
    with pytest.raises(InputError, match=message):
        study_of(snapshots=keys)


def test_a_study_file_names_tables_beside_it_and_counts_them_by_content():
    Path("in").mkdir()
    Path("in/s.toml").write_text(
        '[case]\nsource = "builtin:rts96"\n[snapshots]\nload = "a.csv"\noutput = ["b.csv"]\n'
        "from = 2020-07-05\nto = 2020-07-05 14:00:00"
    )
    for name in "abc":
        Path(f"in/{name}.csv").write_text(at(DAY))
    study = load_study(Path("in/s.toml"))
    assert (study.snapshots.start, study.snapshots.to) == ("2020-07-05", "2020-07-05T14:00:00")
    before = series_digests(study)
    assert series_digests(revise(study, {"snapshots": {"load": "in/c.csv"}})) == before
    moved = study_of(snapshots={"load": "in/a.csv", "available": "in/b.csv"})
    assert series_digests(moved) != before
    Path("in/b.csv").write_text(at(DAY, header="PV"))
    assert series_digests(study) != before
