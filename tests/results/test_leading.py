"""One estimate leads every answer. The study is the hand-worked one, with large probabilities."""

import csv
from itertools import product
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import CASE, RISK_KW, RTS, P, blocks, rcrisk, refusal, rows, sql, write_study

pytestmark = pytest.mark.usefixtures("folder")
LARGE = {"mean": 0.2 * 8760}
SAMPLED = {"method": "stratified", "budget": 50_000}


def true_kw(p=(0.2,) * 5, first_mw=100, second_mw=50, needed=2):
    total = 0
    for out in product((0, 1), repeat=5):
        chance = 1
        for is_out, each in zip(out, p, strict=True):
            chance *= each if is_out else 1 - each
        total += 1000 * chance * (first_mw * (sum(out[:3]) >= needed) + second_mw * all(out[3:]))
    return total


def holds(row, truth, column="risk_kw"):
    return row["low_kw"] <= truth <= row["high_kw"] and row[column] == approx(truth, rel=0.04)


def leads(*command):
    return [row["method"] for row in rows(*command) if row["lead"]]


def test_the_best_estimate_that_has_run_leads_and_rows_keep_their_order():
    rows("montecarlo", write_study(), "--budget", 100)
    assert leads("estimate") == ["monte-carlo"]
    assert leads("run") == ["random-chemistry"]
    assert leads("montecarlo", "--method", "stratified", "--budget", 100) == ["stratified"]
    methods = ["random-chemistry", "monte-carlo", "stratified"]
    assert [row["method"] for row in rows("estimate")] == methods
    assert sql("SELECT method FROM risk WHERE lead") == [("stratified",)]
    assert sql("SELECT DISTINCT method FROM sensitivities") == [("stratified",)]
    assert leads("compare", "study", "study") == ["stratified"] * 2


def test_a_study_chooses_its_lead_and_run_samples_for_it():
    assert leads("run", write_study(risk={"method": "random-chemistry"}, montecarlo=SAMPLED)) == [
        "random-chemistry"
    ]
    assert rows("whatif", "--halve", 4)[0]["after_kw"] == approx(RISK_KW - 0.025)
    study = write_study("other", risk={"method": "monte-carlo"}, montecarlo={"target_percent": 5})
    assert "which has not run" in rcrisk("search", study).out
    assert leads("run", study) == ["monte-carlo"]


def test_every_question_is_answered_from_the_samples_with_no_simulation():
    rows("run", write_study(failure_rates=LARGE, montecarlo=SAMPLED))
    done, ranked = blocks(), {row["component"]: row for row in rows("sensitivity")}
    assert holds(
        ranked[1],
        true_kw((1, 0.2, 0.2, 0.2, 0.2)) - true_kw((0, 0.2, 0.2, 0.2, 0.2)),
        "sensitivity_kw",
    )
    (halved,) = rows("whatif", "--halve", "1,4")
    assert holds(halved, true_kw((0.1, 0.2, 0.2, 0.1, 0.2)), "after_kw")
    assert halved["before_kw"] == rows("estimate")[1]["risk_kw"]
    best = rows("whatif", "--best", 3)
    assert sorted(row["component"] for row in best) == [1, 2, 3]
    assert holds(best[-1], true_kw((0.1, 0.1, 0.1, 0.2, 0.2)), "after_kw")
    assert holds(rows("estimate", "--by", "load")[0], true_kw())
    for by, column in ("size", "risk_kw"), ("outages", "risk_kw"), ("order", "part_kw"):
        parts = [row for row in rows("estimate", "--by", by) if row["method"] == "stratified"]
        assert sum(row[column] for row in parts) == approx(halved["before_kw"]), by
    assert blocks() == done
    assert sql("SELECT DISTINCT method FROM whatifs") == [("stratified",)]


def test_another_method_is_picked_by_name():
    rows("run", write_study(failure_rates=LARGE, montecarlo=SAMPLED))
    formula = "--method", "random-chemistry"
    assert rows("sensitivity", *formula)[0]["sensitivity_kw"] == approx(2e5 * 0.2)
    assert rows("whatif", "--halve", 4, *formula)[0]["after_kw"] == approx(1000 * 325 * 0.04)
    assert "too large" in rcrisk("whatif", "--halve", 4, *formula).out
    assert "--method plain" in refusal("sensitivity", "--method", "monte-carlo")


def test_trips_and_new_ratings_are_weighed_by_the_samples_too():
    rows("run", write_study(failure_rates=LARGE, montecarlo=SAMPLED))
    ranked = {row["component"]: row for row in rows("sensitivity", "--cascade")}
    # Branch 3 trips when exactly the other two are out, whatever becomes of the second load.
    tripped_kw = 1000 * 0.2**2 * 0.8 * (100 + 50 * 0.2**2)
    assert holds(ranked[3], tripped_kw, "trips_kw") and ranked[4]["trips_kw"] == 0
    (row,) = rows("whatif", "--uprate", "1=2,2=2,3=2")
    assert row["method"] == "stratified" and holds(row, true_kw(needed=3), "after_kw")
    assert leads("estimate", row["variant"]) == ["stratified"]


def test_the_gate_judges_the_leading_estimate():
    study = write_study(failure_rates=LARGE, montecarlo=SAMPLED, risk={"limit_kw": 13_000})
    assert true_kw() < 13_000 < 1000 * 350 * 0.2**2
    assert rcrisk("search", study).status == 4, "the formula is over, but is not to be trusted"
    assert rcrisk("run", study).status == 0
    outcome = rcrisk("run", write_study(failure_rates=LARGE, risk={"limit_kw": 13_000}))
    assert outcome.status == 3 and "too large for the paper's formula" in outcome.err


def test_a_disagreement_is_given_with_its_size_unless_it_is_trivial():
    assert "13% too high" in rcrisk("run", write_study(failure_rates=LARGE, montecarlo=SAMPLED)).out
    assert [row["probabilities_too_large"] for row in rows("estimate")] == [True, False]
    outcome = rcrisk("run", write_study(montecarlo=SAMPLED))
    formula, unbiased = rows("estimate")
    assert unbiased["high_kw"] < formula["low_kw"] and "disagree" not in outcome.out


def test_rates_that_rise_far_are_said_to_need_new_samples():
    rows("run", write_study(base=RTS, montecarlo={"method": "stratified", "budget": 20_000}))
    assert "sample anew" not in rcrisk("whatif", "--scale", "30=0.1,63=1.2").out
    assert "sample anew" in rcrisk("whatif", "--scale", "1=1000,2=1000,3=1000").out


def test_an_event_that_never_fails_takes_its_sensitivity_from_the_formula():
    Path("rates.csv").write_text("branch,outages_per_year\n4,0\n")
    rows("run", write_study(failure_rates={"file": "rates.csv"}, montecarlo=SAMPLED))
    ranked = {row["component"]: row for row in rows("sensitivity")}
    assert (ranked[4]["method"], ranked[4]["sensitivity_kw"]) == (
        "random-chemistry",
        approx(5e4 * P),
    )
    assert ranked[1]["method"] == "stratified"


def test_how_often_and_the_energy_not_served():
    Path("rates.csv").write_text("branch,outages_per_year,repair_hours\n4,2,10\n5,3,4\n")
    study = write_study(
        failure_rates={"file": "rates.csv"}, risk={"restore_hours": 4}, montecarlo=SAMPLED
    )
    first, second = 3 * P**2 * 2 * 8760, 2 * 3 * (10 + 4) / 8760  # λ₁λ₂(r₁ + r₂) for the second
    formula, unbiased = rows("run", study)
    yearly = first + second, 4 * (100 * first + 50 * second)
    for row, tolerance in (formula, 1e-9), (unbiased, 0.005):
        assert (row["blackouts_per_year"], row["eens_mwh_per_year"]) == approx(
            yearly, rel=tolerance
        )
    assert rows("estimate", "--alpha", 0.5)[0]["blackouts_per_year"] == approx(first)
    assert rows("run", write_study())[0]["eens_mwh_per_year"] is None


def test_the_split_by_cause_and_the_first_trip():
    rows("run", write_study())
    causes = {row["cause"]: row["risk_kw"] for row in rows("estimate", "--by", "cause")}
    assert causes == approx({"immediate": 0.05, "cascade": 0.3, "operator": 0})
    trips = [row["first_trip_seconds"] for row in rows("malignancies")]
    assert trips == [approx(1 + 7.5 * 60 / 40)] * 3 + [None]
    by_cascade = [row["share"] for row in rows("sensitivity", "--cause", "cascade")]
    assert by_cascade == approx([2 / 3] * 3 + [0] * 2)
    rows("run", write_study(failure_rates=LARGE, montecarlo=SAMPLED))
    immediate, cascade, _ = rows("estimate", "--by", "cause")
    assert holds(immediate, true_kw(needed=3)) and holds(cascade, true_kw() - true_kw(needed=3))


def test_governors_make_up_for_a_lost_unit():
    """A second unit of 400 MW ramps 20 MW in the minute, or with a governor of 30% 120 MW."""
    units = "mpc.gen = [1 150 0 0 0 1 100 1 200 0; 1 0 0 0 0 1 100 1 400 0];"
    lines = [units if "mpc.gen =" in line else line for line in CASE.splitlines()[:-1]]
    Path("small.m").write_text("\n".join(lines))
    for percent, lost_mw in (0, 130), (2, 130), (30, 30):
        study = write_study(dispatch={"method": "as-is"}, simulator={"governor_percent": percent})
        assert rows("simulate", study, "--outages", "g1")[0]["load_lost_mw"] == approx(lost_mw)


@pytest.mark.parametrize("exhaustive", [1, 2])
def test_an_order_that_was_not_enumerated_is_counted_from_the_samples(exhaustive):
    rates, held = {"mean": 50, "sd": 20}, []
    sampling = {"method": "stratified", "budget": 200_000, "importance": True}
    for seed in range(5):
        studies = []
        for name, search in ("exact", (3, 0)), ("study", (exhaustive, 300)):
            settings = dict(zip(("exhaustive", "budget"), search, strict=True))
            path = Path(
                write_study(name, RTS, failure_rates=rates, search=settings, montecarlo=sampling)
            )
            path.write_text(f"seed = {seed}\n{path.read_text()}")
            studies.append(path)
        exact = rows("search", studies[0])[exhaustive:]
        rows("run", studies[1])
        for row, truth in zip(rows("estimate", "--by", "order")[exhaustive:], exact, strict=True):
            assert row["estimator"] == "sampled" and row["found"] < truth["found"]
            assert row["estimated"] == approx(truth["found"], rel=0.5)
            held.append(row["estimated_low"] <= truth["found"] <= row["estimated_high"])
            held.append(row["low_kw"] <= truth["risk_kw"] <= row["high_kw"])
    assert sum(held) >= 0.9 * len(held)


def test_the_formulas_intervals_hold_the_enumerated_answers():
    rows("run", write_study("exact", RTS, search={"exhaustive": 3, "budget": 0}))
    rows("run", write_study(base=RTS, search={"exhaustive": 1, "budget": 3000}))
    truth = {row["component"]: row["sensitivity_kw"] for row in rows("sensitivity", "exact")}
    ranked = rows("sensitivity", "study")
    assert sum(row["low_kw"] <= truth[row["component"]] <= row["high_kw"] for row in ranked) >= 114
    assert ranked[0]["low_kw"] > 0.3 * truth[ranked[0]["component"]]
    for by in ("size", "outages", "cause"):
        found, true = (rows("estimate", study, "--by", by) for study in ("study", "exact"))
        for row, exact in zip(found, true, strict=True):
            assert row["low_kw"] <= exact["risk_kw"] <= row["high_kw"], by


def test_on_rts_gmlc_a_what_if_agrees_with_a_fresh_sample(shared):
    folder = shared / "inputs" / "rts-gmlc"
    with (folder / "gen.csv").open(newline="") as file:
        outage_rates = {row["GEN UID"]: float(row["FOR"]) for row in csv.DictReader(file)}
    text = (folder / "RTS_GMLC.m").read_text()
    names = [
        line.split("'")[1] for line in text.partition("mpc.gen_name")[2].splitlines() if "'" in line
    ]

    def study(name, halved=()):
        units = [(f"g{row}", outage_rates[each]) for row, each in enumerate(names[:158], 1)]
        lines = [f"{unit},{chance / (2 if unit in halved else 1)}" for unit, chance in units]
        Path(f"{name}.csv").write_text("\n".join(["branch,probability", *lines]))
        base = {"case": {"source": str(folder / "RTS_GMLC.m")}}
        rates = {"file": f"{name}.csv", "mean": 0.4}
        return write_study(
            name, base, failure_rates=rates, search={"budget": 20_000}, montecarlo=SAMPLED
        )

    rows("run", study("present"))
    assert rows("estimate", "--by", "cause")[0]["share"] > 0.9
    *_, last = best = rows("whatif", "--best", 3)
    fresh = rows("run", study("changed", [row["component"] for row in best]))[1]
    assert max(last["low_kw"], fresh["low_kw"]) < min(last["high_kw"], fresh["high_kw"])
    assert fresh["high_kw"] < 0.9 * last["before_kw"] and last["high_kw"] < 1.1 * last["low_kw"]
