"""A study with an operator, from its file to its report, on the small grid of `commands`.

The last circuit to bus 2 carries 100 MW on a rating of 60, and trips at 1 + 450 / 40 = 12.25 s.
An operator who comes sooner sheds 40 MW instead.
"""

from pathlib import Path

import pytest
from pytest import approx

from tests import toy
from tests.commands import RISK_KW, P, rcrisk, refusal, rows, write_study
from tests.periods import write_period

pytestmark = pytest.mark.usefixtures("folder")
KW = 1000 * P**2  # for each MW that a pair loses


def study(seconds, **changes):
    return write_study(f"at{seconds}", operator={"response_seconds": seconds}, **changes)


def causes(*options):
    return {row["cause"]: row["risk_kw"] for row in rows("estimate", "--by", "cause", *options)}


def test_the_risk_and_its_causes():
    summary = " ".join(rcrisk("run", study(10)).out.split())
    assert "70.6% shed by the operator" in summary
    assert causes() == approx({"immediate": 50 * KW, "cascade": 0, "operator": 120 * KW})
    ranked = rows("sensitivity", "--cause", "operator")
    assert {row["component"] for row in ranked if row["sensitivity_kw"]} == {1, 2, 3}
    rows("run", study(13))
    assert causes() == approx({"immediate": 50 * KW, "cascade": 300 * KW, "operator": 0})


@pytest.mark.parametrize("method", ["plain", "stratified"])
def test_sampling_meets_the_operator(method):
    p, sampling = 0.1, {"method": method, "budget": 20_000}
    changes = {"failure_rates": {"mean": p * 8760}, "montecarlo": sampling}
    row = rows("run", study(10, **changes))[-1]
    shed_kw = 1000 * 40 * 3 * p**2 * (1 - p)
    assert row["low_kw"] <= shed_kw + 1000 * (100 * p**3 + 50 * p**2) <= row["high_kw"]
    assert causes("--method", row["method"])["operator"] == approx(shed_kw, rel=0.15)


def test_a_period_keeps_what_the_operator_sheds():
    # With no trip, a feeder's last circuit serves 60 MW: 40 MW is shed at first, and then 50 MW.
    rates, operator = [P * 8760] * 5, {"response_seconds": 2}
    rows("run", write_period("period", [(100, 50), (110, 20)], False, rates, operator=operator))
    assert causes() == approx({"immediate": 35 * KW, "cascade": 0, "operator": 3 * 45 * KW})


def test_timelines_end_with_the_action():
    outcome = rcrisk("simulate", study(10), "--outages", "1,2")
    assert "sheds 40.00 MW of load" in " ".join(outcome.out.split())
    last = rows("simulate", "--outages", "1,2")[-1]
    assert (last["seconds"], last["event"], last["component"]) == (10, "operator", 3)
    Path("sets.csv").write_text("outages\n1 2\n4 5\n1 2 4 5\n")
    table = rows("simulate", "--from", "sets.csv")
    assert [row["load_lost_mw"] for row in table] == approx([40, 50, 90])
    assert [row["operator_shed_mw"] for row in table] == approx([40, 0, 40])


def test_risk_against_response_time():
    studies = [write_study(), study(13), study(10)]
    for each in studies:
        rows("run", each)
    compared = rows("compare", *studies)
    assert [row["risk_kw"] for row in compared] == approx([RISK_KW, RISK_KW, 170 * KW])
    assert "operator.response_seconds = 10" in compared[-1]["differences"]
    assert rcrisk("report", *studies, "-o", "all.html").status == 0
    assert "Risk by response time. 10 s: " in Path("all.html").read_text(encoding="utf-8")
    assert rcrisk("report", "at10", "-o", "one.html").status == 0
    page = Path("one.html").read_text(encoding="utf-8")
    assert "At 10 s the operator clears the overloads, and sheds 40" in page
    assert "is load that the operator sheds" in page


def test_what_cannot_have_an_operator_says_so(folder):
    plugin = toy.write_study(folder, "operator.response_seconds = 300")
    assert "needs the built-in simulator" in refusal("run", plugin, "--allow-plugin")
    assert "operator.response_seconds is missing" in refusal("run", write_study(operator={}))
    assert "at least 0" in refusal("run", study(-1))
    rows("run", write_study())
    assert "has no operator" in refusal("sensitivity", "--cause", "operator")
