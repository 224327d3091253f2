"""What a plug-in did wrong, as one line that points into its own code."""

import importlib
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rcrisk_cli.errors import InputError, RcriskError

_CALLERS = str(Path(__file__).with_name("plugin"))  # how the paths of our plug-in modules start


def shown(value: Any) -> str:
    return f"{one_line(repr(value.item() if isinstance(value, np.generic) else value)):.60}"


def one_line(text: str) -> str:
    return " ".join(text.split())


@contextmanager
def blaming(plugin: str, verb: str, kind: type[RcriskError] = RcriskError) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except RcriskError as error:  # a message that is meant for the user as it stands
        kind = InputError if isinstance(error, InputError) else kind
        raise kind(f"The plug-in {plugin} {verb}: {one_line(str(error))}") from error
    except BaseException as error:
        cause = one_line(f"{type(error).__name__}: {error}").removesuffix(":")
        raise kind(f"The plug-in {plugin} {verb}: {cause:.500}{_where(error)}") from error


def _where(error: BaseException) -> str:
    """The plug-in's own last line, rather than one deep in a library that it calls."""
    passed_over = (_CALLERS, importlib.__file__, contextmanager.__code__.co_filename, "<")
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if not frame.filename.startswith(passed_over)]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
