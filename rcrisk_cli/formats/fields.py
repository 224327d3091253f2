"""What rcrisk does with each field of a format, and the notes on the fields that it leaves out.

Each format has one table of its sections. A field is used, or it is harmless to a DC study, or it
is reported when a file sets it. A section or a field that the table lacks is reported too.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.phrases import counted, listed

Columns = Mapping[str, Iterable[object]]  # the values of each field, one for each record


@dataclass(frozen=True)
class Ignored:
    """A field or a whole section that could change a DC study, and that rcrisk leaves out."""

    meaning: str  # such as "a limit on the angle"
    defaults: tuple[object, ...] = (0,)  # the values that change nothing, besides a blank

    def is_set(self, value: object) -> bool:
        is_blank = value is None or (isinstance(value, str) and not value.strip())
        return not (is_blank or value != value or value in self.defaults)


@dataclass(frozen=True)
class Section:
    """One kind of record. `used` and `harmless` are the names of fields, parted by spaces."""

    noun: str  # for one record, such as "load"
    used: str = ""
    harmless: str = ""
    ignored: Mapping[str, Ignored] = field(default_factory=dict)


@dataclass(frozen=True)
class FieldTable:
    sections: Mapping[str, Section | Ignored]
    harmless: Sequence[str] = ()  # whole sections
    spelled: Callable[[str], str] = quoted  # how a note shows a section's name

    def notes(self, name: str, records: int, columns: Columns | None = None) -> list[str]:
        """What is left out of the section of that name, which has so many records."""
        section = self.sections.get(name)
        if not records or name in self.harmless:
            return []
        if isinstance(section, Section):
            return _field_notes(section, columns or {})
        meaning = section.meaning if section else "data that rcrisk does not know"
        count = counted(records, "record")
        return [f"The case's {self.spelled(name)} holds {meaning}: {count} ignored."]


def _field_notes(section: Section, columns: Columns) -> list[str]:
    silent = {*section.used.split(), *section.harmless.split()}
    notes, unknown = [], []
    for name in (name for name in columns if name not in silent):
        ignored = section.ignored.get(name, Ignored(""))
        count = sum(map(ignored.is_set, columns[name]))
        if count and ignored.meaning:
            notes.append(
                f"{counted(count, section.noun)} with {ignored.meaning} ({name}): ignored."
            )
        elif count:
            unknown.append(quoted(name))
    if unknown:
        notes.append(
            f"The {section.noun} data has {counted(len(unknown), 'field')} that rcrisk does not"
            f" know ({listed(unknown)}): ignored."
        )
    return notes
