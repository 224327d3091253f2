"""A PowerWorld .aux file as a case: powerio's network, with what it drops or misreads put right."""

from collections.abc import Mapping
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.entries import Entry, paired
from rcrisk_cli.formats.from_powerio import (
    Record,
    bus_records,
    coordinates,
    cost_table,
    lined_table,
    parse,
)
from rcrisk_cli.formats.powerworld.costs import cost
from rcrisk_cli.formats.powerworld.entries import Aux, read_entries
from rcrisk_cli.formats.tables import ISOLATED, Case
from rcrisk_cli.formats.unstated import drop_unstated_limits, drop_unstated_ratings

_LOAD_PARTS = ("LoadSMW", "LoadIMW", "LoadZMW")
# An object needs one of these. Without, it only changes an object of some other file.
_REQUIRED = {"Gen": ("GenMWMax",), "Load": (*_LOAD_PARTS, "LoadMW"), "Branch": ("LineX", "LineX:1")}
_TRANSFORMER_FIELDS = ("LineX:1", "LineTap:1", "XFMVABase")


def read_powerworld(text: str, name: str) -> Case:
    file = read_entries(text, name)
    if not file["Bus"]:
        raise InputError(
            f"{name} has no Bus data. Save the whole case as an auxiliary file, and not only"
            " its contingencies or changes."
        )
    network = parse("\n".join(file.lines), "powerworld", name)
    _check_required(file)
    notes: list[str] = []
    base_mva, buses = _base_mva(file, network, notes), _buses(file, network)
    generators = [
        unit | {"cost": cost(entry, unit["pmax"])}
        for unit, entry in paired(network.generators, file["Gen"], name)
    ]
    drop_unstated_limits(generators, "MWMin", notes)
    branches = [
        _branch(branch, entry, buses, base_mva)
        for branch, entry in paired(network.branches, file["Branch"], name)
    ]
    drop_unstated_ratings(branches, notes)
    costs, bus_rows = cost_table(name, generators, notes), list(buses.values())
    return Case(
        base_mva,
        lined_table(name, "bus", bus_rows),
        lined_table(name, "gen", generators),
        lined_table(name, "branch", branches),
        costs,
        circuits=[entry.text("LineCircuit", "1") for entry in file["Branch"]],
        coordinates=coordinates(bus_rows),
        labels={
            "bus_name": [entry.text("BusName") for entry in file["Bus"]],
            "gen_id": [entry.text("GenID", "1") for entry in file["Gen"]],
        },
        notes=[*notes, *file.notes()],
        transformers=[branch["is_transformer"] for branch in branches],
    )


def _check_required(file: Aux) -> None:
    for kind, names in _REQUIRED.items():
        for entry in file[kind]:
            if not any(name in entry.fields for name in names):
                raise entry.error(
                    f"has no {names[0]}. Add it, or give the record the same key fields as the one"
                    " that it belongs to"
                )


def _base_mva(file: Aux, network: Any, notes: list[str]) -> float:
    """powerio knows only the base that its own writer leaves in a comment, or else takes 100."""
    for option in reversed(file["Sim_Solution_Options_Value"]):
        if option.text("VariableName").lower() == "mvabase":
            return option.scale("ValueField", 0)
    if not any(line.startswith("// baseMVA ") for line in file.lines):
        notes.append("The file has no MVABase among its solution options: 100 MVA is used.")
    return float(network.base_mva)


def _buses(file: Aux, network: Any) -> dict[int, Record]:
    places = {entry.text("SubNum"): _place(entry) for entry in file["Substation"]}
    buses = {}
    for bus, entry in paired(bus_records(network), file["Bus"], file.name):
        bus["load"] += entry.number("BusG:1")
        own = _place(entry) or _place(entry, ":1")  # which is its substation's
        bus["place"] = own or places.get(entry.text("SubNum")) or (0.0, 0.0)
        if entry.text("BusStatus").upper() == "DISCONNECTED":
            bus["type"] = ISOLATED
        buses[bus["id"]] = bus
    for load, entry in paired(network.loads, file["Load"], file.name):
        if load["in_service"]:
            buses[load["bus"]]["load"] += _net_load_mw(entry) - load["p"]
    return buses


def _place(entry: Entry, location: str = "") -> tuple[float, float] | None:
    place = entry.number(f"Longitude{location}"), entry.number(f"Latitude{location}")
    return place if any(place) else None


def _net_load_mw(entry: Entry) -> float:
    """LoadMW is a result at the solved voltage, so it counts only where the parts are not given."""
    parts = [name for name in _LOAD_PARTS if name in entry.fields] or ["LoadMW"]
    is_generating = entry.text("DistStatus", "Closed").upper() not in ("OPEN", "0")
    return sum(map(entry.number, parts)) - entry.number("DistMWInput") * is_generating


def _branch(branch: Record, entry: Entry, buses: Mapping[int, Record], base_mva: float) -> Record:
    """powerio takes values on a transformer's own base for values on the system's."""
    start, end = buses[branch["from_id"]], buses[branch["to_id"]]
    x, tap = entry.number("LineX"), entry.scale("LineTap", 0)
    to_ratio = entry.scale("XFFixedTap:1") * entry.ratio("XFNominalKV:1", end["base_kv"])
    if "LineX" not in entry.fields:
        x = entry.number("LineX:1") * base_mva / entry.scale("XFMVABase", base_mva) * to_ratio**2
    if not tap:
        # The moving tap is at the first end, where its step away from 1 adds to the fixed one.
        from_tap = entry.scale("XFFixedTap") + entry.scale("LineTap:1") - 1
        if from_tap <= 0:
            raise entry.error("has taps that add up to no ratio. Give them values near 1")
        tap = from_tap * entry.ratio("XFNominalKV", start["base_kv"]) / to_ratio
    if entry.text("SeriesCapStatus").upper() in ("YES", "BYPASSED"):
        x = 0.0
    kind = entry.text("BranchDeviceType").upper()
    is_transformer = "TRANSFORMER" in kind or entry.text("LineXfmr").upper() == "YES"
    is_transformer |= not kind and any(name in entry.fields for name in _TRANSFORMER_FIELDS)
    is_transformer |= tap != 1 or branch["shift"] != 0
    return branch | {"x": x, "tap": tap, "is_transformer": is_transformer}
