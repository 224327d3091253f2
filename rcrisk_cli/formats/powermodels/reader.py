"""PowerModels' network data as a case. powerio converts its units and its costs."""

import json
from typing import Any

import numpy as np

from rcrisk_cli.formats.from_powerio import (
    Record,
    bus_records,
    coordinates,
    cost_table,
    parse,
    table,
)
from rcrisk_cli.formats.powermodels.document import Document, read_document
from rcrisk_cli.formats.tables import Case, Transfer
from rcrisk_cli.grid.phrases import counted

_RAMP_AGC = 6  # its place among a generator's `caps`
_NOT_FOR_POWERIO = ("name", "bus_name", "source_id")
# Where a `source_id` from PSS/E has the circuit or the machine's id, by the kind and its length.
_IDS = {("branch", 4): 3, ("transformer", 6): 4, ("generator", 3): 2}


def read_powermodels(text: str, name: str) -> Case:
    document = read_document(text, name)
    given, notes = document.components, document.notes
    network = _converted(document, name)
    buses = [
        bus | {"place": (row.get("lon", 0), row.get("lat", 0))}
        for bus, row in zip(bus_records(network), given["bus"], strict=True)
    ]
    generators = [unit | {"ramp": unit["caps"][_RAMP_AGC] or 0} for unit in network.generators]
    sources = [*given["branch"], *given["switch"]]
    branches = [*network.branches, *_switches(network, given["switch"], notes)]
    limits_deg = [
        [branch[end] if end in row else np.nan for end in ("angmin", "angmax")]
        for branch, row in zip(branches, sources, strict=True)
    ]
    circuits = [_source_id(row) for row in sources]
    costs = cost_table(name, generators, notes)
    return Case(
        network.base_mva,
        table(name, "bus", buses),
        table(name, "gen", generators),
        table(name, "branch", branches),
        costs,
        transfers=[_transfer(line) for line in network.hvdc],
        circuits=circuits if all(circuits) else None,
        coordinates=coordinates(buses),
        labels={
            "bus_name": [row.get("name", row.get("bus_name")) for row in given["bus"]],
            "gen_name": [row.get("name") for row in given["gen"]],
            "gen_id": [_source_id(row) for row in given["gen"]],
            "branch_name": [row.get("name") for row in sources],
            "dcline_name": [row.get("name") for row in given["dcline"]],
        },
        notes=notes,
        transformers=[_is_transformer(row) for row in sources],
        angle_limits_deg=np.array(limits_deg, np.float64).reshape(-1, 2),
    )


def _converted(document: Document, name: str) -> Any:
    def restated(kind: str, row: Record, place: int) -> Record:
        fields = {field: value for field, value in row.items() if field not in _NOT_FOR_POWERIO}
        if kind == "bus":
            fields.setdefault("bus_i", row["index"])
        # powerio drops the tap of a branch that is not marked as a transformer.
        return fields | {"index": place} | ({"transformer": True} if kind == "branch" else {})

    tables = {
        kind: {place: restated(kind, row, place) for place, row in enumerate(rows, 1)}
        for kind, rows in document.components.items()
    }
    return parse(json.dumps(document.settings | tables), "powermodels-json", name)


def _switches(network: Any, rows: list[Record], notes: list[str]) -> list[Record]:
    """A switch carries power if it is closed and in service. powerio looks at only one of those."""
    if rows:
        notes.append(
            f"{counted(len(rows), 'switch')}: read as branches with no reactance, numbered last."
        )
    return [
        switch
        | {
            "in_service": row.get("state", True) and row.get("status", True),
            "rate_a": switch["thermal_rating"] or 0,
        }
        for switch, row in zip(network.switches, rows, strict=True)
    ]


def _is_transformer(row: Record) -> bool:
    return bool(row.get("transformer") or row.get("tap", 1) not in (0, 1) or row.get("shift"))


def _transfer(line: Record) -> Transfer:
    """As in PowerModels' own equations, the losses decide what arrives, and `pt` does not."""
    # powerio gives a number that has overflowed as text.
    from_mw, fixed_mw, share = (float(line[key]) for key in ("pf", "loss0", "loss1"))
    to_mw = from_mw - fixed_mw - share * from_mw
    return Transfer(line["from"], line["to"], line["in_service"], from_mw, to_mw)


def _source_id(row: Record) -> str:
    parts = row.get("source_id")
    if not (isinstance(parts, list) and parts and isinstance(parts[0], str)):
        return ""
    place = _IDS.get((parts[0], len(parts)))
    text = parts[place] if place else None
    return text.strip() if isinstance(text, str) and text.isprintable() and len(text) < 9 else ""
