"""The fields of an .epc file's records by name, and the text that powerio gets.

powerio takes a comment within a section for a record, and drops the records past a section's
count. It gets the file with those mended, and with every line in its place.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.entries import Entry, columns
from rcrisk_cli.formats.pslf import fields as epc
from rcrisk_cli.grid.phrases import counted

_HEADER = re.compile(r"(?i)([a-z][a-z ]{0,40}? data)\s*+\[\s*+([0-9]{1,9})\s*+\]")
_TOKEN = re.compile(r'"(?:[^"]|"")*+"?|:|[^\s":]++')
_FREE_TEXT = ("title", "comments", "solution parameters")
_FOR_POWERIO = (epc.BUS, epc.LINE, epc.GENERATOR, epc.LOAD, epc.SHUNT, epc.SVD)
_HARMLESS = {name: frozenset(section.harmless.split()) for name, section in epc.SECTIONS.items()}

Lines = Iterator[tuple[int, str]]


@dataclass
class Epc:
    name: str
    lines: list[str]  # for powerio
    sections: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    headers: dict[str, tuple[int, int]] = field(default_factory=dict)  # the line and its count
    is_from_powerio: bool = False
    has_base: bool = False

    def notes(self) -> Iterator[str]:
        if not self.has_base:
            yield "The solution parameters have no sbase: 100 MVA is used."
        for section, (line, count) in self.headers.items():
            entries = self.sections[section]
            if count != len(entries):
                yield (
                    f"The {section} on line {line} should have {counted(count, 'record')}, and has"
                    f" {len(entries):,}: all are read. Check that none is missing."
                )
            live = [entry for entry in entries if entry.number("st", 1)]
            values = columns(live)
            unrated = columns(entry for entry in live if not entry.number("rate1"))
            values["rate3"] = unrated.get("rate3", [])
            yield from epc.FIELDS.notes(section, len(entries), values)


def read_entries(text: str, name: str) -> Epc:
    case = Epc(name, text.split("\n"))
    lines, section = enumerate((line.strip() for line in case.lines), 1), ""
    for number, line in lines:
        if line.lower() == "end":
            for each in _FOR_POWERIO:
                if each in case.headers:
                    case.lines[case.headers[each][0] - 1] = f"{each} [{len(case.sections[each])}]"
            return case
        if not line or line.startswith("#"):
            case.lines[number - 1] = ""
        elif line.lower() in _FREE_TEXT:
            _free_text(case, line.lower(), lines)
        elif header := _HEADER.match(line):
            section = header[1].lower()
            if section in case.headers:
                raise InputError(
                    f"{name}, line {number}: a second {section}. Join it to the first."
                )
            case.headers[section], case.lines[number - 1] = (number, int(header[2])), ""
        elif section:
            case.sections[section].append(_entry(case, section, number, line, lines))
        else:
            raise InputError(
                f"{name}, line {number}: {quoted(line)} is in no section of an .epc file."
                " Remove it, or start it with #."
            )
    raise InputError(
        f"{name} has no `end` line, so it is cut short or is no .epc file. Save the case again."
    )


def _free_text(case: Epc, kind: str, lines: Lines) -> None:
    for number, line in lines:
        if line == "!":
            return
        case.is_from_powerio |= (kind, line) == ("comments", "powerio export")
        key, *values = line.split() or [""]
        if kind == "solution parameters" and key.lower() == "sbase":
            base = Entry(case.name, number, "case", {"sbase": "".join(values[:1])})
            case.lines[number - 1], case.has_base = f"sbase {base.scale('sbase', 0)!r}", True


def _entry(case: Epc, section: str, first: int, line: str, lines: Lines) -> Entry:
    """A slash at the end of a line carries the record on."""
    parts, last = [line], first
    while parts[-1].endswith("/") and not parts[-1].count('"') % 2:
        parts[-1] = parts[-1][:-1]
        last, line = next(lines, (last, ""))
        parts.append(line)
    record = " ".join(parts)
    case.lines[first - 1 : last] = [record * (section in _FOR_POWERIO), *[""] * (last - first)]
    if section not in epc.SECTIONS:
        return Entry(case.name, first, section, {})
    entry = Entry(case.name, first, epc.SECTIONS[section].noun, {})
    tokens = _TOKEN.findall(record)
    if record.count('"') % 2:
        raise entry.error("has a quote that is not closed. Close it")
    if section == epc.AREA:
        tokens = [*(token for token in tokens if token != ":"), ":"]
    if tokens.count(":") != 1:
        raise entry.error(
            "needs one colon, between its names and its values. If it carries on the line before,"
            " end that line with /"
        )
    layout = (epc.POWERIO_LAYOUTS if case.is_from_powerio else epc.LAYOUTS)[section]
    colon = tokens.index(":")
    sides = (0, tokens[:colon]), (colon, tokens[colon + 1 :])
    for (start, values), side in zip(sides, layout.split(":"), strict=True):
        names = side.split()[: len(values)]
        values = values[: len(names)] if section in epc.OPEN_ENDED else values
        for place, (key, token) in enumerate(zip_longest(names, values), start + 1):
            if key not in _HARMLESS[section] and (value := token.strip('"').strip()):
                entry.fields[key or f"field {place}"] = value
    return entry
