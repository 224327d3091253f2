"""Files that cannot be used, and older and newer formats."""

import os
import resource
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from rcrisk_cli.store import schema
from tests.commands import RISK_KW, RTS, blocks, refusal, rows, sql, start, write_study

pytestmark = pytest.mark.usefixtures("folder")


def foreign_database():
    sql("CREATE TABLE studies (theirs)", "other.db")


@pytest.mark.parametrize(
    "make",
    [
        foreign_database,
        lambda: Path("other.db").write_text("branch,rate\n1,2\n" * 100),
        lambda: Path("other.db").write_text("x"),
    ],
)
@pytest.mark.parametrize("command", ["run", "status", "estimate", "remove"])
def test_a_file_that_is_not_ours_is_left_alone(make, command):
    make()
    before = Path("other.db").read_bytes()
    assert "not an rcrisk database" in refusal(command, write_study(), "--db", "other.db")
    assert Path("other.db").read_bytes() == before


def test_places_where_no_database_can_be(folder):
    assert "is not a file" in refusal("run", write_study(), "--db", folder)
    assert "no folder" in refusal("run", write_study(), "--db", "missing/x.db")


def test_odd_characters_in_the_path_and_the_environment(monkeypatch):
    monkeypatch.setenv("RCRISK_DB", "a b?mode=ro#é%20.db")
    rows("run", write_study())
    assert Path("a b?mode=ro#é%20.db").exists() and not Path("rcrisk.db").exists()


@pytest.mark.parametrize("command", ["run", "status"])
def test_a_newer_format_is_refused(command):
    rows("run", write_study())
    sql(f"PRAGMA user_version = {len(schema.MIGRATIONS) + 1}")
    before = Path("rcrisk.db").read_bytes()
    assert "newer rcrisk" in refusal(command)
    assert Path("rcrisk.db").read_bytes() == before


def test_a_damaged_file_is_called_damaged():
    rows("run", write_study())
    os.truncate("rcrisk.db", 10_000)
    assert "damaged" in refusal("estimate", status=1)


def test_a_migration_is_applied_whole_or_not_at_all(monkeypatch):
    expected, released = rows("run", write_study()), schema.MIGRATIONS
    added = "CREATE TABLE later (x)"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (added, "DROP TABLE no_such_table")))
    refusal("estimate", status=1)
    assert sql("SELECT name FROM sqlite_master WHERE name = 'later'") == []
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (added,)))
    assert rows("estimate") == expected
    assert sql("PRAGMA user_version") == [(len(released) + 1,)]


@pytest.mark.parametrize(
    "dump", sorted(Path(__file__).parent.glob("format_*.sql")), ids=lambda p: p.stem
)
def test_a_database_of_each_released_format_opens_whole(dump):
    """A dump is the small study as that format's release stored it. It is never regenerated."""
    with closing(sqlite3.connect("rcrisk.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    formula, plain, stratified = rows("estimate")
    assert formula["risk_kw"] == approx(RISK_KW)
    assert (plain["simulations"], stratified["simulations"]) == (20, 20)
    assert [plain["risk_kw"], stratified["risk_kw"]] == approx(
        [kw for (kw,) in sql("SELECT risk_kw FROM risk WHERE simulations = 20 ORDER BY method")]
    )
    assert rows("status")[0]["whatifs"] == 1
    assert rows("simulate", "--outages", "1,2")[-1]["load_lost_mw"] == approx(100)
    assert rows("search", "--budget", 5000)[1]["found"] == 4
    rows("prepare", write_study(), "--db", "new.db")
    layout = "SELECT name, sql FROM sqlite_master ORDER BY name"
    assert sql(layout) == sql(layout, "new.db"), "a change of format needs a migration"


def test_a_full_disk_keeps_what_was_stored():
    study = write_study(base=RTS, search={"budget": 150_000})
    rows("search", study, "--budget", 10)
    done, limit = blocks(), Path("rcrisk.db").stat().st_size // 2

    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    process = start("run", study, preexec_fn=fill_the_disk)
    err = process.communicate()[1]
    assert process.returncode == 1 and "disk is full" in err and "Traceback" not in err
    assert sql("PRAGMA integrity_check") == [("ok",)] and blocks() >= done
    assert rows("run", study) == rows("run", study, "--db", "roomy.db")


READ_ONLY = """
import os, sys
from rcrisk_cli.cli.main import run_command

os.chdir(sys.argv[1])
for command in ("run study.toml", "whatif --halve 1"):
    run_command(command.split())  # everything is imported while it can still be read
os.chmod("rcrisk.db", 0o444)
os.chmod(".", int(sys.argv[2], 8))
if os.geteuid() == 0:
    os.setuid(65534)  # permissions do not bind root
commands = ("estimate", "whatif --halve 2", "run", "search --budget 99")
print([run_command(command.split()) for command in commands])
"""


@pytest.mark.parametrize("folder_mode", ["555", "777"])
def test_a_read_only_database_answers_but_takes_no_work(monkeypatch, folder_mode):
    with tempfile.TemporaryDirectory() as place:
        monkeypatch.chdir(place)
        write_study()
        command = [sys.executable, "-c", READ_ONLY, place, folder_mode]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert done.stdout.endswith("[0, 0, 0, 1]\n") and "was not recorded" in done.stdout
        assert "Cannot write" in done.stderr and "Traceback" not in done.stderr
