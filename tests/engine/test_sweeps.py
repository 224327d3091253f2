"""A long sweep runs in processes, and says how long it will take."""

from types import SimpleNamespace

import pytest

from rcrisk_cli import progress
from rcrisk_cli.engine import forecast, sweeps
from tests.commands import RTS, rcrisk, rows, write_study

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def only_in_processes(monkeypatch):
    monkeypatch.setattr(sweeps, "MANY_LEVELS", 2)
    monkeypatch.setattr(sweeps, "_LEVELS_AT_ONCE", 1)
    return lambda: monkeypatch.setattr(sweeps, "_sweep_here", None)


def test_processes_give_the_same_results(only_in_processes):
    study = write_study(
        base=RTS,
        case={"load_percent": [5, 70, 80, 90], "ignore_pmin": False},
        search={"budget": 500},
        montecarlo={"method": "stratified", "budget": 500},
    )
    expected = rows("run", study, "--workers", 1, "--db", "one.db")
    only_in_processes()
    assert rcrisk("run", study, "--workers", 2, "--time-limit", 0).status == 4
    assert rows("run", study, "--workers", 2) == expected
    assert rows("sensitivity") == rows("sensitivity", "--db", "one.db")
    assert [(row["infeasible"], row["finished"]) for row in rows("status")] == [(1, True)]


def test_a_sweep_with_no_operating_point_is_refused(only_in_processes):
    only_in_processes()
    study = write_study(base=RTS, case={"load_percent": [5, 6], "ignore_pmin": False})
    assert "levels fail too" in rcrisk("prepare", study, "--workers", 2).err


def test_a_pace_is_measured_from_the_first_step_and_said_once(monkeypatch):
    notes, clock = [], iter([100, 100, 105, 120, 140])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    pace = forecast.Pace(SimpleNamespace(progress=SimpleNamespace(note=notes.append)), "The rest")
    for done in (10, 15, 30, 50):
        pace.advance(done, 630)
    assert notes == ["The rest would take about 10 minutes at this pace."]


def test_long_stages_and_sweeps_get_a_forecast(monkeypatch):
    monkeypatch.setattr(forecast, "PACE_SECONDS", 0)
    monkeypatch.setattr(forecast, "WORTH_SAYING_SECONDS", 0)
    sampling = {"method": "stratified", "target_percent": 0.01, "budget": 20_000}
    study = write_study(
        base=RTS, case={"load_percent": [70, 80, 90]}, search={"budget": 0}, montecarlo=sampling
    )
    said = " ".join(rcrisk("run", study).err.split())
    assert "The other load levels would take about" in said
    assert "Stratified sampling at 70%: the rest would take up to" in said
