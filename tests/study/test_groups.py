"""Groups from the topology and from a table."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import component_label
from rcrisk_cli.grid.groups import Groups
from rcrisk_cli.study.tables import read_costs
from tests.grids import make_network
from tests.study.models import GRID, NAMED, hours_out, model_of

pytestmark = pytest.mark.usefixtures("folder")

FLAT = {"mean": 2, "sd": 0}
ALL = {
    "busbar_outages_per_year": 0.1,
    "stuck_breaker_probability": 0.01,
    "double_circuit_share": 0.2,
}
HEADER = "name,members,outages_per_year\n"


def save(text, name="groups.csv"):
    Path(name).write_bytes(text.encode())
    return name


def common(network=NAMED, failure_rates=FLAT, groups=(), weather=(), **settings):
    return model_of(
        network, failure_rates=failure_rates, groups=groups, weather=weather, common_mode=settings
    )


def groups_of(model, network=NAMED):
    """Each one's members, and its hours out in a year."""
    hours = hours_out(model)
    return {
        label: (
            " ".join(component_label(network, each) for each in members),
            round(hours[label], 9),
        )
        for label, members in model.events.groups(network).members.items()
    }


def test_rates_follow_the_branches_own_rates_and_not_their_repair_times():
    rates = save("branch,rate,repair_hours\n1,1,50\n2,3,5\n3,10,100\n", "rates.csv")
    assert groups_of(common(failure_rates={"file": rates, "repair_hours": 2}, **ALL)) == {
        "bus-10": ("1 2 g1 d1", 2 * 0.14),
        "bus-20": ("1 2 3 d2", 2 * 0.24),
        "bus-30": ("3 g2 d1 d2", 2 * 0.2),
        "tower-10-20": ("1 2", 2 * 0.4),
    }


def test_only_what_is_asked_for_and_high_enough_is_an_event():
    assert list(groups_of(common(**ALL, min_kv=230))) == ["bus-30"]
    assert list(groups_of(common(double_circuit_share=0.1, min_kv=138))) == ["tower-10-20"]
    assert not any("pessimistic" in note for note in common(double_circuit_share=0.1).notes)
    assert "its highest is 230 kV" in " ".join(common(**ALL, min_kv=400).notes)
    assert "does nothing" in " ".join(common(min_kv=200).notes)
    with pytest.raises(InputError, match=r"Did you mean 0\.05"):
        common(double_circuit_share=5)


def test_transformers_share_no_tower_and_a_star_point_is_no_busbar():
    links = [(1, 4), (2, 4), (3, 4), (1, 2), (1, 2)]
    network = make_network([0, 5, 5, 0], [(*ends, 0.1, 0, 1) for ends in links], [(1, 10, 20)])
    model = common(network, **ALL)
    assert list(groups_of(model, network)) == ["bus-1", "bus-2", "bus-3"]
    assert "no busbar: 1 bus (4)" in " ".join(model.notes)


def test_a_listed_group_replaces_the_topologys_of_its_label():
    own = [
        {"name": "Bus-10", "members": [1], "outages_per_year": 1},
        {"name": "twin", "members": ["tower-20-10"], "outages_per_year": 1},
    ]
    model = common(groups=own, **ALL)
    assert list(groups_of(model)) == ["Bus-10", "twin", "bus-20", "bus-30", "tower-10-20"]
    assert groups_of(model)["Bus-10"] == ("1", 1)
    assert "both rates count: twin and tower-10-20" in " ".join(model.notes)


def test_weather_reaches_a_group_through_its_members():
    storm = {"name": "storm", "share": 0.5, "factor": 3, "branches": ["tower-10-20"]}
    model = common(weather=[storm], **ALL)
    calm, stormy = model.rates.probability
    assert dict(zip(model.events.labels, stormy / calm, strict=True)) == approx(
        dict.fromkeys(["1", "2", "bus-10", "bus-20", "tower-10-20"], 3) | {"3": 1, "bus-30": 1}
    )


def test_rate_and_cost_tables_take_any_group_and_lend_their_names(folder):
    rates = save("branch,name,rate\n3,Big one,2\nbus-20,,7\nyard,,5\n", "rates.csv")
    table = save("name,members,outages_per_year,repair_hours\nyard,Big one g1,1,2\n")
    model = common(failure_rates=FLAT | {"file": rates}, file=table, **ALL)
    groups = groups_of(model)
    assert (groups["yard"], groups["bus-20"][1]) == (("3 g1", 10), 7)
    costs = read_costs(folder / save("component,cost\nbus-30,4\n3,1\n"), NAMED, model.events)
    assert {model.events.labels[event]: cost for event, cost in costs.items()} == {
        "bus-30": 4,
        "3": 1,
    }


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "north,1 3,0.5\nsouth,2 g1,0.25\n",
        HEADER + 'north,"A1, Main (old)",0.5\nsouth,"[2.0, \'g1\']",0.25\n',
        HEADER + "north,10-20-1;Cole-Mill Road-1;4,0.5\nsouth,a2 + Coal 1,0.25\n",
        "\ufeffList\r\n\r\nContingency;Elements;λ (1/a)\r\nnorth;1,3;0,5\r\nsouth;2,g1;0,25\r\n",
        "Group,Name,Members,Lines,Outages per 100 years\nP7,north,1 3,2,50\nP7,south,2 g1,1,25\n",
        HEADER + "north,1,0.5\nsouth,2,0.25\nnorth,3,0.5\nsouth,g1,\n",
        HEADER + "north,1,0.5\n,3,\nsouth,2,0.25\n,g1,\n",
        "name,Member 1,Member 2,Member 3,rate\nnorth,1,3,,0.5\nsouth,2,NA,g1,0.25\n",
        "name,from,to,ckt,gen,rate\nnorth,10,20,1,,0.5\nnorth,30.0,20,1,,\nsouth,20,10,02,1,0.25\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(text):
    assert groups_of(common(file=save(text))) == {"north": ("1 3", 0.5), "south": ("2 g1", 0.25)}


def test_what_could_be_misread_gets_a_note():
    model = common(file=save("name,members,rate,mttr\nA1,1 2,1,\nCafe\u0301,3 4,1,2\n"))
    assert list(groups_of(model)) == ["A1", "Caf\xe9"]
    notes = " ".join(model.notes)
    assert "same name as 1 group (A1)" in notes
    assert "no repair time for 1 group (A1)" in notes
    assert "out of service: 4" in notes


def test_a_workbook_may_also_hold_rates():
    book = openpyxl.Workbook()
    groups = book.create_sheet("Groups")
    for sheet, *cells in (
        (book.active, "name", "branch", "rate"),
        (book.active, "A1", 1, 2),
        (groups, "name", "members", "rate", "Duration (min)"),
        (groups, 7, 3, 0.5, 120),
        (groups, "Both yards (P4)", "bus-10, bus Cole", 0.25, None),
    ):
        sheet.append(cells)
    book.save("book.xlsx")
    model = common(file="book.xlsx")
    assert groups_of(model) == {"group-7": ("3", 1), "Both_yards_P4": ("1 2 3 g1 g2 d1 d2", 0.25)}
    assert model.events.groups(NAMED).find("Both yards (P4)") == "Both_yards_P4"
    assert "is group-7, and likewise 1 more" in " ".join(model.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,members\na,1", "needs the columns name, members and outages_per_year"),
        (HEADER + "a,1 9,1", "row 2, group 'a': There is no branch '9'"),
        (HEADER + "a,10-20,1", "fits several components"),
        (HEADER + "a,1 A1,1", "names branch 1 .* twice"),
        (HEADER + "a,1,2,0.5", "more cells than the header"),
        (HEADER + "a,,1", "row 2: it has no members"),
        (HEADER + "a,[],1", "no members"),
        (HEADER + "a,1,1\n,2,1", "row 3: it has no name"),
        (HEADER + "a,1,", "row 2: 'outages_per_year' is empty"),
        (HEADER + "a,1,-1", "negative"),
        (HEADER + "a,1,9000", "must be below 1"),
        (HEADER + "a,1,1\nA,2,2", "row 3: 'a' has another"),
        (HEADER + "a b,1,1\na_b,2,1", "both have the label a_b"),
        (HEADER + "own,1,1", r"also under \[\[groups\]\]"),
        ("name,members,outages per km-year\na,1,1", "by length"),
        ("name,from,to,rate\na,10,,1", "only one of a branch's buses"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        common(file=save(text), groups=[{"name": "own", "members": [1], "outages_per_year": 1}])


def test_a_loose_spelling_yields_to_a_list_and_to_a_component():
    network = GRID.with_branches(name=np.array(["far end", "", "", ""]))
    groups = Groups(network, {"a": [0], "a-2": [1], "far_end": [2], "bus-30": [0]})
    assert [groups.find(text) for text in ("A_2", "a 2", "far end")] == ["a-2", None, None]
    assert groups.buses("bus-30") == []
