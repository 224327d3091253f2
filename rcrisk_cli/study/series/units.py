"""Which unit or DC line each column of a table is for."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import nearest, quoted
from rcrisk_cli.files.tables import header_key
from rcrisk_cli.grid.components import Kind, locate
from rcrisk_cli.grid.naming import describe, fitting, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, named
from rcrisk_cli.study.series.loads import isolated_buses
from rcrisk_cli.study.series.table import TimeTable

_METERED_MW = 1.0  # an idle unit's meter may read this far below 0
_PER_UNIT_ABOVE_MW = 5  # a unit this large that never gives more than 1 is likely in per unit


class Columns(NamedTuple):
    rows: Ints  # of Generators or DcLines
    values_mw: Floats


def available_columns(
    tables: list[TimeTable], network: Network, snapshots: int, notes: list[str]
) -> Columns:
    for table in tables:
        if (negative := table.values_mw < -_METERED_MW).any():
            row, column = np.argwhere(negative)[0].tolist()
            raise table.error(
                row,
                f"{quoted(table.headers[column])} is {table.values_mw[row, column]:g}, but what a"
                " unit can give is 0 or more. Correct it, or move the table to snapshots.output.",
            )
        if (table.values_mw < 0).any():
            notes.append(f"{table.name}: Values a little below 0 are taken as 0.")
    found = _matched(tables, network, [Kind.GENERATOR], lambda _: False, notes)
    rows, values_mw = _stacked(found, network, Kind.GENERATOR, snapshots)
    peak_mw = values_mw.max(axis=0)
    is_large = network.generators.pmax_mw[rows] > _PER_UNIT_ABOVE_MW
    if (is_large & (peak_mw > 0)).any() and peak_mw.max() <= 1:
        notes.append(
            "No available output is above 1. The values are read as MW: if they are shares of"
            " Pmax, multiply them by it."
        )
    return Columns(rows, values_mw.clip(0, out=values_mw))


def output_columns(
    tables: list[TimeTable],
    network: Network,
    snapshots: int,
    is_ignored_line: Callable[[str], bool],
    notes: list[str],
) -> tuple[Columns, Columns]:
    """Those of units, and those of DC lines."""
    found = _matched(tables, network, [Kind.GENERATOR, Kind.DC_LINE], is_ignored_line, notes)
    return (
        _stacked(found, network, Kind.GENERATOR, snapshots),
        _stacked(found, network, Kind.DC_LINE, snapshots),
    )


def _stacked(found: dict[int, Floats], network: Network, kind: Kind, snapshots: int) -> Columns:
    components = sorted(each for each in found if locate(network, each)[0] is kind)
    values_mw = np.empty((snapshots, len(components)))
    for place, component in enumerate(components):
        values_mw[:, place] = found[component]
    return Columns(np.array(components, np.int64) - kind.first(network), values_mw)


def _matched(
    tables: list[TimeTable],
    network: Network,
    kinds: list[Kind],
    is_ignored_line: Callable[[str], bool],
    notes: list[str],
) -> dict[int, Floats]:
    """The values of each component that can run."""
    found: dict[int, Floats] = {}
    sources: dict[int, str] = {}
    is_isolated = isolated_buses(network)
    for table in tables:
        left_out: dict[str, list[str]] = {}
        for header, values_mw in zip(table.headers, table.values_mw.T, strict=True):
            where = f"{table.name}: the column {quoted(header)}"
            fits = _fitting(network, header, kinds)
            if not fits and header_key(header) in ("total", "sum"):
                reason = "of totals"
            elif not fits and is_ignored_line(header):
                reason = "for DC lines, which the study ignores"
            elif len(fits) != 1:
                raise InputError(f"{where} {' '.join(_fault(network, header, fits, kinds))}")
            elif fits[0] in sources:
                raise InputError(
                    f"{where} is for {describe(network, fits[0])}, and so is {sources[fits[0]]}."
                    " Remove one of them."
                )
            else:
                sources[fits[0]] = f"{quoted(header)} in {table.name}"
                kind, row = locate(network, fits[0])
                if kind is Kind.GENERATOR and is_isolated[network.generators.bus[row]]:
                    reason = "for units at isolated buses"
                elif kind is Kind.DC_LINE and not network.dc_lines.in_service[row]:
                    reason = "for DC lines that are out of service in the case"
                else:
                    # A header "316-113" gives the flow from 316, whichever end the case has first.
                    found[fits[0]] = (
                        -values_mw if _is_reversed(network, header, fits[0]) else values_mw
                    )
                    continue
            left_out.setdefault(reason, []).append(quoted(header))
        if number := next(filter(str.isdecimal, table.headers), None):
            notes.append(
                f"{table.name}: A header such as {number} is read as the unit g{number}, not as a"
                " bus."
            )
        notes += [
            f"{table.name}: Left out {named('column', headers)} {reason}."
            for reason, headers in left_out.items()
        ]
    return found


def _fitting(network: Network, header: str, kinds: list[Kind]) -> list[int]:
    """A whole number is a unit's row, as wherever only a unit can be meant."""
    return fitting(network, f"g{header}" if header.isdecimal() else header, kinds)


def _is_reversed(network: Network, header: str, component: int) -> bool:
    kind, row = locate(network, component)
    if kind is not Kind.DC_LINE:
        return False
    lines, buses = network.dc_lines, network.buses
    start, end = lines.from_bus[row], lines.to_bus[row]
    key = name_key(header)
    spellings = [
        [name_key(str(each[bus] or buses.number[bus])) for bus in (start, end)]
        for each in (buses.number, buses.name, buses.alias)
    ]
    forward = {name_key(lines.name[row]), *(f"{a}-{b}" for a, b in spellings)}
    return key not in forward and any(key == f"{b}-{a}" for a, b in spellings)


def _fault(network: Network, header: str, fits: list[int], kinds: list[Kind]) -> Iterator[str]:
    if fits:
        yield f"fits several components: {listed([describe(network, each) for each in fits])}."
        yield "Head it with a label such as g12."
        return
    wanted = " or ".join(kind.noun for kind in kinds)
    if not header.isdecimal() and (others := fitting(network, header)):
        yield f"is {describe(network, others[0])}, not a {wanted}. Remove the column."
        return
    names = [name for name in network.generators.name.tolist() if name]
    yield f"is no {wanted} of the case."
    if meant := nearest(header, names, 0.8):
        yield f"Did you mean {quoted(meant)}?"
    yield f"Remove it, or head it with a name or a label from g1 to g{len(network.generators)}."
    if not names:
        yield "The case has no names for its units: a table in failure_rates.file can give them."
