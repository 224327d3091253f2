"""The names and map coordinates of buses, from a user's table."""

from collections.abc import Set
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Layout, Row, Table, read_table
from rcrisk_cli.files.units import ANGLE, LENGTH, states_unit
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, named
from rcrisk_cli.study.bus_keys import Mention, choose_bus_key
from rcrisk_cli.study.key_columns import NUMBERED, name_in, spellings, with_ending

_DEGREES = "deg degrees dd"
_SPELLINGS = {
    "bus": spellings("bus bus_i node", NUMBERED),
    "id": spellings(f"{NUMBERED} i"),
    "bus_name": with_ending("bus node", "name"),
    "name": spellings("name label"),
    "substation": spellings("substation station sub", "name"),
    "longitude": spellings("longitude lon long lng bus_longitude substation_longitude", _DEGREES),
    "latitude": spellings("latitude lat bus_latitude substation_latitude", _DEGREES),
    "x": spellings("x easting coord_x", "coord coordinate m km"),
    "y": spellings("y northing coord_y", "coord coordinate m km"),
}
_NAMES = ("bus_name", "name", "substation")  # the first that the table has
_PAIRS = (("longitude", "latitude"), ("x", "y"))


def _is_complete(columns: Set[str]) -> bool:
    has_number, has_name = (not columns.isdisjoint(each) for each in (("bus", "id"), _NAMES))
    return has_number + has_name + any(set(pair) <= columns for pair in _PAIRS) >= 2


_LAYOUT = Layout(
    "bus table",
    _SPELLINGS,
    _is_complete,
    "It needs a column bus, and a column name or the columns latitude and longitude.",
    spare={"id", "name", "substation"},
    quantities={"longitude": ANGLE, "latitude": ANGLE, "x": LENGTH, "y": LENGTH},
)


def with_bus_table(path: Path, network: Network) -> Network:
    """The table's names replace the case's. Buses that it leaves out keep what they have."""
    table, buses = read_table(path, _LAYOUT), network.buses
    name_column = next((column for column in _NAMES if column in table.headers), "name")
    key_column = next((column for column in ("bus", "id") if column in table.headers), name_column)
    pair = _coordinate_columns(table)
    rows, notes = _rows_by_bus(table, network, key_column)
    if not pair:
        problems = _LAYOUT.unit_problems(table.other_headers, _LAYOUT.quantities)
        notes += [f"{table.name} gives no coordinates. {each}" for each in islice(problems, 1)]
    names, places = buses.name.tolist(), np.c_[buses.map_longitude, buses.map_latitude]
    for bus, row in rows.items():
        names[bus] = name_in(row, name_column) or names[bus]
        if pair and any(row.given(column) for column in pair):
            places[bus] = _coordinates(table, row, pair)
    if pair and (unplaced := np.isnan(places[:, 0])).any():
        notes.append(f"{table.name} has no coordinates for {named('bus', buses.number[unplaced])}.")
    elif len(rows) < len(buses):
        missing = np.delete(buses.number, list(rows))
        notes.append(f"{table.name} has no row for {named('bus', missing)}.")
    return replace(network, notes=(*network.notes, *notes)).with_buses(
        name=np.array(names, np.str_),
        # Other tables may know the buses by the case's names.
        alias=buses.alias if (buses.alias != "").any() else buses.name,
        map_longitude=places[:, 0].copy(),
        map_latitude=places[:, 1].copy(),
    )


def _coordinate_columns(table: Table) -> tuple[str, str] | None:
    for pair in _PAIRS:
        if set(pair) <= table.headers.keys():
            return pair
    for pair in _PAIRS:
        for column, other in (pair, pair[::-1]):
            if column in table.headers:
                problems = _LAYOUT.unit_problems(table.other_headers, [other])
                raise InputError(
                    f"{table.name} has the column {quoted(table.headers[column])}, but none for "
                    f"{other}. {next(problems, f'Head that column {other}.')}"
                )
    return None


def _rows_by_bus(table: Table, network: Network, column: str) -> tuple[dict[int, Row], list[str]]:
    mentions: list[Mention] = [(row, [column]) for row in table.rows]
    key, notes = choose_bus_key(table, network, mentions, lambda _: True)
    rows: dict[int, Row] = {}
    strangers = []
    for row in table.rows:
        if not row[column]:
            raise table.error(row, "it does not say which bus it is for. Enter one, or remove it.")
        if (place := key.place(row, [column])) is None:
            strangers.append(key.spelled(row, [column]))
        elif rows.setdefault(place[0], row).cells != row.cells:
            raise table.error(
                row,
                f"it is a duplicate: bus {key.spelled(row, [column])} already has a row (see row "
                f"{rows[place[0]].number}). Remove one.",
            )
    if not rows:
        raise InputError(
            f"{table.name} has {named('bus', strangers)}, and none is in the case, whose buses are "
            f"{listed(network.buses.number)}. Check that case.bus_table is for this grid."
        )
    if strangers:
        notes.append(f"{table.name} has {named('bus', strangers)} that the case does not have.")
    return rows, notes


def _coordinates(table: Table, row: Row, pair: tuple[str, str]) -> tuple[float, float]:
    """East, then north. An x and a y may be in any unit, and y is given that of x."""
    east, north = (table.signed_number(row, column, "°") for column in pair)
    if pair[0] == "x":
        has_units = all(states_unit(table.headers[column], LENGTH) for column in pair)
        return east, north * float(
            table.units["y"].scale / table.units["x"].scale if has_units else 1
        )
    east, north = table.converted(east, "longitude"), table.converted(north, "latitude")
    if abs(north) > 90 or not -180 <= east <= 360:
        are_swapped = abs(east) <= 90 and abs(north) <= 180
        fix = (
            "Swap the two headers" if are_swapped else "If they are not degrees, head them x and y"
        )
        raise table.error(
            row,
            f"latitude {north:g} and longitude {east:g} are not on the globe, where they go up to "
            f"90 and 180 either way. {fix}.",
        )
    return (east - 360 if east > 180 else east), north
