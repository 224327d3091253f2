"""Every answer for a period, against sums by hand over all of its operating states."""

import math
import os
from itertools import combinations
from pathlib import Path

import pytest
from pytest import approx

import rcrisk_cli
from tests import periods
from tests.commands import rcrisk, refusal, rows, sql, write_study
from tests.periods import LOADS_MW, RATES, mean, risk_kw, scaled, state_kw, write_period

TIMES = ["2021-01-31T00:00:00", "2021-01-31T12:00:00", "2021-02-01T00:00:00"]
NEAR = 1e-6  # the states that have no dispatch are a part in 1e7 of the time


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    place, before = tmp_path_factory.mktemp("period"), Path.cwd()
    os.chdir(place)
    try:
        study = write_period(snapshots={"budget": 1000}, risk={"limit_kw": 1e6})
        summary = rcrisk("run", study, "--db", "rcrisk.db")
    finally:
        os.chdir(before)
    assert summary.status == 0, summary.err
    return place, " ".join(summary.out.split())


@pytest.fixture
def period(finished, folder):
    """A copy of the finished study, with the words of its summary."""
    for file in filter(Path.is_file, finished[0].iterdir()):
        (folder / file.name).write_bytes(file.read_bytes())
    return finished[1]


def test_the_whole_list_of_states_gives_the_exact_mean(period):
    (total,) = rows("estimate")
    assert total["risk_kw"] == approx(risk_kw())
    assert total["low_kw"] == total["risk_kw"] == total["high_kw"]
    assert (total["states"], total["failed_states"], total["finished"]) == (96, 3, True)
    assert total["mean_shed_mw"] == approx(
        mean(lambda mw, standing: sum(mw) - sum(periods.served_mw(mw, standing)))
    )
    assert "3 of the 96 operating states could not be dispatched" in period
    assert "shortfall of adequacy" in period
    assert sql("SELECT risk_kw FROM risk") == [(approx(risk_kw()),)]


def test_blackouts_start_as_often_as_their_sudden_outages_end(period):
    def starts(loads_mw, standing):
        found = periods.malignancies(loads_mw, standing)
        chances = ([RATES[event] / 8760 for event in each] for each in found)
        return sum(8760 * len(each) * math.prod(each) for each in chances)

    (total,) = rows("estimate")
    assert total["blackouts_per_year"] == total["high_per_year"] == approx(mean(starts))


def test_the_risk_by_time(period):
    each_kw = [risk_kw([loads_mw]) for loads_mw in LOADS_MW]
    by_snapshot = rows("estimate", "--by", "snapshot")
    assert [row["snapshot"] for row in by_snapshot] == TIMES
    assert [row["risk_kw"] for row in by_snapshot] == approx(each_kw)
    assert [row["share"] for row in by_snapshot] == approx([kw / sum(each_kw) for kw in each_kw])
    assert [row["intact_kw"] for row in by_snapshot] == approx(
        [state_kw(mw, ()) for mw in LOADS_MW]
    )
    for by, expected in (
        ("month", {1: (each_kw[0] + each_kw[1]) / 2, 2: each_kw[2]}),
        ("hour", {0: (each_kw[0] + each_kw[2]) / 2, 12: each_kw[1]}),
    ):
        assert {r[by]: r["risk_kw"] for r in rows("estimate", "--by", by)} == approx(expected)
    assert [kw for (kw,) in sql("SELECT risk_kw FROM snapshots")] == approx(each_kw)


def test_the_risk_by_standing_outage(period):
    found = {tuple(row["standing"]): row for row in rows("estimate", "--by", "standing")}
    chances = [rate * 19 / 8760 for rate in RATES]
    for events in periods.subsets()[:-1]:
        row = found[tuple(event + 1 for event in events)]
        during_kw = sum(state_kw(mw, events) for mw in LOADS_MW) / 3
        assert row["probability"] == approx(periods.exactly(chances, events))
        assert row["during_kw"] == approx(during_kw)
        assert row["risk_kw"] == approx(row["probability"] * during_kw, rel=NEAR)
    assert found[1, 2, 3, 4, 5]["risk_kw"] is None


@pytest.mark.parametrize("by", ["order", "outages", "size", "state", "cause", "load"])
def test_every_breakdown_adds_up(period, by):
    assert sum(row["risk_kw"] for row in rows("estimate", "--by", by)) == approx(risk_kw())


def test_the_immediate_part_is_the_loss_of_a_last_circuit(period):
    def immediate_kw(loads_mw, standing):
        found = periods.malignancies(loads_mw, standing).items()
        return 1000 * sum(
            math.prod(RATES[event] / 8760 for event in each) * mw
            for each, mw in found
            if any(
                set(feeder) <= {*each, *standing} and each[0] in feeder
                for feeder in periods.FEEDERS
            )
        )

    assert rows("estimate", "--by", "cause")[0]["risk_kw"] == approx(mean(immediate_kw))


def test_a_sensitivity_has_a_sudden_and_a_standing_part(period):
    for row in rows("sensitivity"):
        branch, probability = row["component"], RATES[row["component"] - 1] * 20 / 8760
        rise_kw = risk_kw(rates=scaled({branch: 1.001})) - risk_kw(rates=scaled({branch: 0.999}))
        assert row["probability"] == approx(probability)
        assert row["sensitivity_kw"] == approx(rise_kw / (0.002 * probability), rel=1e-4)


def test_a_what_if_reweights_the_states(period):
    (row,) = rows("whatif", "--scale", "1=0.2,4=3,5=0")
    assert row["after_kw"] == approx(risk_kw(rates=scaled({1: 0.2, 4: 3, 5: 0})), rel=NEAR)
    assert "out all of the time" in refusal("whatif", "--scale", "4=20")


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_best_halvings(period, count):
    choices = combinations(range(1, 6), count)
    least_kw = min(risk_kw(rates=scaled(dict.fromkeys(each, 0.5))) for each in choices)
    assert rows("whatif", "--best", count)[-1]["after_kw"] == approx(least_kw, rel=NEAR)


def test_one_snapshot_answers_as_a_study_of_its_own(period):
    for time, loads_mw in zip(TIMES, LOADS_MW, strict=True):
        (total,) = rows("estimate", "--snapshot", time[:16])
        assert total["risk_kw"] == total["high_kw"] == approx(risk_kw([loads_mw]))
    (row,) = rows("whatif", "--halve", 4, "--snapshot", TIMES[1])
    assert row["after_kw"] == approx(risk_kw([LOADS_MW[1]], scaled({4: 0.5})), rel=NEAR)
    assert rows("run", "--snapshot", TIMES[2])[0]["risk_kw"] == approx(risk_kw([LOADS_MW[2]]))
    assert rows("estimate")[0]["risk_kw"] == approx(risk_kw())
    assert "The nearest is 2021-01-31T12:00:00" in refusal(
        "estimate", "--snapshot", "2021-01-31 11:00"
    )
    assert "takes an ISO time" in refusal("estimate", "--snapshot", "noon")


def test_the_dispatch_has_a_row_for_each_snapshot(period):
    points = rows("prepare")
    assert [(row["snapshot"], row["load_mw"]) for row in points] == [
        (time, approx(sum(mw))) for time, mw in zip(TIMES, LOADS_MW, strict=True)
    ]
    flows_mw = [row["flow_mw"] for row in rows("prepare", "--flows")]
    assert flows_mw == approx([mw for a, b in LOADS_MW for mw in [a / 3] * 3 + [b / 2] * 2])
    (unit,) = rows("prepare", "--generators", "--snapshot", TIMES[1])
    assert (unit["snapshot"], unit["output_mw"]) == (TIMES[1], approx(130))


def test_a_malignancy_is_replayed_in_the_state_that_it_names(period):
    found = rows("malignancies")
    assert sum(row["risk_kw"] for row in found) == approx(risk_kw())
    for row in found[:6]:
        standing = row["standing"] or []
        state = ["--snapshot", row["snapshot"], *(f"--standing={each}" for each in standing)]
        steps = rows("simulate", "--outages", ",".join(map(str, row["outages"])), *state)
        events = ([each - 1 for each in labels] for labels in (standing, row["outages"]))
        expected_mw = periods.lost_mw(LOADS_MW[TIMES.index(row["snapshot"])], *events)
        assert steps[-1]["load_lost_mw"] == approx(expected_mw) != 0
    assert "2021-01-31T00:00:00, the peak of load" in rcrisk("simulate", "--outages", "1").out
    assert len(sql("SELECT * FROM malignancies")) == len(found)


def test_the_branches_that_trip(period):
    def tripping_kw(loads_mw, standing):
        found = periods.malignancies(loads_mw, standing).items()
        return 1000 * sum(
            math.prod(RATES[event] / 8760 for event in each) * mw
            for each, mw in found
            if each[0] < 3 and 0 not in (*each, *standing)
        )

    trips_kw = {row["component"]: row["trips_kw"] for row in rows("sensitivity", "--cascade")}
    assert trips_kw[1] == approx(mean(tripping_kw))


def test_a_variant_covers_the_whole_period(period):
    (row,) = rows("whatif", "--out", 1)
    chances = [0, *(rate * 19 / 8760 for rate in RATES[1:])]
    states = [each for each in periods.subsets() if 0 not in each][:-1]
    expected_kw = sum(
        periods.exactly(chances, each) * state_kw(mw, (0, *each)) / 3
        for each in states
        for mw in LOADS_MW
    )
    assert (row["before_kw"], row["after_kw"]) == approx((risk_kw(), expected_kw), rel=1e-5)
    compared = rows("compare", "period", row["variant"])
    assert compared[1]["change_percent"] == approx(row["change_percent"])


def test_supersets_are_checked_in_one_state(period):
    (row,) = rows("supersets", "--all", "--snapshot", TIMES[0])
    write_study("alone", failure_rates={"file": "period-rates.csv"}, dispatch={"security": "none"})
    assert row == approx(rows("supersets", "alone.toml", "--all")[0])


def test_removing_the_study_leaves_nothing(period):
    assert rcrisk("remove", "period").status == 0
    for table in ("arrays", "points", "blocks", "known_sets", "snapshot_risks"):
        assert sql(f"SELECT count(*) FROM {table}") == [(0,)]


def test_a_series_is_the_weighted_mean_of_separate_studies(folder):
    weather = '[[weather]]\nname = "storm"\nshare = 0.1\nfactor = 8\n'
    times = ["2021-03-01 00:00", "2021-03-01 01:00", "2021-03-01 02:00"]
    levels = [60, 85, 100]
    rts = {"source": "builtin:rts96", "ignore_pmin": True}
    base = {"search": {"budget": 0}, "risk": {"k_max": 2}}
    lines = [f"{time},{85.5 * level}" for time, level in zip(times, levels, strict=True)]
    Path("load.csv").write_text("\n".join(["time,load", *lines]))
    whole = write_study("whole", base, weather, case=rts, snapshots={"load": "load.csv"})
    apart = write_study("apart", base, weather, case=rts | {"load_percent": levels})
    with rcrisk_cli.run(whole) as series, rcrisk_cli.run(apart) as separate:
        for column in ("risk_kw", "blackouts_per_year"):
            expected = sum(row[column] for row in separate.estimate()) / 3
            assert series.estimate()[0][column] == approx(expected, rel=1e-9) != 0
        storm_kw = [row["risk_kw"] for row in separate.estimate("state") if row["state"] == "storm"]
        assert series.estimate("state")[1]["risk_kw"] == approx(sum(storm_kw) / 3)
        slopes = [row for level in levels for row in separate.sensitivity(load_percent=level)]
        for row in series.sensitivity(top=5):
            own = [
                each["sensitivity_kw"] for each in slopes if each["component"] == row["component"]
            ]
            assert row["sensitivity_kw"] == approx(sum(own) / 3)


def test_the_unbiased_estimate_of_a_period(folder):
    rates = [20 * rate for rate in RATES[:3]] + [200, 300]
    sampling = {"method": "stratified", "budget": 60_000}
    study = write_period(standing=False, rates=rates, montecarlo=sampling)
    formula, total = rows("run", study)
    true_kw = sum(state_kw(mw, (), rates, unbiased=True) for mw in LOADS_MW) / 3
    assert total["lead"] and total["low_kw"] <= true_kw <= total["high_kw"] < formula["risk_kw"]
    assert total["high_kw"] - total["low_kw"] < 0.02 * true_kw
    assert total["low_per_year"] < total["blackouts_per_year"] < total["high_per_year"]
    assert 50_000 < total["simulations"] <= 60_000  # the budget is for the study


def test_a_snapshot_with_no_dispatch_is_counted(folder):
    loads_mw = [LOADS_MW[0], (190, 50), LOADS_MW[1]]
    study = write_period(loads_mw=loads_mw, standing=False, dispatch={"method": "as-is"})
    outcome = rcrisk("run", study)
    assert "1 of the 3 operating states could not be dispatched" in " ".join(outcome.out.split())
    assert rows("estimate")[0]["risk_kw"] == approx(
        sum(state_kw(mw, ()) for mw in LOADS_MW[:2]) / 2
    )
    assert [row["feasible"] for row in rows("prepare")] == [True, False, True]
    assert rows("estimate", "--by", "snapshot")[1]["risk_kw"] is None
    assert "At 2021-01-31T12:00:00" in refusal("run", "--snapshot", TIMES[1], status=1)


def test_long_repairs_without_the_key_are_explained(folder):
    study = write_study(failure_rates={"repair_hours": 10})
    assert "failure_rates.adjust_hours = 1" in rcrisk("run", study).out
    assert "adjust_hours" not in rcrisk("run", write_study("short")).out
    assert "needs a time series" in refusal("estimate", "--by", "month")
    assert "no standing outages" in refusal("estimate", "--by", "standing")
    assert "needs a study with a time series" in refusal("estimate", "--snapshot", TIMES[0])


def test_the_key_changes_nothing_where_repairs_are_short(folder):
    assert rows("run", write_study("a", failure_rates={"adjust_hours": 1})) == rows(
        "run", write_study("b")
    )


def test_the_reference_figures_for_standing_outages(shared, folder):
    reference = shared / "reference"
    base = {"case": {"source": str(reference / "rts96.m")}, "search": {"budget": 0}}
    rates = {"file": str(reference / "rts96-rates.csv"), "repair_hours": 10}
    together = write_study("together", base, failure_rates=rates, risk={"k_max": 2})
    assert rows("run", together)[0]["risk_kw"] == approx(8.10, abs=0.005)
    rates |= {"adjust_hours": 1}
    study = write_study(
        "apart", base, failure_rates=rates, risk={"k_max": 2}, snapshots={"budget": 160}
    )
    (total,) = rows("run", study)
    assert total["risk_kw"] == approx(0.0855, rel=0.01)
    assert total["low_kw"] <= 0.0855 <= total["high_kw"]
    parts = rows("estimate", "--by", "standing")
    for count, (probability, part_kw) in enumerate([(0.889, 0.0720), (0.104, 0.0124)]):
        own = [row for row in parts if len(row["standing"]) == count]
        assert sum(row["probability"] for row in own) == approx(probability, abs=5e-4)
        assert sum(row["risk_kw"] for row in own) == approx(part_kw, abs=5e-5)
