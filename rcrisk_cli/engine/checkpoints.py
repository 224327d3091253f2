"""Saving the journals of a stage's slow blocks, so that a kill loses seconds on any grid."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.errors import RcriskError
from rcrisk_cli.simulators.journal import Journal
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.stages import Stage, add_journals, drop_journals, read_journals

SAVE_SECONDS = 3.0


class Checkpoints:
    """Only threads keep journals: a cluster's workers have no way to the database."""

    def __init__(self, session: Session, stage: Stage) -> None:
        self._session, self._stage = session, stage
        self._saved = read_journals(session.store, stage)
        self._has_rows = bool(self._saved)
        self._journals: dict[int, Journal] = {}
        self._waiting_since = time.monotonic()

    def journalled(self, job: Job) -> Job:
        def run(simulator: Simulator, number: int) -> object:
            journal = self._journals[number] = Journal(self._saved.pop(number, b""))
            return job(simulator.keeping(journal), number)

        return job if self._session.options.scheduler else run

    def block_stored(self, number: int) -> None:
        self._journals.pop(number, None)
        self._waiting_since = time.monotonic()

    def save_if_due(self) -> None:
        """Nothing is saved while blocks are stored often enough."""
        if time.monotonic() - self._waiting_since >= SAVE_SECONDS:
            self._save()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Save them if the work is stopped, and drop them once it is done."""
        try:
            yield
        except BaseException:
            with suppress(RcriskError):  # the first failure is the one to report
                self._save()
            raise
        if self._has_rows:
            drop_journals(self._session.store, self._stage)

    def _save(self) -> None:
        taken = {number: journal.take() for number, journal in self._journals.copy().items()}
        if fresh := {number: answers for number, answers in taken.items() if answers}:
            add_journals(self._session.store, self._stage, fresh)
            self._has_rows = True
            self._session.advanced.set()
        self._waiting_since = time.monotonic()
