"""Standard output for results, and standard error for everything else."""

import io
import os
import re
import shutil
import sys
import textwrap
from typing import TextIO

from rcrisk_cli.errors import RcriskError

# Text from a user's file must not move the cursor or recolour the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDEST = 100


def printable(text: str) -> str:
    return _CONTROLS.sub(lambda match: repr(match.group())[1:-1], text)


def wrap(text: str, indent: str = "") -> str:
    """Folded on a terminal only, so that a log keeps each message on one line."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def write(text: str) -> None:
    """A reader that has gone, as `head` does, is no failure."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        _silence(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise RcriskError(f"Cannot write the results: {error.strerror}.") from error


def write_data(text: str) -> None:
    """For programs to read, so it is UTF-8 whatever the terminal's or the system's encoding."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        write(text)
        return
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        write(text)
    finally:
        stream.reconfigure(encoding=encoding, errors=errors)


def tell(text: str) -> None:
    try:
        print(printable(text), file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr)


def _silence(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
