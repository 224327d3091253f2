"""The records of a RAW or RAWX file, with their fields by name, checked before powerio sees them.

powerio reads a file that is cut short, or a reactance that is missing, without complaint, and its
errors name no line.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.psse.fields import FIELDS
from rcrisk_cli.formats.psse.layouts import BUS, FACTS

_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_MAX_ID = 1e9
_CHOICES = {"s": (0, 1), "w": (0, 1, 2, 3, 4), "c": (1, 2, 3)}


@dataclass(eq=False, slots=True)
class Record:
    line: int  # where it starts in a RAW file, or its row in a RAWX table
    fields: dict[str, str] = field(default_factory=dict)  # without those that are blank

    def text(self, name: str, default: str = "") -> str:
        return self.fields.get(name, default)

    def value(self, name: str, default: float = 0.0) -> float:
        """NaN if the field is not a number, which only one that goes unchecked can be."""
        text = self.fields.get(name)
        if text is None:
            return default
        return float(text) if _NUMBER.fullmatch(text) else math.nan

    def bus(self, name: str = "IBUS") -> float:
        """A minus sign only marks the metered end."""
        return abs(self.value(name))

    @property
    def in_service(self) -> bool:
        return self.value("STAT", 1) != 0


@dataclass(eq=False)
class Raw:
    """A case's records. `has_lines` says whether they can be told by their lines in the file."""

    name: str
    has_lines: bool
    header: Record = field(default_factory=lambda: Record(1))
    buses: dict[float, Record] = field(default_factory=dict)  # by number
    sections: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)

    @property
    def base_mva(self) -> float:
        return self.header.value("SBASE", 100.0)

    @property
    def holds_changes(self) -> bool:
        return self.header.value("IC") == 1

    def error(self, section: str, line: int, problem: str) -> InputError:
        place = f"line {line}" if self.has_lines else f"row {line} of the {section} data"
        return InputError(f"{self.name}, {place}: {problem}.")

    def add(self, section: str, record: Record) -> None:
        if section == BUS:
            if problem := self._bus_fault(record):
                raise self.error(section, record.line, problem)
            self.buses[record.bus()] = record
        self.sections[section].append(record)

    def _bus_fault(self, record: Record) -> str | None:
        number = record.value("IBUS")
        if not (number.is_integer() and 0 < number < _MAX_ID):
            return f"{number:g} is not a bus number: use a positive whole number"
        if number in self.buses:
            return f"an earlier bus has the number {number:.0f}: renumber one"
        if record.value("IDE", 1) not in (1, 2, 3, 4):
            return f"the bus type is {record.text('IDE')}: use 1, 2, 3 or 4"
        return None

    def fault(self, letter: str, text: str) -> str | None:
        """What is wrong with a field that has this letter in its layout."""
        if letter == "t":
            return None
        if not text:
            return "is missing" if letter in "bx" else None
        if not _NUMBER.fullmatch(text) or math.isinf(value := float(text)):
            return f"is {text[:40]!r}, not a number"
        if letter == "i" and not (value.is_integer() and 0 <= value < _MAX_ID):
            return f"is {text[:40]}, not a whole number from 0 up"
        if letter in "bo" and abs(value) not in self.buses and (value or letter == "b"):
            cause = ", since the file holds only changes to a case (IC is 1): save all of the case"
            return f"names bus {text[:40]}, which does not exist" + cause * self.holds_changes
        if letter in _CHOICES and value not in _CHOICES[letter]:
            return f"is {text[:40]}, not one of {', '.join(map(str, _CHOICES[letter]))}"
        return None

    def field_notes(self) -> Iterator[str]:
        """What the table of fields has to say of the records that are in service."""
        for section, records in self.sections.items():
            status = "MODE" if section == FACTS else "STAT"
            live = [record for record in records if record.value(status, 1) != 0]
            columns: dict[str, list[object]] = defaultdict(list)
            for record in live:
                for name, text in record.fields.items():
                    # A third rating is only missed where there is no first.
                    if not (name.endswith("RATE3") and record.value(name[:-1] + "1")):
                        columns[name].append(float(text) if _NUMBER.fullmatch(text) else text)
            yield from FIELDS.notes(f"{section} data", len(live), columns)
