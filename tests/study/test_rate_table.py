import csv

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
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
    assert "'Repair weeks'" in read("branch,rate,Repair weeks\n1,1,5\n2,1,5\n3,1,5").notes[0]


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
