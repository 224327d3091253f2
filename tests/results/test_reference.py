"""The paper's numbers, from a study file to the commands' output."""

import pytest
from pytest import approx

from tests.commands import rows, write_study
from tests.reference import read_rows

pytestmark = pytest.mark.usefixtures("folder")


def reference_study(shared, name, **changes):
    base = {
        "case": {"source": str(shared / "reference" / f"{name}.m")},
        "failure_rates": {"file": str(shared / "reference" / f"{name}-rates.csv")},
    }
    return write_study(name, base, **changes)


def test_the_polish_case(shared):
    study = reference_study(
        shared, "polish", risk={"alpha": [0.05, 0.4]}, search={"budget": 30_000}
    )
    total = rows("run", study)[0]
    assert total["low_kw"] < 50.6 < total["high_kw"]
    assert rows("prepare")[0]["cost_per_hour"] == approx(1_784_333.83, abs=0.01)
    pairs, large = (row for row in rows("estimate", "--by", "order") if row["k"] == 2)
    assert (pairs["found"], pairs["exact"]) == (540, True)
    assert (pairs["risk_kw"], large["risk_kw"]) == approx((50.219, 27.553), abs=5e-4)
    assert rows("estimate", "--by", "outages")[1]["risk_kw"] == approx(36.407, abs=5e-4)
    pairs_only = reference_study(shared, "polish", risk={"k_max": 2}, search={"budget": 0})
    assert rows("run", pairs_only)[0]["blackouts_per_year"] == approx(0.1325, abs=5e-5)
    found = rows("malignancies")
    for seconds, share in (60, 0.92), (300, 0.58):
        slow_kw = sum(
            row["risk_kw"] for row in found if (row["first_trip_seconds"] or 1e9) > seconds
        )
        assert slow_kw / pairs["risk_kw"] == approx(share, abs=0.005)
    rows(
        "run",
        reference_study(shared, "polish", risk={"alpha": [0.05, 0.4]}, search={"budget": 30_000}),
    )
    top = rows("sensitivity", "--top", 3)
    assert [row["component"] for row in top] == [96, 23, 169]
    assert 1.41e5 <= top[0]["sensitivity_kw"] <= 1.43e5 and 0.29 <= top[0]["share"] <= 0.30
    assert rows("whatif", "--halve", "96,23,169")[0]["change_percent"] == approx(-33, abs=1)
    counts = rows("supersets", "--sample", 100)[0]
    assert (counts["supersets"], counts["counted_more_than_once"]) == (1_562_760, 21_771)
    cascades = shared / "reference" / "polish-cascades.csv"
    expected_mw = [float(row["load_lost_mw"]) for row in read_rows(cascades)]
    simulated = rows("simulate", "--from", cascades)
    assert [row["load_lost_mw"] for row in simulated] == approx(expected_mw, abs=0.01)

    unbiased = rows("montecarlo", "--method", "stratified", "--budget", 200_000)[1]
    assert unbiased["lead"] and unbiased["low_kw"] < 50.0 < unbiased["high_kw"]
    assert [row["component"] for row in rows("sensitivity", "--top", 3)] == [96, 23, 169]
    assert rows("whatif", "--halve", "96,23,169")[0]["change_percent"] == approx(-33, abs=1)


def test_the_rts96_sweep(shared):
    expected = read_rows(shared / "reference" / "rts96-sweep.csv")
    levels = {"load_percent": [float(row["load_percent"]) for row in expected]}
    exact = {"exhaustive": 3, "budget": 0}
    totals = rows("run", reference_study(shared, "rts96", case=levels, search=exact))
    orders, points = rows("estimate", "--by", "order"), rows("prepare")
    for row, point, pairs, triples in zip(
        expected, points, orders[1::3], orders[2::3], strict=True
    ):
        assert point["cost_per_hour"] == approx(float(row["cost_per_hour"]), abs=1e-3)
        assert (pairs["found"], triples["found"]) == (int(row["pairs"]), int(row["triples"]))
        assert pairs["risk_kw"] == approx(float(row["pair_risk_kw"]), rel=1e-5)
        assert triples["risk_kw"] == approx(float(row["triple_risk_kw"]), rel=1e-5)
    peak = max(totals, key=lambda row: row["risk_kw"])
    assert 70 <= peak["load_percent"] <= 80

    dispatch = {"method": "proportional", "reference_load_percent": 119}
    levels = {"load_percent": [70, 100]}
    scaled = rows(
        "run", reference_study(shared, "rts96", case=levels, search=exact, dispatch=dispatch)
    )
    assert all(row["risk_kw"] < peak["risk_kw"] / 1000 for row in scaled)
    assert rows("malignancies", "--k", 2) == []


def test_convergence_is_compared_at_equal_effort(shared):
    budgets = {"search": {"exhaustive": 1, "budget": 50_000}, "montecarlo": {"budget": 50_000}}
    rows("run", reference_study(shared, "rts96", **budgets))
    last = [row for row in rows("estimate", "--by", "effort") if row["simulations"] == 50_000]
    chemistry, plain = last
    assert [row["risk_kw"] for row in last] == [row["risk_kw"] for row in rows("estimate")]
    assert chemistry["variance"] < plain["variance"] / 100
    assert chemistry["speedup"] > 100 and plain["speedup"] is None


def test_rts96_with_each_planned_outage(shared):
    intact, *expected = read_rows(shared / "reference" / "rts96-standing-100.csv")
    rows("run", reference_study(shared, "rts96", risk={"k_max": 2}, search={"budget": 0}))
    assert len(expected) == 122
    for row in expected:
        (change,) = rows("whatif", "rts96", "--out", row["out_of_service"].replace(" ", ","))
        risks = [float(r["single_risk_kw"]) + float(r["pair_risk_kw"]) for r in (intact, row)]
        assert [change["before_kw"], change["after_kw"]] == approx(risks, rel=1e-5, abs=2e-6), row


def test_halving_by_name_does_the_same_in_each_format_of_rts_gmlc(shared):
    inputs, changes = shared / "inputs", []
    for case in ("rts-gmlc/RTS_GMLC.m", "rts-gmlc.raw", "rts-gmlc/pandapower_net.json"):
        study = {
            "case": {"source": str(inputs / case), "bus_table": str(inputs / "rts-gmlc/bus.csv")},
            "failure_rates": {"file": str(inputs / "rts-gmlc-branch.csv")},
            "dispatch": {"method": "as-is"},
            "risk": {"k_max": 2},
            "search": {"budget": 0},
        }
        rows("run", write_study("gmlc", study))
        changes.append(rows("whatif", "--halve", "C7,C16,C17")[0]["change_percent"])
    assert changes[0] < 0
    assert changes == approx([changes[0]] * 3, abs=0.5)


def test_a_grid_that_needs_its_dc_line_sheds_nothing(shared):
    study = shared / "inputs" / "faults" / "hvdc-ignored" / "study.toml"
    assert rows("prepare", study)[0]["shed_mw"] == approx(0)
