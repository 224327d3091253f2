"""`risk.limit_kw` is passed only by a finished study."""

import json

import pytest

import rcrisk_cli
from tests.commands import RTS, rcrisk, rows, write_study

pytestmark = pytest.mark.usefixtures("folder")
AMPLE = {"limit_kw": 1000}


def gate(*arguments):
    outcome = rcrisk(*arguments, "--format", "json")
    return outcome.status, [row["finished"] for row in json.loads(outcome.out)]


def test_a_level_that_has_not_run_keeps_it_open():
    study = write_study(case={"load_percent": [80, 100]}, risk=AMPLE)
    assert gate("run", study, "--load-percent", 80) == (0, [True])
    assert gate("estimate") == (4, [True])
    assert "unfinished at 100% load" in rcrisk("estimate").err
    assert gate("run") == (0, [True, True])


def test_a_search_that_is_short_of_the_studys_budget_keeps_it_open():
    study = write_study(base=RTS, search={"budget": 2000}, risk=AMPLE)
    assert gate("search", study, "--budget", 50) == (4, [False] * 3)
    assert gate("estimate") == (4, [False])
    with rcrisk_cli.open_results() as results:
        assert results.over_limit() is None and "rcrisk run" in results.undecided()
    assert gate("run") == (0, [True])


def test_a_study_that_is_over_already_fails_at_once():
    study = write_study(case={"load_percent": [80, 100]}, risk={"limit_kw": 0.1})
    rcrisk("run", study, "--load-percent", 80)
    assert gate("estimate") == (3, [True])


@pytest.mark.parametrize(("method", "status"), [("stratified", 4), ("plain", 0)])
def test_only_sampling_that_it_would_judge_counts(method, status):
    study = write_study(montecarlo={"method": method, "budget": 1000}, risk=AMPLE)
    assert gate("search", study)[0] == status
    assert gate("montecarlo", "--budget", 50) == (status, [True, False])
    assert gate("run") == (0, [True, True])


def test_an_infeasible_level_is_not_pending():
    study = write_study(case={"load_percent": [100, 150]}, dispatch={"method": "as-is"}, risk=AMPLE)
    assert gate("run", study) == (0, [True])


def test_without_a_limit_an_unfinished_study_is_only_marked():
    rows("search", write_study(base=RTS), "--budget", 50)
    assert gate("estimate") == (0, [False])
