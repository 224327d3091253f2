"""One command's work on one study: its lock, its workers and its time limit."""

import copy
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import Any, cast

from rcrisk_cli.engine.processes import Processes
from rcrisk_cli.engine.workers import Pool, Threads, Workers
from rcrisk_cli.errors import InputError, TimeLimitError
from rcrisk_cli.progress import Progress
from rcrisk_cli.simulators.plugin_loading import identify
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.intake import register_file, register_like
from rcrisk_cli.store.locks import claim
from rcrisk_cli.store.places import network_warning
from rcrisk_cli.store.stored import StoredStudy, StudyRef, locate_study

_POLL_SECONDS = 0.5
_MOST_WORKERS = 1024
# How long past the time limit a command waits for its first block. A worker may have frozen.
_GRACE_SECONDS, _SLOW_START_GRACE_SECONDS = 30, 180


@dataclass(frozen=True)
class Options:
    """How work is done. None of it changes a result."""

    workers: int | None = None
    time_limit: float | None = None
    scheduler: str | None = None
    allow_plugin: bool = False
    allow_long: bool = False
    progress: Progress = field(default_factory=Progress)
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= _MOST_WORKERS:
            raise InputError(f"--workers is {self.workers}, but it goes from 1 to {_MOST_WORKERS}.")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit is {self.time_limit:g}, but it counts seconds from 0.")


class Session:
    def __init__(
        self, stored: StoredStudy, options: Options, cleanup: ExitStack, held: Iterable[str] = ()
    ) -> None:
        self.stored, self.store, self.options = stored, stored.store, options
        self.progress = options.progress
        self.advanced = Event()  # it is set once this command has stored any work
        self._cleanup = cleanup
        self._held = set(held)  # the grids whose locks it has, or the process that started it has
        self._grace_seconds = _GRACE_SECONDS
        self._said: set[str] = set()
        self._processes: list[Processes] = []  # a list, so that the session's copies share them

    def on(self, stored: StoredStudy) -> "Session":
        """The same workers, clock and locks for another study."""
        self.hold()
        self.workers  # noqa: B018 - started now, so that the copy shares them
        other = copy.copy(self)
        other.stored = stored
        return other

    def say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.progress.note(text)

    def hold(self) -> None:
        """Become the one process that computes on this grid. Work may be shared between studies."""
        revision = self.stored.revision
        if revision.network not in self._held:
            lock = claim(self.store.path, revision.network, revision.label, self._wait_for)
            self._cleanup.enter_context(lock)
            self._held.add(revision.network)
            if warning := network_warning(self.store.path):
                self.say_once(warning)

    def check_time(self) -> None:
        """Call it before more work. A command always gets one step further, so repeats finish."""
        if self.advanced.is_set():
            self._stop_if_late()

    def result(self, future: Future[Any], meanwhile: Callable[[], None] = lambda: None) -> Any:
        late_polls = 0  # counted, not timed, so that a command that was suspended blames nobody
        while not wait([future], _POLL_SECONDS).done:
            meanwhile()
            self.check_time()
            late_polls += self._is_late()
            if late_polls * _POLL_SECONDS >= self._grace_seconds:
                raise TimeLimitError(
                    f"Stopped {self._grace_seconds:g} s past the time limit, with no block of work"
                    " finished. A worker may have frozen, or one block needs a longer limit."
                )
            if not self.workers.count():
                self.say_once("The cluster has no worker. Waiting for one.")
                self._stop_if_late()
        return future.result()

    @cached_property
    def workers(self) -> Workers:
        workers: Workers
        if self.options.scheduler is not None:
            from rcrisk_cli.engine.cluster import Cluster

            workers = Cluster(self.options.scheduler)
        else:
            spec = self.stored.simulator
            if note := spec.startup_note():
                self.progress.note(note)
                self._grace_seconds = _SLOW_START_GRACE_SECONDS
            workers = Threads(self.options.workers if spec.is_threaded else 1)
        self._cleanup.callback(workers.close)
        return workers

    def state_workers(self, *, is_worth_processes: bool) -> Pool | None:
        """None if the states are to run here, one after another."""
        workers = self.workers
        if self.options.scheduler is not None:
            return cast(Pool, workers)
        if not self._processes and workers.count() > 1 and is_worth_processes:
            self._processes.append(Processes(workers.count()))
            self._cleanup.callback(self._processes[0].close)
        return self._processes[0] if self._processes else None

    def rest(self) -> None:
        """Call it when a state needs no more simulation, so that its estimate has the memory."""
        if "workers" in vars(self):
            self.workers.rest()

    def _wait_for(self, owner: str) -> None:
        self.say_once(f"Waiting for {owner}, which is working on this grid in {self.store.path}.")
        self._stop_if_late()

    def _is_late(self) -> bool:
        limit = self.options.time_limit
        return limit is not None and time.monotonic() - self.options.started >= limit

    def _stop_if_late(self) -> None:
        if self._is_late():
            raise TimeLimitError(
                f"Stopped at the time limit of {self.options.time_limit:g} s. The same command goes"
                " on from here."
            )


@contextmanager
def start_session(
    store: Store, study: StudyRef, options: Options, snapshot: str | None = None
) -> Iterator[Session]:
    found = locate_study(store, study)
    if isinstance(found, Path):
        stored = StoredStudy(store, register_file(store, found, options.allow_plugin))
    else:
        stored = StoredStudy(store, found)
        plugin = stored.study.simulator.plugin
        simulator = identify(plugin, found.inputs["folder"], options.allow_plugin)
        if simulator != found.simulator or found.is_outdated:
            stored = StoredStudy(
                store, register_like(store, found, stored.study, simulator=simulator)
            )
    with ExitStack() as cleanup:
        yield Session(
            StoredStudy(store, stored.revision, snapshot) if snapshot else stored, options, cleanup
        )
