"""What changes a result, what does not, and what is never done twice."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import rcrisk_cli
from tests.commands import (
    CASE,
    RISK_KW,
    RTS,
    P,
    blocks,
    rcrisk,
    refusal,
    rows,
    sql,
    stored_results,
    write_study,
)

pytestmark = pytest.mark.usefixtures("folder")
BOTH = {"search": {"budget": 60_000}, "montecarlo": {"budget": 30_000, "method": "stratified"}}


def test_workers_and_time_limits_change_nothing():
    study = write_study(base=RTS, **BOTH)
    rows("run", study, "--db", "one.db", "--workers", 1)
    rows("run", study, "--db", "two.db", "--workers", 2)
    stops = 0
    while (outcome := rcrisk("run", study, "--db", "stops.db", "--time-limit", 0)).status == 4:
        stops += 1
        assert stops < 50 and outcome.out == ""
    assert stops >= 5 and outcome.status == 0
    expected = stored_results(Path("one.db"))
    assert stored_results(Path("two.db")) == stored_results(Path("stops.db")) == expected


@pytest.mark.parametrize(
    "command", [["search"], ["montecarlo"], ["montecarlo", "--method", "stratified"]]
)
def test_a_budget_in_two_steps_is_the_budget_at_once(command):
    study = write_study(base=RTS)
    at_once = rows(*command, study, "--budget", 70_001, "--db", "once.db")
    assert rows(*command, study, "--budget", 7_777) != at_once
    assert rows(*command, study, "--budget", 70_001) == at_once
    assert blocks() == blocks("once.db")


def test_a_study_sees_only_its_own_share_of_a_longer_search():
    short = write_study("short", RTS, search={"budget": 2000})
    alone = rows("run", short, "--db", "alone.db")
    rows("run", write_study("long", RTS, search={"budget": 80_000}))
    assert rows("run", short) == alone


def test_a_finished_study_simulates_nothing(monkeypatch):
    study = write_study(base=RTS, montecarlo={"budget": 1000})
    first = rows("run", study)
    monkeypatch.delattr("rcrisk_cli.engine.session.Threads")
    monkeypatch.delattr("rcrisk_cli.dispatch.methods.scdcopf")
    assert rows("run", study) == first
    assert rows("status")[0]["finished"]


@pytest.mark.parametrize(
    "change",
    [
        {"failure_rates": {"mean": 2}},
        {"risk": {"k_max": 2}},
        {"risk": {"alpha": 0.12}},
        {"weather": None},
    ],
)
def test_rates_k_max_and_a_larger_alpha_reuse_the_search(change):
    before, done = rows("run", write_study(base=RTS)), blocks()
    storm = '[[weather]]\nname = "storm"\nshare = 0.01\nfactor = 20'
    edited = {"text": storm} if "weather" in change else change
    after = rows("run", write_study(base=RTS, **edited))
    assert after[0]["risk_kw"] != before[0]["risk_kw"]
    assert blocks() == done


@pytest.mark.parametrize(
    ("change", "risk_kw"),
    [
        ({"case": {"load_percent": 80}}, 0.8 * RISK_KW),
        ({"simulator": {"horizon_seconds": 5}}, 0.05 + 1000 * 100 * P**3),
        ({"case": {"emergency_factor": 2}}, 0.05 + 1000 * 100 * P**3),
    ],
)
def test_a_changed_study_is_not_served_a_stale_result(change, risk_kw):
    rows("run", write_study())
    assert rows("run", write_study(**change))[0]["risk_kw"] == approx(risk_kw)


def test_a_smaller_alpha_searches_again():
    rows("run", write_study(risk={"alpha": 0.5}))
    assert rows("run", write_study())[0]["risk_kw"] == approx(RISK_KW)


def test_an_edited_case_is_a_new_revision_that_compares_with_the_old():
    rows("run", write_study())
    Path("small.m").write_text(CASE.replace("3 1 50", "3 1 40"))
    assert "has changed since" in refusal("estimate", "study.toml")
    rows("run", "study.toml")
    old, new = rows("compare", "study")
    assert (old["risk_kw"], new["risk_kw"]) == approx((0.35, 0.34))
    assert new["differences"].startswith("case (SHA-256)")
    assert rows("estimate", "study@1")[0]["risk_kw"] == old["risk_kw"]
    Path("small.m").write_text(CASE)
    rows("run", "study.toml")
    assert [row["current"] for row in rows("status")] == [True, False]


def test_a_study_that_has_moved_is_the_same(folder):
    rows("run", write_study())
    (folder / "elsewhere").mkdir()
    for name in ("study.toml", "small.m"):
        shutil.move(name, "elsewhere")
    rows("run", "elsewhere/study.toml")
    assert sql("SELECT count(*) FROM studies") == [(1,)]


def test_the_database_is_enough_once_the_files_are_gone():
    rows("prepare", write_study())
    for name in ("study.toml", "small.m"):
        Path(name).unlink()
    assert rows("run")[0]["risk_kw"] == approx(RISK_KW)
    assert rows("whatif", "study", "--uprate", "1=2")[0]["after_kw"] == approx(0.25)


def test_days_of_enumeration_are_refused_before_they_start():
    study = write_study(base=RTS, search={"exhaustive": 9})
    message = refusal("run", study)
    assert "sets to test" in message and "--allow-long" in message
    assert blocks() == 0
    outcome = rcrisk("run", study, "--time-limit", 0)
    assert outcome.status == 4 and "would take about" in outcome.err


def test_the_python_api():
    with rcrisk_cli.run(Path(write_study()), db="api.db") as results:
        assert results.estimate()[0]["risk_kw"] == approx(RISK_KW)
    with rcrisk_cli.open_results(db="api.db") as results:
        assert (results.name, results.revision) == ("study", 1)
        assert results.whatif({4: 0})[0]["after_kw"] == approx(0.3)
        assert results.sensitivity(top=2).columns[0] == "component"
        with pytest.raises(rcrisk_cli.InputError, match="1 to 5"):
            results.whatif({6: 0.5})
    assert all(hasattr(rcrisk_cli, name) for name in rcrisk_cli.__all__)
