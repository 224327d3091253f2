"""What powerio makes of the records: each bus's load, and transformers on the system base."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from rcrisk_cli.formats.from_powerio import parse
from rcrisk_cli.formats.psse.layouts import BUS, LOAD, SHUNT, TRANSFORMER
from rcrisk_cli.formats.psse.records import Raw, Record

Row = dict[str, float | str]

_WHOLE = {"IBUS", "JBUS", "KBUS", "IDE", "AREA", "STAT", "CW", "CZ", "DGENM"}
_BUS = {"IBUS": 0, "BASKV": 0, "IDE": 1}
_LOAD = {"IBUS": 0, "STAT": 1} | dict.fromkeys(("PL", "IP", "YP", "DGENP", "DGENM"), 0)
_SHUNT = {"IBUS": 0, "STAT": 1, "GL": 0}
_ENDS = ("IBUS", "JBUS", "KBUS")


def converted(raw: Raw) -> Any:
    """powerio's network of the buses, loads, shunts and transformers, which it gets as RAWX."""
    # Until version 30, a shunt is part of its bus's record.
    shunts = [*raw.sections[SHUNT], *(bus for bus in raw.sections[BUS] if bus.value("GL"))]
    # A blank area is area 1, unless the case has no areas at all.
    bus_defaults = _BUS | {"AREA": any(bus.text("AREA") for bus in raw.sections[BUS])}
    network = {
        "caseid": {"fields": ["ic", "sbase", "rev"], "data": [0, raw.base_mva, 35]},
        "bus": _table(_row(record, bus_defaults) for record in raw.sections[BUS]),
        "load": _table(_row(record, _LOAD) for record in raw.sections[LOAD]),
        "fixshunt": _table(_row(record, _SHUNT) for record in shunts),
        "transformer": _table(_transformers(raw)),
    }
    tables = {key: table for key, table in network.items() if table["data"]}
    return parse(json.dumps({"network": tables}), "psse-rawx", raw.name)


def _table(rows: Iterable[Row]) -> dict[str, Any]:
    names: Iterable[str] = ()
    data = []
    for row in rows:
        names = row
        data.append(list(row.values()))
    return {"fields": [name.lower() for name in names], "data": data}


def _row(record: Record, defaults: dict[str, Any]) -> Row:
    """powerio does not know all of PSS/E's defaults, so every field is given."""
    row: Row = {}
    for name, default in defaults.items():
        value = record.bus(name) if name in _ENDS else record.value(name, default)
        row[name] = int(value) if name in _WHOLE else value
    return row


def _transformers(raw: Raw) -> Iterator[Row]:
    for record in raw.sections[TRANSFORMER]:
        defaults: dict[str, float] = dict.fromkeys(_ENDS, 0) | {"CW": 1, "CZ": 1, "STAT": 1}
        for pair in ("1_2", "2_3", "3_1"):
            defaults |= {f"R{pair}": 0, f"X{pair}": 0, f"SBASE{pair}": raw.base_mva}
        for number, end in enumerate(_ENDS, 1):
            bus = raw.buses.get(record.bus(end))
            is_in_kv = record.value("CW") == 2
            defaults[f"WINDV{number}"] = bus.value("BASKV") if bus and is_in_kv else 1.0
            defaults |= {f"NOMV{number}": 0, f"ANG{number}": 0}
            defaults |= {f"WDG{number}RATE1": 0, f"WDG{number}RATE2": 0}
        yield _row(record, defaults)
