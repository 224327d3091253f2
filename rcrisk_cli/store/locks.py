"""One writer to a piece of work. The system frees a lock however its process ends."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rcrisk_cli.errors import RcriskError

_POLL_SECONDS = 0.2


@contextmanager
def claim(database: Path, key: str, study: str, waiting: Callable[[str], None]) -> Iterator[None]:
    """Hold the work that `key` names. Until it is free, `waiting` keeps hearing who has it."""
    if database.exists() and not os.access(database, os.W_OK):
        yield  # this user can store nothing, and lock files of theirs would block those who can
        return
    folder = Path(f"{database.resolve()}-locks")
    lock, owner = FileLock(folder / f"{key[:16]}.lock"), folder / f"{key[:16]}.owner"
    try:
        try:
            folder.mkdir(exist_ok=True)
            while not _acquire(lock):
                waiting(_read(owner))
            owner.write_text(f"process {os.getpid()} on {socket.gethostname()} ({study})", "utf-8")
        except OSError as error:
            if isinstance(error, PermissionError) and os.access(folder, os.F_OK):
                raise RcriskError(
                    f"Cannot write in {folder}, which holds the database's locks. What was stored"
                    " is whole. Make it and its files writable, or delete it when no rcrisk runs."
                ) from error
            raise RcriskError(
                f"Cannot write beside {database} ({error.strerror}). What was stored is whole."
                " Check that its folder is writable and that the disk is not full."
            ) from error
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):
                owner.unlink()
            lock.release()


def _acquire(lock: FileLock) -> bool:
    try:
        lock.acquire(timeout=_POLL_SECONDS)
    except Timeout:
        return False
    return True


def _read(owner: Path) -> str:
    with suppress(OSError):
        return owner.read_text("utf-8", "replace") or "another process"
    return "another process"
