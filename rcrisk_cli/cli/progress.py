"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rcrisk_cli.cli.streams import tell
from rcrisk_cli.digits import significant
from rcrisk_cli.progress import Progress, Speedometer

_LINE_SECONDS = 30
_BRIEF_SECONDS = 2  # a task quicker than this leaves no line behind


class Console(Progress):
    def note(self, text: str) -> None:
        tell(text)

    @contextmanager
    def task(self, title: str, done: int, total: int, unit: str) -> Iterator[Callable[[int], None]]:
        meter = _Meter(title, done, total, unit)
        with (_bar if sys.stderr.isatty() else _lines)(meter) as report:
            yield report
        if meter.seconds > _BRIEF_SECONDS:
            tell(f"{title}: done in {_clock(meter.seconds)} ({unit}: {meter.done - done:,})")


class _Meter:
    def __init__(self, title: str, done: int, total: int, unit: str) -> None:
        self.title, self.done, self.total, self.unit = title, done, total, unit
        self._started = time.monotonic()
        self._speedometer = Speedometer()

    def advance(self, done: int) -> None:
        self.done = done
        self._speedometer.advance(done)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def __str__(self) -> str:
        if not (rate := self._speedometer.per_second()):
            return f"{self.total:,} {self.unit}"
        left = _clock((self.total - self.done) / rate)
        return f"{significant(rate, 2)} {self.unit}/s, {left} left"


@contextmanager
def _lines(meter: _Meter) -> Iterator[Callable[[int], None]]:
    said_at = 0.0

    def report(done: int) -> None:
        nonlocal said_at
        meter.advance(done)
        if meter.seconds - said_at > _LINE_SECONDS:
            said_at = meter.seconds
            tell(f"{meter.title}: {done / meter.total:.0%} of {meter.total:,}; {meter}")

    yield report


@contextmanager
def _bar(meter: _Meter) -> Iterator[Callable[[int], None]]:
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[pace]}", markup=False),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task(meter.title, total=meter.total, completed=meter.done, pace=str(meter))

    def report(done: int) -> None:
        meter.advance(done)
        bar.update(task, completed=done, pace=str(meter))

    with bar:
        yield report


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
