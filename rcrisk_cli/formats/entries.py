"""A record of a PSLF or PowerWorld file as text, for the fields that powerio does not pass on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.tables import LARGEST


@dataclass(frozen=True, slots=True)
class Entry:
    file: str
    line: int
    noun: str
    fields: dict[str, str]  # without those that are blank or harmless

    def text(self, name: str, default: str = "") -> str:
        return self.fields.get(name, default)

    def number(self, name: str, default: float = 0.0) -> float:
        value = _value(self.fields[name]) if name in self.fields else default
        if isinstance(value, str) or abs(value) >= LARGEST:
            raise self.error(
                f"has {quoted(self.fields[name])} for {name}. Give it a number below {LARGEST:g}"
            )
        return value

    def scale(self, name: str, default: float = 1.0) -> float:
        """A base or a ratio, which has its default if it is 0."""
        value = self.number(name)
        if value and value < 1 / LARGEST:
            raise self.error(f"has {value:g} for {name}. Give it a positive number")
        return value or default

    def ratio(self, name: str, bus_kv: float) -> float:
        """A winding's rated voltage over its bus's. It is 1 if either is not given."""
        return self.scale(name, bus_kv) / bus_kv if 1 / LARGEST < bus_kv < LARGEST else 1.0

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: the {self.noun} {problem}.")


def _value(text: str) -> float | str:
    try:
        number = float(text)
    except ValueError:
        return text.upper()
    return number if math.isfinite(number) else text


def columns(entries: Iterable[Entry]) -> dict[str, list[float | str]]:
    """The values that each field has, for a table of fields. Text is in capitals."""
    values = defaultdict(list)
    for entry in entries:
        for name, text in entry.fields.items():
            values[name].append(_value(text))
    return values


def paired(
    records: Sequence[Record], entries: Sequence[Entry], file: str
) -> list[tuple[Record, Entry]]:
    """Each of powerio's records, with the entry that it came from and that entry's line."""
    if len(records) != len(entries):
        raise InputError(f"{file} has records that cannot be told apart. Save the case again.")
    return [
        (record | {"line": entry.line}, entry)
        for record, entry in zip(records, entries, strict=True)
    ]
