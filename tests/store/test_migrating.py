"""Bringing a database to a later format, shown on a format of two small tables."""

from pathlib import Path

import pytest

from rcrisk_cli.errors import RcriskError
from rcrisk_cli.store import schema
from rcrisk_cli.store.database import ReadOnlyError, Store
from tests.commands import sql
from tests.store.permissions import as_a_user, open_folder

PATH = Path("rcrisk.db")
FIRST = (
    "CREATE TABLE buses (id INTEGER PRIMARY KEY)",
    "CREATE TABLE loads (bus REFERENCES buses ON DELETE CASCADE, mw)",
)
REBUILD = (
    "CREATE TABLE wider (id INTEGER PRIMARY KEY, kv DEFAULT 230)",
    lambda db: db.table("wider").insert_all(db.query("SELECT * FROM buses"), batch_size=1),
    "DROP TABLE buses",
    "ALTER TABLE wider RENAME TO buses",
)
JOINED = "SELECT kv, mw FROM buses JOIN loads ON bus = id"


@pytest.fixture(autouse=True)
def next_format(monkeypatch):
    """Stores a database of the first format. Call it with the steps to the second."""
    with open_folder():
        monkeypatch.setattr(schema, "MIGRATIONS", (FIRST,))
        with Store(PATH) as store, store.writing() as db:
            db.execute("INSERT INTO buses VALUES (1), (2)")
            db.execute("INSERT INTO loads VALUES (2, 50)")
        yield lambda *steps: monkeypatch.setattr(schema, "MIGRATIONS", (FIRST, steps))


def test_rebuilding_a_table_deletes_nothing_and_cascades_work_afterwards(next_format):
    next_format(*REBUILD)
    with Store(PATH) as store:
        assert store.query(JOINED) == [{"kv": 230, "mw": 50}]
        with store.writing() as db:
            db.execute("DELETE FROM buses")
    assert (sql("SELECT * FROM loads"), sql("PRAGMA user_version")) == ([], [(2,)])


@pytest.mark.parametrize(
    ("last", "message"),
    [("DELETE FROM buses", "loads would refer to missing rows of buses"), ("DROP TABLE x", "x")],
)
def test_a_migration_that_fails_changes_nothing_and_fails_again(next_format, last, message):
    next_format(*REBUILD, last)
    before = PATH.read_bytes()
    with Store(PATH) as store:
        for _ in range(2):
            with pytest.raises(RcriskError, match=message):
                store.query("SELECT * FROM loads")
    assert PATH.read_bytes() == before


@pytest.mark.parametrize("journal", ["wal", "delete"])
@pytest.mark.parametrize("modes", [(0o444, 0o777), (0o444, 0o555), (0o666, 0o555)])
@pytest.mark.parametrize("writes_first", [False, True])
def test_an_older_format_that_is_read_only_answers(next_format, journal, modes, writes_first):
    next_format(*REBUILD)
    sql(f"PRAGMA journal_mode = {journal}")
    before = PATH.read_bytes()
    PATH.chmod(modes[0])
    Path().chmod(modes[1])

    def act():
        with Store(PATH) as store:
            if not writes_first:
                assert store.query(JOINED) == [{"kv": 230, "mw": 50}]
            with pytest.raises(ReadOnlyError, match="read-only"), store.writing() as db:
                db.execute("DELETE FROM loads")
            with store.writing():  # as when a finished study is run again, and nothing is written
                assert store.query(JOINED) == [{"kv": 230, "mw": 50}]

    as_a_user(act)
    assert PATH.read_bytes() == before
