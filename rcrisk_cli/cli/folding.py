"""Text measured and folded in a terminal's columns, where an East Asian character takes two."""

import re
import sys
import unicodedata
from collections.abc import Iterable

from rcrisk_cli.cli.streams import printable

PAGE_WIDTH = 80
_WORDS = re.compile(r"[^ ]+ *| +")
_WORD_PARTS = re.compile(r"[^_/.+-]*[_/.+-]+ *|.+")


def one_line(text: str) -> str:
    """The text as it will be printed, so that the escapes in it are measured too."""
    encoding = sys.stdout.encoding or "utf-8"
    escaped = printable(text).replace("\n", r"\n").replace("\t", r"\t")
    return escaped.encode(encoding, "backslashreplace").decode(encoding)


def width(text: str) -> int:
    return len(text) if text.isascii() else sum(map(_character_width, text))


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def fold(text: str, room: int) -> list[str]:
    return [text] if width(text) <= room else fill(_WORDS.findall(text), room)


def fill(pieces: Iterable[str], room: int) -> list[str]:
    """Pieces end to end in lines of at most `room`. Only a piece longer than that is broken."""
    lines = [""]
    for piece in pieces:
        for part in _broken(piece, room):
            if width(lines[-1] + part.rstrip(" ")) > room:
                lines.append("")
            lines[-1] += part
    return [line.rstrip(" ") for line in lines]


def _broken(piece: str, room: int) -> list[str]:
    """At its spaces, or else after its punctuation, or else anywhere."""
    if len(piece) == 1 or width(piece.rstrip(" ")) <= room:
        return [piece]
    splits = (_WORDS.findall(piece), _WORD_PARTS.findall(piece), list(piece))
    parts = next(each for each in splits if len(each) > 1)
    return [smaller for part in parts for smaller in _broken(part, room)]


def paragraph(text: str, indent: int = 0) -> str:
    return "\n".join(" " * indent + line for line in fold(one_line(text), PAGE_WIDTH - indent))
