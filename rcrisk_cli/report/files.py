"""Writing a report's files, each of them whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rcrisk_cli.errors import InputError

_DATABASE_FILES = ("", "-wal", "-shm", "-journal")


def make_folder(folder: Path, option: str) -> None:
    with _explaining(folder, option):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Give {option} a folder's name.")
        folder.mkdir(parents=True, exist_ok=True)


def check_target(path: Path, database: Path, option: str) -> None:
    """Refuse what can be seen to fail, or to do harm, before any work is spent on it."""
    with _explaining(path, option):
        target = _real(path)
        ours = [Path(f"{_real(database)}{suffix}") for suffix in _DATABASE_FILES]
        if target in ours or (target.exists() and target.samefile(database)):
            raise InputError(f"{path} is the database itself. Choose another name with {option}.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Choose another name with {option}.")
        if not target.parent.is_dir():
            raise InputError(f"There is no folder {target.parent} for {path.name}. Create it.")
        if not all(os.access(each, os.W_OK) for each in (target, target.parent) if each.exists()):
            raise InputError(
                f"Cannot write {path}: the file or its folder is read-only."
                f" Choose another place with {option}."
            )


def write_whole(path: Path, content: bytes, option: str) -> None:
    target = _real(path)
    draft = target.with_name(f".rcrisk-{secrets.token_hex(8)}")
    with _explaining(path, option):
        try:
            draft.write_bytes(content)
            with suppress(OSError):  # there may be no earlier file, or no modes on this disk
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # unlike Path.resolve, it accepts a loop of links


@contextmanager
def _explaining(path: Path, option: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place with {option}."
        ) from error
