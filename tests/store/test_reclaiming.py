"""Shrinking the file, which may fail without undoing what went before."""

import resource
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rcrisk_cli.store import failures
from rcrisk_cli.store.database import Store
from tests.commands import sql
from tests.store.permissions import as_a_user, open_folder

PATH = Path("rcrisk.db")


@pytest.fixture(autouse=True)
def half_empty(monkeypatch):
    monkeypatch.setattr(failures, "BUSY_SECONDS", 0.05)
    with open_folder():
        with Store(PATH) as store, store.writing() as db:
            db.execute("INSERT INTO arrays VALUES ('a', zeroblob(1e6)), ('b', zeroblob(1e6))")
        sql("DELETE FROM arrays WHERE key = 'a'")
        PATH.chmod(0o666)
        yield
        assert sql("SELECT key, length(npz) FROM arrays") == [("b", 1_000_000)]


def reclaim():
    with Store(PATH) as store:
        return store.reclaim_space()


def test_the_file_shrinks():
    assert PATH.stat().st_size > 2e6
    assert reclaim() is None
    assert PATH.stat().st_size < 1.3e6


@pytest.mark.parametrize("begin", ["BEGIN", "BEGIN IMMEDIATE"])
def test_a_reader_or_a_writer_in_the_way(begin):
    with closing(sqlite3.connect(PATH, isolation_level=None)) as other:
        other.execute(begin)
        other.execute("SELECT count(*) FROM arrays").fetchall()
        assert "not shrunk, because another program is using it" in reclaim()


def test_a_full_disk():
    def act():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
        assert "not shrunk, because the disk has no room" in reclaim()

    as_a_user(act)
