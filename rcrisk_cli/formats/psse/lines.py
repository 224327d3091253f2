"""A RAW file's lines, split into fields at commas or spaces."""

import re
from typing import NamedTuple

_MAX_FIELDS = 100
_QUOTES = "'\"\u2018\u201c"
# Nothing escapes a quote in a name. One closes the name if a comma or the line's end comes next,
# or else a space that no lone closing quote follows, as one does in `'MILLERS' TAP',`.
_CLOSES = (
    r"""(?=\s*+(?:[,/]|$)|\s(?![^'",/]{0,80}+['"]\s*+(?:,|$)|[^'",/\d]{1,80}+(?<!\s)['"]\s))"""
)
_QUOTED = r"""'.{0,80}?'|".{0,80}?"|\u2018.{0,80}?\u2019|\u201c.{0,80}?\u201d"""
_FIELD = re.compile(rf"\s*+(?:((?:{_QUOTED}){_CLOSES})|([^\s,/]*+))\s*+(,?)")
_END = re.compile(r"\s*+0[\s,]*+(?:/(.*+))?")


class Line(NamedTuple):
    number: int
    fields: list[str]  # with their quotes

    def text(self, place: int) -> str:
        return unquoted(self.fields[place]) if place < len(self.fields) else ""

    def is_quoted(self, place: int) -> bool:
        return place < len(self.fields) and self.fields[place].startswith(tuple(_QUOTES))

    @property
    def ends_file(self) -> bool:
        return self.fields[:1] in (["Q"], ["q"])

    @property
    def ends_section(self) -> bool:
        return self.ends_file or self.fields[:1] == ["0"]


def unquoted(field: str) -> str:
    if not field or field[0] not in _QUOTES:
        return field
    inside = field[1:-1] if field[-1] in "'\"\u2019\u201d" else field[1:]
    return inside.replace("''", "'").strip()


class Lines:
    """A cursor over the lines. Those that start with `@!` are comments."""

    def __init__(self, text: str) -> None:
        self._texts = text.split("\n")
        self.place = 0

    def take_text(self) -> str | None:
        while self.place < len(self._texts):
            self.place += 1
            if not self._texts[self.place - 1].lstrip().startswith("@!"):
                return self._texts[self.place - 1]
        return None

    def take_any(self) -> Line | None:
        """The next line, though it be empty."""
        text = self.take_text()
        if text is None:
            return None
        fields: list[str] = []
        for quoted, bare, comma in map(re.Match.groups, _FIELD.finditer(text)):
            if not (quoted or bare or comma) or len(fields) == _MAX_FIELDS:
                break
            fields.append(quoted or bare)
        return Line(self.place, fields)

    def take(self) -> Line | None:
        """The next line that has something in a field."""
        while (line := self.take_any()) and not any(line.fields):
            pass
        return line

    def peek(self, skipped: int = 0) -> Line | None:
        start = self.place
        lines = [self.take() for _ in range(skipped + 1)]
        self.place = start
        return lines[-1]

    def comment(self, line: Line) -> str:
        return self._texts[line.number - 1].partition("/")[2]

    def closing_comment(self) -> str:
        """The comment on the next line that closes a section."""
        ends = (_END.fullmatch(self._texts[at]) for at in range(self.place, len(self._texts)))
        return next((end[1] or "" for end in ends if end), "")
