"""`init --case`, on grids whose right study is plain to see."""

import tomllib
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import CASE, rcrisk, refusal, rows

pytestmark = pytest.mark.usefixtures("folder")
COSTS = "mpc.gencost = [2 0 0 2 10 0];"


def suited(case):
    Path("grid.m").write_text(case)
    assert rcrisk("init", "--case", "grid.m").status == 0
    return tomllib.loads(Path("study.toml").read_text())


def test_two_commands_serve_the_whole_load_of_an_insecure_grid():
    study = suited(CASE.replace("60 60 60", "45 45 45"))
    assert study["case"] == {"source": "grid.m"}
    assert study["dispatch"] == {"method": "scdcopf", "security": "best-effort"}
    (lead,) = (row for row in rows("run", "study.toml") if row["lead"])
    assert lead["method"] == "stratified"
    assert lead["risk_kw"] > 0
    (point,) = rows("prepare")
    assert (point["load_mw"], point["shed_mw"], point["n1_excess_mw"]) == approx((150, 0, 5 * 5))


@pytest.mark.parametrize(("output_mw", "method"), [(150, "as-is"), (0, "scdcopf")])
def test_a_case_with_no_costs_keeps_its_dispatch_if_it_has_one(output_mw, method):
    case = CASE.replace(COSTS, "").replace("[1 150 ", f"[1 {output_mw} ")
    assert suited(case)["dispatch"]["method"] == method


def test_a_very_large_grid_gets_a_study_that_can_finish(monkeypatch):
    for limit in ("_MOST_FOR_TRIPLES", "_MOST_FOR_PAIRS", "_VERY_LARGE"):
        monkeypatch.setattr(f"rcrisk_cli.study.suited.{limit}", 4)
    study = suited(CASE.replace("60 60 60", "45 45 45"))
    assert study["dispatch"]["security"] == "none"
    assert study["search"] == {"exhaustive": 1, "budget": 0}
    outcome = rcrisk("run", "study.toml")
    assert "not n-1 secure" in " ".join(outcome.out.split())
    assert rows("prepare")[0]["n1_excess_mw"] == approx(5 * 5)


def test_ratings_are_made_up_only_where_there_are_none():
    assert "ratings_from_flows" in suited(CASE.replace("60 60 60", "0 0 0"))["case"]
    assert rows("prepare", "study.toml")[0]["shed_mw"] == 0


def test_minimum_outputs_are_dropped_only_where_they_stop_the_dispatch():
    assert suited(CASE.replace("1 200 0 0", "1 200 180 0"))["case"]["ignore_pmin"]
    assert rows("prepare", "study.toml")[0]["load_mw"] == approx(150)


def test_the_case_is_named_as_the_study_sees_it():
    Path("grid.m").write_text(CASE)
    Path("studies").mkdir()
    rcrisk("init", "studies/a.toml", "--case", "grid.m")
    assert rows("prepare", "studies/a.toml")[0]["load_mw"] == approx(150)


def test_a_refusal_writes_nothing():
    assert "missing.m" in refusal("init", "--case", "missing.m")
    assert not Path("study.toml").exists()
    Path("study.toml").write_text("mine")
    assert "there already" in refusal("init", "--case", "builtin:rts96")
    assert Path("study.toml").read_text() == "mine"
