"""PSS/E RAW files, versions 29 to 35, and the case that the records of RAW or RAWX describe."""

from collections.abc import Sequence

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.from_powerio import Record as Row
from rcrisk_cli.formats.from_powerio import bus_records, table
from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.psse.branches import branch_rows, three_winding
from rcrisk_cli.formats.psse.conversion import converted
from rcrisk_cli.formats.psse.dc_lines import dc_lines
from rcrisk_cli.formats.psse.layouts import GENERATOR, SWITCH
from rcrisk_cli.formats.psse.multi_section import join_sections
from rcrisk_cli.formats.psse.raw_file import read_records
from rcrisk_cli.formats.psse.records import Raw
from rcrisk_cli.formats.psse.substations import split_buses
from rcrisk_cli.formats.tables import ISOLATED, Case, Table
from rcrisk_cli.formats.unstated import UNSTATED_MW, drop_unstated_limits, drop_unstated_ratings
from rcrisk_cli.grid.phrases import branches_named, counted, generators_named, megawatts


def read_psse(text: str, name: str) -> Case:
    return case_from(read_records(text, name))


def case_from(raw: Raw) -> Case:
    if not raw.buses:
        raise InputError(f"{raw.name}: the case has no buses. Check that it is the right file.")
    first_star = int(max(raw.buses)) + 1
    stars = range(first_star, first_star + len(three_winding(raw)))
    origins = split_buses(raw, stars.stop)
    network = converted(raw)
    notes = [*raw.notes, *_reading_notes(raw, stars)]
    buses = _buses(raw, bus_records(network), stars)
    generators = _generators(raw, notes)
    links = list(dc_lines(raw))
    branches = list(branch_rows(raw, network, stars))
    drop_unstated_ratings(branches, notes)
    occupied = {number for number, bus in buses.items() if bus["load"]}
    occupied |= {unit["bus"] for unit in generators if unit["in_service"]}
    occupied |= {bus for _, link in links for bus in (link.from_bus, link.to_bus)}
    notes += join_sections(raw, branches, occupied, origins)
    _add_line_shunts(branches, buses, notes)
    return Case(
        raw.base_mva,
        _table(raw, "bus", list(buses.values())),
        _table(raw, "gen", generators),
        _table(raw, "branch", branches),
        transfers=[transfer for _, transfer in links],
        circuits=[branch["circuit"] for branch in branches],
        labels={
            "bus_name": [bus["name"] for bus in buses.values()],
            "gen_id": [record.text("MACHID", "1") for record in raw.sections[GENERATOR]],
            "branch_name": [branch["name"] for branch in branches],
            "dcline_name": [label for label, _ in links],
        },
        notes=[*notes, *raw.field_notes()],
    )


def _table(raw: Raw, kind: str, rows: Sequence[Row]) -> Table:
    return table(raw.name, kind, rows, [row["line"] for row in rows] if raw.has_lines else ())


def _reading_notes(raw: Raw, stars: range) -> list[str]:
    notes = star_notes(stars)
    if raw.holds_changes:
        notes.append(
            "The header marks the file as changes to another case (IC is 1): read as a whole case."
            " Check that it is one."
        )
    if switches := raw.sections[SWITCH]:
        notes.append(
            f"{counted(len(switches), 'switching device')}: read as branches, numbered last."
        )
    return notes


def _buses(raw: Raw, rows: list[Row], stars: range) -> dict[float, Row]:
    """By number: those of the file, the star points, and the parts of split buses."""
    buses: dict[float, Row] = {}
    for row in rows:
        record = raw.buses[row["id"]]
        buses[row["id"]] = row | {"name": record.text("NAME"), "line": record.line}
    parts = {number: buses.pop(number) for number in list(buses) if number >= stars.stop}
    for star, record in zip(stars, three_winding(raw), strict=True):
        first = buses.get(record.bus()) or parts[record.bus()]
        buses[star] = first | {"id": star, "type": 1, "load": 0, "name": "", "line": record.line}
    return buses | parts


def _generators(raw: Raw, notes: list[str]) -> list[Row]:
    rows, at_load_bus = [], []
    for record in raw.sections[GENERATOR]:
        output_mw, is_on = record.value("PG"), record.in_service
        pmax, pmin = record.value("PT", UNSTATED_MW), record.value("PB", -UNSTATED_MW)
        row = {"bus": record.bus(), "pg": output_mw, "in_service": is_on, "line": record.line}
        rows.append(row | {"pmax": pmax, "pmin": pmin})
        at_load_bus.append(is_on and raw.buses[record.bus()].value("IDE", 1) == 1)
    drop_unstated_limits(rows, "PB", notes)
    if any(at_load_bus):
        notes.append(
            f"{generators_named(np.array(at_load_bus))} in service at a load bus (type 1): kept"
            " running, though PSS/E would leave it out. Give the bus type 2, or the unit status 0."
        )
    return rows


def _add_line_shunts(branches: list[Row], buses: dict[float, Row], notes: list[str]) -> None:
    """Their conductance is load, as that of a fixed shunt is."""
    drawing, total_mw = np.zeros(len(branches), np.bool_), 0.0
    for row, branch in enumerate(branches):
        types = buses[branch["from_id"]]["type"], buses[branch["to_id"]]["type"]
        for bus, load_mw in branch["shunts"] if branch["in_service"] else ():
            if ISOLATED not in types:
                buses[bus]["load"] += load_mw
                drawing[row], total_mw = True, total_mw + load_mw
    if drawing.any():
        notes.append(
            f"Shunts at the ends of {branches_named(drawing)} draw {megawatts(total_mw)} (GI, GJ):"
            " counted as load at their buses, which stays when the line trips."
        )
