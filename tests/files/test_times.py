"""Dates and times as people write them, against the standard library's."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from rcrisk_cli.files.times import TimeError, iso, read_times


def read(*cells):
    times, notes = read_times(cells)
    return [iso(each) for each in times.local], notes


@pytest.mark.parametrize(
    "cell",
    [
        "2020-07-25T14:30:00",
        "2020-07-25 14:30",
        "2020/7/25 14:30:00.000",
        "2020-07-25 14:29:59.999997",
        "2020‑07‑25 14:30",
        "20200725T143000",
        "202007251430",
        "25.07.2020 14.30",
        "25/7/20 14h30",
        "7/25/2020 2:30:00 PM",
        "25-Jul-20 14:30",
        "Saturday, July 25th, 2020 2:30 p.m.",
        "2020年7月25日 14:30",
        "25.07.2020 14:30 - 25.07.2020 15:30",
        "2020-07-25 14:30 CEST",
        "25/07/2020 14:30:00 (CET)",
        "44037.60417",
        "44037,604166667",
    ],
)
def test_one_time_in_many_spellings(cell):
    assert read(cell) == (["2020-07-25T14:30:00"], [])


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("2020-07-25T14:30:00Z", 0),
        ("2020-07-25 14:30 UTC", 0),
        ("2020-07-25 14:30 GMT", 0),
        ("1595687400", 0),
        ("1595687400000", 0),
        ("2020-07-25 14:30:00+05:30", 5.5),
        ("2020-07-25T14:30-0700", -7),
        ("2020-07-25 14:30 GMT+2", 2),
    ],
)
def test_an_offset_is_kept_beside_the_written_clock(cell, hours):
    times, _ = read_times([cell])
    assert (iso(times.local[0]), times.offset[0] / 3600) == ("2020-07-25T14:30:00", hours)


def test_midnight_and_noon():
    cells = "2020-12-31 12:00 AM", "2020-12-31 12:00 PM", "2020-12-31 24:00"
    assert read(*cells)[0] == ["2020-12-31T00:00:00", "2020-12-31T12:00:00", "2021-01-01T00:00:00"]


def test_a_spreadsheet_date_with_enough_decimals_gives_seconds():
    assert read(f"{44037 + 30 / 86400:.8f}")[0] == ["2020-07-25T00:00:30"]


@pytest.mark.parametrize(
    "form",
    ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%m/%d/%y %H:%M", "%y-%m-%d %H:%M"],
)
def test_hours_over_several_days_are_read_in_the_order_in_which_they_were_written(form):
    rng = random.Random(form)
    for _ in range(40):
        start = datetime(2005, 1, 1, tzinfo=UTC) + timedelta(hours=rng.randrange(200_000))
        times = [start + timedelta(hours=6 * each) for each in range(rng.randrange(8, 60))]
        cells = [each.strftime(form) for each in times]
        assert read(*cells)[0] == [each.isoformat()[:19] for each in times], cells


def test_an_order_that_is_inferred_is_stated():
    times, (note,) = read("01/02/2020 23:00", "02/02/2020 00:00")
    assert times[0] == "2020-02-01T23:00:00"
    assert "are read day first" in note
    assert "read year first" in read("20-07-25", "20-07-26")[1][0]


@pytest.mark.parametrize(
    ("cells", "index", "message"),
    [
        (["01/01/2020", "01/02/2020", "01/03/2020"], 1, "could be 2020-02-01 or 2020-01-02"),
        (["05/07/2020 00:00", "05/07/2020 01:00"], 0, "no other row tells which"),
        (["12/01/2020", "01/12/2021"], 0, "no other row tells which"),
        (["13/01/2020", "01/01/2020", "01/14/2020"], 2, "the other way round"),
        (["2020-02-28", "2020-02-30"], 1, "which is no time"),
        (["2020-02-28 23:00", "2020-02-28 25:00"], 1, "which is no time"),
        (["2020-02-28", ""], 1, "is empty"),
        (["2020-02-28 00:00Z", "2020-02-28 01:00"], 1, "an offset from UTC, or none"),
    ],
)
def test_what_cannot_be_told_is_refused(cells, index, message):
    with pytest.raises(TimeError, match=message) as caught:
        read_times(cells)
    assert caught.value.index == index
