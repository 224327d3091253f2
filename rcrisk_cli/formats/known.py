"""The table of case formats, and telling which of them a file is in."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, cast

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode
from rcrisk_cli.formats.tables import Case


@dataclass(frozen=True)
class Format:
    """A kind of case file.

    The sign is a pattern that its content shows. A pattern of bytes makes it a binary format, whose
    reader takes the bytes, the file's name and the variable that chooses among its cases. A text
    format's reader takes the text and the file's name.
    """

    names: tuple[str, ...]  # of the programs that write it
    suffixes: tuple[str, ...]
    sign: re.Pattern[Any]
    function: str  # the reader, as "module:function" within this package

    @property
    def is_binary(self) -> bool:
        return isinstance(self.sign.pattern, bytes)

    def reader(self) -> Callable[..., Case]:
        """It is imported only when it is needed, to keep start-up quick."""
        module, name = self.function.split(":")
        return cast(Callable[..., Case], getattr(import_module(f".{module}", __package__), name))


# Messages list the formats in this order.
FORMATS = (
    Format(
        ("MATPOWER",),
        (".m",),
        re.compile(r"^[ \t]*+(?:function\b|mpc\.\w++[ \t]*+=)", re.MULTILINE),
        "matpower.m_file:read_matpower",
    ),
    Format(
        ("MATPOWER", "DCSIMSEP"),
        (".mat",),
        re.compile(rb"\A(?:MATLAB \d\.\d MAT-file|\x89HDF)"),
        "matpower.mat_cases:read_mat",
    ),
    Format(
        ("PSS/E",),
        (".raw",),
        re.compile(r"\A(?:@!.*+\n)*+\s*+0[ \t,]++[\d.]++[ \t,]++\d\d\b"),
        "psse.reader:read_psse",
    ),
    Format(
        ("pandapower",),
        (".json",),
        re.compile(r"\A\s*+\{"),
        "pandapower.reader:read_pandapower",
    ),
)


def binary_format(data: bytes, suffix: str) -> Format | None:
    """Its sign counts under any name, since no text format could read the file."""
    binary = (each for each in FORMATS if each.is_binary)
    return next((each for each in binary if suffix in each.suffixes or each.sign.match(data)), None)


def text_format(data: bytes, suffix: str) -> Format | None:
    """The suffix decides. If no format has it, the sign that comes earliest in the text does."""
    formats = [each for each in FORMATS if not each.is_binary]
    if named := next((each for each in formats if suffix in each.suffixes), None):
        return named
    with suppress(InputError):
        text = decode(data, "")
        starts = {each: found.start() for each in formats if (found := each.sign.search(text))}
        return min(starts, key=starts.__getitem__, default=None)
    return None


def format_names() -> str:
    """Each program with its suffixes, as a list within a sentence."""
    suffixes: dict[str, list[str]] = {}
    for each in FORMATS:
        for name in each.names:
            suffixes.setdefault(name, []).extend(each.suffixes)
    *others, last = (f"{name} ({' or '.join(ends)})" for name, ends in suffixes.items())
    return f"{', '.join(others)} and {last}"


def suffixes_with_variables() -> str:
    return " or ".join(suffix for each in FORMATS if each.is_binary for suffix in each.suffixes)
