"""Several processes, and several studies, in one database."""

import signal
import sqlite3
import time
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import (
    RISK_KW,
    RTS,
    blocks,
    rcrisk,
    refusal,
    rows,
    sql,
    start,
    stored_results,
    take_interrupts,
    write_study,
)

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def writer(folder):
    """A search that would never end, once it has stored some of Random Chemistry's work."""
    study = write_study(base=RTS, search={"budget": 10**12})
    process = start("run", study, "--workers", 1, preexec_fn=take_interrupts)
    while blocks() < 3:
        assert process.poll() is None, process.communicate()
        time.sleep(0.1)
    yield process
    process.kill()
    process.communicate()


def test_a_writer_admits_readers_and_holds_off_writers_until_it_is_killed(writer):
    outcome = rcrisk("estimate")
    assert outcome.status == 0 and "unfinished" in outcome.out
    assert rows("whatif", "--halve", 27)[0]["change_percent"] < 0
    assert rows("simulate", "--outages", 1)
    assert f"Waiting for process {writer.pid}" in refusal("run", "--time-limit", 0.5, status=4)
    assert f"Process {writer.pid}" in refusal("remove", "study", status=1)
    writer.kill()
    writer.wait()
    done = blocks()
    assert "Waiting" not in refusal("run", "--time-limit", 0, status=4)
    assert blocks() == done + 1


def test_ctrl_c_stops_cleanly(writer):
    writer.send_signal(signal.SIGINT)
    out, err = writer.communicate()
    assert (writer.returncode, out) == (130, "") and "Traceback" not in err
    assert rows("status")[0]["search_simulations"] > 0


def test_two_writers_from_the_start_do_the_work_once():
    study = write_study(base=RTS, search={"budget": 100_000})
    processes = [start("run", study, "--format", "json") for _ in range(2)]
    outputs = [process.communicate() for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    assert outputs[0][0] == outputs[1][0]
    rows("run", study, "--db", "alone.db")
    assert stored_results(Path("rcrisk.db")) == stored_results(Path("alone.db"))


def test_removing_a_study_frees_what_only_it_used():
    rows("run", write_study("small"))
    rows("run", write_study("twin", failure_rates={"repair_hours": 2}))
    kept = blocks()
    rows("run", write_study("large", RTS, search={"budget": 100_000}))
    size = Path("rcrisk.db").stat().st_size
    rows("remove", "large")
    rows("remove", "twin.toml")
    assert blocks() == kept and Path("rcrisk.db").stat().st_size < 0.8 * size
    assert rows("estimate")[0]["risk_kw"] == approx(RISK_KW)
    rows("remove", "small@1")
    assert [sql(f"SELECT * FROM {table}") for table in ("arrays", "finds", "points")] == [[]] * 3
    assert "holds no study" in refusal("status")


def test_the_views_agree_with_the_commands():
    (total,) = rows("run", write_study(base=RTS, search={"budget": 5000}))
    assert sql("SELECT study, method, risk_kw FROM risk") == [
        ("study", total["method"], total["risk_kw"])
    ]
    found = {" ".join(map(str, row["outages"])) for row in rows("malignancies")}
    assert sorted(found) == sorted(text for (text,) in sql("SELECT outages FROM malignancies"))
    top = rows("sensitivity")[0]
    assert sql("SELECT max(sensitivity_kw) FROM sensitivities") == [(top["sensitivity_kw"],)]
    assert sql("SELECT load_mw FROM operating_points") == [(approx(0.7 * 8550),)]
    assert sql("SELECT is_current, rates_drawn FROM studies") == [(1, 1)]


def test_a_removal_is_reported_as_done_though_its_space_cannot_be_reclaimed(monkeypatch):
    def no_room(_):
        raise sqlite3.OperationalError("database or disk is full")

    rows("run", write_study("kept"))
    rows("run", write_study("gone", RTS))
    monkeypatch.setattr("sqlite_utils.Database.vacuum", no_room)
    outcome = rcrisk("remove", "gone")
    assert outcome.status == 0 and "disk is full" in outcome.out and "again" not in outcome.out
    assert [row["study"] for row in rows("status")] == ["kept"]


def test_a_run_warns_of_a_network_file_system(monkeypatch):
    monkeypatch.setattr("rcrisk_cli.engine.session.network_warning", lambda path: f"{path}: NFS")
    assert rcrisk("run", write_study()).err.count("rcrisk.db: NFS") == 1
