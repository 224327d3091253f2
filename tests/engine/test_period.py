"""A period's states as blocks: the same however they are run, and resumable."""

import re
from pathlib import Path

import pytest
from pytest import approx

from rcrisk_cli.engine import period
from tests import toy
from tests.commands import blocks, rcrisk, rows, sql, stored_results
from tests.periods import LOADS_MW, write_period

pytestmark = pytest.mark.usefixtures("folder")
SAMPLED = {"montecarlo": {"method": "stratified", "budget": 3000}}


def test_processes_give_the_same_as_one_worker(monkeypatch):
    study = write_period(snapshots={"budget": 30}, **SAMPLED)
    alone = rows("run", study, "--workers", 1, "--db", "alone.db")
    monkeypatch.setattr(period, "_WORTH_PROCESSES_SECONDS", 0)
    assert rows("run", study, "--workers", 2) == alone
    assert stored_results("rcrisk.db") == stored_results("alone.db")


def test_a_run_that_keeps_stopping_ends_as_one_that_does_not():
    study = write_period(snapshots={"budget": 30}, risk={"limit_kw": 1e9}, **SAMPLED)
    whole = rows("run", study, "--db", "whole.db")
    assert rcrisk("run", study, "--time-limit", 0).status == 4
    early = rcrisk("estimate")
    assert early.status == 4 and "the first 5 of 30 operating" in " ".join(early.out.split())
    assert (rows("status")[0]["states"], rows("status")[0]["finished"]) == (5, False)
    stops = [rcrisk("run", study, "--time-limit", 0).status for _ in range(4)]
    assert stops == [4, 4, 4, 0]
    assert rows("estimate") == whole


def test_a_larger_budget_goes_on_and_a_smaller_one_keeps_its_answer():
    small = rows("run", write_period(snapshots={"budget": 11}, **SAMPLED))
    first = sql("SELECT * FROM blocks")
    large = rows("run", write_period(snapshots={"budget": 40}, **SAMPLED))
    assert sql("SELECT * FROM blocks")[:2] == first and sql("SELECT count(*) FROM stages") == [(1,)]
    assert large == rows("run", "period.toml", "--db", "fresh.db") != small
    assert rows("estimate", "period@1") == small


def test_other_rates_share_the_states_of_a_series():
    (before,), done = rows("run", write_period(standing=False)), blocks()
    (after,) = rows("run", write_period(standing=False, rates=[1, 2, 3, 4, 5]))
    assert blocks() == done and after["risk_kw"] < before["risk_kw"]


def test_a_changed_series_is_a_new_revision():
    (before,) = rows("run", write_period(standing=False))
    (after,) = rows("run", write_period(loads_mw=LOADS_MW[:2], standing=False))
    assert (before["states"], after["states"], len(rows("status"))) == (3, 2, 2)


def test_a_target_stops_the_sampling_of_states():
    loads_mw = [(95 + hour % 11, 40 + hour % 7) for hour in range(600)]
    study = write_period(loads_mw=loads_mw, standing=False, snapshots={"target_percent": 20})
    (total,) = rows("run", study)
    assert total["finished"] and 20 <= total["states"] < 200
    assert 0.8 * total["risk_kw"] <= total["low_kw"] < total["high_kw"] <= 1.2 * total["risk_kw"]


def test_a_plug_in_sees_each_snapshot(folder):
    code = """class Loaded(Toy):
    def load_lost_mw(self, sets):
        return [mw * self.setup.network.load_mw / 100 for mw in super().load_lost_mw(sets)]"""
    search = "search = { exhaustive = 3, budget = 0 }\n"
    (once,) = rows("run", toy.write_study(folder, search, code, "Loaded"), "--allow-plugin")
    Path("load.csv").write_text("time,load\n2021-01-01 00:00,100\n2021-01-01 01:00,50\n")
    study = toy.write_study(folder, f'{search}snapshots.load = "load.csv"', code, "Loaded")
    assert rows("run", study, "--allow-plugin")[0]["risk_kw"] == approx(0.75 * once["risk_kw"])
    assert re.search(r"mean over 2 snapshots", rcrisk("run", "--allow-plugin").out)
