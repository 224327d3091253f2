"""What changes a result, what does not, and what is never done twice."""

import shutil
from concurrent.futures import Future
from pathlib import Path

import pytest
from pytest import approx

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
        {"risk": {"alpha": [0.05, 0.12], "k_max": 2}},
        {"weather": None},
    ],
)
def test_rates_k_max_and_a_further_alpha_reuse_the_search(change):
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


def test_a_result_does_not_depend_on_a_search_at_a_smaller_alpha(shared):
    grid = {"case": {"source": str(shared / "reference" / "rts96.m"), "load_percent": 80}}
    exact = {"exhaustive": 3, "budget": 0}
    large = write_study("large", grid, search=exact, risk={"alpha": 0.15})
    fresh = rows("search", large, "--db", "fresh.db")
    rows("run", write_study("small", grid, search=exact, risk={"alpha": 0.01}))
    assert rows("search", large) == fresh and fresh[2]["found"] == 74


def test_a_search_that_was_borrowed_from_a_smaller_alpha_is_flagged_and_replaced():
    """At α = 0.9 only the sets that lose both loads black out, and each has four outages."""
    exact = {"search": {"exhaustive": 4}}
    rows("run", write_study("small", risk={"k_max": 4}, **exact))
    rows("prepare", write_study("large", risk={"alpha": 0.9, "k_max": 4}, **exact))
    sql("INSERT INTO claims SELECT 2, state, role, stage_id, budget, stopped_at FROM claims")
    (row,) = rows("estimate", "large")
    assert (row["risk_kw"], row["finished"]) == (0, False)
    assert "searches again" in rcrisk("estimate", "large").out
    (row,) = rows("run", "large")
    assert (row["risk_kw"], row["finished"]) == (approx(3 * 150_000 * P**4), True)


def test_a_time_limit_does_not_wait_for_ever_on_a_frozen_worker(monkeypatch):
    rows("prepare", write_study())
    monkeypatch.setattr("rcrisk_cli.engine.session._GRACE_SECONDS", 1)
    monkeypatch.setattr("rcrisk_cli.engine.workers.Threads.bind", lambda *_: lambda _: Future())
    assert "may have frozen" in refusal("run", "--time-limit", 0, status=4)
