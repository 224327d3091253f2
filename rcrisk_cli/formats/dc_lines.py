"""From the DC lines that a reader found to the Network's table of them.

One that cannot be carried is taken out of service with a note, and does not refuse the case: a
study that sets `case.ignore_dc_lines` has no need of it.
"""

from collections import defaultdict

import numpy as np

from rcrisk_cli.arrays import Flags
from rcrisk_cli.formats.labels import label_column
from rcrisk_cli.formats.tables import LARGEST, Case, Transfer
from rcrisk_cli.grid.network import Buses, DcLines, Generators
from rcrisk_cli.grid.phrases import dc_lines_named, generators_named

# Files differ in the losses that they give the generators which stand for a DC line.
_STAND_IN_TOLERANCE = 0.05
_ROUNDING_MW = 1e-6


def build_dc_lines(
    case: Case, buses: Buses, live: Flags, units: Generators, notes: list[str]
) -> DcLines:
    """`live` says which buses are in service. An end at no known bus is put at the first one."""
    place: dict[float, int] = {number: row for row, number in enumerate(buses.number.tolist())}
    transfers = case.transfers
    ends = [(place.get(each.from_bus, 0), place.get(each.to_bus, 0)) for each in transfers]
    start, end = np.array(ends, np.int64).reshape(-1, 2).T.copy()
    power_mw = np.array([(each.from_mw, each.to_mw) for each in transfers]).reshape(-1, 2)
    is_finite = (np.abs(power_mw) < LARGEST).all(axis=1)
    from_mw, to_mw = np.where(is_finite, power_mw.T, 0.0).copy()
    running = np.array([each.in_service for each in transfers], np.bool_)
    faults: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(running).tolist():
        if fault := _fault(transfers[row], place, live, is_finite[row]):
            faults[fault].append(row)
    for fault, rows in faults.items():
        running[rows] = False
        notes.append(f"{dc_lines_named(_marked(rows, running))} {fault}: taken out of service.")
    names = label_column(case.labels, "dcline_name", len(transfers), notes)
    running &= ~_doubled(DcLines(start, end, running, from_mw, to_mw), units, notes)
    if (gaining := running & (to_mw > from_mw + _ROUNDING_MW)).any():
        notes.append(
            f"Negative losses on {dc_lines_named(gaining)}: used as they are."
            " If the power flows from the second bus to the first, swap the ends in the case."
        )
    return DcLines(start, end, running, from_mw, to_mw, names)


def _fault(transfer: Transfer, place: dict[float, int], live: Flags, is_finite: bool) -> str:
    if transfer.fault:
        return transfer.fault
    if transfer.from_bus not in place or transfer.to_bus not in place:
        return "at a bus that the case does not have"
    if not is_finite:
        return "with a set point or losses that cannot be worked out"
    if transfer.from_bus == transfer.to_bus:
        return "from a bus to itself"
    is_live = live[place[transfer.from_bus]] and live[place[transfer.to_bus]]
    return "" if is_live else "at an isolated bus"


def _doubled(lines: DcLines, units: Generators, notes: list[str]) -> Flags:
    """The lines whose power a pair of dummy generators, one at each end, already moves."""
    free: dict[int, list[int]] = defaultdict(list)
    for unit in np.flatnonzero(units.output_mw).tolist():
        free[units.bus[unit]].append(unit)

    def stand_in(bus: int, output_mw: float) -> int | None:
        gaps_mw = np.abs(units.output_mw[free[bus]] - output_mw)
        is_near = gaps_mw.min(initial=np.inf) <= _STAND_IN_TOLERANCE * abs(output_mw)
        return free[bus][gaps_mw.argmin()] if is_near else None

    rows, dummies = [], []
    for row in np.flatnonzero(lines.in_service & (lines.from_mw * lines.to_mw > 0)).tolist():
        start, end = lines.from_bus[row], lines.to_bus[row]
        first, second = stand_in(start, -lines.from_mw[row]), stand_in(end, lines.to_mw[row])
        if first is not None and second is not None:
            free[start].remove(first)
            free[end].remove(second)
            rows.append(row)
            dummies += [first, second]
    doubled = _marked(rows, lines.in_service)
    if rows:
        notes.append(
            f"The power of {dc_lines_named(doubled)} is also given as the output of"
            f" {generators_named(_marked(dummies, units.in_service))}. So that it counts once, each"
            " such line is taken out of service. To study the line, switch its generators off."
        )
    return doubled


def _marked(rows: list[int], like: Flags) -> Flags:
    return np.isin(np.arange(len(like)), rows)
