"""Which columns of a table give its time, and the times that they give together."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import header_key
from rcrisk_cli.files.times import (
    DAY,
    HOUR,
    TimeError,
    Times,
    day_number,
    full_year,
    is_after_midnight,
    is_counted_time,
    is_date,
    month_number,
    offsets,
    read_times,
    time_of_day,
)
from rcrisk_cli.study.series.steps import on_the_step, usual_step

_SPELLINGS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon", "mo", "mm"),
    "day": ("day", "dd", "dayofmonth"),
    "period": ("period", "interval", "settlementperiod", "tradingperiod"),
    "hour": ("hour", "hr", "hh", "hourofday", "hourbeginning", "hourending", "hrend", "he"),
    "minute": ("minute", "min"),
}
_PART_OF = {spelling: part for part, each in _SPELLINGS.items() for spelling in each}
_ABOUT_TIME = re.compile("time|date|stamp|snapshot|^day$|^hour|^utc$")
_MARKS_ENDS = re.compile("ending|^he$|^hrend$|^end|end$")
_IN_UTC = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]| ?[-+−] ?\d)")
_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)

# The position of each part: "date" or else "year", "month" and "day"; then perhaps "clock", or
# "period", or "hour" and "minute".
TimeColumns = dict[str, int]


def is_calendar_header(header: str) -> bool:
    return header_key(header) in _PART_OF


def is_time_header(header: str) -> bool:
    return is_calendar_header(header) or bool(_ABOUT_TIME.search(header_key(header)))


def time_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> TimeColumns | None:
    """From the first rows below the header, each as wide as it. None if the first has no time."""
    keys, first = [header_key(cell) for cell in header], rows[0]
    parts = {_PART_OF[key]: at for at, key in reversed(list(enumerate(keys))) if key in _PART_OF}
    dates = [at for at, cell in enumerate(first) if _is_date_column(keys[at], cell, at)]
    if dates:
        found = {"date": min(dates, key=lambda at: bool(_MARKS_ENDS.search(keys[at])))}
    elif {"year", "month", "day"} <= parts.keys() and first[parts["year"]][:1].isdecimal():
        found = {part: parts[part] for part in ("year", "month", "day")}
    elif (counted := _counted(keys, rows)) is not None:
        found = {"date": counted}
    else:
        return None
    # A workbook gives midnight as the time of a plain date.
    if "date" in found and any(is_after_midnight(row[found["date"]]) for row in rows):
        return found
    clocks = (at for at, cell in enumerate(first) if ":" in cell and time_of_day(cell))
    if (clock := next(clocks, None)) is not None:
        return found | {"clock": clock}
    if "hour" in parts:
        return found | {part: parts[part] for part in ("hour", "minute") if part in parts}
    return found | {part: parts[part] for part in ("period",) if part in parts}


def _is_date_column(key: str, cell: str, position: int) -> bool:
    """Digits alone, as in 20200705, could also be a load in kW."""
    may_be_one = not cell.isdecimal() or position == 0 or bool(_ABOUT_TIME.search(key))
    return may_be_one and len(cell) > 5 and is_date(cell)


def _counted(keys: list[str], rows: Sequence[Sequence[str]]) -> int | None:
    """A column of spreadsheet dates is told from one of loads by its header or its even steps."""
    fits = [at for at, cell in enumerate(rows[0]) if is_counted_time(cell)]
    for at in fits:
        if _ABOUT_TIME.search(keys[at]):
            return at
    for at in fits:
        cells = [row[at] for row in rows if is_counted_time(row[at])]
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
        if len(steps) > 1 and steps.min() > 0 and np.ptp(steps) < 0.01 * steps.min():
            return at
    return None


@contextmanager
def _in_column(header: str) -> Iterator[None]:
    try:
        yield
    except TimeError as error:
        raise TimeError(
            error.index, f"{quoted(header) if header else 'the time'} {error}"
        ) from None


def times_of(headers: Mapping[str, str], cells: Mapping[str, list[str]], notes: list[str]) -> Times:
    """The time at which each row starts. Both mappings are by part, as in TimeColumns."""

    def whole(part: str, most: int) -> Ints:
        with _in_column(headers[part]):
            return _whole(cells[part], most, are_months=part == "month")

    seconds, offset = None, None
    if "clock" in cells:
        with _in_column(headers["clock"]):
            seconds, offset = _clocks(cells["clock"])
    elif "period" in cells:
        days = set(zip(*(cells[part] for part in cells if part != "period"), strict=True))
        seconds = _period_starts(whole("period", 1500), len(days), notes)
    elif "hour" in cells:
        seconds = _hour_starts(whole("hour", 25), headers["hour"], notes)
        seconds += 60 * whole("minute", 60) if "minute" in cells else 0
    if "date" in cells:
        with _in_column(headers["date"]):
            times, inferred = read_times(cells["date"], seconds)
        local, offset = times.local, times.offset if offset is None else offset
        notes += inferred
    else:
        dates = whole("year", 9999), whole("month", 12), whole("day", 31)
        with _in_column(headers["day"]):
            local = _days(*dates) * DAY + (0 if seconds is None else seconds)
    local = on_the_step(local, notes)
    header = headers.get("clock", headers.get("date", ""))
    if not {"hour", "period"} & cells.keys() and _MARKS_ENDS.search(header_key(header)):
        local = local - usual_step(local)
        notes.append(f"{quoted(header)} gives the end of each step. Results give its start.")
    if offset is None and _IN_UTC.search(header):
        offset = np.zeros(len(local), np.int64)
    return Times(local, offset)


def _whole(cells: list[str], most: int, *, are_months: bool = False) -> Ints:
    values: dict[str, int] = {}
    for cell in dict.fromkeys(cells):
        digits = re.fullmatch(r"(\d{1,9})(?:[.,]0*)?", cell.replace(",", "", len(cell) == 5))
        value = int(digits[1]) if digits else month_number(cell) if are_months else None
        if value is None or value > most:
            shown = quoted(cell) if cell else "empty"
            raise TimeError(cells.index(cell), f"is {shown}. Enter a whole number up to {most}.")
        values[cell] = value
    return np.array([values[cell] for cell in cells], np.int64)


def _days(year: Ints, month: Ints, day: Ints) -> Ints:
    dates = np.stack([year, month, day], axis=1)
    starts = np.flatnonzero(np.append(True, (dates[1:] != dates[:-1]).any(axis=1)))
    days = [day_number(full_year(y), m, d) for y, m, d in dates[starts].tolist()]
    if None in days:
        index = int(starts[days.index(None)])
        raise TimeError(
            index,
            f"is {day[index]}, but {year[index]} has no such day in month {month[index]}."
            " Correct the date.",
        )
    return np.repeat(np.array(days, np.int64), np.diff(starts, append=len(dates)))


def _clocks(cells: list[str]) -> tuple[Ints, Ints | None]:
    # A workbook shows 24:00 as a span of one day, or as the first day of its calendar.
    whole_day = ("1 day, 0:00:00", "1900-01-01 00:00:00")
    clocks = [time_of_day("24:00" if cell in whole_day else cell or "?") for cell in cells]
    if None in clocks:
        index = clocks.index(None)
        raise TimeError(index, f"is {quoted(cells[index])}. Enter a time of day such as 14:00.")
    seconds, offset = np.array(clocks, np.float64).T
    return seconds.astype(np.int64), offsets(cells, offset)


def _period_starts(period: Ints, days: int, notes: list[str]) -> Ints:
    """The day on which the clocks go back has an hour's periods more."""
    period = period - min(period.min(), 1)
    count = int(period.max()) + 1
    if days > 1 and count < 24 and 24 % count == 0 and len(period) == count * days:
        a_day = count
    else:
        a_day = next(each for each in _PERIODS_A_DAY if 24 * count <= 25 * each or each == 1440)
    if a_day != 24:
        notes.append(f"A day is taken to have {a_day} periods, of {1440 // a_day} minutes each.")
    return period * (DAY // a_day)


def _hour_starts(hour: Ints, header: str, notes: list[str]) -> Ints:
    if hour.min() > 0 and (hour.max() >= 24 or _MARKS_ENDS.search(header_key(header))):
        notes.append("Hours are counted from 1 to 24, so hour 1 starts at 00:00.")
        return (hour - 1) * HOUR
    if hour.min() == 1:
        notes.append("No hour is 0 or 24, so hour 1 is taken to start at 01:00.")
    return hour * HOUR
