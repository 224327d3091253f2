"""Which buses each column of load is for, and each bus's share of it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import nearest, quoted
from rcrisk_cli.files.tables import header_key
from rcrisk_cli.grid.naming import circuit_key, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, megawatts, named
from rcrisk_cli.study.series.table import TimeTable

_PREFIXES = {"area": "area|region", "zone": "zone", "bus": "bus|node"}
_LOAD = re.compile(r"^(?:load|demand|pd?)[\s_:.-]+|[\s_:.-]+(?:load|demand)$")
_TOTAL = re.compile(r"total|sum|system|load|demand|all|value|[kmg]w|pd?")
_NO_LOAD_MW = 1e-6
_LIKELY_PEAK = (0.1, 3)  # times the case's load

Groups = dict[str, list[int]]  # the buses under each spelling


class Loads(NamedTuple):
    load_mw: Floats
    load_column: Ints
    load_share: Floats


class _Column(NamedTuple):
    table: TimeTable
    place: int

    @property
    def header(self) -> str:
        return self.table.headers[self.place]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.table.name}: the column {quoted(self.header)} {problem}")


def isolated_buses(network: Network) -> Flags:
    """Those that nothing in service touches, and that have no load."""
    is_isolated: Flags = network.buses.load_mw == 0
    for links in (network.branches, network.dc_lines):
        is_isolated[links.from_bus[links.in_service]] = False
        is_isolated[links.to_bus[links.in_service]] = False
    is_isolated[network.generators.bus[network.generators.in_service]] = False
    return is_isolated


def groups_of(network: Network, way: str) -> list[Groups]:
    """Each spelling of the areas, zones or buses. One holds for a whole table."""
    buses = network.buses
    names = ("number", "name", "alias") if way == "bus" else (way,)
    spellings = []
    for column in (getattr(buses, name) for name in names):
        groups = defaultdict(list)
        for bus, spelling in enumerate(map(str, column.tolist())):
            if spelling:
                groups[_key(spelling)].append(bus)
        spellings.append(dict(groups))
    return spellings


def shared_loads(
    tables: list[TimeTable], network: Network, load_by: str | None, notes: list[str]
) -> Loads:
    columns = [_Column(table, at) for table in tables for at in range(len(table.headers))]
    way, members = _members(columns, network, load_by, notes)
    case_mw, is_isolated = network.buses.load_mw, isolated_buses(network)
    load_column, share = np.full(len(case_mw), NONE), np.zeros(len(case_mw))
    kept: list[_Column] = []
    totals: list[str] = []
    stranded: list[str] = []
    unloaded: list[str] = []
    for column, group in zip(columns, members, strict=True):
        buses = np.array([bus for bus in group or () if not is_isolated[bus]], np.int64)
        if not len(buses):
            (stranded if group else totals).append(quoted(column.header))
            continue
        if (other := load_column[buses[0]]) != NONE:
            raise column.error(
                f"is for the same {way} as {quoted(kept[other].header)} in"
                f" {kept[other].table.name}. Remove one of them."
            )
        own_mw = case_mw[buses]
        if own_mw.sum() > _NO_LOAD_MW or own_mw.max() <= 0 < -own_mw.sum():
            share[buses] = own_mw / own_mw.sum()
        else:
            share[buses] = 1 / len(buses)
            if len(buses) > 1 and column.table.values_mw[:, column.place].any():
                unloaded.append(quoted(column.header))
        load_column[buses] = len(kept)
        kept.append(column)
    if totals:
        notes.append(f"Left out {named('column', totals)} of total load, beside those by {way}.")
    if stranded:
        notes.append(f"Left out {named('column', stranded)} of load at isolated buses.")
    if unloaded:
        notes.append(
            f"The case has no net load in {named(way, unloaded)}, so the series' load there is"
            " shared equally among the buses."
        )
    if not kept:
        raise columns[0].error("is for isolated buses, like every other. Check the case.")
    load_mw = np.column_stack([each.table.values_mw[:, each.place] for each in kept])
    notes += _coverage_notes(network, way, load_mw, load_column)
    return Loads(load_mw, load_column, share)


def _coverage_notes(
    network: Network, way: str, load_mw: Floats, load_column: Ints
) -> Iterator[str]:
    buses = network.buses
    if (rest := (load_column == NONE) & (buses.load_mw != 0)).any():
        labels = {"area": buses.area, "zone": buses.zone}.get(way, buses.number)[rest]
        yield (
            f"The load has no column for {named(way, list(dict.fromkeys(labels.tolist())))}. The"
            f" case's {megawatts(buses.load_mw[rest].sum())} there is kept in every snapshot."
        )
    peak_mw, case_mw = load_mw.sum(axis=1).max(), buses.load_mw[load_column != NONE].sum()
    if case_mw > 0 and not _LIKELY_PEAK[0] <= peak_mw / case_mw <= _LIKELY_PEAK[1]:
        yield (
            f"The series' load peaks at {megawatts(peak_mw)}, where the case has"
            f" {megawatts(case_mw)}. Check that it is in MW, and that it is by {way}."
        )


def _key(text: str) -> str:
    return circuit_key(name_key(unicodedata.normalize("NFKC", text)))


def _is_total(header: str) -> bool:
    return not _TOTAL.sub("", header_key(header))


def _group(header: str, way: str, groups: Groups) -> list[int] | None:
    """Such as "1", "Area 1" or "load_area_1". A name that several buses have fits none."""
    bare = _LOAD.sub("", name_key(header))
    for text in (header, bare, re.sub(rf"^(?:{_PREFIXES[way]})[\s_:.#-]*", "", bare)):
        if found := groups.get(_key(text)):
            return found if way != "bus" or len(found) == 1 else None
    return None


def _members(
    columns: list[_Column], network: Network, load_by: str | None, notes: list[str]
) -> tuple[str, list[list[int] | None]]:
    """What the load is by, and the buses of each column. A total beside its parts has None."""
    everywhere = list(range(len(network.buses)))
    if load_by == "total":
        if len(columns) > 1:
            raise columns[1].error('is a second one, but load_by = "total" takes one. Remove it.')
        return "total", [everywhere]
    tried = [
        (way, groups, [_group(column.header, way, groups) for column in columns])
        for way in ([load_by] if load_by else _PREFIXES)
        for groups in groups_of(network, way)
    ]
    is_total = [_is_total(column.header) for column in columns]
    fits: dict[str, list[list[int] | None]] = {}
    for way, _, members in tried:
        if any(members) and all(
            each or total for each, total in zip(members, is_total, strict=True)
        ):
            fits.setdefault(way, members)
    if not fits and is_total == [True] and not load_by:
        return "total", [everywhere]
    if not fits:
        raise _unknown(columns, *max(tried, key=lambda each: sum(map(bool, each[2]))))
    loaded = set(np.flatnonzero(network.buses.load_mw).tolist())
    whole = {
        way: members
        for way, members in fits.items()
        if loaded <= {bus for group in members for bus in group or ()}
    }
    (way, members), *rivals = (whole or fits).items()
    if any(other != members for _, other in rivals):
        ways = list(whole or fits)
        raise InputError(
            f"{columns[0].table.name}: its columns ({listed([quoted(c.header) for c in columns])})"
            f" could be by {' or by '.join(ways)}. Say which, as in snapshots.load_by ="
            f' "{ways[0]}".'
        )
    if any(other != members for other in fits.values()):
        notes.append(
            f"The load is taken to be by {way}, since only then do its columns cover all of the"
            " case's load. snapshots.load_by can say otherwise."
        )
    return way, members


def _unknown(
    columns: list[_Column], way: str, groups: Groups, members: list[list[int] | None]
) -> InputError:
    strays = [column for column, group in zip(columns, members, strict=True) if not group]
    column = next((each for each in strays if not _is_total(each.header)), strays[0])
    if len(groups.get(_key(column.header), ())) > 1:
        return column.error("is the name of several buses. Head the columns with bus numbers.")
    meant = None if column.header.isdecimal() else nearest(column.header, groups, 0.8)
    known = (
        f"Did you mean {quoted(meant)}?" if meant else f"By {way} it has {listed(list(groups))}."
    )
    total = ' If it is the whole load, set snapshots.load_by = "total".' * (len(columns) == 1)
    what = way if any(members) else "area, zone or bus"
    return column.error(
        f"is no {what} of the case. {known if groups else f'It has no {way}s.'} Rename or remove"
        f" the column.{total}"
    )
