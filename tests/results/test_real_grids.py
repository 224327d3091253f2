"""Operating points, planned outages and names, on the small hand-worked study."""

import csv
import io
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import CASE, RISK_KW, P, blocks, rcrisk, refusal, rows, write_study

pytestmark = pytest.mark.usefixtures("folder")
BEST_EFFORT = {"security": "best-effort"}
NAMES = ["North", "South, old", "=1+1", "<b>East</b>", "West"]


def column(table, name):
    return [row[name] for row in table]


def prose(text):
    return " ".join(text.split())


def named_study(names=NAMES):
    with Path("rates.csv").open("w", newline="") as file:
        table = [(number, name, P * 8760) for number, name in enumerate(names, 1)]
        csv.writer(file).writerows([("branch", "name", "outages_per_year"), *table])
    return write_study(failure_rates={"file": "rates.csv"})


def test_flows_outputs_and_exposure():
    study = write_study(case={"out_of_service": [3]}, dispatch=BEST_EFFORT)
    flows = rows("prepare", study, "--flows")
    assert column(flows, "flow_mw") == approx([50, 50, 0, 25, 25])
    assert column(flows, "n1_excess_mw") == approx([40, 40, 0, 0, 0])
    assert column(flows, "worst_outage") == [2, 1, None, None, None]
    assert column(rows("prepare", study, "--generators"), "output_mw") == approx([150])
    assert "can overload 2 branches, by 80" in prose(rcrisk("run", study).out)


def test_shedding_is_in_the_headline_with_its_fix():
    printed = prose(rcrisk("run", write_study(case={"out_of_service": [3]})).out)
    headline = printed[: printed.index("Risk of losing")]
    assert "sheds 40" in headline
    assert '"best-effort"' in headline


def test_a_planned_outage_is_the_study_without_that_branch():
    expected_kw = 1000 * (2 * 100 * P + 50 * P**2)  # either circuit that is left now suffices
    rows("run", write_study())
    (change,) = rows("whatif", "--out", 3)
    assert (change["before_kw"], change["after_kw"]) == approx((RISK_KW, expected_kw))
    study = write_study("out", case={"out_of_service": [3]}, dispatch=BEST_EFFORT)
    assert rows("run", study)[0]["risk_kw"] == approx(expected_kw)
    assert "out already" in refusal("whatif", "out", "--out", 3)


def test_options_take_names():
    rows("run", named_study())
    for name, number in (("North", 1), ("South, old", 2), ("West", 5)):
        (named,), (numbered,) = (rows("whatif", "--halve", each) for each in (name, number))
        assert named["after_kw"] == numbered["after_kw"] < RISK_KW
    assert rows("simulate", "--outages", "North,=1+1")[-1]["load_lost_mw"] == approx(100)
    assert "Nowhere" in refusal("whatif", "--halve", "Nowhere")


def test_names_are_shown_as_text():
    assert "North" in rcrisk("run", named_study()).out
    assert {row["component"]: row["name"] for row in rows("sensitivity")} == dict(
        enumerate(NAMES, 1)
    )
    table = csv.DictReader(io.StringIO(rcrisk("sensitivity", "--format", "csv").out))
    assert {row["component"]: row["name"] for row in table}["3"] == "'=1+1"
    assert rcrisk("report", "-o", "report.html").status == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;East" in page
    assert "<b>East" not in page


def test_new_names_repeat_no_work():
    rows("run", named_study())
    before = blocks()
    rows("run", named_study(list("abcde")))
    assert blocks() == before
    assert sorted(column(rows("sensitivity"), "name")) == list("abcde")


def test_compare_matches_branches_by_their_buses():
    first, last = "1 2 0 0.1 0 60 60 60 0 0 1 -360 360;\n", "1 3 0 0.1 0 60 60 60 0 0 1 -360 360;\n"
    Path("turned.m").write_text(CASE.replace(3 * first + 2 * last, 2 * last + 3 * first))
    rows("run", write_study())
    rows("run", write_study("turned", case={"source": "turned.m"}))
    turned = rows("compare", "study", "turned")[-1]
    matches = dict(zip(turned["top_components"], turned["top_components_in_first"], strict=True))
    assert matches == {1: 4, 2: 5, 3: 1, 4: 2, 5: 3}
    outcome = rcrisk("compare", "study", "turned")
    assert "number their components differently" in prose(outcome.out + outcome.err)


def test_a_dc_line_serves_load_and_is_drawn():
    line = "mpc.dcline = [1 2 1 70 70 0 0 1 1 0 70 0 0 0 0 0 0];\n"
    Path("dc.m").write_text(CASE.replace("2 1 100", "2 1 170").replace("1 200 0", "1 300 0") + line)
    assert rows("prepare", write_study(case={"source": "dc.m"}))[0]["shed_mw"] == approx(0)
    assert column(rows("prepare", "--flows"), "flow_mw") == approx([100 / 3] * 3 + [25] * 2)
    rows("run", "study.toml")
    assert rcrisk("report", "-o", "report.html").status == 0
    old = write_study("old", case={"source": "dc.m", "ignore_dc_lines": True})
    assert rows("prepare", old)[0]["shed_mw"] == approx(50)
