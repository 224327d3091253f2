"""How a run tells of its work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """Says nothing. A subclass shows what it likes."""

    def note(self, text: str) -> None:
        """A warning, or the reason for a wait."""

    @contextmanager
    def task(self, title: str, done: int, total: int, unit: str) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with the amount done so far."""
        yield lambda _: None
