"""Dates and times as people write them, as whole seconds since 1970 on the writer's own clock."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Ints
from rcrisk_cli.files.spelling import quoted

HOUR, DAY = 3600, 86_400

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569  # a spreadsheet counts days from the end of 1899
_LONGEST = 80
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
    second: int
    offset: int | None


def is_date(text: str) -> bool:
    """Whether the cell has the form of a date, with or without a time of day."""
    found = _DATE.match(text := _plain(text))
    return bool(found and _days(found.groups()) != (None, None) and _after(text, found))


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


def month_number(text: str) -> int | None:
    """Of an English name, or its first three letters or more."""
    fits = (at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(text.casefold()))
    return next(fits, None) if len(text) >= 3 else None


def read_times(cells: Sequence[str]) -> tuple[Times, list[str]]:
    """A column of times, which has one order of day and month. A note says if that was inferred."""
    parts = np.empty((len(cells), 4))
    for index, cell in enumerate(cells):
        written = _written(cell)
        if written is None or written[:2] == (None, None):
            shown = quoted(cell) if cell else "empty"
            raise TimeError(index, f"is {shown}, which is no time. Write it as 2020-07-05 14:00.")
        parts[index] = written  # None becomes NaN
    day_first, month_first, second, offset = parts.T
    local, notes = _in_one_order(cells, day_first * DAY + second, month_first * DAY + second)
    return Times(local, offsets(cells, offset)), notes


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


def _in_one_order(
    cells: Sequence[str], day_first: np.ndarray, month_first: np.ndarray
) -> tuple[Ints, list[str]]:
    readings = {"day first": day_first, "month first": month_first}
    possible = {order: each for order, each in readings.items() if not np.isnan(each).any()}
    if not possible:
        first, second = sorted(int(np.isnan(each).argmax()) for each in readings.values())
        raise TimeError(
            second,
            f"is {quoted(cells[second])}, but an earlier one is {quoted(cells[first])}, with day"
            " and month the other way round. Write every date as year-month-day.",
        )
    if len(possible) == 1 or np.array_equal(day_first, month_first):
        return next(iter(possible.values())).astype(np.int64), []
    index = int((day_first != month_first).argmax())
    for order, local in possible.items():
        # Hours that run on through midnight settle it. Whole days could as well be months.
        steps = np.diff(np.unique(local))
        if len(np.unique(local // DAY)) > 1 and steps.max() < DAY:
            return local.astype(np.int64), [
                f"Dates such as {quoted(cells[index])} are read {order}, since only then do the"
                " times run on without a break."
            ]
    raise TimeError(
        index,
        f"is {quoted(cells[index])}, which could be {iso(day_first[index])[:10]} or"
        f" {iso(month_first[index])[:10]}, and no other row tells which. Write the dates as"
        " year-month-day.",
    )


def _plain(text: str) -> str:
    text = text[:_LONGEST]
    if not text.isascii():
        text = re.sub("[‐‑‒–—−]", "-", unicodedata.normalize("NFKC", text))
    return " ".join(text.lower().split())


def _written(cell: str) -> _Written | None:
    text = _plain(cell)
    if (found := _DATE.match(text)) and (clock := _after(text, found)):
        days = _days(found.groups())
        if days != (None, None) or not text.isdecimal():
            return _Written(*days, *clock)
    if _SERIAL.fullmatch(text):
        seconds = (float(text.replace(",", ".")) - _SERIAL_OF_EPOCH) * DAY
        day, second = divmod(60 * round(seconds / 60), DAY)  # few decimals are often saved
        return _Written(day, day, second, None)
    if found := _UNIX.fullmatch(text):
        day, second = divmod(int(found[1]), DAY)
        return _Written(day, day, second, 0)
    return None


def _after(text: str, found: re.Match[str]) -> tuple[int, int | None] | None:
    return _clock(_UNTIL.split(text[found.end() :])[0].lstrip("t_, "))


@lru_cache(maxsize=1024)
def _days(groups: tuple[str | None, ...]) -> tuple[int | None, int | None]:
    first, first_name, second, second_name, third, *compact = (each or "" for each in groups)
    if compact[0]:
        first, second, third = compact
    month = month_number(first_name or second_name) or 0
    if first_name and second_name:
        return None, None
    if len(first) == 4:
        day = day_number(int(first), int(second or month), int(third))
        return day, day
    if len(third) not in (2, 4) or len(first) > 2 or len(second) > 2:
        return None, None
    year = int(third) + (0 if len(third) == 4 else 2000 if int(third) < 70 else 1900)
    if first_name or second_name:
        day = day_number(year, month, int(first or second))
        return day, day
    return day_number(year, int(second), int(first)), day_number(year, int(first), int(second))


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
