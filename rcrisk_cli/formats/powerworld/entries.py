"""The fields of an auxiliary file's objects by name, and the text that powerio gets.

powerio checks the file's grammar, so this passes over a row that it cannot follow. But powerio
knows only some names of a field, and only in one letter case. It gets the file with those names
in the headers, and with every line in its place.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.entries import Entry, columns
from rcrisk_cli.formats.powerworld.fields import FIELDS, KINDS, SCRIPT
from rcrisk_cli.grid.phrases import counted

_LEGACY = re.compile(r"(?i)DATA\b[^(]*+\(\s*+(\w++)[\s,]*+\[([^\]]*+)\]([^)]*+)\)")
_CONCISE = re.compile(r"(\w++)[^(]*+\(([^)]*+)\)()")
_VALUE = re.compile(r'(?:"[^"]*+"?|[^\s"])++')
_SUBDATA = re.compile(r"(?i)<SUBDATA\s*+(\w++)")
_OBJECTS = {name.lower(): name for name in (*FIELDS.sections, *FIELDS.harmless)}
_OBJECTS["transformer"] = "Branch"  # older files give a transformer's further fields apart
_SPELLINGS = {name: kind.spellings() for name, kind in KINDS.items()}
_HARMLESS = {name: frozenset(kind.harmless.split()) for name, kind in KINDS.items()}
_KEYS = {name: [key.split("/")[0] for key in kind.keys] for name, kind in KINDS.items()}
_STATUSES = ("GenStatus", "LoadStatus", "SSStatus", "LineStatus")
_FOR_POWERIO = ("Bus", "Gen", "Load", "Shunt", "Branch")

Lines = Iterator[tuple[int, str]]
Rows = Iterator[tuple[int, list[str], str]]


@dataclass
class Aux:
    name: str
    lines: list[str]  # for powerio
    # Several sections may each give some fields of an object, which its key identifies.
    objects: dict[str, dict[object, Entry]] = field(default_factory=lambda: defaultdict(dict))
    counts: Counter[str] = field(default_factory=Counter)
    repeats: Counter[str] = field(default_factory=Counter)
    spelled: dict[tuple[str, str], str] = field(default_factory=dict)  # as the file has a field

    def __getitem__(self, kind: str) -> list[Entry]:
        return list(self.objects[kind].values())

    def notes(self) -> Iterator[str]:
        for kind, count in self.repeats.items():
            yield (
                f"{counted(count, f'{KINDS[kind].noun} record')} with the key"
                f" ({', '.join(_KEYS[kind])}) of an earlier one in its section: the later one"
                " replaces it. To keep both, give each its own."
            )
        for kind, count in self.counts.items():
            live = [entry for entry in self[kind] if _is_live(entry)]
            values = columns(live)
            unrated = columns(entry for entry in live if not entry.number("LineAMVA"))
            values["LineAMVA:2"] = unrated.get("LineAMVA:2", [])
            given = {self.spelled.get((kind, name), name): each for name, each in values.items()}
            yield from FIELDS.notes(kind, count, given)


def _is_live(entry: Entry) -> bool:
    return all(entry.text(status).upper() not in ("OPEN", "0") for status in _STATUSES)


def read_entries(text: str, name: str) -> Aux:
    case = Aux(name, text.split("\n"))
    lines = enumerate((_without_comment(line).strip() for line in case.lines), 1)
    header: list[tuple[int, str]] = []
    for number, line in lines:
        if line:
            header.append((number, line))
        if line.endswith("{"):
            _section(case, header, _body(case, lines))
            header = []
    return case


def _without_comment(line: str) -> str:
    if "//" not in line:
        return line
    parts = line.split('"')
    for place in range(0, len(parts), 2):  # those outside the quotes
        if "//" in parts[place]:
            return '"'.join([*parts[:place], parts[place].partition("//")[0]])
    return line


def _body(case: Aux, lines: Lines) -> Lines:
    for number, line in lines:
        if line == "}":
            case.lines[number - 1] = line  # powerio would miss it before a comment
            return
        if line:
            yield number, line


def _section(case: Aux, header: list[tuple[int, str]], body: Lines) -> None:
    text = " ".join(line for _, line in header)
    if re.match(r"(?i)SCRIPT\b", text):
        case.counts[SCRIPT] += sum(1 for _ in body)
        return
    if not (found := _LEGACY.match(text) or _CONCISE.match(text)):
        raise InputError(
            f"{case.name}, line {header[0][0]}: {quoted(text)} is no section's header. Give it an"
            " object and its fields, as in Bus (Number, Name), or start a comment with //."
        )
    kind = _OBJECTS.get(found[1].lower(), found[1])
    given = [each.strip().removesuffix(":0") for each in found[2].split(",") if each.strip()]
    rows = _rows(case, body, len(given), is_csv="CSV" in found[3].upper())
    if kind not in KINDS:
        case.counts[kind] += sum(not block for _, _, block in rows)
        return
    spellings = [_SPELLINGS[kind].get(each.lower(), (each, each)) for each in given]
    case.spelled |= {(kind, name): spelling for spelling, name in spellings}
    names = [name for _, name in spellings]
    if kind in _FOR_POWERIO:
        for number, _ in header:
            case.lines[number - 1] = ""
        # powerio need not see the rest, and it takes a load's Mvar as a sign that MW is given.
        shown = [name if name not in _HARMLESS[kind] else "Unused" for name in names]
        case.lines[header[0][0] - 1] = f"DATA ({kind}, [{','.join(shown)}]{found[3]}) {{"
    _add(case, kind, names, rows)


def _rows(case: Aux, body: Lines, width: int, *, is_csv: bool) -> Rows:
    """Each row's first line and values. A SUBDATA block comes as its name and its lines."""
    values: list[str] = []
    first = 0
    for number, line in body:
        if opening := _SUBDATA.match(line):
            case.lines[number - 1], inner = f"<SUBDATA {opening[1]}>", []
            for _, each in body:
                if each.upper() == "</SUBDATA>":
                    break
                inner.append(each)
            yield number, inner, opening[1]
            continue
        first = first if values else number
        values += _csv_values(line) if is_csv else _VALUE.findall(line)
        if len(values) >= width:
            yield first, [value.replace('"', "").strip() for value in values], ""
            values = []


def _csv_values(line: str) -> list[str]:
    parts = line.split('"')
    parts[::2] = [part.replace(",", "\0") for part in parts[::2]]
    return "".join(parts).split("\0")


def _add(case: Aux, kind: str, names: list[str], rows: Rows) -> None:
    """Objects are told apart as powerio does it, so that they come in the order of its records."""
    kept = [(place, name) for place, name in enumerate(names) if name not in _HARMLESS[kind]]
    keys, objects, seen, entry = _KEYS[kind], case.objects[kind], set(), None
    for line, values, block in rows:
        if block:
            _, name = _SPELLINGS[kind].get(block.lower(), (block, block))
            if entry and values and name not in _HARMLESS[kind]:
                entry.fields[name] = "\n".join(values)
            continue
        fields = {name: values[place] for place, name in kept}
        key: object = tuple(_key_value(fields, each, kind) for each in keys) or line
        if key in seen:
            case.repeats[kind] += 1
        seen.add(key)
        entry = objects.setdefault(key, Entry(case.name, line, KINDS[kind].noun, {}))
        for name, value in fields.items():
            if value:
                entry.fields[name] = value
            else:
                entry.fields.pop(name, None)
        case.counts[kind] += 1


def _key_value(fields: dict[str, str], key: str, kind: str) -> str:
    """A device may name its bus by a label, in place of its number."""
    label = key.replace("BusNum", "BusName_NomVolt")
    return fields.get(key) or (fields.get(label, "") if kind != "Bus" else "")
