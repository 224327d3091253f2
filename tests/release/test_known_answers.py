"""The built-in cases' results as released. They need no reference data."""

from pytest import approx

from tests.commands import rows, write_study

AS_IN_THE_PAPER = {"ignore_transformers": True, "ignore_pmin": True}


def check(cost_per_hour, counts, risks_kw, most_sensitive):
    (point,), orders = rows("prepare"), rows("estimate", "--by", "order")
    assert (point["shed_mw"], point["cost_per_hour"]) == (0, approx(cost_per_hour, abs=0.01))
    assert [row["found"] for row in orders] == counts
    assert [row["risk_kw"] for row in orders] == approx(risks_kw, rel=1e-6)
    assert [row["component"] for row in rows("sensitivity", "--top", 3)] == most_sensitive


def test_the_built_in_polish_case(folder):
    case = {"source": "builtin:polish", "raise_for_load_percent": 110, **AS_IN_THE_PAPER}
    rows("run", write_study(base={"case": case}, search={"budget": 0}, risk={"k_max": 2}))
    check(1_802_553.645, [0, 359], [0, 28.371857], [23, 96, 169])
    assert rows("whatif", "--halve", "96,23,169")[0]["after_kw"] == approx(16.010437)


def test_the_built_in_rts96(folder):
    case = {"source": "builtin:rts96", **AS_IN_THE_PAPER}
    rows("run", write_study(base={"case": case}, search={"budget": 0, "exhaustive": 3}))
    check(167_341.155, [0, 15, 122], [0, 0.17317461, 0.00012022549], [30, 63, 69])
