"""A PSLF .epc file as a case: powerio's network, with what powerio drops or misreads put right."""

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.entries import paired
from rcrisk_cli.formats.from_powerio import Record, bus_records, coordinates, lined_table, parse
from rcrisk_cli.formats.pslf import fields as epc
from rcrisk_cli.formats.pslf.branches import lines, transformers
from rcrisk_cli.formats.pslf.dc_lines import dc_lines
from rcrisk_cli.formats.pslf.entries import read_entries
from rcrisk_cli.formats.tables import ISOLATED, Case
from rcrisk_cli.formats.unstated import drop_unstated_limits, drop_unstated_ratings

# A record that stops before these would be read as one with no power.
_REQUIRED = {epc.LOAD: "mw", epc.GENERATOR: "pmax"}


def read_pslf(text: str, name: str) -> Case:
    file = read_entries(text, name)
    sections = file.sections
    if not sections[epc.BUS]:
        raise InputError(f"{name}: the case has no buses. Check that it is the right file.")
    for section, field in _REQUIRED.items():
        for entry in (entry for entry in sections[section] if field not in entry.fields):
            raise entry.error(f"has no {field}. Give it all its fields")
    network = parse("\n".join(file.lines), "pslf", name)
    buses: dict[float, Record] = {}
    for bus, entry in paired(bus_records(network), sections[epc.BUS], name):
        bus["name"] = entry.text("name")
        bus["type"] = ISOLATED if abs(entry.number("ty")) == ISOLATED else 1
        bus["place"] = entry.number("longitude"), entry.number("latitude")
        buses[bus["id"]] = bus
    notes: list[str] = []
    generators = [unit for unit, _ in paired(network.generators, sections[epc.GENERATOR], name)]
    drop_unstated_limits(generators, "pmin", notes)
    base_mva = network.base_mva
    branches = lines(paired(network.branches, sections[epc.LINE], name), buses, base_mva, notes)
    branches += transformers(sections[epc.TRANSFORMER], buses, base_mva, notes)
    drop_unstated_ratings(branches, notes)
    transfers = dc_lines(sections[epc.DC_LINE], sections[epc.CONVERTER], notes)
    bus_rows = list(buses.values())
    return Case(
        base_mva,
        lined_table(name, "bus", bus_rows),
        lined_table(name, "gen", generators),
        lined_table(name, "branch", branches),
        transfers=transfers,
        circuits=[branch["circuit"] for branch in branches],
        coordinates=coordinates(bus_rows),
        labels={
            "bus_name": [bus["name"] for bus in bus_rows],
            "gen_name": [entry.text("long_id") for entry in sections[epc.GENERATOR]],
            "gen_id": [entry.text("id", "1") for entry in sections[epc.GENERATOR]],
            "branch_name": [branch["name"] for branch in branches],
            "dcline_name": [entry.text("long_id") for entry in sections[epc.DC_LINE]],
        },
        notes=[*notes, *file.notes()],
        transformers=[branch["is_transformer"] for branch in branches],
    )
