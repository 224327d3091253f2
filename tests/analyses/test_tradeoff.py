"""Trading cost for risk, against a grid worked by hand and a fine search over the dispatch.

The small grid gets a dearer 50 MW unit at bus 2. With two of that bus's circuits lost, the third
holds if it carries no more than 60.25 MW, at which its relay would trip just at the horizon.
Otherwise the bus loses 50 MW. Bus 3 loses 50 MW with its two circuits, whatever the dispatch.
"""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import rcrisk_cli
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.commands import CASE, blocks, rcrisk, refusal, rows, sql, write_study
from tests.periods import write_period
from tests.report.test_page import figures, report, words

pytestmark = pytest.mark.usefixtures("folder")
NEEDED_MW = 100 - 60 * (1 + 7.5 / 1800)
AFTER_KW = 0.05 + 0.00005  # from bus 3, and from all three circuits of bus 2
LINEAR = "2 0 0 2 10 0; 2 0 0 2 20 0"


def write_case(costs=LINEAR, unit="2 0 0 0 0 1 100 1 50 0 0 0 0 0 0 0 200 0 0 0 0"):
    case = CASE.replace("200 0 0 0 0];", f"200 0 0 0 0; {unit}];")
    Path("small.m").write_text(case.replace("2 0 0 2 10 0", costs))


def tradeoff(percents, *more):
    return rows("tradeoff", "--extra-cost", percents, *more)


def outputs_mw(*study):
    return [row["output_mw"] for row in rows("prepare", *study, "--generators")]


def studies():
    return sorted(name for (name,) in sql("SELECT study FROM studies"))


@pytest.mark.parametrize(
    ("costs", "second"),
    [
        (LINEAR, lambda mw: 20 * mw),
        ("2 0 0 3 0 10 0; 2 0 0 3 0.1 20 0", lambda mw: 20 * mw + 0.1 * mw**2),
        ("1 0 0 3 0 0 90 900 200 2000; 1 0 0 3 0 0 20 300 50 1200", lambda mw: 30 * mw - 300),
    ],
    ids=["linear", "quadratic", "piecewise"],
)
def test_it_pays_just_what_relieves_the_last_circuit(costs, second):
    write_case(costs)
    extra = second(NEEDED_MW) - 10 * NEEDED_MW
    needed = 100 * extra / 1500
    short, enough, ample = tradeoff(f"{0.99 * needed},{1.01 * needed},90", write_study())
    assert (short["variant"], short["cost_per_hour"], short["units_moved"]) == ("study", 1500, 0)
    assert (short["risk_kw"], short["cost_per_mwh_avoided"]) == (approx(0.2), None)
    assert (enough["risk_kw"], enough["change_percent"]) == approx((AFTER_KW, -74.975))
    assert enough["cost_per_hour"] == approx(1500 + extra, abs=0.3)
    assert enough["cost_per_mwh_avoided"] == approx(1000 * extra / (0.2 - AFTER_KW), rel=1e-3)
    assert (ample["variant"], ample["marginal_cost_per_mwh"]) == (enough["variant"], None)
    assert studies() == ["study", enough["variant"]]


def test_it_names_the_moves_and_the_sets_and_every_command_takes_its_variant():
    write_case()
    (point,) = tradeoff("30%", write_study(risk={"restore_hours": 4}))
    name = point["variant"]
    # Each pair starts 2 × 8760 × 0.001² times a year, and loses 50 MW for four hours.
    assert point["cost_per_eens_mwh"] == approx(397.5 * 8760 / (3 * 0.01752 * 200), rel=1e-3)
    moves = {row["generator"]: row["change_mw"] for row in tradeoff("30", "--generators")}
    assert moves == approx({"g1": -NEEDED_MW, "g2": NEEDED_MW}, abs=0.01)
    gone = [(row["change"], row["outages"]) for row in tradeoff("30", "--malignancies")]
    assert gone == [("gone", [1, 2]), ("gone", [1, 3]), ("gone", [2, 3])]
    stored = blocks()
    assert outputs_mw(name) == approx([150 - NEEDED_MW, NEEDED_MW], abs=0.01)
    assert rows("run", name)[0]["risk_kw"] == point["risk_kw"] and blocks() == stored
    assert [row["outages"] for row in rows("malignancies", name)] == [[4, 5], [1, 2, 3]]
    assert "chosen outputs" in rows("compare", "study", name)[1]["differences"]
    assert sql("SELECT variant, risk_kw FROM tradeoffs") == [(name, point["risk_kw"])]
    # A planned outage leaves one circuit after the next, which the chosen outputs just overload.
    (planned,) = rows("whatif", name, "--out", 1)
    assert outputs_mw(planned["variant"]) == approx([110, 40])
    table = rcrisk("tradeoff", "study", "--extra-cost", "1,30").out
    assert "not proved to have the least risk" in table and "3 gone, 0 new" in table
    page = report("study")
    assert "tradeoff" in figures(page) and "30% more cost removes 75% of it" in words(page)


def test_a_variant_gets_the_effort_that_the_study_has_gained_and_comes_back_if_removed():
    write_case()
    (before,) = tradeoff("30", write_study())
    rows("montecarlo", "--method", "stratified", "--budget", 2000)
    rows("remove", before["variant"])
    (after,) = tradeoff("30")
    (lead,) = (row for row in rows("estimate", after["variant"]) if row["lead"])
    assert (after["method"], lead["simulations"]) == ("stratified", 2000)
    assert after["risk_kw"] == lead["risk_kw"] == approx(0.05, rel=0.02)


def test_the_sampling_that_the_study_asks_for_is_part_of_the_proof():
    write_case()
    (point,) = tradeoff("30", write_study(montecarlo={"method": "stratified", "budget": 500}))
    assert point["method"] == "stratified"
    assert [row["stratified_simulations"] for row in rows("status")] == [500, 500]


def test_an_operator_leaves_less_to_buy():
    """The second unit can rise by 20 MW, so the operator sheds 20 MW less its output."""
    write_case(unit="2 0 0 0 0 1 100 1 50 0 0 0 0 0 0 0 20 0 0 0 0")
    operator = {"response_seconds": 2, "redispatch_minutes": 1}
    (point,) = tradeoff("8.5", write_study(operator=operator))  # which pays for 12.75 MW
    assert (point["before_kw"], point["risk_kw"]) == approx((0.11, 0.05), rel=0.01)
    assert 12.5 < point["moved_mw"] <= 12.75  # the shedding is then below the 7.5 MW of a blackout


def test_a_changed_study_keeps_its_own_variants():
    write_case()
    tradeoff("30", write_study())
    (second,) = tradeoff("30", write_study(failure_rates={"mean": 17.52}))
    (first,) = tradeoff("30", "study@1")
    assert (first["variant"], second["variant"]) == ("study+cost-30@1", "study+cost-30")
    assert rows("estimate", first["variant"])[0]["risk_kw"] == approx(AFTER_KW)
    assert second["risk_kw"] == approx(0.2004)


def test_one_snapshot_or_one_level_is_traded_by_itself():
    write_case()
    period = write_period(loads_mw=[(110, 50), (100, 50)], standing=False, rates=[8.76] * 5)
    assert "--snapshot 2021-01-31T00:00" in refusal("tradeoff", period, "--extra-cost", 30)
    (point,) = tradeoff("30", period, "--snapshot", "2021-01-31T12:00")
    assert (point["before_kw"], point["risk_kw"]) == approx((0.2, AFTER_KW))
    assert outputs_mw(point["variant"])[1] == approx(NEEDED_MW, abs=0.01)
    rows("run", period)
    assert "in the snapshot 2021-01-31T12:00:00, the study's own dispatch" in words(
        report("period")
    )
    sweep = write_study(case={"load_percent": [80, 100]})
    (low,), (usual,) = tradeoff("30", sweep, "--load-percent", 80), tradeoff("30", sweep)
    assert outputs_mw(low["variant"])[1] == approx(NEEDED_MW - 20, abs=0.01)
    assert (usual["load_percent"], usual["risk_kw"]) == (100, approx(AFTER_KW))


def test_the_loss_of_a_unit_and_of_a_group_are_relieved_too():
    """With the first unit lost, the second reaches 10 MW more, and the rest of the load is shed."""
    write_case(unit="2 0 0 0 0 1 100 1 150 0 0 0 0 0 0 0 10 0 0 0 0")
    text = '[[groups]]\nname = "tower"\nmembers = [1, 2]\noutages_per_year = 8.76\n'
    study = write_study(text=text, search={"exhaustive": 2}, generators={"outages_per_year": 0.1})
    tradeoff("30", study)
    changes = tradeoff("30", "--malignancies")
    assert (changes[0]["change"], changes[0]["outages"]) == ("gone", ["tower"])
    study = write_study("units", search={"exhaustive": 1}, generators={"outages_per_year": 8.76})
    (point,) = tradeoff("20", study)  # which pays for 30 MW
    assert (point["before_kw"], point["risk_kw"]) == approx((140, 110), rel=0.01)


@pytest.mark.parametrize("text", ["", "cheap", "-1", "nan", "1e9", "0,1;0,5", "0,1,0,5"])
def test_a_bad_percentage_is_refused_before_any_work(text):
    assert "--extra-cost" in refusal("tradeoff", write_study(), f"--extra-cost={text}")
    assert not Path("rcrisk.db").exists()


def test_it_says_why_there_is_nothing_to_trade():
    assert "only one generator can" in refusal("tradeoff", write_study(), "--extra-cost", 1)
    write_case("2 0 0 2 0 0; 2 0 0 2 0 0")
    assert "no generator a cost" in refusal("tradeoff", "study.toml", "--extra-cost", 1)
    write_case("2 0 0 2 0 0; 2 0 0 2 5 0")
    assert "costs nothing" in refusal("tradeoff", "study.toml", "--extra-cost", 1)
    write_case()
    found = rcrisk_cli.tradeoff(write_study(risk={"alpha": 0.9}), extra_cost=[1])
    assert found.points[0]["variant"] == "study" and not found.generators
    assert any("no risk to lower" in note for note in found.points.notes)


def write_ring(seed, security="strict", ratings=(0.25, 0.5)):
    """Five buses in a ring with five chords, and three units that can each serve all the load."""
    rng = np.random.default_rng(seed)
    loads = rng.integers(20, 90, 5)
    total, ramp = loads.sum(), rng.choice([10, 500])
    ends = [(bus, (bus + 1) % 5) for bus in range(5)] + [rng.permutation(5)[:2] for _ in range(5)]
    tables = {
        "bus": [
            f"{n} {3 if n == 1 else 1} {mw} 0 0 0 1 1 0 230 1 1 1" for n, mw in enumerate(loads, 1)
        ],
        "gen": [f"{n} 0 0 0 0 1 100 1 {total} 0 0 0 0 0 0 0 {ramp} 0 0 0 0" for n in (1, 3, 4)],
        "branch": [
            f"{a + 1} {b + 1} 0 {rng.uniform(0.05, 0.2)} 0"
            f"{f' {total * rng.uniform(*ratings)}' * 3} 0 0 1 -360 360"
            for a, b in ends
        ],
        "gencost": [f"2 0 0 3 0.01 {price} 0" for price in (20, 25, 30)],
    }
    matrices = "".join(f"mpc.{name} = [{'; '.join(each)}];\n" for name, each in tables.items())
    Path("ring.m").write_text(f"mpc.version = '2';\nmpc.baseMVA = 100;\n{matrices}")
    changes = {
        "search": {"exhaustive": 2},
        "risk": {"k_max": 2},
        "dispatch": {"security": security},
    }
    return write_study(case={"source": "ring.m"}, **changes), read_case("ring.m")


def worst_flows_mw(network, outputs):
    """For each row of outputs and each branch: its flow with no outage, and after the worst one."""
    lines, count = network.branches, len(network.branches)
    incidence = np.eye(5)[lines.from_bus] - np.eye(5)[lines.to_bus]
    injections = outputs @ np.eye(5)[network.generators.bus] - network.buses.load_mw
    flows = []
    for outage in range(-1, count):
        weighted = ((np.arange(count) != outage) / lines.x_pu)[:, None] * incidence
        flows.append(np.abs(injections @ np.linalg.pinv(incidence.T @ weighted) @ weighted.T))
    return flows[0], np.max(flows, axis=0)


def risk_kw(network, output_mw):
    count = len(network.branches)
    sets = np.array([*((each, -1) for each in range(count)), *combinations(range(count), 2)])
    cascades = Cascades(network.with_generators(output_mw=output_mw), Settings())
    lost_mw = cascades.load_lost_mw(sets.astype(np.int32))
    lost_mw *= lost_mw >= 0.05 * network.load_mw
    return lost_mw[:count].sum() + 1e-3 * lost_mw[count:] @ (lost_mw[sets[count:]] == 0).all(axis=1)


@pytest.mark.parametrize("seed", [6, 8, 12])
def test_it_does_as_well_as_a_fine_search_over_the_dispatch(seed):
    study, network = write_ring(seed)
    points = tradeoff("1,4,12", study)
    steps = [(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)]
    found = [outputs_mw(point["variant"]) for point in points]
    outputs = np.vstack([found, outputs_mw("study"), np.array(steps) * network.load_mw / 40])
    costs = (outputs * ([20, 25, 30] + 0.01 * outputs)).sum(axis=1)
    is_secure = (worst_flows_mw(network, outputs)[1] <= network.branches.emergency_mw + 1e-4).all(1)
    is_wanted = is_secure & (costs <= 1.12 * costs[3] + 1e-6)
    risks_kw = np.full(len(outputs), np.inf)
    risks_kw[is_wanted] = [risk_kw(network, each) for each in outputs[is_wanted]]
    for index, point in enumerate(points):
        is_within = costs <= costs[3] * (1 + point["extra_cost_percent"] / 100) + 1e-6
        assert is_within[index] and sum(found[index]) == approx(network.load_mw)
        assert point["risk_kw"] == approx(risks_kw[index])
        assert point["risk_kw"] <= risks_kw[is_within].min() + 0.02 * risks_kw[3]
    assert points[-1]["risk_kw"] < 0.8 * risks_kw[3]


def test_under_best_effort_no_branch_gets_worse():
    study, network = write_ring(6, "best-effort", (0.1, 0.2))
    (point,) = tradeoff("10", study)
    (own,), (new,) = rows("prepare", "study"), rows("prepare", point["variant"])
    assert own["n1_excess_mw"] > 1 and new["shed_mw"] == own["shed_mw"] == 0
    outputs = np.array([outputs_mw("study"), outputs_mw(point["variant"])])
    intact_mw, (before_mw, after_mw) = worst_flows_mw(network, outputs)
    assert (after_mw <= np.maximum(before_mw, network.branches.emergency_mw) + 1e-4).all()
    assert (intact_mw <= network.branches.normal_mw + 1e-4).all()
    assert point["change_percent"] < -1


def test_it_resumes_to_the_same_points_and_a_later_cheaper_one_is_never_the_better():
    study, _ = write_ring(15)
    whole = tradeoff("1,4", study, "--db", "whole.db")
    command = "tradeoff", study, "--extra-cost", "1,4", "--time-limit", 0
    stops = next(count for count in range(200) if rcrisk(*command).status != 4)
    assert stops > 5 and tradeoff("4,1", study) == whole
    assert not any("trial" in name for name in studies())
    tradeoff("3.9,0.5", study)
    risks_kw = [
        each for (each,) in sql("SELECT risk_kw FROM tradeoffs ORDER BY extra_cost_percent")
    ]
    assert len(risks_kw) == 4 and risks_kw == sorted(risks_kw, reverse=True)


def test_it_beats_the_reference_on_rts96(shared):
    folder = shared / "reference"
    sections = {
        "case": {"source": str(folder / "rts96.m"), "load_percent": 70},
        "failure_rates": {"file": str(folder / "rts96-rates.csv")},
        "search": {"budget": 0},
    }
    points = tradeoff("0.5,2,5", write_study(base=sections))
    assert (np.array([row["risk_kw"] for row in points]) < [0.301, 0.158, 0.088]).all()
