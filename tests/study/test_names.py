import subprocess
import sys

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.packing import pack_network
from rcrisk_cli.keys import content_key
from rcrisk_cli.study.names import branch_factors, with_table_names
from tests.study.models import GRID, NAMED, hours_out, model_of, study_of

FLAT = {"mean": 1, "sd": 0}


@pytest.fixture
def table(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def group(name, *members):
    return {"name": name, "members": members, "outages_per_year": 1}


def test_a_table_gives_names_and_changes_nothing_else(table):
    path = table(
        'branch,UID,name,rate\n1,,"North\n\x1b1",1\n2,x,a2,1\n3,T,U,1\n4,17,NA,1\ng2,Gas,,1'
    )
    network = with_table_names(study_of(failure_rates={"file": path}), NAMED)
    assert network.branches.name.tolist() == ["North 1", "A2", "T", ""]
    assert network.generators.name.tolist() == ["Coal 1", "Gas", "PV"]
    assert content_key(pack_network(network)) == content_key(pack_network(NAMED))


@pytest.mark.parametrize(
    "text",
    [
        "name,rate\na2,2\nA1,1\nmain (old),3",
        "branch,rate\n20-10-2,2\nAbel - Mill Road-1,1\nMain (old),3",
        "UID,from,to,rate\nA2,10,20,2\nA1,10,20,1\nT,20,30,3",
        "from,to,rate\nabel,Mill Road,1\nAbel,Mill Road,2\nCole,Mill Road,3",
        "From Name,To Name,rate\nAbel,Mill Road,1\nAbel,Mill Road,2\nCole,Mill Road,3",
        "from,to,rate\n101,102,1\n101,102.0,2\n103,102,3",
    ],
)
def test_rows_by_name_or_by_the_names_or_aliases_of_buses(table, text):
    network = NAMED.with_buses(alias=np.array(["101", "102", "103"]))
    model = model_of(network, failure_rates={"file": table(text)})
    assert hours_out(model) == pytest.approx({"1": 1, "2": 2, "3": 3})


def test_one_spelling_of_buses_holds_for_a_whole_table(table):
    network = GRID.with_buses(alias=np.array(["20", "30", "40"]))
    numbers = model_of(network, failure_rates=FLAT | {"file": table("from,to,rate\n20,30,7")})
    assert hours_out(numbers) == pytest.approx({"1": 1, "2": 1, "3": 7})
    path = table("from,to,rate\n20,30,7\n30,40,5")
    aliases = model_of(network, failure_rates=FLAT | {"file": path})
    assert hours_out(aliases) == pytest.approx({"1": 7, "2": 1, "3": 5})
    assert "other id" in aliases.notes[0]
    with pytest.raises(InputError, match="row 3: no branch joins buses 30 and 40"):
        model_of(network, failure_rates={"file": table("from,to,rate\n10,20,7\n30,40,5")})


def test_buses_that_share_a_name_are_refused_only_where_it_matters(table):
    network = GRID.with_buses(name=np.array(["A", "B", "B"]))
    model = model_of(network, failure_rates=FLAT | {"file": table("from,to,rate\nB,B,7")})
    assert hours_out(model)["3"] == pytest.approx(7)
    with pytest.raises(InputError, match="row 2: the case has several buses called 'A' and 'B'"):
        model_of(network, failure_rates={"file": table("from,to,rate\nA,B,7")})


def test_a_bus_is_known_by_the_bus_table_and_still_by_the_case(table):
    case = {"bus_table": table("bus,name\n20,West\n30,East", "b.csv")}
    for buses in ("West,East", "Mill Road,Cole"):
        rates = FLAT | {"file": table(f"from,to,rate\n{buses},7")}
        assert hours_out(model_of(NAMED, case=case, failure_rates=rates))["3"] == pytest.approx(7)


def test_study_keys_take_names_from_the_case_and_the_tables(table):
    model = model_of(
        NAMED,
        failure_rates=FLAT | {"file": table("branch,name,rate\n1,North,1")},
        generators={"outages_per_year": 1, "only": ["ct"]},
        groups=[group("bay", "north", "10-20-2", "Coal 1", "Link")],
        weather=[{"name": "ice", "share": 0.1, "factor": 11, "branches": ["Main (old)"]}],
    )
    assert model.events.labels == ("1", "2", "3", "g2", "bay")
    assert model.events.members[-1].tolist() == [0, 1, 4, 7]
    assert model.rates.probability[1] * 8760 == pytest.approx([1, 1, 5.5, 1, 1])


def test_a_row_that_is_also_another_units_name_is_noted():
    network = GRID.with_generators(name=np.array(["G2", "G1", "G3"]))
    model = model_of(network, generators={"outages_per_year": 1, "only": ["G1"]})
    assert model.events.labels[-1] == "g1"
    assert "not as the name of generator g2" in model.notes[-1]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"groups": [group("a", "10-20")]}, "members of a: '10-20' fits several.*A1.*A2"),
        ({"groups": [group("a", 1, "A1")]}, "names branch 1 .* twice"),
        ({"generators": {"only": ["A1"]}}, "only: 'A1' is branch 1 .*not a generator"),
        ({"generators": {"only": ["Wind"]}}, "only: There is no generator 'Wind'"),
        (
            {"weather": [{"name": "a", "share": 1, "factor": 2, "branches": ["CT"]}]},
            "branches of 'a': 'CT' is generator g2",
        ),
    ],
)
def test_a_name_that_does_not_fit_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        model_of(NAMED, **sections)


@pytest.mark.parametrize(
    "text",
    [
        "component,rate\nd1,4\nd2,0\ng1,2",
        "name,rate\nLink,4\nCoal 1,2",
        "branch,from,to,rate\n,10,30,9\n,10,30,4\ng1,,,2",
        "branch,from,to,ckt,rate\nd1,10,30,1,4\ng1,,,,2",
    ],
)
@pytest.mark.parametrize("place", [{"areas": [2]}, {"branches": ["d1"]}])
def test_a_dc_line_with_a_rate_is_an_event_that_weather_reaches(table, text, place):
    model = model_of(
        NAMED,
        failure_rates=FLAT | {"file": table(text)},
        groups=[group("d2", 1)],
        weather=[{"name": "ice", "share": 0.1, "factor": 11, **place}],
    )
    assert model.events.labels == ("1", "2", "3", "g1", "d1", "d2")
    assert model.events.members[3:, 0].tolist() == [4, 7, 0]
    assert model.rates.probability[:, 4] * 8760 == pytest.approx([2, 22])


def test_a_group_cannot_take_the_label_of_a_dc_line_that_is_an_event(table):
    rates = FLAT | {"file": table("name,rate\nLink,4")}
    with pytest.raises(InputError, match="group D1 has the label of DC line d1"):
        model_of(NAMED, failure_rates=rates, groups=[group("D1", 1)])


def test_uprates_by_number_whether_from_the_model_or_its_json():
    case = study_of(case={"uprate": {"20-30": 3, "a1": 1.5, 2: 2}}).case
    for factors in (case.uprate, case.model_dump(mode="json")["uprate"]):
        assert list(branch_factors(NAMED, factors, "k").items()) == [(1, 1.5), (2, 2), (3, 3)]


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({5: 2}, "k names branch 5, but the branches are numbered 1 to 4"),
        ({1: 2, "A1": 2}, "k names branch 1 twice"),
        ({"Link": 2}, "k: 'Link' is DC line d1 .*not a branch"),
        ({"10-20": 2}, "k: '10-20' fits several"),
    ],
)
def test_an_uprate_names_one_branch_once(factors, message):
    with pytest.raises(InputError, match=message):
        branch_factors(NAMED, factors, "k")


def test_uprates_need_no_pydantic():
    code = "import sys, rcrisk_cli.study.names; sys.exit('pydantic' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
