"""Grids saved by pandapower.to_json. powerio brings their branches to per-unit values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rcrisk_cli.formats.build import build_network
from rcrisk_cli.formats.from_powerio import Record, bus_records, parse, table
from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.pandapower.branches import Circuit, circuits, is_only_a_base
from rcrisk_cli.formats.pandapower.buses import Busbars, coordinates, loads
from rcrisk_cli.formats.pandapower.characteristics import Characteristics
from rcrisk_cli.formats.pandapower.dc_lines import transfer
from rcrisk_cli.formats.pandapower.fields import field_notes
from rcrisk_cli.formats.pandapower.frames import Frames, Row, document
from rcrisk_cli.formats.pandapower.slacks import slack_outputs_mw
from rcrisk_cli.formats.pandapower.units import costs, generators, slack_angles_deg
from rcrisk_cli.formats.tables import LARGEST, Case
from rcrisk_cli.grid.phrases import named

_BASE_MVA = 100.0


def read_pandapower(text: str, name: str) -> Case:
    frames = Frames(text, name)
    busbars, steps = Busbars(frames), Characteristics(frames)
    found = circuits(frames, busbars, steps)
    plain = _plain_grid(busbars, found, loads(frames, busbars, steps))
    network = parse(plain, "pandapower-json", name)
    buses, kept = bus_records(network), busbars.kept()
    for bus, row in zip(buses, kept, strict=True):
        bus.update(id=row.label, area=_area(row))
    units, dc_lines = generators(frames, busbars, {}), frames.rows("dcline")
    case = Case(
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
        external_grids=[unit["is_grid"] for unit in units],
        fixed_units=[unit["is_fixed"] for unit in units],
    )
    slack_mw = slack_outputs_mw(build_network(case), slack_angles_deg(frames))
    return replace(case, gen=table(name, "gen", generators(frames, busbars, slack_mw)))


def _area(bus: Row) -> float:
    """pandapower has only zones, which may be names."""
    zone = bus.cells.get("zone")
    return zone if isinstance(zone, int | float) and 0 <= zone < LARGEST and zone % 1 == 0 else 1


def _plain_grid(buses: Busbars, found: list[Circuit], demands: list[Record]) -> str:
    tables = {
        kind: dict(enumerate(circuit.cells for circuit in found if circuit.table == kind))
        for kind in ("line", "trafo")
    }
    tables["load"] = dict(enumerate(demands))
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
        yield record | ends | dict(zip(("rate_a", "rate_b"), circuit.ratings_mw, strict=True))


def _notes(frames: Frames, buses: Busbars, found: list[Circuit]) -> list[str]:
    notes = buses.notes() + star_notes([star.label for star in buses.stars])
    if any(circuit.copies > 1 for circuit in found):
        notes.append(
            "Elements with `parallel` above 1: each circuit is a branch of its own, and those"
            " after the first are numbered last."
        )
    impedances = [row for row in frames.rows("impedance") if row.in_service]
    if bases := [row.label for row in impedances if is_only_a_base(row, frames)]:
        notes.append(
            f"{named('impedance', bases)} with the grid's own sn_mva, which is a base and no"
            " rating: taken as unrated. Set its max_loading_percent to make that a rating."
        )
    return [*notes, *field_notes(frames)]
