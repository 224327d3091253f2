"""What to say when SQLite fails."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rcrisk_cli.errors import InputError, RcriskError

BUSY_SECONDS = 60
_NO_ROOM = ("SQLITE_FULL", "SQLITE_IOERR")
_LOCKED = ("SQLITE_BUSY", "SQLITE_LOCKED")
_REFUSED = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")


class ReadOnlyError(RcriskError):
    """The database can be read but not written."""


def not_ours(path: Path) -> InputError:
    return InputError(
        f"{path} is not an rcrisk database, and was left as it is. Choose another file with --db."
    )


def explain(error: sqlite3.Error, path: Path, obstacle: str | None) -> RcriskError:
    """`obstacle` is the message for a refused write, if a file beside the database is at fault."""
    name, kept = error_name(error), "What was stored before is whole"
    if name == "SQLITE_NOTADB":
        return not_ours(path)
    if name.startswith("SQLITE_CORRUPT"):
        return RcriskError(f"{path} is damaged ({error}). Restore a copy, or start anew with --db.")
    if name.startswith(_NO_ROOM):
        return RcriskError(
            f"Cannot write to {path}: the disk is full, or failing ({error}). {kept}:"
            " free some space, and run the same command again."
        )
    if name.startswith("SQLITE_CANTOPEN") and path.exists() and not os.access(path, os.R_OK):
        return RcriskError(f"Cannot read {path}: permission denied.")
    if name.startswith(_REFUSED):
        return ReadOnlyError(
            obstacle
            or f"Cannot write to {path}: the file or its folder is read-only. {kept}."
            " Make it writable, or copy it and give --db the copy."
        )
    if name.startswith(_LOCKED):
        return RcriskError(
            f"Another program has kept {path} locked for {BUSY_SECONDS} s. {kept}:"
            " close that program, and run the same command again."
        )
    if name == "SQLITE_CONSTRAINT_FOREIGNKEY":
        return RcriskError(f"The study was removed from {path} while it ran. Run it again.")
    return RcriskError(f"The database {path} failed: {error}.")


def error_name(error: Exception) -> str:
    return getattr(error, "sqlite_errorname", "")


def why_not_shrunk(error: Exception) -> str:
    causes = {
        _NO_ROOM: "the disk has no room for the copy that this takes",
        _LOCKED: "another program is using it",
        _REFUSED: "it is read-only",
    }
    known = (cause for names, cause in causes.items() if error_name(error).startswith(names))
    return next(known, f"of an error ({error})")


@contextmanager
def copying(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise RcriskError(f"Cannot read {error.filename}: permission denied.") from error
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error) and not error_name(error).startswith(_NO_ROOM):
            raise
        raise RcriskError(
            f"{path} is read-only and must be read through a temporary copy, which could"
            f" not be made ({error}). Set TMPDIR to a folder with room for it."
        ) from error


@contextmanager
def unless_refused() -> Iterator[None]:
    """If SQLite lacks a permission, the code after the block tries another way."""
    try:
        yield
    except sqlite3.OperationalError as error:
        if not error_name(error).startswith(_REFUSED):
            raise
