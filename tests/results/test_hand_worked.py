"""Every kind of result on the small study, against answers worked by hand."""

from itertools import product
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import CASE, RISK_KW, P, rcrisk, refusal, rows, sql, write_study

pytestmark = pytest.mark.usefixtures("folder")


def column(table, name):
    return [row[name] for row in table]


def true_risk_kw(p):
    """The sum over all 32 outage sets, with no assumption."""
    total = 0
    for out in product((0, 1), repeat=5):
        lost_mw = 100 * (sum(out[:3]) >= 2) + 50 * (sum(out[3:]) == 2)
        total += 1000 * lost_mw * p ** sum(out) * (1 - p) ** (5 - sum(out))
    return total


def test_the_risk_is_exact():
    (row,) = rows("run", write_study())
    assert [row["risk_kw"], row["low_kw"], row["high_kw"]] == approx([RISK_KW] * 3)
    orders = rows("estimate", "--by", "order")
    assert (column(orders, "found"), column(orders, "exact")) == ([0, 4, 0], [True] * 3)
    found = rows("malignancies")
    assert column(found, "outages") == [[1, 2], [1, 3], [2, 3], [4, 5]]
    assert column(found, "load_lost_mw") == approx([100, 100, 100, 50])
    assert found[3]["buses"] == ["1-3", "1-3"]
    assert rows("prepare")[0]["cost_per_hour"] == approx(1500)


def test_the_summary_answers_in_words():
    out = rcrisk("run", write_study()).out
    assert "by the paper's formula:\n  0.35000 kW (no sampling error)\n" in out
    assert "3.07 MWh a year" in out
    assert "1-2 1-2" in out


def test_random_chemistry_alone_finds_the_same():
    (row,) = rows("run", write_study(search={"exhaustive": 1, "budget": 3000}))
    assert (row["risk_kw"], row["simulations"]) == (approx(RISK_KW, rel=1e-3), 3000)


def test_a_larger_alpha_keeps_the_blackouts_that_reach_it():
    table = rows("run", write_study(risk={"alpha": [0.05, 1 / 3, 0.5, 0.9]}))
    assert column(table, "risk_kw") == approx([RISK_KW, RISK_KW, 3e5 * P**2, 0])


def test_risk_by_outages_and_by_size():
    rows("run", write_study())
    by_outages = column(rows("estimate", "--by", "outages"), "risk_kw")
    assert by_outages[:3] == approx([0, RISK_KW * (1 - P) ** 3, RISK_KW * 3 * P * (1 - P) ** 2])
    by_size = {row["from_percent"]: row["risk_kw"] for row in rows("estimate", "--by", "size")}
    assert {edge: kw for edge, kw in by_size.items() if kw} == approx({30: 0.05, 50: 0.3})


def test_sensitivities_and_what_ifs():
    rows("run", write_study())
    ranked = rows("sensitivity")
    assert column(ranked, "sensitivity_kw") == approx([2e5 * P] * 3 + [5e4 * P] * 2)
    assert column(ranked, "share") == approx([4 / 7] * 3 + [1 / 7] * 2)
    (row,) = rows("whatif", "--halve", "1,2", "--scale", "4=0.2")
    after_kw = 1000 * P**2 * (100 * (0.25 + 0.5 + 0.5) + 50 * 0.2)
    assert (row["after_kw"], row["change_percent"]) == approx(
        (after_kw, 100 * after_kw / RISK_KW - 100)
    )
    assert sql("SELECT study, change FROM whatifs") == [
        ("study", "rate of 1 × 0.5, rate of 2 × 0.5, rate of 4 × 0.2")
    ]


def test_the_best_halvings_within_a_spending_limit():
    rows("run", write_study())
    assert column(rows("whatif", "--best", 3), "after_kw") == approx([0.25, 0.175, 0.125])
    Path("costs.csv").write_text("branch,cost\n1,10\n2,7\n4,1\n5,5\n")
    plan = rows("whatif", "--costs", "costs.csv", "--spend", 10)
    assert (column(plan, "component"), column(plan, "spent")) == ([2, 4], [7, 8])
    assert plan[-1]["after_kw"] == approx(0.225)


def test_branches_inside_cascades():
    rows("run", write_study())
    ranked = rows("sensitivity", "--cascade")
    assert column(ranked, "trips_kw") == column(ranked, "first_kw") == approx([0.1] * 3 + [0] * 2)
    assert column(rows("sensitivity", "--cascade", "--alpha", 0.9), "trips_kw") == [0] * 5


def test_a_timeline_and_a_table_of_sets():
    steps = rows("simulate", write_study(), "--outages", "2, 1")
    assert column(steps, "component") == [2, 1, 3]
    assert (steps[2]["seconds"], steps[2]["load_lost_mw"]) == approx((1 + 7.5 * 60 / 40, 100))
    Path("sets.csv").write_text("note,outages\nx,4 5\ny,1\nz,1 3\nw,g1\n")
    out = rcrisk("simulate", "--from", "sets.csv", "--format", "csv").out
    assert out.splitlines()[1:] == [
        "4 5,50.0,,,0.0",
        "1,0.0,,,0.0",
        "1 3,100.0,2,,0.0",
        "g1,150.0,,,0.0",
    ]


def test_an_uprated_branch_no_longer_trips():
    rows("run", write_study())
    (row,) = rows("whatif", "--uprate", "3=2")
    assert row["after_kw"] == approx(RISK_KW - 1e5 * P**2)
    compared = rows("compare", "study", row["variant"])
    assert compared[1]["differences"] == "simulator.uprate.3 = 2.0"
    assert rows("estimate")[0]["risk_kw"] == approx(RISK_KW), "a variant is not the study run last"


def test_redispatch_serves_the_load_that_new_ratings_allow():
    rows("run", write_study(case={"load_percent": 125}))  # 120 MW of 125, and 60 of 62.5
    (same,) = rows("whatif", "--uprate", "4=1.1,5=1.1")
    (anew,) = rows("whatif", "--uprate", "4=1.1,5=1.1", "--redispatch")
    assert same["after_kw"] == approx(1000 * (360 + 60) * P**2)
    assert anew["after_kw"] == approx(1000 * (360 + 62.5) * P**2)


def test_generators_and_groups_are_events():
    extra = """
        [generators]
        outages_per_year = 0.876
        [[groups]]
        name = "tower"
        members = [4, 5]
        outages_per_year = 0.0876
    """
    (row,) = rows("run", write_study(text=extra))
    assert row["risk_kw"] == approx(RISK_KW + 1000 * (150 * 1e-4 + 50 * 1e-5))
    assert column(rows("malignancies", "--k", 1), "outages") == [["g1"], ["tower"]]
    assert rows("sensitivity")[0] == approx(
        {"component": "g1", "from_bus": 1, "to_bus": None, "probability": 1e-4}
        | {"sensitivity_kw": 15e4, "share": 15 / row["risk_kw"], "load_percent": 100, "alpha": 0.05}
        | {"method": "random-chemistry", "low_kw": 15e4, "high_kw": 15e4, "name": None}
    )
    assert rows("whatif", "--halve", "G1,Tower")[0]["after_kw"] == approx(RISK_KW + 15.5 / 2)
    assert rows("simulate", "--outages", "tower")[-1]["load_lost_mw"] == approx(50)
    plain = rows("montecarlo", "--budget", 20_000)[1]
    assert plain["low_kw"] < row["risk_kw"] < plain["high_kw"] < 1.01 * row["risk_kw"]


def test_weather_adds_only_its_correlation():
    storm = '[[weather]]\nname = "storm"\nshare = 0.1\nfactor = 11'  # 5.5 P in it, and 0.5 P else
    (row,) = rows("run", write_study(text=storm))
    assert row["risk_kw"] == approx(RISK_KW * (0.1 * 5.5**2 + 0.9 * 0.5**2))
    states = {each["state"]: each["during_kw"] for each in rows("estimate", "--by", "state")}
    assert states == approx({"storm": RISK_KW * 5.5**2, "normal": RISK_KW * 0.5**2})
    assert column(rows("sensitivity"), "probability") == approx([P] * 5)


def test_the_unbiased_estimate_is_right_where_the_formula_is_not():
    study = write_study(failure_rates={"mean": 0.3 * 8760}, montecarlo={"method": "stratified"})
    outcome = rcrisk("montecarlo", study, "--budget", 50_000)
    formula, unbiased = rows("estimate")
    assert unbiased["low_kw"] < true_risk_kw(0.3) < unbiased["high_kw"] < 0.9 * formula["risk_kw"]
    assert "disagree" in outcome.out


def test_sampling_stops_at_its_target():
    settings = {"budget": 10**9, "target_percent": 1}
    row = rows("run", write_study(montecarlo=settings))[1]
    assert row["simulations"] < 10**6
    assert row["high_kw"] <= 1.01 * row["risk_kw"] and row["low_kw"] >= 0.99 * row["risk_kw"]
    assert row["risk_kw"] == approx(true_risk_kw(P), rel=0.02)
    assert rows("run")[1] == row


def test_no_blackout_found_gives_an_upper_bound():
    Path("small.m").write_text(CASE.replace("60 60 60", "0 0 0"))
    outcome = rcrisk("montecarlo", write_study(risk={"alpha": 0.99}), "--budget", 1000)
    (row,) = rows("estimate")
    assert row["risk_kw"] == 0 < row["high_kw"]
    assert "upper bound" in outcome.out
    assert "ratings_from_flows" in rcrisk("prepare").out


def test_supersets_are_counted_and_simulated():
    (row,) = rows("supersets", write_study(), "--all")
    # {1, 2, 3} holds three malignancies. Nothing else changes a loss.
    assert (row["supersets"], row["simulated"], row["counted_more_than_once"]) == (12, 12, 1)
    assert row["effect_percent"] == approx(0)


def test_a_sweep_outlives_an_infeasible_level():
    Path("small.m").write_text(CASE.replace("1 200 0 0", "1 200 45 0"))  # Pmin is 45 MW
    outcome = rcrisk("run", write_study(case={"load_percent": [20, 50, 80, 100]}))
    assert outcome.status == 0 and "No result at 20% load" in outcome.out
    assert column(rows("prepare"), "feasible") == [False, True, True, True]
    sweep = rows("estimate", "--by", "load")
    risks_kw = column(sweep, "risk_kw")
    assert column(sweep, "load_percent") == [50, 80, 100] and risks_kw[2] == approx(RISK_KW)
    means = [sum(risks_kw[:2]) / 2, sum(risks_kw) / 3, sum(risks_kw[1:]) / 2]
    assert column(sweep, "rolling_kw") == approx(means)
    assert column(sweep, "critical_flow_mw") == approx([50 / 3, 80 / 3, 100 / 3])
    assert rows("estimate", "--by", "load", "--load-percent", 80) == [sweep[1]]
    assert "20%" in refusal("estimate", "--load-percent", 20, status=1)


def test_the_limit_is_a_gate():
    assert rcrisk("run", write_study(risk={"limit_kw": 0.36})).status == 0
    outcome = rcrisk("run", write_study(risk={"limit_kw": 0.34}), "--format", "csv")
    assert outcome.status == 3 and "limit_kw" in outcome.err
    assert outcome.out.startswith("load_percent,alpha,method,risk_kw,low_kw,high_kw,simulations")
    assert rcrisk("estimate").status == 3


def test_an_order_that_nobody_searched_is_said_to_be_left_out():
    out = rcrisk("run", write_study(search={"exhaustive": 1})).out
    assert "n-2 malignancies were neither enumerated nor searched" in out
    assert "for the orders that were searched" in " ".join(out.split())
