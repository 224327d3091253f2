"""PSS/E RAW files, versions 32 to 35. powerio brings their values to the system base."""

from collections.abc import Iterator
from typing import Any

from rcrisk_cli.formats.from_powerio import Record, bus_records, parse, table
from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.psse.dc_lines import dc_lines
from rcrisk_cli.formats.psse.records import (
    MULTI_TERMINAL_DC,
    SWITCH,
    Line,
    Raw,
    layout,
    read_records,
)
from rcrisk_cli.formats.tables import Case
from rcrisk_cli.grid.phrases import counted

_PARSED = ("bus", "load", "fixed shunt", "generator", "branch", "transformer")
_IGNORED = ("impedance correction", "FACTS device", "GNE device", "induction machine")
_DEFAULT_LIMIT_MW = 9999.0  # PSS/E's, for a generator's PT and -PB
_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by the status of a three-winding transformer


def read_psse(text: str, name: str) -> Case:
    raw = read_records(text, name)
    network = parse("\n".join(_tidy_lines(raw)), "psse", name)
    buses = bus_records(network)
    stars, windings = _three_winding(raw, network, buses)
    branches = [*_two_ended(raw, network), *windings, *_switches(raw)]
    generators = _first_lines(raw, "generator")
    links = list(dc_lines(raw))
    return Case(
        raw.base_mva,
        table(name, "bus", buses + stars, [line.number for line in _first_lines(raw, "bus")]),
        table(name, "gen", _generators(raw, network), [line.number for line in generators]),
        table(name, "branch", branches, [branch["line"].number for branch in branches]),
        transfers=[transfer for _, transfer in links],
        circuits=[branch["circuit"] for branch in branches],
        labels={
            "bus_name": [line.text(1) for line in _first_lines(raw, "bus")] + [""] * len(stars),
            "gen_id": [line.text(1, "1") for line in generators],
            "branch_name": [branch["name"] for branch in branches],
            "dcline_name": [label for label, _ in links],
        },
        notes=_notes(raw, stars),
    )


def _first_lines(raw: Raw, section: str) -> list[Line]:
    return [record[0] for record in raw.sections[section]]


def _tidy_lines(raw: Raw) -> Iterator[str]:
    """The checked fields again. powerio finds sections by these comments, which files may lack."""
    yield f"0, {raw.base_mva}, {raw.version}, 0, 0, 60\ncase\ncase"
    previous = "system-wide"
    for section in _PARSED:
        if section != "bus" or raw.version == 35:
            yield f"0 / END OF {previous} DATA, BEGIN {section} DATA".upper()
        letters = layout(raw.version, section)
        for first, *rest in raw.sections[section]:
            fields = zip(letters, first.fields, strict=False)
            yield ",".join("'1'" if letter == "t" else field for letter, field in fields)
            if rest:
                yield from _tidy_transformer(raw, first, rest)
        previous = section
    yield "0 / END OF TRANSFORMER DATA\nQ"


def _tidy_transformer(raw: Raw, first: Line, rest: list[Line]) -> Iterator[str]:
    """The impedance line and the winding lines, with PSS/E's defaults in their blank fields."""
    impedances, *windings = rest
    defaults = [0, 0, raw.base_mva] * (3 if len(windings) == 3 else 1)
    yield ",".join(str(impedances.value(*pair)) for pair in enumerate(defaults))
    for place, winding in enumerate(windings):
        nominal = raw.base_kv[first.value(place)] if first.value(4) == 2 else 1.0
        defaults = [nominal, 0] if place == 1 and len(windings) == 2 else [nominal, 0, 0, 0, 0]
        yield ",".join(str(winding.value(*pair)) for pair in enumerate(defaults))


def _generators(raw: Raw, network: Any) -> Iterator[Record]:
    place = len(layout(raw.version, "generator")) - 2
    for line, record in zip(_first_lines(raw, "generator"), network.generators, strict=True):
        pmax, pmin = line.value(place, _DEFAULT_LIMIT_MW), line.value(place + 1, -_DEFAULT_LIMIT_MW)
        yield record | {"pmax": pmax, "pmin": pmin}


def _two_ended(raw: Raw, network: Any) -> Iterator[Record]:
    """The lines, and then the two-winding transformers."""
    has_names = raw.version >= 34
    sources = [(line, 2, line.text(6) if has_names else "") for line in _first_lines(raw, "branch")]
    sources += [
        (line, 3, line.text(10)) for line in _first_lines(raw, "transformer") if not line.value(2)
    ]
    for (line, place, name), record in zip(sources, network.branches, strict=True):
        record.update(line=line, circuit=line.text(place, "1"), name=name)
        yield record


def _three_winding(
    raw: Raw, network: Any, buses: list[Record]
) -> tuple[list[Record], list[Record]]:
    """A new bus at the star point of each, and a branch to it from each winding."""
    lines = [line for line in _first_lines(raw, "transformer") if line.value(2)]
    by_number = {bus["id"]: bus for bus in buses}
    stars, branches = [], []
    pairs = zip(lines, network.transformers_3w, strict=True)
    for star, (line, record) in enumerate(pairs, max(by_number, default=0) + 1):
        x12, x23, x31 = (float(impedance["x"]) for impedance in record["z"])
        legs = (x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2
        status = int(line.value(11, 1))
        stars.append(by_number[record["windings"][0]["bus"]] | {"id": star, "type": 1, "load": 0})
        for place, (winding, x) in enumerate(zip(record["windings"], legs, strict=True)):
            is_live = status != 0 and _WINDING_OUT.get(status) != place
            leg = {"from_id": winding["bus"], "to_id": star, "x": x, "in_service": is_live}
            source = {"line": line, "circuit": line.text(3, "1"), "name": line.text(10)}
            branches.append(winding | leg | source)
    return stars, branches


def _switches(raw: Raw) -> Iterator[Record]:
    for line in _first_lines(raw, SWITCH):
        yield {
            "from_id": line.value(0),
            "to_id": line.value(1),
            "circuit": line.text(2, "1"),
            "x": line.value(3),
            "rate_a": line.value(4),
            "rate_b": line.value(5),
            "in_service": line.value(16, 1) != 0,
            "line": line,
            "name": line.text(20),
        }


def _notes(raw: Raw, stars: list[Record]) -> list[str]:
    notes = star_notes([star["id"] for star in stars])
    if switches := raw.sections[SWITCH]:
        notes.append(
            f"{counted(len(switches), 'switching device')}: read as branches, numbered last."
        )
    if grids := raw.sections[MULTI_TERMINAL_DC]:
        notes.append(
            f"The multi-terminal DC data, from line {grids[0][0].number}: ignored, since a DC line"
            " here has two ends. To keep its power, restate it as two-terminal lines."
        )
    notes += [
        f"The {section} data, from line {raw.sections[section][0][0].number}: ignored."
        for section in _IGNORED
        if raw.sections[section]
    ]
    return notes
