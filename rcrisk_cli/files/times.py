"""Dates and times as people write them, as whole seconds since 1970 on the writer's own clock."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.files.spelling import quoted

HOUR, DAY = 3600, 86_400

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569  # a spreadsheet counts days from the end of 1899
_LONGEST = 80
_STRETCH = 3
_NO_DAY = (None, None, None)
_ORDERS = ("day first", "month first", "year first")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_PART = r"(\d{1,4})(?:st|nd|rd|th)?|([a-z]{3,9})"
_DATE = re.compile(
    rf"{_WEEKDAY}(?:{_PART})[-/., 年]+(?:{_PART})[-/., 月]+(\d{{1,4}})(?![\d:])[.日]?"
    r"|((?:19|2[01])\d\d)(\d\d)(\d\d)"
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
    r"(?: ?\(?(?:[a-z]{2,3}t|utc)\)?)?"  # a zone's name is not unique, so it gives no offset
)
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_UNIX = re.compile(r"(\d{9,10})(?:000)?")
_UNTIL = re.compile(r" (?:-|to) (?=\d)")


class TimeError(Exception):
    """A cell that is no time. The message continues a sentence that starts with its column."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


@dataclass(frozen=True, eq=False)
class Times:
    local: Ints
    offset: Ints | None = None  # seconds ahead of UTC

    def only(self, rows: Ints) -> "Times":
        return Times(self.local[rows], None if self.offset is None else self.offset[rows])


class _Written(NamedTuple):
    day_first: int | None  # the day since 1970 under each order; None if there is no such day
    month_first: int | None
    year_first: int | None  # differs from those only if no part has four digits
    second: int
    offset: int | None


def is_date(text: str) -> bool:
    """Whether the cell has the form of a date, with or without a time of day."""
    found = _DATE.match(text := _plain(text))
    return bool(found and _days(found.groups()) != _NO_DAY and _after(text, found))


def is_counted_time(text: str) -> bool:
    """Whether it could be a spreadsheet's count of days, or Unix's of seconds."""
    return bool(_SERIAL.fullmatch(text) or _UNIX.fullmatch(text))


def time_of_day(text: str) -> tuple[int, int | None] | None:
    """The second of the day, up to 24:00, and any offset. Of a range, its start."""
    return _clock(_UNTIL.split(_plain(text))[0])


def iso(second: int) -> str:
    return str(np.datetime64(int(second), "s"))


def day_number(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def month_number(text: str) -> int | None:
    """Of an English name, or its first three letters or more."""
    fits = (at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(text.casefold()))
    return next(fits, None) if len(text) >= 3 else None


def read_times(cells: Sequence[str], seconds: Ints | None = None) -> tuple[Times, list[str]]:
    """A column of times, which has one order of day and month. A note says if that was inferred.

    `seconds` gives each row's time of day, where other columns hold it.
    """
    parts, written = np.empty((len(cells), len(_Written._fields))), None
    for index, cell in enumerate(cells):
        if not index or cell != cells[index - 1]:
            written = _written(cell)
        if written is None or written[:3] == _NO_DAY:
            shown = quoted(cell) if cell else "empty"
            raise TimeError(index, f"is {shown}, which is no time. Write it as 2020-07-05 14:00.")
        parts[index] = written  # None becomes NaN
    *days, second, offset = parts.T
    readings = [day * DAY + (second if seconds is None else seconds) for day in days]
    local, notes = _in_one_order(cells, dict(zip(_ORDERS, readings, strict=True)))
    return Times(local, offsets(cells, offset)), notes


def is_after_midnight(cell: str) -> bool:
    """Whether the cell is a date with a time of day other than 00:00."""
    written = _written(cell)
    return written is not None and written.second > 0


def offsets(cells: Sequence[str], offset: np.ndarray) -> Ints | None:
    """Every time must have one, or none. It is NaN where there is none."""
    lacks = np.isnan(offset)
    if (differs := lacks != lacks[0]).any():
        index = int(differs.argmax())
        raise TimeError(
            index,
            f"is {quoted(cells[index])}, but the first is {quoted(cells[0])}. Give every time an"
            " offset from UTC, or none.",
        )
    return None if lacks[0] else offset.astype(np.int64)


def _in_one_order(cells: Sequence[str], readings: dict[str, Floats]) -> tuple[Ints, list[str]]:
    """`readings` has the times under each order, with NaN where that order gives no date."""
    possible = {order: each for order, each in readings.items() if not np.isnan(each).any()}
    if not possible:
        first, second = sorted(int(np.isnan(readings[each]).argmax()) for each in _ORDERS[:2])
        raise TimeError(
            second,
            f"is {quoted(cells[second])}, but an earlier one is {quoted(cells[first])}, with day"
            " and month the other way round. Write every date as year-month-day."
            if first != second
            else f"is {quoted(cells[first])}, which is no date. Write it as 2020-07-05.",
        )
    if len(possible) > 1 and "year first" in possible:
        # A day that is read as a year spreads the series over years, which rules that order out.
        *usual, own = (np.ptp(each) for each in possible.values())
        if own >= max(_STRETCH * min(usual), 360 * DAY):
            del possible["year first"]
        elif min(usual) >= max(_STRETCH * own, 360 * DAY):
            possible = {"year first": possible["year first"]}
    (order, local), *others = possible.items()
    rivals = [(order, each) for order, each in others if (each != local).any()]
    if not rivals:
        note = f"Dates such as {quoted(cells[0])} are read {order}, as {iso(local[0])[:10]}."
        return local.astype(np.int64), [note] if order == "year first" else []
    rival = rivals[0][1]
    index = int((local != rival).argmax())
    # Hours that run on through midnight settle it. Whole days could as well be months.
    unbroken = [each for each in [(order, local), *rivals] if _runs_through_midnight(each[1])]
    if len(unbroken) == 1:
        return unbroken[0][1].astype(np.int64), [
            f"Dates such as {quoted(cells[index])} are read {unbroken[0][0]}, since only then do"
            " the times run on without a break."
        ]
    raise TimeError(
        index,
        f"is {quoted(cells[index])}, which could be {iso(local[index])[:10]} or"
        f" {iso(rival[index])[:10]}, and no other row tells which. Write the dates as"
        " year-month-day, with all four digits of the year.",
    )


def _runs_through_midnight(local: Floats) -> bool:
    return bool(local.min() // DAY < local.max() // DAY and np.diff(np.sort(local)).max() < DAY)


def _plain(text: str) -> str:
    text = text[:_LONGEST]
    if not text.isascii():
        text = re.sub("[‐‑‒–—−]", "-", unicodedata.normalize("NFKC", text))
    return " ".join(text.lower().split())


def _written(cell: str) -> _Written | None:
    text = _plain(cell)
    if (found := _DATE.match(text)) and (clock := _after(text, found)):
        days = _days(found.groups())
        if days != _NO_DAY or not text.isdecimal():
            return _Written(*days, *clock)
    if _SERIAL.fullmatch(text):
        seconds = (float(text.replace(",", ".")) - _SERIAL_OF_EPOCH) * DAY
        unit = 1 if len(text[6:]) > 5 else 60  # fewer decimals cannot tell the second
        day, second = divmod(unit * round(seconds / unit), DAY)
        return _Written(day, day, day, second, None)
    if found := _UNIX.fullmatch(text):
        day, second = divmod(int(found[1]), DAY)
        return _Written(day, day, day, second, 0)
    return None


def _after(text: str, found: re.Match[str]) -> tuple[int, int | None] | None:
    return _clock(_UNTIL.split(text[found.end() :])[0].lstrip("t_, "))


@lru_cache(maxsize=1024)
def _days(groups: tuple[str | None, ...]) -> tuple[int | None, int | None, int | None]:
    """Under each of the orders."""
    first, first_name, second, second_name, third, *compact = (each or "" for each in groups)
    if compact[0]:
        first, second, third = compact
    month = month_number(first_name or second_name) or 0
    if first_name and second_name:
        return _NO_DAY
    if len(first) == 4:
        day = day_number(int(first), int(second or month), int(third))
        return day, day, day
    if len(third) not in (2, 4) or len(first) > 2 or len(second) > 2:
        return _NO_DAY
    year = full_year(int(third))
    if first_name or second_name:
        day = day_number(year, month, int(first or second))
        return day, day, day
    one, two = int(first), int(second)
    may_be_year = len(first) == len(second) == len(third) == 2
    year_first = day_number(full_year(one), two, int(third)) if may_be_year else None
    return day_number(year, two, one), day_number(year, one, two), year_first


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, int | None] | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    seconds = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    second = hour * HOUR + 60 * minute + round(seconds)
    ahead = int(found["hours"] or 0) * HOUR + 60 * int(found["minutes"] or 0)
    if minute > 59 or seconds >= 60 or second > DAY or ahead > 14 * HOUR:
        return None
    if not (found["sign"] or found["utc"]):
        return second, None
    return second, -ahead if found["sign"] == "-" else ahead
