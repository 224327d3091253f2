"""The components of a PowerModels file, checked and in order.

powerio takes its default in place of any value of the wrong type, so it gets only checked ones.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.powermodels.fields import FALLBACKS, FIELDS, SECTIONS
from rcrisk_cli.formats.tables import LARGEST
from rcrisk_cli.grid.phrases import counted

_RESAVE = "Save the network data again with PowerModels.export_file."
_LABELS = ("name", "bus_name", "source_id")
_STATUSES = ("status", "gen_status", "br_status")
_FLAGS = (*_STATUSES, "state", "transformer")
_WHOLE = (
    *("index", "bus_i", "bus_type", "area", "model", "ncost"),
    *("load_bus", "shunt_bus", "gen_bus", "f_bus", "t_bus"),
)
_LIMITS = ("pmax", "pmin", "rate_a", "rate_b", "thermal_rating", "angmin", "angmax", "ramp_agc")
_REQUIRED = {
    "load": ("load_bus", "pd"),
    "shunt": ("shunt_bus",),
    "gen": ("gen_bus",),
    "branch": ("f_bus", "t_bus", "br_x"),
    "switch": ("f_bus", "t_bus"),
    "dcline": ("f_bus", "t_bus", "pf"),
}


@dataclass(frozen=True)
class Document:
    settings: Record  # baseMVA and per_unit
    components: dict[str, list[Record]]  # with only the fields that are used
    notes: list[str]


def read_document(text: str, name: str) -> Document:
    notes: list[str] = []
    data = _first_network(_loaded(text, name), notes)
    if not data.get("bus"):
        raise InputError(f"{name} has no `bus`, so it is not a PowerModels network. {_RESAVE}")
    if not isinstance(data.get("per_unit"), bool):
        raise InputError(
            f"{name} does not say what its units are. Set `per_unit` to true for per unit and"
            " radians, or to false for MW and degrees."
        )
    if not (isinstance(base := data.get("baseMVA"), float) and 1 / LARGEST < base < LARGEST):
        raise InputError(f"{name}: give `baseMVA` a positive number, usually 100.")
    components = {kind: _components(data.get(kind) or {}, kind, name, notes) for kind in SECTIONS}
    for key in (key for key in data if key not in SECTIONS):
        part = data[key]
        notes += FIELDS.notes(key, len(part) if isinstance(part, list | dict) else int(bool(part)))
    return Document({"baseMVA": base, "per_unit": data["per_unit"]}, components, notes)


def _loaded(text: str, name: str) -> Record:
    def distinct(pairs: list[tuple[str, Any]]) -> Record:
        found: Record = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{name} repeats the key {quoted(key)}. Give each its own.")
            found[key] = value
        return found

    try:
        data = json.loads(text, parse_int=float, object_pairs_hook=distinct, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg.lower()}). {_RESAVE}"
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a case. {_RESAVE}") from None
    return data if isinstance(data, dict) else {}


def _first_network(data: Record, notes: list[str]) -> Record:
    networks = data.get("nw")
    if not (networks and isinstance(networks, dict)):
        return data
    first = min(networks, key=lambda key: (len(key), key))
    if len(networks) > 1:
        notes.append(
            f"The file has {counted(len(networks), 'network')}: only the first, {quoted(first)},"
            " is read."
        )
    return data | networks[first] if isinstance(networks[first], dict) else data


def _components(table: object, kind: str, name: str, notes: list[str]) -> list[Record]:
    if not (isinstance(table, dict) and all(isinstance(row, dict) for row in table.values())):
        raise InputError(f"{name}: `{kind}` must hold an object for each component. {_RESAVE}")
    rows = [dict(_checked(row, key, kind, name)) for key, row in table.items()]
    rows.sort(key=lambda row: row["index"])
    columns = defaultdict(list)
    for row in (row for row in table.values() if all(row.get(each, 1) for each in _STATUSES)):
        for field, value in row.items():
            if not (field in FALLBACKS and row.get(FALLBACKS[field])):
                columns[field].append(any(value) if isinstance(value, list) else value)
    notes += FIELDS.notes(kind, len(rows), columns)
    if kind in ("gen", "branch") and any(row["index"] != at for at, row in enumerate(rows, 1)):
        notes.append(
            f"The `{kind}` indexes do not run from 1 without a gap: each {SECTIONS[kind].noun} is"
            " numbered by its place in their order."
        )
    return rows


def _checked(row: Record, key: str, kind: str, name: str) -> Iterator[tuple[str, Any]]:
    """A null is a field that is not given. So is an infinite limit, which JSON cannot hold."""
    given = {field: value for field, value in row.items() if value is not None}
    if key.isdecimal():
        given.setdefault("index", float(key))
    place = f"{name}: {SECTIONS[kind].noun} {quoted(key)}"
    for field in ("index", *_REQUIRED.get(kind, ()), *(["model"] if "cost" in given else ())):
        if field not in given:
            raise InputError(f"{place} has no `{field}`. Give it one.")
    for field in (field for field in SECTIONS[kind].used.split() if field in given):
        value = given[field]
        if field in _LIMITS and value in (math.inf, -math.inf):
            continue
        if wanted := _wanted(field, value):
            shown = quoted(f"{value:g}" if isinstance(value, float) else str(value)[:80])
            raise InputError(f"{place} has {shown} for `{field}`. Give it {wanted}.")
        yield field, bool(value) if field in _FLAGS else int(value) if field in _WHOLE else value


def _wanted(field: str, value: Any) -> str:
    """What the field needs, if it has something else."""
    if field in _LABELS:
        return ""
    if field in _FLAGS:
        return "" if value in (0, 1) else "0 or 1"
    if field == "cost":
        is_list = isinstance(value, list) and all(map(_is_number, value))
        return "" if is_list else "a list of numbers"
    if field in _WHOLE:
        is_whole = _is_number(value) and value.is_integer() and 0 <= value < LARGEST
        return "" if is_whole else "a whole number"
    return "" if _is_number(value) else "one number"


def _is_number(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)
