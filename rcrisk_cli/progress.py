"""How a run tells of its work."""

import time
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


class Speedometer:
    """It counts from the first step, which also had to wait for the workers to start."""

    def __init__(self) -> None:
        self._first: tuple[int, float] | None = None
        self._steps = 0

    def advance(self, done: int) -> None:
        self._first = self._first or (done, time.monotonic())
        self._steps = done - self._first[0]

    def per_second(self, least_seconds: float = 0.0) -> float:
        """0 until there has been a second step, and it has run for that long."""
        seconds = time.monotonic() - self._first[1] if self._first else 0.0
        return self._steps / seconds if seconds > least_seconds else 0.0
