"""Calling pypowsybl so that it logs nothing, and so that its failures are one short line."""

import io
import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rcrisk_cli.formats.archives import zipped

Loaded = Any  # pypowsybl's Network

_SHOWN_CHARACTERS = 200
# How the library's runtime words the use of something that is not there.
_NO_CAUSE = ("Stack trace is imprecise", "java.lang.NullPointerException")


class LibraryError(Exception):
    """The library's own words on why it cannot read a case."""


@contextmanager
def library() -> Iterator[Any]:
    """The module. Sound files make it log dozens of warnings, and so does importing it."""
    logger = logging.getLogger("powsybl")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # Asking for all of a table's fields brings its deprecated ones too.
        with warnings.catch_warnings(action="ignore"):
            import pypowsybl

            try:
                yield pypowsybl
            except (pypowsybl.PyPowsyblError, UnicodeError) as error:
                raise LibraryError(_cause(str(error))) from None
    finally:
        logger.setLevel(level)


def load_text(text: str, suffix: str) -> Loaded:
    with library() as pypowsybl:
        return pypowsybl.network.load_from_string(f"case{suffix}", text)


def load_files(files: Mapping[str, bytes], parameters: Mapping[str, str]) -> Loaded:
    with library() as pypowsybl:
        buffer = io.BytesIO(zipped(files))
        return pypowsybl.network.load_from_binary_buffer(buffer, dict(parameters))


def _cause(message: str) -> str:
    if message.startswith(_NO_CAUSE) or not message.strip():
        return "it refers to something that is not defined, or lacks a value"
    words = " ".join("".join(c if c.isprintable() else " " for c in message).split())
    if words.startswith("For input string: "):
        words = f"{words.removeprefix('For input string: ')} is not a number of the right kind"
    return words[:_SHOWN_CHARACTERS].rstrip(". ")
