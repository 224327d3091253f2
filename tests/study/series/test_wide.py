"""Wide tables as people save them read the same as a clean one, or are refused at their row."""

import gzip
import random
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study import limits
from rcrisk_cli.study.series import cells
from tests.files.workbooks import save_workbook
from tests.study.series.tables import GRID, at, hours, read, refused, table

pytestmark = pytest.mark.usefixtures("folder")

CLEAN = "time,1,2\n2020-07-25 22:00,1040.5,10\n2020-07-25 23:00,38,12.25\n2020-07-26 00:00,36,9\n"
TIMES = ["2020-07-25 22:00", "2020-07-25 23:00", "2020-07-26 00:00"]
LOADS = ["1040.5,10", "38,12.25", "36,9"]


def timed(header, *times):
    return "\n".join([f"{header},1,2", *map(",".join, zip(times, LOADS, strict=True))])


def valued(header, *loads):
    return "\n".join([f"time,{header}", *map(",".join, zip(TIMES, loads, strict=True))])


def assert_clean(series):
    assert series.labels.tolist() == [each.replace(" ", "T") + ":00" for each in TIMES]
    np.testing.assert_allclose(series.load_mw, [[1040.5, 10], [38, 12.25], [36, 9]], rtol=1e-15)
    assert series.hours.tolist() == [1, 1, 1]


SAVED = {
    "Windows": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "padding": CLEAN.replace(",", " ,\xa0"),
    "quotes": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
    "thousands": CLEAN.replace("1040.5", '"1,040.5"'),
    "German thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1040", "1.040"),
    "titles": "Load forecast\nExported,2021-01-15\n\n" + CLEAN,
    "comments": "# by area\n" + CLEAN.replace("10\n", "10\n# checked\n"),
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,\n"),
    "a repeated header": CLEAN.replace("10\n", "10\ntime,1,2\n"),
    "a footer": CLEAN + "Total,1114.5,31.25\nSource: the operator\n",
    "newest first": "time,1,2\n" + "\n".join(CLEAN.splitlines()[:0:-1]),
    "a row of units": CLEAN.replace("2\n", "2\n,MW,MW\n", 1),
    "a row of dashes": CLEAN.replace("2\n", "2\n,-,-\n", 1),
    "the name of pandas' index": CLEAN.replace("time,1,2\n", "name,1,2\nsnapshot,,\n"),
    "units in cells": valued("1,2", "1040.5 MW,10 MW", "38 MW,12.25 MW", "36MW,9MW"),
    "units in headers": valued("Area 1 (GW),load_2 [kW]", "1.0405,1e4", "0.038,12250", ".036,9000"),
    "a total": valued("1,2,Total", "1040.5,10,1050.5", "38,12.25,50.25", "36,9,45"),
    "remarks": valued("1,2,remark", "1040.5,10,peak", "38,12.25,", "36,9,low"),
    "no header for the time": CLEAN.removeprefix("time"),
    "the time last": "1,2,when\n" + "\n".join(map(",".join, zip(LOADS, TIMES, strict=True))),
    "an index": timed(",time", *(f"{row},{each}" for row, each in enumerate(TIMES))),
    "periods": timed("Year,Month,Day,Period", "2020,7,25,23", "2020,7,25,24", "2020,7,26,1"),
    "hours": timed("YEAR,MO,DAY,HR", "20,Jul,25,22", "20,Jul,25,23", "20,Jul,26,0"),
    "hours ending": timed("Date,HE", "7/25/2020,23", "7/25/2020,24", "7/26/2020,1"),
    "clocks": timed("Date,Time", "25.07.2020,22:00", "25.07.2020,23:00", "26.07.2020,0:00"),
    "ends": timed("Day,Hour Ending", "2020-07-25,23:00", "2020-07-25,24:00", "2020-07-26,01:00"),
    "spreadsheet dates": timed("t", "44037.91667", "44037.95833", "44038"),
    "creeping times": timed(
        "t", "2020-07-25 22:00:02", "2020-07-25 22:59:58", "2020-07-25 23:59:57"
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_tables_as_people_save_them(way):
    assert_clean(read(load=SAVED[way])[0])


def test_other_encodings_and_compression():
    for data in (CLEAN.encode("utf-16"), gzip.compress(CLEAN.encode())):
        Path("load").write_bytes(data)
        assert_clean(read(load="load")[0])


def test_workbooks():
    moments = list(map(datetime.fromisoformat, TIMES))
    loads = [[1040.5, 10], [38, "12,25"], [36, 9]]
    for header, times in (
        (["time"], [[(each, "dd/mm/yyyy hh:mm")] for each in moments]),
        (["date", "at"], [[(m.date(), "d-mmm-yy"), (time(m.hour), "hh:mm")] for m in moments]),
    ):
        rows = [[None, *when, *load] for when, load in zip(times, loads, strict=True)]
        save_workbook(
            "a.xlsx", About=[["Loads"]], Loads=[["2020"], [], [None, *header, 1, 2], *rows]
        )
        assert_clean(read(load="a.xlsx")[0])
    save_workbook("a.xlsx", A=[[None, *header, 1, 2], *rows], B=[[None, *header, 1, 2], *rows])
    assert "sheet 'A' and sheet 'B' could each be" in refused(load="a.xlsx")


def test_a_workbooks_own_numbers_do_not_decide_the_mark_in_its_text():
    rows = [["time", 1, 2], [TIMES[0], "1.200", "10,5"], [TIMES[1], 1.234, 2.5e-7]]
    save_workbook("a.xlsx", Loads=rows)
    assert read(load="a.xlsx")[0].load_mw.tolist() == [[1200, 10.5], [1.234, 2.5e-7]]


def test_a_decimal_mark_that_shows_late_holds_for_earlier_blocks(monkeypatch):
    monkeypatch.setattr(cells, "_BLOCK_CELLS", 1)
    text = table("total", "1.200", "900", "10:5").replace(",", ";").replace("10:5", "10,5")
    assert read(load=text)[0].load_mw.tolist() == [[1200], [900], [10.5]]
    assert "row 4: 'total' is 'x'" in refused(load=table("total", 1.5, 2, "x"))


@pytest.mark.parametrize(("periods", "minutes"), [(24, 60), (48, 30), (96, 15), (288, 5), (4, 360)])
def test_the_number_of_periods_gives_their_length(periods, minutes):
    rows = [f"2020,2,{day},{each + 1},50" for day in (28, 29) for each in range(periods)]
    series, _ = read(load="\n".join(["Year,Month,Day,Period,total", *rows]))
    assert series.times[0] == np.datetime64("2020-02-28")
    assert set(np.diff(series.times).astype(int)) == {60 * minutes}
    assert series.hours.sum() == pytest.approx(48)


def test_hours_in_a_column_of_their_own_settle_the_order_of_a_date():
    series, notes = read(load=timed("Date,Hour", "01/02/2020,22", "01/02/2020,23", "02/02/2020,0"))
    assert series.labels[0] == "2020-02-01T22:00:00"
    assert "read day first" in notes


def test_energy_becomes_power():
    series, notes = read(load=at(*hours("2020-07-25", "0:00", "0:15"), header="Demand (MWh)"))
    assert series.load_mw.tolist() == [[200], [204]]
    assert "Energy is divided" in notes


@pytest.mark.parametrize("name", ["Wind 50 kW", "NO", "HE2", "MO", "Weight"])
def test_a_name_in_the_case_is_no_unit_and_no_counter(name):
    network = GRID.with_generators(name=np.array(["Coal", name, "PV"]))
    series, _ = read(network, available=table(f"Coal,{name}", "5,7", "6,8"))
    assert series.available_mw.tolist() == [[5, 7], [6, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(",38,", ",,"), "load.csv, row 3: '1' is empty. Enter a number"),
        (CLEAN.replace(",38,", ",n/a,"), "row 3: '1' is empty"),
        (CLEAN.replace(",9\n", "\n"), "row 4: '2' is empty"),
        (CLEAN.replace(",38,", ",#REF!,"), "row 3: '1' is '#REF!'"),
        (CLEAN.replace(",38,", ",inf,"), "row 3: '1' is 'inf'"),
        (CLEAN.replace(",38,", ",3_8,"), "row 3: '1' is '3_8'"),
        (CLEAN.replace(",38,", ",38%,"), "row 3: '1' is '38%'"),
        (CLEAN.replace(",38,", ',"38,5",'), "row 3: '1' is '38,5', but other cells have '.'"),
        (CLEAN.replace(",38,", ",38,5,"), "row 3: it has more cells than the header"),
        (CLEAN.replace(",38,", ',"38,'), 'row 3: a " opens a cell'),
        (table("total", 900, '"1,200"'), "row 3: 'total' is '1,200', which could be 1.2 or 1200"),
        (CLEAN.replace(TIMES[1], ""), "row 3: it has numbers but no time"),
        (CLEAN.replace(TIMES[1], "2020-07-32 23:00"), "row 3: 'time' is '2020-07-32 23:00'"),
        (CLEAN.replace(TIMES[0], "2020-07-32 22:00"), "row 2: 'time' is '2020-07-32 22:00'"),
        (CLEAN.replace(TIMES[0], "start"), "row 2: it has numbers but no time"),
        (at("05/07/2020", "06/07/2020"), "row 2: 'time' is '05/07/2020', which could be"),
        ("Year,Month,Day,Period,1\n2021,2,28,1,5\n2021,2,29,1,5", "row 3: 'Day' is 29, but 2021"),
        ("Year,Month,Day,Period,1\n2021,2,28,1,5\n2021,2,28,x,5", "row 3: 'Period' is 'x'"),
        (CLEAN.replace("time,1,2", "time,,2"), "column 2 has numbers but no header"),
        (CLEAN.partition("\n")[2], "has no table of times"),
        ("hour,1,2\n1,40,10\n2,38,12\n", "has no table of times"),
        ("time,1,2\n", "has no table of times"),
    ],
)
def test_faults_are_named_with_their_row(text, message):
    assert message in refused(load=text)


def test_the_limit_on_rows(monkeypatch):
    assert limits.SERIES_ROWS > 10 * 10 * 8784
    monkeypatch.setattr(limits, "SERIES_ROWS", 3)
    assert_clean(read(load=CLEAN)[0])
    assert "past the limit of 3 rows" in refused(load=table("total", 1, 2, 3, 4))


def test_a_damaged_table_is_read_soundly_or_refused():
    rng = random.Random(1)
    for _ in range(400):
        text = rng.choice(list(SAVED.values()))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(text))
            added = rng.choice(["", "", *'09,;.:-/ \n"TZe#²', "99999999999"])
            text = text[:place] + added + text[place + rng.randrange(3) :]
        with suppress(InputError):
            series, _ = read(load=text + "\n")
            assert np.isfinite(series.load_mw).all(), text
            assert (series.hours > 0).all(), text
            assert len(set(series.labels)) == len(series), text
