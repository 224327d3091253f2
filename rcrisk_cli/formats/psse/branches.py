"""The branches of a PSS/E case, in the order in which they are numbered."""

from collections.abc import Iterator
from typing import Any

from rcrisk_cli.formats.from_powerio import Record as Row
from rcrisk_cli.formats.psse.layouts import BRANCH, SWITCH, TRANSFORMER
from rcrisk_cli.formats.psse.records import Raw, Record

_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by the status of a three-winding transformer


def three_winding(raw: Raw) -> list[Record]:
    return [record for record in raw.sections[TRANSFORMER] if record.value("KBUS")]


def branch_rows(raw: Raw, network: Any, stars: range) -> Iterator[Row]:
    """`stars` numbers the new bus of each three-winding transformer."""
    yield from (_plain(record, raw.base_mva) for record in raw.sections[BRANCH])
    two_winding = (record for record in raw.sections[TRANSFORMER] if not record.value("KBUS"))
    for record, branch in zip(two_winding, network.branches, strict=True):
        yield branch | _source(record)
    for star, record, unit in zip(stars, three_winding(raw), network.transformers_3w, strict=True):
        x12, x23, x31 = (float(impedance["x"]) for impedance in unit["z"])
        legs = (x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2
        status = int(record.value("STAT", 1))
        for place, (winding, x) in enumerate(zip(unit["windings"], legs, strict=True)):
            is_live = status != 0 and _WINDING_OUT.get(status) != place
            leg = {"from_id": winding["bus"], "to_id": star, "x": x, "in_service": is_live}
            yield winding | leg | _source(record)
    yield from (_plain(record, raw.base_mva) for record in raw.sections[SWITCH])


def _source(record: Record) -> Row:
    circuit, name = record.text("CKT", "1"), record.text("NAME")
    return {"line": record.line, "circuit": circuit, "name": name, "shunts": ()}


def _plain(record: Record, base_mva: float) -> Row:
    """A line or a switching device, whose values are on the system base already."""
    ends = {"GI": record.bus(), "GJ": record.bus("JBUS")}
    return _source(record) | {
        "from_id": ends["GI"],
        "to_id": ends["GJ"],
        "x": record.value("XPU"),
        "tap": 0.0,
        "shift": 0.0,
        "rate_a": record.value("RATE1"),
        "rate_b": record.value("RATE2"),
        "in_service": record.in_service,
        # The bus and the MW of each shunt at its ends.
        "shunts": [(bus, g * base_mva) for name, bus in ends.items() if (g := record.value(name))],
    }
