"""What `run` and `compare` say in words, on the small study that can be worked by hand."""

import re
from pathlib import Path

import pytest

from tests.commands import CASE, rcrisk, rows, write_study

pytestmark = pytest.mark.usefixtures("folder")

SAMPLED = {"method": "stratified", "budget": 2000}
LARGE = {"mean": 0.3 * 8760}


def summary(**changes):
    """Its sections, each on one line."""
    outcome = rcrisk("run", write_study(**changes))
    assert outcome.status == 0, outcome.err
    return [" ".join(section.split()) for section in outcome.out.split("\n\n")]


def test_the_headline_says_how_much_how_often_and_what_it_assumes():
    """Each of four pairs starts 2 × 8760 P² times a year, and together they lose 350 MW."""
    headline = summary(risk={"restore_hours": 4})[1]
    assert "starts about once in 14 years" in headline
    assert "Expected energy not served: 24.5 MWh a year" in headline
    assert "3.07 MWh a year if a blackout lasts as long as its outages overlap" in headline
    assert "this load holds all year" in headline and "too large" not in headline
    assert "not served" not in summary()[1]


def test_the_unbiased_estimate_leads_and_the_formula_follows():
    _, headline, orders, _, sensitive, *_ = summary(failure_rates=LARGE, montecarlo=SAMPLED)
    formula, unbiased = rows("estimate")
    figures = re.findall(r"(the unbiased estimate|the paper's formula): ([\d,.]+) kW", headline)
    assert [(name, float(kw.replace(",", ""))) for name, kw in figures] == [
        ("the unbiased estimate", pytest.approx(unbiased["risk_kw"], rel=0.01)),
        ("the paper's formula", pytest.approx(formula["risk_kw"], rel=0.01)),
    ]
    assert "too large" not in headline
    assert "the unbiased estimate" in orders and "the unbiased estimate" in sensitive


def test_a_formula_that_leads_with_large_probabilities_says_so_in_the_headline():
    headline = summary(failure_rates=LARGE)[1]
    assert "too large" in headline and "`rcrisk montecarlo --method stratified`" in headline
    chosen = summary(failure_rates=LARGE, montecarlo=SAMPLED, risk={"method": "random-chemistry"})[
        1
    ]
    assert chosen.startswith("Risk of losing 5% of the load or more, by the paper's formula")
    assert "too large" in chosen and "risk.method" in chosen and "rcrisk montecarlo" not in chosen


def test_risk_that_is_mostly_cascading_is_only_split():
    """Branches 4 and 5 cut off 50 MW, of the 350 MW that the four pairs lose."""
    text = " ".join(summary())
    assert "14.3% immediate (before any relay trips), 85.7% cascade" in text
    assert "not cascading" not in text and "cascading part" not in text


def test_risk_that_is_mostly_immediate_is_said_not_to_be_cascading():
    """A group that takes out both circuits to bus 3 gives 50 kW, against the pairs' 0.35 kW."""
    group = '[[groups]]\nname = "tower"\nmembers = [4, 5]\noutages_per_year = 8.76'
    _, headline, _, _, whole, cascading, *_ = summary(text=group)
    assert "99.4% immediate" in headline and "Most of this risk is not cascading" in headline
    assert "tower" in whole and "tower" not in cascading
    assert re.findall(r"(\d) 1 2 200\S* 66.7%", cascading) == ["1", "2", "3"]


def test_a_grid_with_no_blackout_has_no_frequency_or_cause():
    Path("small.m").write_text(CASE.replace("60 60 60", "0 0 0"))
    headline = summary(risk={"alpha": 0.99})[1]
    assert headline.endswith("0 kW (no sampling error)")


def test_a_sweep_is_summed_up_at_its_peak():
    sections = summary(case={"load_percent": [50, 100]}, montecarlo=SAMPLED)
    assert "method = stratified" in sections[1] and "The peak is at 100% load" in sections[2]
    assert "By the paper's formula: 0.35000 kW" in sections[3]


def test_a_comparison_sets_leading_estimates_side_by_side_and_names_their_methods():
    rows("run", write_study("a", failure_rates=LARGE))
    rows("run", write_study("b", failure_rates=LARGE, montecarlo=SAMPLED))
    formula, unbiased = (row["risk_kw"] for row in rows("estimate", "b"))
    out = rcrisk("compare", "a", "b").out
    leading, others = out.split("Risk by the leading estimate")[1].split("The other estimates")
    assert re.search(r"a@1 +random-chemistry", leading)
    assert re.search(rf"b@1 +stratified .* {100 * (unbiased / formula - 1):.1f}", leading)
    assert "method = random-chemistry" in others and "different methods" in others
