import csv

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.naming import find_component
from rcrisk_cli.study.names import with_table_names
from rcrisk_cli.study.outages import outage_model
from tests.study.models import GRID, NAMED, model_of, study_of

# g1 is at bus 10, and g2 and g3 at bus 30.
RUNNING = {"in_service": np.ones(3, bool), "pmax_mw": np.array([50.0, 60, 70])}
UNITS, UNNAMED = NAMED.with_generators(**RUNNING), GRID.with_generators(**RUNNING)


@pytest.fixture
def read(tmp_path):
    """Each generator's probability and repair time, and the notes on the table."""

    def write_and_read(text, network=UNITS, generators=None, **settings):
        (tmp_path / "u.csv").write_text(text, encoding="utf-8")
        rates = {"file": str(tmp_path / "u.csv"), "classes": [{"outages_per_year": 1}], **settings}
        model = model_of(network, failure_rates=rates, generators=generators)
        figures = zip(
            model.rates.mean_probability.round(12), model.repair_hours.round(9), strict=True
        )
        events = dict(zip(model.events.labels, figures, strict=True))
        notes = [note for note in model.notes if "u.csv" in note]
        return {label: each for label, each in events.items() if label[0] == "g"}, notes

    return write_and_read


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("FOR,MTTF Hr,MTTR Hr", "0.02,1960,40"),
        ("FOR,MTTF,MTTR", "2,1960,40"),
        ("FOR,MTTF,MTTR", "NA,1960,40"),
        ("FOR,MTTF,MTTR", "0.02,0,40"),
        ("MTTF (days),MTTR (min)", f"{1960 / 24},2400"),
        ("Forced outage rate (%),MTTR", "2,40"),
        ("FOR,MTTF", "2%,1960"),
        ("FOR,EFORd,MTTF,MTTR", "0.02,0.03,1960,40"),
        ("rate,FOR,MTTF,MTTR", "4.38,0.02,1960,40"),
    ],
)
def test_any_two_figures_give_the_outage(read, headers, cells):
    assert read(f"unit,{headers}\nCT,{cells}") == ({"g2": (0.02, 40)}, [])


@pytest.mark.parametrize("text", ["unit,FOR\nCT,0.02", "unit,MTTF\nCT,1960"])
def test_one_figure_takes_the_repair_time_of_the_study(read, text):
    assert read(text, generators={"repair_hours": 40, "only": ["CT"]})[0] == {"g2": (0.02, 40)}


@pytest.mark.parametrize("cells", ["0,0,0", "NA,NA,NA", ",,", "0,#N/A,24"])
def test_a_unit_that_never_fails_is_no_event(read, cells):
    text = f"name,FOR,MTTF,MTTR\nCT,{cells}\nPV,0.1,90,10"
    assert list(read(text)[0]) == ["g3"]
    assert list(read(text, generators={"outages_per_year": 1})[0]) == ["g1", "g3"]


def test_figures_that_disagree_are_refused_or_noted(read):
    text = "unit,FOR,MTTF,MTTR\nCT,0.05,1960,40"
    with pytest.raises(InputError, match=r"row 2: .*rate of 0.02, but it states 0.05"):
        read(text)
    assert read(text, columns={"forced_outage_rate": "FOR"})[0] == {"g2": (0.05, 40)}
    assert read(text, columns={"mttf_hours": "MTTF"})[0] == {"g2": (0.02, 40)}
    for other in ("FOR", "MTTF"):
        events, (note,) = read(f"unit,rate,MTTR,{other}\nCT,4.38,40,0.5")
        assert events == {"g2": (0.02, 40)}
        assert "contradicts" in note


@pytest.mark.parametrize(
    ("network", "text"),
    [
        (UNITS, "GEN UID,FOR\npv,0.3\ncoal  1,0.1\nCT,0.2"),
        (UNITS, "id,name,FOR\n1,PV,0.3\n2,Coal 1,0.1\n3,CT,0.2"),
        (UNITS, "name,bus,gen id,FOR\nPV,30,1,0.3\nCoal 1,10,1,0.1\nCT,30,1,0.2"),
        (UNITS, "Bus Name,Unit,FOR\nCole,2,0.3\nABEL,,0.1\nCole,1,0.2"),
        (UNNAMED, "generator,FOR\n3,0.3\ng1,0.1\n2,0.2"),
        (UNNAMED, "generator,bus,FOR\n3,30,0.3\n1,10,0.1\ng2,30,0.2"),
        (UNNAMED, "Bus,ID,FOR\n30,2,0.3\n10,1,0.1\n30,01,0.2"),
        (UNNAMED, "name,bus,unit_id,FOR\nAlta,30,2,0.3\nAlta,10,1,0.1\nAlta,30,1,0.2"),
        (UNNAMED, "name,bus,unit_id,FOR\nG1,30,2,0.3\nG2,10,1,0.1\nG3,30,1,0.2"),
        (
            UNNAMED.with_generators(unit_id=np.array(["A", "2", "1"])),
            "bus,unit_id,FOR\n30,1,0.3\n10,a,0.1\n30,2,0.2",
        ),
    ],
)
def test_every_key_finds_the_same_units(read, network, text):
    assert read(text, network) == ({"g1": (0.1, 1), "g2": (0.2, 1), "g3": (0.3, 1)}, [])


@pytest.mark.parametrize("ids", ["12", "11", "45"])
def test_sizes_overrule_ids_that_are_not_those_of_the_case(read, ids):
    text = f"bus,unit_id,PMax MW,FOR\n30,{ids[0]},70,0.3\n30,{ids[1]},60,0.2"
    events, (note,) = read(text, UNNAMED)
    assert events == {"g2": (0.2, 1), "g3": (0.3, 1)}
    assert "1 bus (30)" in note


def test_a_size_that_fits_no_unit_is_noted(read):
    events, (note,) = read("bus,unit_id,Pmax,FOR\n30,1,65,0.2", UNNAMED)
    assert events == {"g2": (0.2, 1)}
    assert "1 row (2)" in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,FOR\nWind,0.1", "row 2: 'Wind' is not .* a name in the case"),
        ("unit,FOR\n4,0.1", "row 2: There is no generator 'g4'"),
        ("unit,FOR\nCT,2", "row 2: .*below 1.*percent"),
        ("unit,FOR\nCT,-0.1", "row 2: .*negative"),
        ("unit,FOR,MTTF,MTTR\nCT,0,90,10", "row 2: .*states 0"),
        ("unit,FOR,MTTR\nCT,,10", "row 2: it has no rate, FOR or MTTF"),
        ("branch,FOR\n1,NA", "row 2: it has no rate, FOR or MTTF"),
        ("unit,MTTF,Avg Duration\nCT,90,10", "looks like a repair time"),
        ("unit,FOR\nCT,0.1\ng2,0.1", "row 3: .*duplicate: g2 .*row 2"),
        ("bus,unit_id,FOR\n30,1,0.1\n30,1,0.2", "row 3: .*duplicate: g2 .*row 2"),
        ("bus,unit_id,FOR\n30,3,0.1", r"row 2: bus 30 has no single unit '3'.*'2' \(g3\)"),
        ("bus,FOR\n30,0.1", "row 2: bus 30 has several units"),
        ("bus,FOR\n20,0.1", "row 2: no generator is at bus 20"),
        ("name,bus,FOR\nCT,10,0.1", "row 2: its bus is not that of generator g2"),
    ],
)
def test_a_fault_names_its_row(read, text, message):
    with pytest.raises(InputError, match=f"u.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    "case", ["rts-gmlc/RTS_GMLC.m", "rts-gmlc.raw", "rts-gmlc/pandapower_net.json"]
)
def test_the_tables_of_rts_gmlc_load_as_they_are(shared, case):
    names = "rts-gmlc-branch.csv", "rts-gmlc/gen.csv", "rts-gmlc/bus.csv"
    paths = [shared / "inputs" / name for name in names]
    branches, units, buses = (list(csv.DictReader(each.read_text().splitlines())) for each in paths)
    study = study_of(
        case={"bus_table": str(paths[2])}, failure_rates={"file": list(map(str, paths[:2]))}
    )
    network = with_table_names(study, read_case(str(shared / "inputs" / case)))
    model = outage_model(study, network)
    chances = dict(zip(model.events.members[:, 0], model.rates.mean_probability, strict=True))
    bus_names = {row["Bus ID"]: row["Bus Name"] for row in buses}
    places = zip(network.buses.name, network.buses.map_latitude, strict=True)
    assert dict(places) == {row["Bus Name"]: float(row["lat"]) for row in buses}
    for row in branches:
        branch = find_component(network, row["UID"])
        ends = [network.branches.from_bus[branch], network.branches.to_bus[branch]]
        assert set(network.buses.name[ends]) == {
            bus_names[row[end]] for end in ("From Bus", "To Bus")
        }
        hours = float(row["Perm OutRate"]) * float(row["Duration"])
        assert chances.pop(branch) == pytest.approx(hours / 8760)
    for row in units:
        component = find_component(network, row["GEN UID"])
        unit = component - len(network.branches)
        assert network.buses.name[network.generators.bus[unit]] == bus_names[row["Bus ID"]]
        assert network.generators.pmax_mw[unit] == pytest.approx(float(row["PMax MW"]))
        if float(row["FOR"]) and network.generators.in_service[unit]:
            assert chances.pop(component) == pytest.approx(float(row["FOR"]))
    assert chances == {}


@pytest.mark.parametrize("columns", [{"forced_outage_rate": "FOR"}, {"mttf_hours": "MTTF"}])
def test_naming_one_figure_keeps_the_other_where_it_takes_both(read, columns):
    assert read("unit,FOR,MTTF\nCT,0.02,1960", columns=columns) == ({"g2": (0.02, 40)}, [])
