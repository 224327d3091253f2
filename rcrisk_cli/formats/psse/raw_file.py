"""From the lines of a RAW file to its records, section by section."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.limits import MAX_LINES
from rcrisk_cli.formats.psse import layouts as psse
from rcrisk_cli.formats.psse.fields import HARMLESS_FIELDS
from rcrisk_cli.formats.psse.layouts import Layout, layouts
from rcrisk_cli.formats.psse.lines import Line, Lines, unquoted
from rcrisk_cli.formats.psse.records import Raw, Record

_VERSION_IN_COMMENT = re.compile(r"(?i)(?:PSS\W{0,2}(?:tm|R)?\W?E[- ]?|rawd)(\d\d)\b")
# How the comment that closes each section goes on after "END OF", whichever program wrote it.
_CLOSINGS = {
    psse.BUS: "BUS DATA",
    psse.LOAD: "LOAD DATA",
    psse.SHUNT: "FIXED",
    psse.GENERATOR: "GENERATOR",
    psse.BRANCH: "BRANCH|NON.TRANSFORMER",
    psse.SWITCH: "SYSTEM SWITCHING",
    psse.TRANSFORMER: "TRANSFORMER (?:DATA|BRANCH)",
    psse.AREA: "AREA (?:DATA|INTERCHANGE)",
    psse.TWO_TERMINAL_DC: "TWO.TERMINAL",
    psse.VSC_DC: "VSC|VOLTAGE SOURCE",
    psse.CORRECTION: "(?:TRANSFORMER )?IMPEDANCE",
    psse.MULTI_TERMINAL_DC: "MULTI.TERMINAL",
    psse.MULTI_SECTION: "MULTI.SECTION",
    psse.ZONE: "ZONE",
    psse.TRANSFER: "INTER.?AREA",
    psse.OWNER: "OWNER",
    psse.FACTS: "FACTS",
    psse.SWITCHED_SHUNT: "SWITCHED",
    psse.GNE: "GNE",
    psse.INDUCTION: "INDUCTION",
    psse.SUBSTATION: "SUBSTATION",
}
_GNE_VALUES_PER_LINE = 10


def read_records(text: str, name: str) -> Raw:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} is longer than the limit of {MAX_LINES:,} lines.")
    return _Reader(text, name).read()


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self._raw = Raw(name, has_lines=True)
        self._lines = Lines(text)
        self._version = psse.VERSIONS[-1]

    def read(self) -> Raw:
        self._header()
        self._skip_solver_settings()
        order, first_bus = psse.section_order(self._version), self._lines.peek()
        done: list[str] = []
        place = 0
        while place < len(order):
            section = self._next_section(order[place], done)
            end = self._section(section)
            done.append(section)
            if end is None or end.ends_file:
                break
            place = order.index(section) + 1 if section in order else place
            while place < len(order) and order[place] in done:
                place += 1
        else:
            self._rest(done)
        if psse.TRANSFORMER in done:
            self._check_sections(order, done, first_bus)
        return self._raw

    def _check_sections(self, order: list[str], done: list[str], first_bus: Line | None) -> None:
        """Fixed shunts have their own section from version 31, and are in the bus data before."""
        if self._version < 31:
            is_misnamed = psse.SHUNT in done
        else:
            is_misnamed = psse.SHUNT not in done and _version_shown(first_bus) == "30"
        if is_misnamed:
            raise self._wrong_version(self._raw.header.line, "its bus and fixed shunt data")
        self._raw.notes += [
            f"The file has no section of {section} data, which version {self._version} should"
            " have: taken as empty."
            for section in psse.GRID_SECTIONS
            if section in order and section not in done
        ]

    def _header(self) -> None:
        line = self._lines.take() or Line(1, [])
        if line.text(0) not in ("", "0", "1") or not line.fields:
            raise self._error(line, "this is not a RAW file's header, such as `0, 100.0, 33`")
        self._raw.header = self._record(psse.HEADER, [line])
        self._raw.add(psse.HEADER, self._raw.header)
        for _ in range(2):  # the title
            self._lines.take_text()
        version = line.text(2).partition(".")[0] or self._unstated_version(line)
        if version not in map(str, psse.VERSIONS):
            raise self._error(
                line,
                f"the RAW version is {version[:10] or 'not given'}, and rcrisk reads 29 to 35."
                " Save the case as one of those, or convert it with MATPOWER's psse2mpc",
            )
        self._version = int(version)

    def _unstated_version(self, header: Line) -> str:
        """Before version 31, a header gives it only in a comment, if at all."""
        if stated := _VERSION_IN_COMMENT.search(self._lines.comment(header)):
            return stated[1]
        if version := _version_shown(self._lines.peek()):
            self._raw.notes.append(
                f"The header gives no RAW version: read as version {version}, as its bus data fits."
            )
        return version

    def _skip_solver_settings(self) -> None:
        """Versions 34 and 35 may start with a section of them."""
        while self._version >= 34 and (line := self._lines.peek()):
            if not (line.ends_section or line.fields[0][:1].isalpha()):
                return
            self._lines.take()
            if line.ends_section:
                return

    def _next_section(self, expected: str, done: Sequence[str]) -> str:
        """Some programs leave sections out, which the closing comments or the records show."""
        comment = self._lines.closing_comment()
        for section, closing in _CLOSINGS.items():
            if section not in done and re.match(rf"(?i)\s*+END OF (?:{closing})", comment):
                return section
        first, second = self._lines.peek(), self._lines.peek(1)
        if expected == psse.SWITCH and first and second and not first.ends_section:
            has_impedances = not (second.ends_section or self._joins_buses(second))
            if first.is_quoted(3) or (has_impedances and not first.is_quoted(2)):
                return psse.TRANSFORMER
        return expected

    def _section(self, section: str) -> Line | None:
        """Returns the line that closes it, or None at the end of the file."""
        while (line := self._lines.take()) and not line.ends_section:
            record = self._whole_record(section, line)
            self._raw.add(section, record)
            if section == psse.SUBSTATION:
                self._substation(record)
        if line is None and section in psse.GRID_SECTIONS:
            raise self._cut_short(section)
        if line is None and (self._raw.sections[section] or self._may_be_cut_before(section)):
            self._raw.notes.append(
                f"The file ends in its {section} data, with no closing 0 or Q line. If it was cut"
                " short, what follows is missing, such as DC lines or open breakers."
            )
        return line

    def _may_be_cut_before(self, section: str) -> bool:
        """Many programs stop after the FACTS devices or the switched shunts."""
        order = psse.section_order(self._version)
        return section in order[: order.index(psse.FACTS)]

    def _rest(self, done: Sequence[str]) -> None:
        """Sections that are out of their order, and then whatever is left before the Q."""
        while section := self._next_section("", done):
            done = [*done, section]
            if (end := self._section(section)) is None or end.ends_file:
                return
        while (line := self._lines.take()) and not line.ends_file:
            if not line.ends_section:
                self._raw.add("trailing", Record(line.number))

    def _whole_record(self, section: str, first: Line) -> Record:
        if section == psse.TRANSFORMER:
            self._record(section, [first])
            variant = "3" if float(first.text(2) or 0) else ""
            rest = self._transformer_lines(first, 4 if variant else 3)
            return self._record(section, [first, *rest], variant)
        if section == psse.BRANCH and self._version >= 34 and _lacks_name(first):
            raise self._wrong_version(first.number, "this branch record, with no name in field 7")
        if section in (psse.TWO_TERMINAL_DC, psse.VSC_DC):
            return self._record(section, [first, *self._further_lines(2)])
        if section == psse.MULTI_TERMINAL_DC:
            list(self._further_lines(sum(_count(first, place) for place in (1, 2, 3))))
        elif section == psse.GNE:
            start = 3 + _count(first, 2)
            sizes = (_count(first, start + kind) / _GNE_VALUES_PER_LINE for kind in range(3))
            list(self._further_lines(1 + sum(map(math.ceil, sizes))))
        elif section == psse.CORRECTION and self._version >= 34:
            # A table's first line has its number, and each line has three values for a point.
            while (line := self._lines.peek()) and len(line.fields) % 3 == 0:
                self._lines.take()
        return self._record(section, [first])

    def _further_lines(self, count: int) -> Iterator[Line]:
        """They may start with a 0, but one that has nothing else closes the section."""
        for _ in range(count):
            if (line := self._lines.peek()) is None or _closes(line):
                return
            self._lines.take()
            yield line

    def _transformer_lines(self, first: Line, count: int) -> list[Line]:
        """A line of blank fields is one of them. An empty line is, if they are too few without."""
        filled: list[Line] = []
        seen: list[Line] = []
        while len(filled) < count:
            start, line = self._lines.place, self._lines.take_any()
            if line is None:
                raise self._cut_short(psse.TRANSFORMER)
            is_in_doubt = len(seen) > len(filled) or line.is_quoted(3)
            if _closes(line) or (is_in_doubt and self._joins_buses(line)):
                self._lines.place = start
                if len(seen) == count:
                    return seen
                raise self._error(
                    first,
                    f"this transformer record has {len(filled) + 1} lines, and needs {count + 1}."
                    " Add what is missing, and check that the header gives the right RAW version",
                )
            seen.append(line)
            filled += [line] * bool(line.fields)
        return filled

    def _joins_buses(self, line: Line) -> bool:
        ends = {line.text(place).removeprefix("-") for place in (0, 1)}
        are_buses = all(end.isdecimal() and float(end) in self._raw.buses for end in ends)
        return are_buses and len(ends) == 2

    def _substation(self, station: Record) -> None:
        for section in (psse.NODE, psse.DEVICE, psse.TERMINAL):
            while (line := self._lines.take()) and not line.ends_section:
                kind = line.text(2).upper() if section == psse.TERMINAL else ""
                record = self._record(section, [line], kind if kind in ("B", "2", "3") else "")
                record.fields["ISUB"] = station.text("ISUB", "0")
                self._raw.add(section, record)
            if line is None or line.ends_file:
                raise self._cut_short(section)

    def _record(self, section: str, lines: Sequence[Line], variant: str = "") -> Record:
        record = Record(lines[0].number)
        for line, layout in zip(lines, layouts(self._version, section, variant), strict=False):
            record.fields.update(self._fields(section, line, layout))
        return record

    def _fields(self, section: str, line: Line, layout: Layout) -> Iterator[tuple[str, str]]:
        harmless = HARMLESS_FIELDS[section]
        for place, (known, field) in enumerate(zip_longest(layout, line.fields), 1):
            name, letter = known or (f"field {place}", "t")
            text = unquoted(field or "")
            if problem := self._raw.fault(letter, text):
                raise self._error(
                    line,
                    f"{name} in field {place} of this {section} record {problem}. Correct it, and"
                    " check that the header gives the right RAW version",
                )
            if text and name not in harmless:
                yield name, text

    def _error(self, line: Line, problem: str) -> InputError:
        return self._raw.error("", line.number, problem)

    def _wrong_version(self, line: int, misfit: str) -> InputError:
        problem = f"the file is marked as version {self._version}, which does not fit {misfit}"
        return self._raw.error("", line, f"{problem}. Give the right RAW version in the header")

    def _cut_short(self, section: str) -> InputError:
        return InputError(
            f"{self._raw.name} ends in its {section} data, with no closing 0 or Q line."
            " It seems to be cut short: save or copy it again."
        )


def _version_shown(bus: Line | None) -> str:
    """By the number of a bus record's fields. In the oldest versions, the second is no name."""
    if bus is None or _is_bare_number(bus, 1):
        return ""
    return {9: "33", 10: "30", 11: "30", 13: "33"}.get(len(bus.fields), "")


def _is_bare_number(line: Line, place: int) -> bool:
    return not line.is_quoted(place) and line.text(place).replace(".", "").isdecimal()


def _lacks_name(branch: Line) -> bool:
    """Whether a rating stands in its place, in a record no longer than those of version 33."""
    return _is_bare_number(branch, 6) and len(branch.fields) <= len(layouts(33, psse.BRANCH)[0])


def _closes(line: Line) -> bool:
    return line.ends_section and len(line.fields) == 1


def _count(line: Line, place: int) -> int:
    text = line.text(place)
    return int(text) if text.isdecimal() and len(text) < 7 else 0
