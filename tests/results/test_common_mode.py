"""Buses and towers on the small study of `commands`, against arithmetic."""

from itertools import product
from math import prod
from pathlib import Path

import pytest
from pytest import approx

from tests.commands import CASE, RISK_KW, P, rcrisk, refusal, rows, write_study
from tests.periods import LOADS_MW, lost_mw, write_period
from tests.report.test_page import everything, report

pytestmark = pytest.mark.usefixtures("folder")

COMMON = {
    "busbar_outages_per_year": 0.876,  # a probability of P / 10
    "stuck_breaker_probability": 0.01,
    "double_circuit_share": 0.05,
}
# Each group's probability, and the MW that it loses alone.
GROUPS = {
    "bus-1": (0.15 * P, 150),
    "bus-2": (0.13 * P, 100),
    "bus-3": (0.12 * P, 50),
    "tower-1-2": (0.05 * P, 100),
    "tower-1-3": (0.05 * P, 50),
}
CIRCUITS = {
    "bus-1": {0, 1, 2, 3, 4},
    "bus-2": {0, 1, 2},
    "bus-3": {3, 4},
    "tower-1-2": {0, 1, 2},
    "tower-1-3": {3, 4},
}
GROUP_KW = {label: 1000 * p * mw for label, (p, mw) in GROUPS.items()}
TOTAL_KW = RISK_KW + sum(GROUP_KW.values())


def run(name="study", **changes):
    return rows("run", write_study(name, **{"common_mode": COMMON} | changes))[0]["risk_kw"]


def ranking(column, *study):
    return {row["component"]: row[column] for row in rows("sensitivity", *study, "--top", 20)}


def test_they_are_ranked_halved_and_simulated():
    assert run() == approx(TOTAL_KW) == 49.35
    assert list(ranking("share"))[:2] == ["bus-1", "bus-2"]
    chances = ranking("probability")
    assert {label: chances[label] for label in GROUPS} == approx(
        {k: v[0] for k, v in GROUPS.items()}
    )
    (row,) = rows("whatif", "--halve", "BUS-1, tower 3–1")
    assert row["after_kw"] == approx(TOTAL_KW - (GROUP_KW["bus-1"] + GROUP_KW["tower-1-3"]) / 2)
    Path("sets.csv").write_text("outages\nbus 2\ntower-1-3 1\nbus-3 1 2\n")
    assert [row["load_lost_mw"] for row in rows("simulate", "--from", "sets.csv")] == approx(
        [100, 50, 150]
    )
    assert "The groups are bus-1, bus-2" in refusal("simulate", "--outages", "bus-4")
    assert "pessimistic" in rcrisk("estimate").out


def test_the_unbiased_estimate_is_the_sum_over_every_outage_set():
    events = [*((P, {each}) for each in range(5)), *((GROUPS[g][0], CIRCUITS[g]) for g in GROUPS)]
    true_kw = 0
    for out in product((False, True), repeat=len(events)):
        pairs = list(zip(events, out, strict=True))
        circuits = {each for (_, members), is_out in pairs if is_out for each in members}
        chance = prod(p if is_out else 1 - p for (p, _), is_out in pairs)
        true_kw += 1000 * chance * lost_mw((100, 50), (), circuits)
    run()
    (row,) = (
        each
        for each in rows("montecarlo", "--method", "stratified", "--budget", 2000)
        if each["method"] == "stratified"
    )
    assert row["low_kw"] <= true_kw <= row["high_kw"] < 1.001 * row["low_kw"]


def test_buses_lend_their_names_and_the_report_draws_them():
    Path("buses.csv").write_text("bus,name\n1,Abel\n2,Mill Road\n3,Cole\n")
    run(case={"bus_table": "buses.csv"})
    names = ranking("name")
    assert (names["bus-2"], names["tower-1-3"]) == ("bus Mill Road", "tower Abel-Cole")
    steps = rows("simulate", "--outages", "bus Mill Road, tower Cole-Abel")
    assert [step["component"] for step in steps] == ["bus-2", "tower-1-3"]
    # With rarer faults most of the risk is cascading, so the map shows all of it.
    run(case={"bus_table": "buses.csv"}, common_mode={"busbar_outages_per_year": 0.004})
    page = everything(report())
    assert "\nbus Abel\n" in page
    assert "A group's share is added to each of its members." in page
    assert "pessimistic" in page


def test_a_planned_outage_is_the_case_without_that_branch():
    """Bus 3 then hangs on branch 5, and has no shared tower and one fault less to stick on."""
    groups_kw = 1000 * P * (0.14 * 150 + 0.13 * 100 + 0.11 * 50 + 0.05 * 100)
    expected_kw = approx(groups_kw + 1000 * (50 * P + 300 * P**2))
    as_is = {"method": "as-is"}
    Path("cut.m").write_text(
        CASE.replace("1 3 0 0.1 0 60 60 60 0 0 1", "1 3 0 0.1 0 60 60 60 0 0 0", 1)
    )
    assert run("cut", case={"source": "cut.m"}, dispatch=as_is) == expected_kw
    assert run("planned", case={"out_of_service": [4]}, dispatch=as_is) == expected_kw
    assert ranking("probability", "planned") == approx(ranking("probability", "cut"))
    run(dispatch=as_is)
    assert rows("whatif", "--out", 4)[0]["after_kw"] == expected_kw
    assert "no rate to change" in refusal("whatif", "study", "--out", 4, "--halve", "tower-1-3")


def test_a_planned_outage_keeps_a_rate_that_the_user_gave():
    Path("rates.csv").write_text("branch,rate\nbus-3,17.52\ntower-1-3,4.38\n")
    run(case={"out_of_service": [4]}, failure_rates={"file": "rates.csv"})
    chances = ranking("probability")
    assert [chances[each] for each in ("bus-1", "bus-3", "tower-1-3")] == approx(
        [0.14 * P, 2 * P, P / 2]
    )


def test_a_whole_bus_can_be_out_as_planned():
    expected_kw = approx(1000 * (100 * P * (0.13 + 0.13 + 0.05) + 300 * P**2))
    assert run("planned", case={"out_of_service": ["bus-3"]}) == expected_kw
    run()
    assert rows("whatif", "--out", "bus-3")[0]["after_kw"] == expected_kw


def test_they_follow_a_time_series_and_can_stand():
    """With sudden outages of an hour, bus 3 stands for the other 19 and is cut off meanwhile."""
    Path("groups.csv").write_text("name,members,outages_per_year,repair_hours\nyard,bus-3,8.76,20")
    rates = [0] * 5
    study = write_period(standing=False, rates=rates, common_mode={"busbar_outages_per_year": 8.76})
    mean_mw = sum(map(sum, LOADS_MW)) / len(LOADS_MW)
    assert rows("run", study)[0]["risk_kw"] == approx(1000 * P * 2 * mean_mw)
    study = write_period("stands", rates=rates, common_mode={"file": "groups.csv"})
    assert rows("run", study)[0]["risk_kw"] == approx(1000 * P * 50 * (1 - 19 * P))
    steps = rows("simulate", "--standing", "yard", "--outages", "1,2")
    assert steps[-1]["load_lost_mw"] > 0


def test_a_changed_table_is_a_new_revision_that_can_be_compared():
    for name, rate in (("first", 8.76), ("second", 4.38)):
        Path("groups.csv").write_text(f"name,members,outages_per_year\nyard,1 2 4,{rate}")
        for study in (name, "same"):
            risk_kw = run(study, common_mode=COMMON | {"file": "groups.csv"})
            assert risk_kw == approx(TOTAL_KW + 1e5 * rate / 8760)
    last = rows("compare", "first", "second")[-1]
    assert last["top_components"] == last["top_components_in_first"]
    assert {"yard", "bus-1"} <= set(last["top_components"])
    assert "table of groups" in rcrisk("compare", "first", "second").out
