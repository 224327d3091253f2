"""The files that SQLite keeps beside a database: its log (-wal) and the log's index (-shm).

SQLite gives them the database's permissions and the owner who opened it, and only a writer deletes
them. So a mere reader must not make them: they would stay, and block every later write.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from rcrisk_cli.store.places import sqlite_uri

_LOG, _INDEX, _JOURNAL = "-wal", "-shm", "-journal"


def has_indexed_log(database: Path) -> bool:
    """As it has while a program writes to it. SQLite can then read it without making a file."""
    return all(os.access(_beside(database, suffix), os.R_OK) for suffix in (_LOG, _INDEX))


def is_whole(database: Path) -> bool:
    """Whether the file alone is the whole database."""
    return not any(_size(_beside(database, suffix)) for suffix in (_LOG, _JOURNAL))


def copy_with_log(database: Path, copy: Path) -> None:
    shutil.copyfile(database, copy)
    for suffix in (_LOG, _JOURNAL):
        with suppress(FileNotFoundError):
            shutil.copyfile(_beside(database, suffix), _beside(copy, suffix))


def clear_obstacles(database: Path) -> str | None:
    """Removes or replaces side files that this user cannot write, or else says what to do."""
    if not _obstacles(database):
        return None
    address = sqlite_uri(database.absolute(), "mode=rw")
    with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(address, 0, uri=True)) as lock:
        # In this mode a read needs no index, fails if any other program has the database open,
        # and then keeps all others out.
        lock.execute("PRAGMA locking_mode = EXCLUSIVE")
        if lock.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            for file in _obstacles(database):
                if _holds_work(file):
                    _replace(file)
                else:
                    file.unlink()
    if not (left := _obstacles(database)):
        return None
    them = "it" if len(left) == 1 else "both"
    fix = f"delete {them}"
    if any(map(_holds_work, left)):
        fix = f"make {them} writable (do not delete the -wal file, which holds stored work)"
    return (
        f"Cannot write to {database}: you may not write to {' or '.join(map(str, left))}, which"
        " SQLite keeps beside it. What was stored before is whole. When no program has the"
        f" database open, {fix}, or ask the owner to."
    )


def _obstacles(database: Path) -> list[Path]:
    files = (_beside(database, suffix) for suffix in (_LOG, _INDEX))
    return [file for file in files if not os.access(file, os.W_OK) and file.exists()]


def _holds_work(file: Path) -> bool:
    return file.name.endswith(_LOG) and _size(file) > 0


def _replace(file: Path) -> None:
    """With a copy that this user owns. A kill at any moment leaves one of the two in place."""
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        copy = shutil.copyfile(file, Path(folder, file.name))
        copy.chmod(file.stat().st_mode | 0o600)
        with copy.open("r+b") as written:
            os.fsync(written)
        copy.replace(file)


def _beside(database: Path, suffix: str) -> Path:
    return Path(f"{database.resolve()}{suffix}")  # SQLite follows links too


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:
        return 0
