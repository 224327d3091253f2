"""A wide table as people save it: a row for each time, and a column for each load or unit."""

import re
import sys
from collections.abc import Iterator, Set
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import Line, Sheet, sheets_in
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import HEADER_ROWS, header_key
from rcrisk_cli.files.times import HOUR, TimeError, Times, is_date
from rcrisk_cli.grid.naming import name_key
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study import limits
from rcrisk_cli.study.series.cells import Numbers, is_empty, is_number
from rcrisk_cli.study.series.steps import lengths
from rcrisk_cli.study.series.table import WHAT, TimeTable
from rcrisk_cli.study.series.time_columns import (
    TimeColumns,
    is_calendar_header,
    is_time_header,
    time_columns,
    times_of,
)

_SAMPLE_ROWS = 30
_COMMENT = re.compile(r"```|#(?![A-Z/0]+[!?]?$|\d)|//|[-=:]{3,}$")
_MW_IN = {"kw": 1e-3, "mw": 1.0, "gw": 1e3}
_UNIT = re.compile(r"(?:^|[\s_/,]+(?:in )?|\s*[(\[])([kmg]w)(h)?[)\]]?$", re.IGNORECASE)
_WEIGHTS = {"hours", "weight", "weights", "weighting", "duration", "durationh", "durationhours"}
_COUNTERS = {"", "index", "id", "no", "row", "unnamed0", "weekday", "dayofweek", "dayofyear"}
_ADVICE = (
    "It needs a row of headers; a column of times such as 2020-07-05 14:00, or the columns Year,"
    " Month, Day and Period; and columns of MW."
)


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    header: list[str]
    units: list[str]  # of each column, from a row below the header
    sample: list[list[str]]  # the first rows
    first_row: int
    time: TimeColumns


def read_wide(data: bytes, source: str, names: Set[str], notes: list[str]) -> TimeTable:
    """A header among the case's `names`, as `name_key` gives them, means nothing else."""
    layout = _locate(source, sheets_in(data, source))
    name, header = layout.sheet.name, layout.header
    own: list[str] = []
    columns = _number_columns(layout, names, own)
    numbers, times = _read_rows(layout, columns, own)
    values, hours = numbers.values(), None
    headers, kept, unfilled, of_energy = [], [], [], []
    for place, at in enumerate(columns):
        is_name = name_key(header[at]) in names
        unit = (not is_name and _UNIT.search(header[at])) or _UNIT.search(layout.units[at])
        if np.isnan(values[:, place]).all():
            unfilled.append(quoted(header[at]))
        elif header_key(header[at]) in _WEIGHTS and not is_name:
            hours = values[:, place].copy()
            own.append(f"{quoted(header[at])} is read as the hours that each row stands for.")
        else:
            values[:, place] *= _MW_IN[unit[1].lower()] if unit else 1.0
            headers.append(header[at] if is_name else _UNIT.sub("", header[at]) or header[at])
            kept.append(place)
            of_energy += [place] if unit and unit[2] else []
    if not kept:
        raise InputError(f"{name} has times, but no column of numbers. {_ADVICE}")
    if unfilled:
        own.append(f"Left out {named('empty column', unfilled)}.")
    if of_energy:
        distinct, place_of = np.unique(times.local, return_inverse=True)
        values[:, of_energy] /= lengths(distinct, distinct)[place_of, None] / HOUR
        own.append("Energy is divided by the length of its step, to give MW.")
    notes += [f"{name}: {note}" for note in own]
    values = values if len(kept) == len(columns) else values[:, kept]
    return TimeTable(name, headers, np.array(numbers.rows), times, values, hours)


def _read_rows(layout: _Layout, columns: list[int], notes: list[str]) -> tuple[Numbers, Times]:
    name, header = layout.sheet.name, layout.header
    numbers = Numbers(name, layout.sheet.delimiter, [header[at] for at in columns])
    time_cells: dict[str, list[str]] = {part: [] for part in layout.time}
    for number, cells in _rows(layout, notes):
        if len(numbers.rows) == limits.SERIES_ROWS:
            raise InputError(
                f"{name} is past the limit of {limits.SERIES_ROWS:,} rows. Use a longer step, or"
                " a shorter period."
            )
        numbers.add(number, [cells[at] for at in columns])
        for part, at in layout.time.items():
            time_cells[part].append(sys.intern(str(cells[at])))
    headers = {part: header[at] for part, at in layout.time.items()}
    try:
        return numbers, times_of(headers, time_cells, notes)
    except TimeError as error:
        raise InputError(f"{name}, row {numbers.rows[error.index]}: {error}") from None


def _locate(source: str, sheets: list[Sheet]) -> _Layout:
    found = [layout for sheet in sheets if (layout := _layout(sheet))]
    if not found:
        raise InputError(
            f"{source} has no table of times in its first {HEADER_ROWS} rows that rcrisk can read."
            f" {_ADVICE}"
        )
    if len(found) > 1 and not sheets[0].delimiter:
        other = found[1].sheet.name.removeprefix(f"{source}, ")
        raise InputError(
            f"{found[0].sheet.name} and {other} could each be the {WHAT}. Save each in a file of"
            " its own."
        )
    return max(found, key=lambda layout: sum(map(bool, layout.header)))


def _layout(sheet: Sheet) -> _Layout | None:
    """The first header with times below it. A title above it may hold a date too."""
    top: list[Line] = []
    try:
        top.extend(islice(sheet.lines(), HEADER_ROWS + _SAMPLE_ROWS))
    except InputError:  # an unclosed quote, from a wrong delimiter or else reported with the rows
        if not top:
            raise
    for place, (_, header) in enumerate(top[:HEADER_ROWS]):
        if len(header) < 2 or any(len(cell) > 5 and is_date(cell) for cell in header):
            continue
        below = [line for line in top[place + 1 :] if not _COMMENT.match(line[1][0])]
        has_units = below and (_is_units(below[0][1]) or _is_filler(below[0][1]))
        units = below.pop(0)[1] if has_units else []
        if not below or _is_units(header, strictly=True) or _is_title(header, below[0][1]):
            continue
        if _COMMENT.match(header[0]):
            header = [header[0].lstrip("#/ "), *header[1:]]
        sample = [_padded(cells, len(header)) for _, cells in below[:_SAMPLE_ROWS]]
        time = time_columns(header, sample)
        if time and any(is_number(cell) for row in sample[:2] for cell in _others(row, time)):
            first_row = below[0][0]
            if place and _is_first_row(header, top[place - 1][1], time):
                first_row, header = top[place][0], top[place - 1][1]
            return _Layout(sheet, header, _padded(units, len(header)), sample, first_row, time)
    return None


def _is_first_row(cells: list[str], above: list[str], time: TimeColumns) -> bool:
    """Whether what seems a header is a row of numbers whose time cannot be read."""
    at = next(iter(time.values()))
    return (
        len(above) == len(cells)
        and all(_others(above, time))
        and all(map(is_number, _others(cells, time)))
        and (is_time_header(above[at]) or cells[at][:1].isdecimal())
        and not is_time_header(cells[at])
    )


def _is_title(header: list[str], first: list[str]) -> bool:
    return 2 * sum(map(bool, header)) < sum(map(bool, first))


def _is_units(cells: list[str], *, strictly: bool = False) -> bool:
    """A row such as ",MW,MW". A header "time,MW" is one only when it is below another."""
    units = sum(header_key(cell).removesuffix("h") in _MW_IN for cell in cells)
    return units > strictly and not any(cell[:1].isdecimal() for cell in cells)


def _is_filler(cells: list[str]) -> bool:
    """A row such as ",-,-", or the "snapshot,," that pandas writes below a header."""
    return all(map(is_empty, cells[1:])) and not (cells[0][:1].isdecimal() or is_date(cells[0]))


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _others(row: list[str], time: TimeColumns) -> list[str]:
    return [cell for at, cell in enumerate(row) if at not in time.values()]


def _number_columns(layout: _Layout, names: Set[str], notes: list[str]) -> list[int]:
    columns, texts = [], []
    for at, header in enumerate(layout.header):
        if at in layout.time.values():
            continue
        cells = [row[at] for row in layout.sample if not is_empty(row[at])]
        has_numbers = any(map(is_number, cells))
        if not header and has_numbers and at > min(layout.time.values()):
            raise InputError(
                f"{layout.sheet.name}, row {layout.first_row}: column {at + 1} has numbers but no"
                " header. Give it one, or remove it; write decimals with a point."
            )
        is_counter = is_calendar_header(header) or header_key(header) in _COUNTERS
        if is_counter and name_key(header) not in names:
            continue
        if cells and not has_numbers and not any(cell.startswith("#") for cell in cells):
            texts.append(quoted(header))
        else:
            columns.append(at)
    if texts:
        notes.append(f"Left out {named('column', texts)} of text.")
    if not columns:
        raise InputError(f"{layout.sheet.name} has times, but no column of numbers. {_ADVICE}")
    return columns


def _rows(layout: _Layout, notes: list[str]) -> Iterator[Line]:
    """Without comments, repeats of the header, and totals or remarks below the table."""
    sheet, width, at = layout.sheet, len(layout.header), next(iter(layout.time.values()))
    undated: list[int] = []
    for number, cells in sheet.lines():
        if number < layout.first_row:
            continue
        overflows = len(cells) > width and any(cells[width:])
        if len(cells) != width:
            cells = _padded(cells, width)
        if not (cells[0][:1].isdecimal() and cells[at][:1].isdecimal()):
            if _COMMENT.match(cells[0]) or cells in (layout.header, layout.units):
                continue
            if not (cells[at][:1].isdecimal() or is_date(cells[at])):
                if any(map(is_number, cells)):
                    undated.append(number)
                continue
        if undated:
            raise InputError(
                f"{sheet.name}, row {undated[0]}: it has numbers but no time. Enter its time, or"
                " remove the row."
            )
        if overflows and sheet.delimiter:
            raise InputError(
                f"{sheet.name}, row {number}: it has more cells than the header. If a cell holds"
                f' {sheet.delimiter!r}, put it in "quotes"; write decimals with a point.'
            )
        yield number, cells
    if undated:
        notes.append(f"Left out {named('row', undated)} with no time, below the table.")
