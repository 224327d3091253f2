"""One operating point, searched with no database."""

import pytest
from pytest import approx

from rcrisk_cli.api.options import open_store
from rcrisk_cli.engine.assess import assess
from rcrisk_cli.results.view import open_view
from tests.commands import RTS, rows, write_study


@pytest.mark.parametrize(
    "changes",
    [
        {"search": {"exhaustive": 3, "budget": 0}},
        {"search": {"exhaustive": 1, "budget": 5000}, "montecarlo": {"budget": 7000}},
        {"montecarlo": {"method": "stratified", "budget": 10**7, "target_percent": 2}},
    ],
)
def test_it_gives_what_a_study_gives(folder, changes):
    expected = rows("run", write_study(base=RTS, **changes))
    with open_store(None) as store:
        (state,) = open_view(store, None).dispatched(None)
        arguments = state.point, state.stored.simulator, state.rates, state.effort
    findings = assess(*arguments)
    assert findings.methods == [row["method"] for row in expected]
    for row in expected:
        estimate = findings.estimate(method=findings.methods[expected.index(row)])
        assert estimate.simulations == row["simulations"]
        assert estimate.total == approx((row["risk_kw"], row["low_kw"], row["high_kw"]))
