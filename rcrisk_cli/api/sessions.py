"""A session on a study, from the options of a public function."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rcrisk_cli.api.options import RunOptions, open_store
from rcrisk_cli.engine.session import Options, Session, start_session
from rcrisk_cli.store.stored import StudyRef


@contextmanager
def session_on(study: StudyRef, options: RunOptions, snapshot: str | None) -> Iterator[Session]:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    with (
        open_store(given.pop("db", None)) as store,
        start_session(store, study, Options(**given), snapshot) as session,
    ):
        yield session
