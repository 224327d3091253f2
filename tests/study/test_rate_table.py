import csv

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.study.load import load_study, revise
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.outages import outage_model
from tests.files.workbooks import save_workbook
from tests.study.models import GRID, hours_out, model_of

EXPECTED = {"1": 8.76, "2": 4.38, "3": 87.6}


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, network=GRID, **settings):
        (tmp_path / "rates.csv").write_text(text, encoding="utf-8")
        return model_of(network, failure_rates={"file": str(tmp_path / "rates.csv"), **settings})

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        "branch,outages_per_year\n3,87.6\n1,8.76\n2,4.38\n4,1",
        "ID;λ (1/yr);MTTR [h]\n1;0,876;10\n2;4,38;1\n3;8,76;10",
        "Line No.,Failure rate,Repair time (days)\n1,0.365,1\n2,0.365,0.5\n3,3.65,1",
        "id,From Bus,To Bus,rate\n7,20,10,8.76\n8,10,20,4.38\n9,30,20,87.6",
        "line,fbus,tbus,ckt,rate\nB,10,20,'02',4.38\nA,10,20,1.0,8.76\nC,20,30,,87.6",
        "from,to,circuit,rate\n10,20,,4.38\n10,20,1,8.76\n20,30,1,87.6",
        "component,from_bus,to_bus,probability\n2,10,20,5e-4\n1,10,20,0.001\n3,20,30,1%",
        "branch,Unavailability (%)\n1,0.1\n2,0.05%\n3,1",
        "branch,rate,p\n1,8.76,0.00101\n2,,0.0005\n3,87.6,",
    ],
)
def test_every_layout_gives_the_same_probabilities(read, text):
    model = read(text)
    assert hours_out(model) == pytest.approx(EXPECTED)
    assert not model.drawn


def test_named_columns_displace_their_rivals(read):
    text = "branch,Von,Nach,rate,Chance\n0,10,20,1,0.001\n1,10,20,1,0.0005\n2,20,30,1,0.01"
    columns = {"from_bus": "von", "to_bus": "Nach", "probability": "Chance"}
    assert hours_out(read(text, columns=columns)) == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match="no column 'Kreis'"):
        read(text, columns=columns | {"circuit": "Kreis"})


def test_percent_cells_of_a_workbook_are_scaled_once(tmp_path):
    rows = [["branch", "probability (%)"], [1, (0.001, "0.0%")], [2, (0.05, '0.00"%"')], [3, 1]]
    path = save_workbook(tmp_path / "rates.xlsx", rates=rows)
    assert hours_out(model_of(failure_rates={"file": str(path)})) == pytest.approx(EXPECTED)


def test_one_row_goes_to_the_one_parallel_circuit_in_service(read):
    network = GRID.with_branches(in_service=np.array([False, True, False, False]))
    assert hours_out(read("from,to,rate\n10,20,3", network)) == pytest.approx({"2": 3})
    assert hours_out(read("from,to,rate\n10,20,3\n10,20,5", network)) == pytest.approx({"2": 5})


def test_repair_times_are_never_passed_over_in_silence(read):
    blank = read("branch,rate,repair_hours\n1,1,5\n2,1,\n3,1,5", repair_hours=2)
    assert hours_out(blank) == pytest.approx({"1": 5, "2": 2, "3": 5})
    assert "1 row (3)" in blank.notes[0]
    unread = read("branch,rate,Repair shifts\n1,1,5\n2,1,5\n3,1,5", repair_hours=1)
    assert hours_out(unread) == pytest.approx(dict.fromkeys("123", 1))
    assert "'Repair shifts'" in unread.notes[0]


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Avg Duration", 1),
        ("AvgRepairDays", 24),
        ("Weeks to repair", 168),
        ("Time to restore (min)", 1 / 60),
        ("Mean hours/outage", 1),
        ("r (h)", 1),
        ("Ausfalldauer", 1),
    ],
)
def test_a_repair_time_that_is_not_recognised_is_refused_until_it_is_named(read, header, hours):
    text = f"branch,rate,{header}\n1,1,5\n2,1,5\n3,1,5"
    with pytest.raises(InputError, match="looks like a repair time"):
        read(text)
    model = read(text, columns={"repair_hours": header})
    assert hours_out(model) == pytest.approx(dict.fromkeys("123", 5 * hours))


@pytest.mark.parametrize("header", ["Timestamp", "Repair cost", "Last repair", "4 hour rating"])
def test_other_columns_do_not_pass_for_repair_times(read, header):
    assert hours_out(read(f"branch,rate,{header}\n1,2,5\n2,1,5\n3,1,5"))["1"] == pytest.approx(2)


def test_only_a_study_that_chose_its_repair_time_passes_over_the_column(tmp_path):
    (tmp_path / "r.csv").write_text("branch,rate,Avg Duration\n1,2,5\n2,1,5\n3,1,5")
    text = '[case]\nsource = "a.m"\n[failure_rates]\nfile = "r.csv"\n'
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_text(text + "repair_hours = 1")
    silent, chosen = load_study(tmp_path / "a.toml"), load_study(tmp_path / "b.toml")
    changes = {"failure_rates": {"sd": 0}}
    for study in (silent, revise(silent, changes)):
        with pytest.raises(InputError, match="'Avg Duration'"):
            outage_model(study, GRID)
    stored = Study.model_validate(chosen.model_dump(mode="json"))
    for study in (chosen, revise(chosen, changes), stored):
        assert hours_out(outage_model(study, GRID))["1"] == pytest.approx(2)


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"outages_per_year": "Outage rate"},
        {"probability": "FOR"},
        {"outages_per_year": "Outage rate", "probability": "FOR"},
    ],
)
def test_naming_some_columns_hides_no_other(read, columns):
    text = "component,Outage rate,FOR,Duration\n1,0.5,,10\n2,0.4,,20\n3,0.2,,30\ng1,,0.05,50"
    model = read(text, columns=columns)
    assert hours_out(model) == pytest.approx({"1": 5, "2": 8, "3": 6, "g1": 438})
    assert model.repair_hours.tolist() == [10, 20, 30, 50]


def test_several_tables_each_with_its_own_headers(tmp_path):
    (tmp_path / "a.csv").write_text("branch,Ausfälle\n1,1\n2,2", encoding="utf-8")
    (tmp_path / "b.csv").write_text("from,to,rate\n20,30,3")
    (tmp_path / "c.csv").write_text("branch,rate\n3,3\n10-20-2,1")
    a, b, c = (str(tmp_path / f"{name}.csv") for name in "abc")
    columns = {"outages_per_year": "Ausfälle"}
    model = model_of(failure_rates={"file": [a, b], "columns": columns, "sheet": "ignored"})
    assert hours_out(model) == pytest.approx({"1": 1, "2": 2, "3": 3})
    with pytest.raises(InputError, match=r"c.csv, row 3: branch 2 already .*a.csv, row 3"):
        model_of(failure_rates={"file": [a, c], "columns": columns})
    with pytest.raises(InputError, match=r"a.csv, .*b.csv have no column 'Kreis'"):
        model_of(failure_rates={"file": [a, b], "columns": columns | {"circuit": "Kreis"}})


def test_sheets_are_read_from_the_workbooks_that_have_them(tmp_path):
    lines, units = [["branch", "rate"], [1, 1], [2, 2]], [["unit", "FOR"], [2, 0.001]]
    both = str(save_workbook(tmp_path / "a.xlsx", lines=lines, units=units))
    other = str(save_workbook(tmp_path / "b.xlsx", rest=[["branch", "rate"], [3, 3]]))
    model = model_of(failure_rates={"file": [both, other], "sheet": ["Units", "lines"]})
    assert hours_out(model) == pytest.approx({"1": 1, "2": 2, "3": 3, "g2": 8.76})
    unnamed = model_of(failure_rates={"file": [both, other]})
    assert unnamed.events.labels == ("1", "2", "3")
    assert "sheet 'units' was not read" in unnamed.notes[0]
    with pytest.raises(InputError, match=r"no sheet 'line'.*'lines', 'units', 'rest'"):
        model_of(failure_rates={"file": [both, other], "sheet": "line"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("branch,rate\n1,1\n2,1\n1.0,1", "row 4: .*duplicate: branch 1 .*row 2"),
        ("from,to,rate\n20,30,1\n30,20,1", "row 3: .*duplicate"),
        ("from,to,ckt,rate\n20,30,1,1\n30,20,,1", "row 3: .*duplicate.*row 2"),
        ("branch,rate\n5,1", "row 2: There is no branch '5'.* 1 to 4"),
        ("branch,rate\n0,1", "row 2: There is no branch '0'"),
        ("branch,rate\ng4,1", "row 2: There is no generator"),
        ("branch,rate\n1.5,1", "row 2: .*whole number"),
        ("branch,rate\nTotal,1", "row 2: 'Total' is not a branch"),
        ("branch,rate\n,1", "row 2: it does not say which branch"),
        ("from,to,rate\n10,40,1", "row 2: no branch joins buses 10 and 40"),
        ("from,to,ckt,rate\n10,20,C,1", r"row 2: .*no circuit 'C'.*'2' \(branch 2\)"),
        ("branch,from,to,rate\n3,10,20,1", "row 2: its buses are not those of branch 3"),
        ("branch,rate\n4,-1", "row 2: .*negative"),
        ("branch,rate\n1,", "row 2: .*empty"),
        ("branch,rate,duration\n1,10,876", "row 2: .*below 1"),
        ("branch,probability\n1,1", "row 2: .*below 1"),
        ("branch,rate,probability\n1,1,0.01", "row 2: .*states 0.01"),
        ("branch,rate\n1,1", r"no rate for 2 branches \(2, 3\)"),
        ("branch,rateA\n1,1", r"failure_rates\.columns"),
    ],
)
def test_a_fault_names_its_row(read, text, message):
    with pytest.raises(InputError, match=f"rates.csv.*{message}"):
        read(text)


@pytest.mark.parametrize("case", ["builtin:rts96", "rts-gmlc.raw"])
def test_the_rts_gmlc_table_works_as_it_is(shared, case):
    path = shared / "inputs" / "rts-gmlc-branch.csv"
    network = read_case(case if ":" in case else str(shared / "inputs" / case))
    with path.open() as file:
        expected = {
            frozenset((int(row["From Bus"]), int(row["To Bus"]))): float(row["Perm OutRate"])
            * float(row["Duration"])
            for row in csv.DictReader(file)
        }
    ends = network.buses.number[np.c_[network.branches.from_bus, network.branches.to_bus]]
    found = hours_out(model_of(network, failure_rates={"file": str(path)}))
    assert list(found.values()) == pytest.approx([expected[frozenset(pair)] for pair in ends])
