"""The records of a PSS/E RAW file, checked line by line before powerio interprets them.

powerio reads a file that is cut short, or a reactance that is missing, without complaint, and its
errors name no line.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.limits import MAX_LINES

_FIELD = re.compile(r"""\s*+(?:('.{0,80}?'|".{0,80}?")(?=[\s,/]|$)|([^\s,/]*+))\s*+(,?)""")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_FIELDS_USED = 24
_MAX_ID = 1e9
_VERSIONS = ("32", "33", "34", "35")

SWITCH, TWO_TERMINAL_DC, VSC_DC = "system switching device", "two-terminal DC", "VSC DC line"
MULTI_TERMINAL_DC = "multi-terminal DC"
_GRID_SECTIONS = ("bus", "load", "fixed shunt", "generator", "branch", SWITCH, "transformer")
_LATER_SECTIONS = (
    *("area", TWO_TERMINAL_DC, VSC_DC, "impedance correction", MULTI_TERMINAL_DC),
    *("multi-section line", "zone", "inter-area transfer", "owner", "FACTS device"),
    *("switched shunt", "GNE device", "induction machine"),
)


class Line(NamedTuple):
    number: int
    fields: list[str]

    def text(self, place: int, default: str = "") -> str:
        field = self.fields[place] if place < len(self.fields) else ""
        return field.strip("'\" ") or default

    def value(self, place: int, default: float = 0.0) -> float:
        """A field that has been checked to be a number or blank."""
        return float(self.text(place) or default)


class Raw(NamedTuple):
    version: int
    base_mva: float
    base_kv: dict[float, float]  # by bus number
    sections: dict[str, list[list[Line]]]  # the records of each, in the order of the file


# A letter for each leading field of a line: `b` a bus, `o` a bus or 0, `s` a status of 0 or 1,
# `w` a winding status, `c` a unit code, `i` an id, `n` a number, `x` a number that has no default,
# `t` text.
_LAYOUTS = {
    "bus": "xtnniiinn",
    "load": "btsiinnnnnn",
    "fixed shunt": "btsnn",
    "generator": "btnnnnninnnnnnsnnn",
    "branch": "bbtnxnnnnnnnns",
    SWITCH: "bbtx" + 13 * "n",
    "transformer": "bbotccnnnntw",
}
_LAYOUTS_34 = _LAYOUTS | {"load": "btsii" + 12 * "n", "branch": "bbtnxnt" + 16 * "n" + "s"}
_LAYOUTS_35 = _LAYOUTS_34 | {"generator": "btnnnnniinnnnnnsnnn"}
_CHOICES = {"s": (0, 1), "w": (0, 1, 2, 3, 4), "c": (1, 2, 3)}


def layout(version: int, section: str) -> str:
    return {34: _LAYOUTS_34, 35: _LAYOUTS_35}.get(version, _LAYOUTS)[section]


def read_records(text: str, name: str) -> Raw:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} is longer than the limit of {MAX_LINES:,} lines.")
    return _Reader(text, name).read()


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self._name = name
        numbered = enumerate(text.split("\n"), 1)
        self._texts = (pair for pair in numbered if not pair[1].lstrip().startswith("@!"))
        self._lines = self._split_lines()
        self._base_kv: dict[float, float] = {}
        self._version = 0

    def read(self) -> Raw:
        base_mva = self._header()
        names = [name for name in _GRID_SECTIONS if name != SWITCH or self._version >= 34]
        sections: dict[str, list[list[Line]]] = defaultdict(list)
        line = self._first_bus_line()
        for section in (*names, *_LATER_SECTIONS):
            while line and line.fields[0] not in ("0", "Q", "q"):
                sections[section].append(self._record(section, line))
                line = next(self._lines, None)
            if line is None and section in names:
                raise self._cut_short(section)
            if line is None or line.fields[0] != "0":
                break
            line = next(self._lines, None)
        return Raw(self._version, base_mva, self._base_kv, sections)

    def _split_lines(self) -> Iterator[Line]:
        for number, text in self._texts:
            fields: list[str] = []
            for quoted, bare, comma in map(re.Match.groups, _FIELD.finditer(text)):
                if not (quoted or bare or comma) or len(fields) == _FIELDS_USED:
                    break
                fields.append(quoted or bare)
            if any(fields):
                yield Line(number, fields)

    def _header(self) -> float:
        header = next(self._lines, Line(1, []))
        if header.text(0, "0") not in ("0", "1") or not header.fields:
            raise self._error(header, "this is not a RAW file's header, such as `0, 100.0, 33`")
        self._check(header, "nn", "header")
        if header.value(0) == 1:
            raise self._error(header, "the file holds changes to a case (IC is 1): save all of it")
        version = header.text(2).removesuffix(".0")
        if version not in _VERSIONS:
            raise self._error(
                header,
                f"the RAW version is {version[:10] or 'not given'}, and rcrisk reads 32 to 35."
                " Save the case as one of those, or convert it with MATPOWER's psse2mpc",
            )
        self._version = int(version)
        for _ in range(2):  # the title
            next(self._texts, None)
        return header.value(1, 100.0)

    def _first_bus_line(self) -> Line | None:
        """Versions 34 and 35 may start with a section of solver settings."""
        line = next(self._lines, None)
        if self._version < 34:
            return line
        while line and line.fields[0][:1].isalpha():
            line = next(self._lines, None)
        return next(self._lines, None) if line and line.fields[0] == "0" else line

    def _record(self, section: str, first: Line) -> list[Line]:
        if section == TWO_TERMINAL_DC:
            self._check(first, "tnnnn", section)
            return [first, self._more(section, ""), self._more(section, "")]
        if section not in _GRID_SECTIONS:
            return [first]
        self._check(first, layout(self._version, section), section)
        if section == "bus":
            self._add_bus(first)
        if section != "transformer":
            return [first]
        three = ("nxnnxnnxn", "nnnnnn", "nnnnnn", "nnnnnn")
        rest = three if first.value(2) else ("nxn", "nnnnnn", "nn")
        return [first, *(self._more(section, letters) for letters in rest)]

    def _add_bus(self, line: Line) -> None:
        number = line.value(0)
        if not (number.is_integer() and 0 < number < _MAX_ID):
            raise self._error(line, f"{number:g} is not a bus number: use a positive whole number")
        if number in self._base_kv:
            raise self._error(line, f"an earlier bus has the number {number:.0f}: renumber one")
        if line.value(3, 1) not in (1, 2, 3, 4):
            raise self._error(line, f"the bus type is {line.text(3)}: use 1, 2, 3 or 4")
        self._base_kv[number] = line.value(2)

    def _more(self, section: str, letters: str) -> Line:
        line = next(self._lines, None)
        if line is None:
            raise self._cut_short(section)
        self._check(line, letters, section)
        return line

    def _check(self, line: Line, letters: str, section: str) -> None:
        for place, letter in enumerate(letters):
            field = line.fields[place] if place < len(line.fields) else ""
            if problem := self._fault(letter, field):
                raise self._error(
                    line,
                    f"field {place + 1} of this {section} record {problem}. Correct it, and check"
                    " that the header gives the right RAW version",
                )
            if letter in "bo" and field:  # a minus sign only marks the metered end
                line.fields[place] = f"{abs(float(field)):.0f}"

    def _fault(self, letter: str, field: str) -> str | None:
        if letter == "t":
            return None
        if not field:
            return "is missing" if letter in "bx" else None
        if not _NUMBER.fullmatch(field) or math.isinf(float(field)):
            return f"is {field[:40]!r}, not a number"
        if letter == "i" and not (float(field).is_integer() and 0 <= float(field) < _MAX_ID):
            return f"is {field[:40]}, not a whole number from 0 up"
        if letter in "bo" and abs(float(field)) not in self._base_kv:
            is_absent = letter == "o" and float(field) == 0
            return None if is_absent else f"names bus {field[:40]}, which does not exist"
        if letter in _CHOICES and float(field) not in _CHOICES[letter]:
            return f"is {field[:40]}, not one of {', '.join(map(str, _CHOICES[letter]))}"
        return None

    def _error(self, line: Line, problem: str) -> InputError:
        return InputError(f"{self._name}, line {line.number}: {problem}.")

    def _cut_short(self, section: str) -> InputError:
        return InputError(
            f"{self._name} ends in its {section} data, with no closing 0 or Q line."
            " It seems to be cut short: save or copy it again."
        )
