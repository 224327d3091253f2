import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.naming import fitting
from rcrisk_cli.study.tables import read_costs, read_outage_sets
from tests.files.workbooks import save_workbook
from tests.study.models import GRID, NAMED, model_of

SETS = [["96", "169"], ["7"], ["g12", "tower_7", "3"]]


@pytest.mark.parametrize(
    "text",
    [
        "outages\n96 169\n7\ng12 tower_7 3\n",
        'Outages\n96,169\n7.0\n"g12; tower_7", 3\n',
        "outages;\n96;169\n7;\ng12;tower_7;3\n",
        "Outages, winter\noutages\n96,169\n7\ng12\ttower_7\t3\n",
        "Outages\n\nMW;outages\n1,5;96,169\n0;7\n0;g12,tower_7,3\n",
        ',outages,note\n0,"[96, 169]",a\n1,[7],\n2,g12;tower_7;3,"b, c"\n',
    ],
)
def test_outage_sets_however_they_are_separated(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    assert [labels for _, labels in read_outage_sets(tmp_path / "s.csv")] == SETS


def test_outage_sets_in_a_workbook_keep_their_rows(tmp_path):
    path = save_workbook(tmp_path / "s.xlsx", a=[["outages"], [96, 169], [], [7]])
    assert read_outage_sets(path) == [(2, ["96", "169"]), (4, ["7"])]


def test_a_very_long_set(tmp_path):
    labels = [str(number) for number in range(1, 40_000)]
    (tmp_path / "s.csv").write_text(f"outages,note\n{' '.join(labels)},x")
    assert read_outage_sets(tmp_path / "s.csv") == [(2, labels)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("outages,mw\n1,2,0", "row 2: .*more cells"),
        ("outages,mw\n,0", "row 2: .*no outages"),
        ("1 2\n3 4", "headed outages"),
    ],
)
def test_unclear_outage_sets_are_refused(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_outage_sets(tmp_path / "s.csv")


@pytest.mark.parametrize(
    "text",
    [
        'Event,Cost ($)\n2,"$1,500.50"\n4,9\ng1,9\nBAY,0',
        "branch;from;to;ckt;cost\n;20;10;2;1.500,50 €\n;10;30;;9\nbay;;;;0",
    ],
)
def test_costs_are_keyed_by_event(tmp_path, text):
    events = model_of(groups=[{"name": "Bay", "members": [1], "outages_per_year": 1}]).events
    (tmp_path / "c.csv").write_text(text, encoding="utf-8")
    assert read_costs(tmp_path / "c.csv", GRID, events) == {1: 1500.5, 3: 0}


def test_names_in_outage_sets_stay_whole(tmp_path):
    (tmp_path / "s.csv").write_text(
        "outages\nMain (old) coal 1 2\n\"['Coal 1', 'Abel-Mill Road-2']\"\n[Main (old), 3.0]\nA1 B"
    )
    sets = read_outage_sets(tmp_path / "s.csv", lambda text: bool(fitting(NAMED, text)))
    assert [labels for _, labels in sets] == [
        ["Main (old)", "coal 1", "2"],
        ["Coal 1", "Abel-Mill Road-2"],
        ["Main (old)", "3"],
        ["A1", "B"],
    ]


def test_costs_by_name_tell_a_group_from_the_dc_line_of_its_label(tmp_path):
    groups = [{"name": "d1", "members": [1], "outages_per_year": 1}]
    events = model_of(NAMED, groups=groups, generators={"outages_per_year": 1}).events
    (tmp_path / "c.csv").write_text("name,cost\nA2,5\nct,6\nLink,7\nd1,8\n10-20-1,9")
    assert read_costs(tmp_path / "c.csv", NAMED, events) == {1: 5, 4: 6, 5: 8, 0: 9}
