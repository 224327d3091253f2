"""RTS-GMLC's year, from the files as they are published."""

import csv

import numpy as np
import pytest

from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.study.series import read_series
from tests.study.models import study_of


@pytest.fixture(scope="module")
def data(shared):
    return shared / "inputs" / "rts-gmlc"


def rows_in(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def read(data, **tables):
    source = str(data / "RTS_GMLC.m")
    snapshots = {key: [str(data / f"{each}.csv") for each in tables[key]] for key in tables}
    network = adjust_case(read_case(source), ignore_transformers=True)
    series, notes = read_series(study_of(case={"source": source}, snapshots=snapshots), network)
    return series, series.switched_on(network), notes


def test_the_flows_are_those_of_plexos_in_every_hour_that_it_solved(data):
    series, network, notes = read(
        data,
        load=["DAY_AHEAD_regional_Load"],
        output=["PLEXOS_DA_solution_generation", "dc-line"],
    )
    solved = rows_in(data / "PLEXOS_DA_solution_flow.csv")
    assert series.labels.tolist() == [row["time"].replace(" ", "T") for row in solved]
    assert series.hours.tolist() == [1] * 336
    assert "Left out 8,448 times" in notes[0]
    listed, branches = rows_in(data.with_name("rts-gmlc-branch.csv")), network.branches
    ends = network.buses.number[np.stack([branches.from_bus, branches.to_bus], axis=1)]
    assert [[int(row["From Bus"]), int(row["To Bus"])] for row in listed] == ends.tolist()
    flow = PowerFlow(network)
    for snapshot, row in enumerate(solved):
        injection_mw = series.applied(network, snapshot, as_is=True).injection_mw
        expected_mw = [float(row[each["UID"]]) for each in listed]
        assert np.abs(flow.flows_mw(injection_mw) - expected_mw).max() < 1e-6, row["time"]


def test_the_whole_year_is_as_a_plain_reader_finds_it(data):
    kinds = [f"DAY_AHEAD_{each}" for each in ("wind", "pv", "rtpv", "hydro")]
    series, network, notes = read(data, load=["DAY_AHEAD_regional_Load"], available=kinds)
    assert notes == []
    assert np.array_equal(series.times, np.arange("2020", "2021", dtype="datetime64[h]"))
    assert series.hours.sum() == 8784
    plain = {}
    for each in ["DAY_AHEAD_regional_Load", *kinds]:
        header, *lines = (data / f"{each}.csv").read_text().splitlines()
        plain |= zip(header.split(",")[4:], np.loadtxt(lines, delimiter=",").T[4:], strict=True)
    names = ["1", "2", "3", *network.generators.name[series.available_units]]
    assert sorted(names) == sorted(plain)
    assert np.array_equal(
        np.hstack([series.load_mw, series.available_mw]).T, [plain[n] for n in names]
    )
