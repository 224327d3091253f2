"""The branches of a PSLF case: its lines, and then its transformers.

powerio takes a line's sections for parallel lines. Of a transformer it reads the share of the
losses as the phase shift, and drops the bases, the fixed taps and the other windings' ratings.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count

from rcrisk_cli.formats.entries import Entry
from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.tables import LARGEST
from rcrisk_cli.grid.phrases import counted

_BYPASSED = 2  # the status of a section, such as a series capacitor, that is shorted
_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by the status of a three-winding transformer
# The fields of the primary, the secondary and the tertiary winding.
_WINDINGS = (
    ("bus", "vnomp", "tapfp", "anglp", "rate1", "rate2"),
    ("to", "vnoms", "tapfs", "angls", "rs1", "rs2"),
    ("tert", "vnomt", "tapft", "anglt", "rt1", "rt2"),
)


def lines(
    sections: list[tuple[Record, Entry]],
    buses: Mapping[float, Record],
    base_mva: float,
    notes: list[str],
) -> list[Record]:
    """The sections that have the same ends and circuit are in series, and make one branch."""
    found: dict[object, Record] = {}
    seen: Counter[object] = Counter()
    joined = set()
    for section, entry in sections:
        circuit = frozenset((section["from_id"], section["to_id"])), entry.text("ck", "1")
        # Some files give parallel lines one circuit. A section that comes again starts another.
        seen[circuit, entry.number("se", 1)] += 1
        key = circuit, seen[circuit, entry.number("se", 1)]
        section["x"] = _section_x_pu(entry, buses[section["from_id"]]["base_kv"], base_mva)
        line = found.setdefault(key, section | _labels(entry, is_transformer=False))
        if line["line"] != entry.line:
            joined.add(key)
            line["x"] += section["x"]
            line["in_service"] &= section["in_service"]
            # A section with no emergency rating is held to its normal one.
            emergency = [each["rate_b"] or each["rate_a"] for each in (line, section)]
            line["rate_a"] = min(filter(None, (line["rate_a"], section["rate_a"])), default=0.0)
            line["rate_b"] = min(filter(None, emergency), default=0.0)
    if repeats := sum(times > 1 for times in seen.values()):
        notes.append(
            f"{counted(repeats, 'line section')} given more than once, with the same buses and"
            " circuit: read as parallel lines."
        )
    if joined:
        notes.append(
            f"{counted(len(joined), 'line')} of several sections: each is one branch, with the sum"
            " of their reactances and the lowest of their ratings."
        )
    return list(found.values())


def _section_x_pu(entry: Entry, kv: float, base_mva: float) -> float:
    if "react" not in entry.fields:
        raise entry.error("has no reactance. Give it one")
    if entry.number("st") == _BYPASSED:
        return 0.0
    if not entry.number("ohms"):
        return entry.number("react")
    if not 1 / LARGEST < kv < LARGEST:
        raise entry.error("is in ohms, and its first bus has no base voltage. Give the bus one")
    return entry.number("react") * base_mva / kv**2


def _labels(entry: Entry, *, is_transformer: bool) -> Record:
    names = {"circuit": entry.text("ck", "1"), "name": entry.text("long_id")}
    return names | {"line": entry.line, "is_transformer": is_transformer}


def transformers(
    entries: list[Entry], buses: dict[float, Record], base_mva: float, notes: list[str]
) -> Iterator[Record]:
    """This adds a star bus for each three-winding transformer whose own is not in the file."""
    spare, stars = count(int(max(buses)) + 1), []
    for entry in entries:
        _check(entry)
        status, labels = entry.number("st"), _labels(entry, is_transformer=True)
        tbase = entry.scale("tbase", base_mva)
        x12 = entry.number("ps_x") * base_mva / tbase
        if entry.number("tert") <= 0:
            first, second = (_winding(entry, place, buses) for place in range(2))
            yield first | labels | {
                "to_id": second["from_id"],
                "x": x12 * second["tap"] ** 2,
                "tap": first["tap"] / second["tap"],
                "shift": first["shift"] - second["shift"],
                "in_service": status != 0,
            }  # fmt: skip
            continue
        windings = [_winding(entry, place, buses) for place in range(3)]
        if (star := entry.number("int")) <= 0 or star not in buses:
            stars.append(star := next(spare))
            blank = {"id": star, "type": 1, "load": 0.0, "name": "", "line": entry.line}
            buses[star] = buses[windings[0]["from_id"]] | blank
        x31 = entry.number("pt_x") * base_mva / entry.scale("tbasept", tbase)
        x23 = entry.number("ts_x") * base_mva / entry.scale("tbasets", tbase)
        legs = (x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2
        for place, (winding, x) in enumerate(zip(windings, legs, strict=True)):
            is_live = status != 0 and _WINDING_OUT.get(int(status)) != place
            yield winding | labels | {"to_id": star, "x": x, "in_service": is_live}
    notes += star_notes(stars)


def _check(entry: Entry) -> None:
    if "ps_x" not in entry.fields:
        raise entry.error("has no reactance. Give it one")
    for flag in ("ohms", "rxunits", "tunits"):
        if entry.number(flag) and entry.number("st"):
            raise entry.error(
                f"is not in per unit ({flag} is set). Give it in per unit, or save a RAW file"
            )


def _winding(entry: Entry, place: int, buses: Mapping[float, Record]) -> Record:
    end, rated_kv, fixed_tap, shift, normal, emergency = _WINDINGS[place]
    if (bus := entry.number(end, -1)) not in buses:
        raise entry.error(f"is at bus {bus:.15g}: there is no such bus, so add it")
    # The moving tap is on the primary, where its step away from 1 adds to the fixed one.
    tap = entry.scale(fixed_tap) + (0 if place else entry.scale("tapp") - 1)
    if tap <= 0:
        raise entry.error("has taps that add up to no ratio. Give tapp and tapfp values near 1")
    return {
        "from_id": bus,
        "tap": tap * entry.ratio(rated_kv, buses[bus]["base_kv"]),
        "shift": entry.number(shift),
        "rate_a": entry.number(normal),
        "rate_b": entry.number(emergency),
    }
