"""Reading what one may not write, and the files that SQLite keeps beside a database."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from rcrisk_cli.errors import RcriskError
from rcrisk_cli.store import schema
from rcrisk_cli.store.database import ReadOnlyError, Store
from rcrisk_cli.store.locks import claim
from tests.commands import sql
from tests.store.permissions import as_a_user, open_folder

PATH, LOG, INDEX = Path("rcrisk.db"), Path("rcrisk.db-wal"), Path("rcrisk.db-shm")
FORMAT = ("CREATE TABLE loads (mw)",)
WRITER = """
import os, sqlite3
connection = sqlite3.connect("rcrisk.db", isolation_level=None)
connection.execute("INSERT INTO loads VALUES (20)")
print(flush=True)
input()
os._exit(0)
"""


@pytest.fixture(autouse=True)
def database(monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", (FORMAT,))
    with open_folder():
        with Store(PATH) as store:
            add(store, 10)
        yield


def add(store, mw):
    with store.writing() as db:
        db.execute("INSERT INTO loads VALUES (?)", [mw])


def loads(store):
    return [row["mw"] for row in store.query("SELECT mw FROM loads")]


def files():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


def set_modes(mode, *paths):
    for path in paths or Path().iterdir():
        path.chmod(mode)


@contextmanager
def writer():
    """Another program, which adds 20 MW to the log and ends as if it were killed."""
    command = [sys.executable, "-c", WRITER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        try:
            yield
        finally:
            process.communicate(b"\n")


def answers_and_refuses(expected, message="read-only"):
    def act():
        with Store(PATH) as store:
            assert loads(store) == expected
            with pytest.raises(ReadOnlyError, match=message):
                add(store, 99)

    as_a_user(act)


def fails(call, message):
    def act():
        with pytest.raises(RcriskError, match=message):
            call()

    as_a_user(act)


def takes_a_write(expected):
    def act():
        with Store(PATH) as store:
            assert loads(store) == expected
            add(store, 30)

    as_a_user(act)
    assert list(files()) == [PATH.name]
    assert [mw for (mw,) in sql("SELECT mw FROM loads")] == [*expected, 30]


@pytest.mark.parametrize("is_older", [False, True])
@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
@pytest.mark.parametrize("beside", ["nothing", "log", "log and index"])
def test_a_reader_sees_the_log_and_changes_no_file(monkeypatch, beside, folder_mode, is_older):
    if is_older:
        monkeypatch.setattr(schema, "MIGRATIONS", (FORMAT, ("CREATE TABLE later (x)",)))
    if beside != "nothing":
        with writer():
            pass
    if beside == "log":
        INDEX.unlink()
    set_modes(0o444)
    Path().chmod(folder_mode)
    before = files()
    answers_and_refuses([10] if beside == "nothing" else [10, 20])
    assert files() == before


def test_the_log_is_found_through_a_link():
    with writer():
        INDEX.unlink()
    set_modes(0o444)
    LOG.rename("real.db-wal")
    PATH.symlink_to(PATH.rename("real.db"))
    answers_and_refuses([10, 20])


def test_no_room_for_the_copy_is_not_blamed_on_the_database(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with writer():
        INDEX.unlink()
    set_modes(0o444)
    monkeypatch.setattr(shutil, "copyfile", full)
    fails(lambda: loads(Store(PATH)), "Set TMPDIR")


def test_what_a_reader_of_the_first_release_left_is_cleared():
    def read_as_released():
        with closing(sqlite3.connect(PATH)) as connection:
            connection.execute("SELECT * FROM loads")

    set_modes(0o444)
    as_a_user(read_as_released)
    assert INDEX.stat().st_mode & 0o777 == 0o444
    set_modes(0o666, PATH)
    takes_a_write([10])


def test_a_log_that_cannot_be_written_is_taken_over_with_its_work():
    with writer():
        set_modes(0o444)
    set_modes(0o666, PATH)
    takes_a_write([10, 20])


def test_side_files_in_use_are_named_and_left_alone():
    with writer():
        set_modes(0o444)
        set_modes(0o666, PATH)
        before = files()
        answers_and_refuses([10, 20], r"db-wal or .*db-shm.* make both writable \(do not delete")
        assert files() == before


def test_an_index_that_cannot_be_removed_is_named():
    LOG.touch()
    INDEX.write_bytes(bytes(32768))
    set_modes(0o444, INDEX)
    set_modes(0o666, PATH, LOG)
    Path().chmod(0o555)
    answers_and_refuses([10], r"write to \S*rcrisk.db-shm, .* delete it")


def test_a_reader_with_no_lock_notices_a_writer(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK and Path(path).exists())
    os.utime(PATH, (0, 0))
    with Store(PATH) as store:
        pages = store.pages("SELECT mw FROM loads")
        assert next(pages) == [(10,)]
        sql("INSERT INTO loads VALUES (15)")
        with pytest.raises(RcriskError, match="while it was being read"):
            next(pages)
        assert loads(store) == [10, 15]
        with writer():
            assert loads(store) == [10, 15, 20]


def hold():
    with claim(PATH, "grid", "study", print):
        pass


def test_a_reader_leaves_no_locks():
    set_modes(0o444)
    as_a_user(hold)
    assert list(files()) == [PATH.name]


def test_locks_that_cannot_be_written_are_named():
    set_modes(0o666)
    Path("rcrisk.db-locks").mkdir(0o555)
    fails(hold, "rcrisk.db-locks.* delete it")
