"""Every command has a public function or method that gives its rows."""

from pathlib import Path

import pytest
from pytest import approx

import rcrisk_cli as api
from tests.commands import RISK_KW, rows, write_study

pytestmark = pytest.mark.usefixtures("folder")


def test_the_functions_give_the_commands_rows():
    study = Path(write_study())
    Path("sets.csv").write_text("outages\n1 2\n4 5\n")
    api.run(study).close()
    for answer, command in [
        (api.inspect_case(Path("small.m"), branches=True), "inspect small.m --branches"),
        (api.simulate(outages=[1, 2], workers=1), "simulate --outages 1,2"),
        (api.simulate(study, table="sets.csv"), "simulate --from sets.csv"),
        (api.check_supersets(sample=None), "supersets --all"),
        (api.cascade_sensitivity(top=2), "sensitivity --cascade --top 2"),
        (api.whatif_variant(uprate={3: 2}, scale={4: 0}), "whatif --uprate 3=2 --scale 4=0"),
        (api.compare(study, "study+uprate-3x2").risk, "compare study study+uprate-3x2"),
        (api.status(study), "status study"),
    ]:
        assert answer == rows(*command.split()) and answer.columns == list(answer[0]), command
    assert api.remove("study+uprate-3x2") == [{"removed": "study+uprate-3x2", "revision": 1}]


def test_a_study_is_written_run_and_reported():
    assert api.init_study("first.toml", example="rts96") == Path("first.toml")
    api.run("first.toml", db="api.db").close()
    api.write_report(output="page.html", db="api.db")
    assert "rts96" in Path("page.html").read_text(encoding="utf-8")


def test_results_are_opened_again():
    with api.run(Path(write_study()), db="api.db") as results:
        assert results.estimate()[0]["risk_kw"] == approx(RISK_KW)
        assert type(results.estimate()[0]["method"]) is str
    with api.open_results(db="api.db") as results:
        assert (results.name, results.revision) == ("study", 1)
        assert results.whatif({4: 0})[0]["after_kw"] == approx(0.3)
        assert results.sensitivity(top=2).columns[0] == "component"
        with pytest.raises(api.InputError, match="1 to 5"):
            results.whatif({6: 0.5})
    assert all(hasattr(api, name) for name in api.__all__)


def test_a_misspelled_option_or_a_text_for_a_list_is_refused():
    api.run(write_study()).close()
    with pytest.raises(TypeError, match="wokers"):
        api.simulate(outages=[1], wokers=1)
    with pytest.raises(api.InputError, match="Give a list"):
        api.simulate(outages="12")
