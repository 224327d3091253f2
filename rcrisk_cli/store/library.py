"""sqlite-utils, imported without pandas.

It imports pandas wherever that is installed, as the extras for case files install it, only to know
the type of a timestamp. That would add half again to the time of a query.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ["Database"]


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """A module that is loaded already costs nothing, and is left alone."""
    is_absent = module not in sys.modules
    if is_absent:
        sys.modules[module] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if is_absent:
            del sys.modules[module]


with _hidden("pandas"):
    from sqlite_utils import Database
