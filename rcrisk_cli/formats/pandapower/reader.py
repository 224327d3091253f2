"""Grids saved by pandapower.to_json. powerio brings their branches to per-unit values."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rcrisk_cli.formats.from_powerio import Record, bus_records, parse, table
from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.pandapower.branches import Circuit, circuits
from rcrisk_cli.formats.pandapower.buses import Busbars, coordinates, loads
from rcrisk_cli.formats.pandapower.dc_lines import transfer
from rcrisk_cli.formats.pandapower.frames import Frames, Row, document
from rcrisk_cli.formats.pandapower.units import costs, generators
from rcrisk_cli.formats.tables import ISOLATED, LARGEST, Case
from rcrisk_cli.grid.phrases import counted

_BASE_MVA = 100.0
_IGNORED = ("vsc", "vsc_stacked", "vsc_bipolar", "line_dc")


def read_pandapower(text: str, name: str) -> Case:
    frames = Frames(text, name)
    busbars = Busbars(frames)
    found = circuits(frames, busbars)
    network = parse(_plain_grid(frames, busbars, found), "pandapower-json", name)
    buses, kept = bus_records(network), busbars.kept()
    for bus, row in zip(buses, kept, strict=True):
        bus.update(id=row.label, area=_area(row))
    load_mw = sum(bus["load"] for bus in buses if bus["type"] != ISOLATED)
    units, dc_lines = generators(frames, busbars, load_mw), frames.rows("dcline")
    return Case(
        _BASE_MVA,
        table(name, "bus", buses),
        table(name, "gen", units),
        table(name, "branch", _branches(network, found)),
        costs(frames, name),
        transfers=[transfer(row, busbars) for row in dc_lines],
        coordinates=np.array(coordinates(frames, kept)),
        labels={
            "bus_name": [row.name for row in kept],
            "bus_alias": [row.cells.get("id") for row in kept],
            "bus_zone": [row.cells.get("zone") for row in kept],
            "gen_name": [unit["name"] for unit in units],
            "branch_name": [circuit.name for circuit in found],
            "dcline_name": [row.name for row in dc_lines],
        },
        notes=_notes(frames, busbars, found),
    )


def _area(bus: Row) -> float:
    """pandapower has only zones, which may be names."""
    zone = bus.cells.get("zone")
    return zone if isinstance(zone, int | float) and 0 <= zone < LARGEST and zone % 1 == 0 else 1


def _plain_grid(frames: Frames, buses: Busbars, found: list[Circuit]) -> str:
    tables = {
        kind: dict(enumerate(circuit.cells for circuit in found if circuit.table == kind))
        for kind in ("line", "trafo")
    }
    tables["load"] = dict(enumerate(loads(frames, buses)))
    tables["bus"] = {
        row.label: {"vn_kv": buses.kv(row.label), "in_service": row.in_service}
        for row in buses.kept()
    }
    return document(_BASE_MVA, tables)


def _branches(network: Any, found: list[Circuit]) -> Iterator[Record]:
    """powerio lists the lines and then the transformers, and counts buses from 1."""
    records, lines = network.branches, sum(circuit.table == "line" for circuit in found)
    queues = {"line": iter(records[:lines]), "trafo": iter(records[lines:])}
    for circuit in found:
        record = next(queues[circuit.table])
        ends = {end: record[end] - 1 for end in ("from_id", "to_id")}
        yield record | ends | {"rate_a": circuit.rating_mw}


def _notes(frames: Frames, buses: Busbars, found: list[Circuit]) -> list[str]:
    notes = buses.notes() + star_notes([star.label for star in buses.stars])
    if any(circuit.copies > 1 for circuit in found):
        notes.append(
            "Elements with `parallel` above 1: each circuit is a branch of its own, and those"
            " after the first are numbered last."
        )
    for kind in _IGNORED:
        if count := sum(row.in_service for row in frames.rows(kind)):
            notes.append(f"{counted(count, 'element')} in the {kind} table: ignored.")
    return notes
