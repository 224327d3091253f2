"""Tables joined on their times in the study's period, and the hours that each row stands for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import reduce

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Texts
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.times import DAY, HOUR, Times, iso
from rcrisk_cli.grid.phrases import counted, listed
from rcrisk_cli.study.series.steps import duration, lengths, usual_step
from rcrisk_cli.study.series.table import TimeTable
from rcrisk_cli.study.snapshot_settings import SnapshotSettings, moment

_CHANGE_OF_CLOCKS = (23, 0, 1, 2, 3)  # the hours that some country repeats or skips


@dataclass(frozen=True, eq=False)
class Joined:
    tables: list[TimeTable]  # all with the same rows, in the order of time, and no empty cell
    labels: Texts
    local: Ints
    hours: Floats


def join(tables: list[TimeTable], settings: SnapshotSettings, notes: list[str]) -> Joined:
    in_utc = all(table.times.offset is not None for table in tables)
    if not in_utc and (aware := [each.name for each in tables if each.times.offset is not None]):
        notes.append(
            f"Only some tables give offsets from UTC ({listed(aware)}). All are joined on the"
            " time of day as it is written."
        )
    tables = [_oldest_first(table) for table in tables]
    notes += _step_notes(tables)
    instants = [_instants(table, in_utc) for table in tables]
    common = reduce(np.intersect1d, instants[1:], np.sort(instants[0]))
    if not len(common):
        spans = "; ".join(f"{table.name} {_span(table.times)}" for table in tables)
        raise InputError(f"The time series have no time in common: {spans}. Give them one period.")
    places = [_places(own, common) for own in instants]
    times = tables[0].times.only(places[0])
    times = times if in_utc else Times(common)
    inside = _in_period(times, settings)
    if not inside.any():
        raise InputError(
            f"No snapshot is within snapshots.from and snapshots.to: the series {_span(times)}."
            " Change or remove those keys."
        )
    chosen = inside.copy()
    for table, own, rows in zip(tables, instants, places, strict=True):
        lone = ~np.isin(own, common) & _in_period(table.times, settings)
        if lone.any():
            notes.append(
                f"{table.name}: Left out {_times_named(table, lone)} that another table lacks."
            )
        is_blank = np.asarray(np.isnan(table.values_mw).all(axis=1)) & bool(table.headers)
        if (blank := inside & is_blank[rows]).any():
            notes.append(
                f"{table.name}: Left out {_times_named(table, rows[blank])} with no values."
            )
            chosen &= ~blank
    if not chosen.any():
        raise InputError(f"{notes[-1]} That leaves no snapshot. Fill in the table.")
    tables = [table.only(rows[chosen]) for table, rows in zip(tables, places, strict=True)]
    for table in tables:
        _check_filled(table)
    kept = times.only(np.flatnonzero(chosen))
    hours = _given_hours(tables)
    if hours is None:
        hours = _hours(common, times.local, chosen, in_utc, notes)
    if not in_utc and (repeats := kept.local[_are_repeats(common)[chosen]]).size:
        notes.append(
            f"The hour of {iso(repeats[0] - 1)} comes twice, as when the clocks go back. Both"
            f" count, and the second is shown a second later, as {iso(repeats[0])}."
        )
    return Joined(tables, _labels(kept), kept.local, hours)


def _oldest_first(table: TimeTable) -> TimeTable:
    """The order of the rows tells the two halves of a repeated hour apart."""
    local = table.times.local
    return table.only(np.arange(len(local))[::-1]) if local[0] > local[-1] else table


def _step_notes(tables: list[TimeTable]) -> Iterator[str]:
    steps = {table: usual_step(table.times.local) for table in tables if len(table.rows) > 1}
    if len(set(steps.values())) > 1:
        fine, coarse = min(steps, key=steps.__getitem__), max(steps, key=steps.__getitem__)
        yield (
            f"{fine.name} has a step of {duration(steps[fine])}, and {coarse.name} one of"
            f" {duration(steps[coarse])}. Only the times that they share are used: no value is"
            " averaged or held."
        )


def _span(times: Times) -> str:
    return f"runs from {iso(times.local.min())} to {iso(times.local.max())}"


def _times_named(table: TimeTable, chosen: Flags | Ints) -> str:
    rows, local = table.rows[chosen], table.times.local[chosen]
    first = f"{'the first is ' * (len(rows) > 1)}{iso(local[0])}, in row {rows[0]}"
    return f"{counted(len(rows), 'time')} ({first})"


def _places(own: Ints, wanted: Ints) -> Ints:
    order = np.argsort(own)
    return order[np.searchsorted(own[order], wanted)]


def _instants(table: TimeTable, in_utc: bool) -> Ints:
    """What its rows are joined on. The second of a repeated local time is a second later."""
    local, offset = table.times.local, table.times.offset
    instants = local - offset if in_utc and offset is not None else local.copy()
    order = np.argsort(instants, kind="stable")
    is_again = np.diff(instants[order]) == 0
    firsts, repeats = order[:-1][is_again], order[1:][is_again]
    start = None  # of the hour that was last repeated
    step = usual_step(local)
    for first, row in zip(firsts.tolist(), repeats.tolist(), strict=True):
        if start is None or local[row] - start > 300 * DAY:
            start = int(local[row])
        if offset is not None:
            is_change = offset[row] != offset[first]
        else:
            is_change = step <= HOUR and local[row] < start + HOUR and _is_change_of_clocks(start)
        if in_utc or not is_change or instants[first] != local[first]:
            advice = "If the clocks went back then, give each time its offset from UTC."
            if not (local % DAY).any():
                advice = "A time of day may follow the date, or be in a column Period or Hour."
            raise table.error(
                row,
                f"its time, {iso(local[row])}, is also that of {table.noun} {table.rows[first]}."
                f" Keep one for each time. {advice}",
            )
        instants[row] += 1
    return instants


def _is_change_of_clocks(local: int) -> bool:
    """Clocks change at night, in spring or autumn."""
    month = int(iso(local)[5:7])
    return local % DAY // HOUR in _CHANGE_OF_CLOCKS and month in (2, 3, 4, 9, 10, 11)


def _are_repeats(instants: Ints) -> Flags:
    is_next: Flags = np.append(False, np.diff(instants) == 1)
    is_next &= (instants % 60 == 1) & ~np.append(is_next[1:], False)  # not a step of one second
    return is_next


def _in_period(times: Times, settings: SnapshotSettings) -> Flags:
    inside = np.ones(len(times.local), np.bool_)
    for text, is_end in ((settings.start, False), (settings.to, True)):
        if text is None:
            continue
        bound: date = moment(text)
        clock = times.local
        if not isinstance(bound, datetime):
            second = _second(datetime(bound.year, bound.month, bound.day)) + is_end * (DAY - 1)
        elif bound.tzinfo and times.offset is not None:
            second, clock = int(bound.timestamp()), clock - times.offset
        else:
            second = _second(bound)
        inside &= clock <= second if is_end else clock >= second
    return inside


def _second(time: datetime) -> int:
    return int(time.replace(tzinfo=UTC).timestamp())


def _check_filled(table: TimeTable) -> None:
    if (empty := np.isnan(table.values_mw)).any():
        row, column = np.argwhere(empty)[0].tolist()
        more = f", as are {empty.sum() - 1:,} more cells" if empty.sum() > 1 else ""
        raise table.error(
            row,
            f"{quoted(table.headers[column])} is empty{more}. Enter a number, which may be 0, or"
            " remove the row to leave that time out.",
        )


def _given_hours(tables: list[TimeTable]) -> Floats | None:
    given = [(table, table.hours) for table in tables if table.hours is not None]
    for table, hours in given:
        if not (hours > 0).all():
            problem = "its hours are not above 0. Enter how long it stands for, or remove the row."
            raise table.error(int(np.argmin(hours > 0)), problem)
        if (differs := ~np.isclose(hours, given[0][1])).any():
            problem = f"its hours are not those in {given[0][0].name}. Give them in one table."
            raise table.error(int(differs.argmax()), problem)
    return given[0][1].copy() if given else None


def _hours(instants: Ints, local: Ints, chosen: Flags, in_utc: bool, notes: list[str]) -> Floats:
    """Each stands for the time until the next, but not for a gap after it."""
    is_repeat = _are_repeats(instants) & (not in_utc)
    distinct, local, is_chosen = instants[~is_repeat], local[~is_repeat], chosen[~is_repeat]
    seconds = lengths(distinct, local)
    missing = (np.diff(distinct) - seconds[:-1]) * (is_chosen[:-1] & is_chosen[1:])
    # A day or a month is an hour longer where the clocks go back.
    if len(gaps := np.flatnonzero(missing > HOUR * (seconds[:-1] >= DAY))):
        start = int(local[gaps[0]] + seconds[gaps[0]])
        is_skipped = not in_utc and (missing[gaps] == HOUR).all() and _is_change_of_clocks(start)
        cause = ", as when the clocks go forward" if is_skipped else ""
        notes.append(
            f"The series has {counted(len(gaps), 'gap')} of {missing[gaps].sum() / HOUR:,.8g} h in"
            f" all, {'the first ' * (len(gaps) > 1)}from {iso(start)}"
            f"{cause}. No snapshot stands for that time."
        )
    hours: Floats = seconds[np.cumsum(~is_repeat) - 1][chosen] / HOUR
    return hours


def _labels(times: Times) -> Texts:
    labels = np.datetime_as_string(times.local.astype("datetime64[s]")).astype("U19")
    if times.offset is None:
        return labels
    ahead, which = np.unique(times.offset, return_inverse=True)
    zones = [
        f"{'-' if each < 0 else '+'}{abs(each) // HOUR:02}:{abs(each) % HOUR // 60:02}"
        for each in ahead.tolist()
    ]
    return np.char.add(labels, np.array(zones)[which])
