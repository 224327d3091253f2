"""A damaged file gives a usable result or one clean error."""

import random

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.bus_table import with_bus_table
from rcrisk_cli.study.examples import example_text
from rcrisk_cli.study.load import load_study
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.tables import read_costs, read_outage_sets
from tests.files.workbooks import save_workbook
from tests.study.models import GRID, NAMED, model_of

ROUNDS = 400
PIECES = [
    *"\"'[]{}=,;.#\\\n\t\0-%“’\xa0²٣\x1e",
    *['"""', "nan", "inf", "1e999", "1e-320", "true", "9" * 400, "g", "[[", "1979-05-27", "~", "0"],
]
TABLE = b"""branch,from,to,ckt,rate,duration,p,cost,outages
1,10,20,1,8.76,1,0.001,5,1 2
,20,10,,"1,000.5",2,,6,g1
,20,30,1,,,0.2%,7,"3,4"
g1,,,,2,3,,8,1
"""


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 2, 10])
        other = rng.randrange(len(data) + 1)
        piece = rng.choice(
            [rng.choice(PIECES).encode(), rng.randbytes(1), data[other : other + 20], b""]
        )
        data = data[:start] + piece + data[stop:]
    return data


def check_study(path):
    study = load_study(path)
    assert Study.model_validate_json(study.model_dump_json()) == study


def check_rates(path):
    probability = model_of(failure_rates={"file": str(path)}).rates.probability
    assert ((probability >= 0) & (probability < 1)).all()


def check_costs(path):
    assert all(0 <= cost < np.inf for cost in read_costs(path, GRID, model_of().events).values())


def check_units(path):
    model = model_of(NAMED, failure_rates={"file": str(path), "mean": 1})
    assert ((model.rates.probability >= 0) & (model.rates.probability < 1)).all()


def check_buses(path):
    assert not np.isinf(with_bus_table(path, NAMED).buses.map_latitude).any()


def check_sets(path):
    assert all(labels for _, labels in read_outage_sets(path))


def survive(check, data, path, rounds=ROUNDS):
    path.write_bytes(data)
    check(path)
    rng, messages = random.Random(0), []
    for _ in range(rounds):
        path.write_bytes(mutated(data, rng))
        try:
            check(path)
        except InputError as error:
            messages.append(str(error))
    assert 0 < len(messages) < rounds
    assert [
        text for text in messages if path.name not in text or "\n" in text or len(text) > 900
    ] == []


@pytest.mark.parametrize("name", ["rts96-events", "rts96-weather", "polish-sweep"])
def test_studies(tmp_path, name):
    lines = [line.partition("#")[0].strip() for line in example_text(name).splitlines()]
    survive(check_study, "\n".join(lines).encode(), tmp_path / "study.toml")


@pytest.mark.parametrize("check", [check_rates, check_costs, check_sets])
def test_tables(tmp_path, check):
    survive(check, TABLE, tmp_path / "table.csv")


def test_unit_tables(tmp_path):
    text = b"name,bus,unit id,pmax,FOR,MTTF,MTTR\nA,10,1,50,0.1,90,10\nB,30,1,50,2%,,\nPV,,,,0,NA,0"
    survive(check_units, text, tmp_path / "table.csv")


def test_bus_tables(tmp_path):
    text = b"bus,name,lat,lon\n10,Abel,33.5,-113.25\n20,Bell,,\n30,,-1,2\n"
    survive(check_buses, text, tmp_path / "table.csv")


def test_workbooks(tmp_path):
    path = save_workbook(tmp_path / "t.xlsx", a=[["branch", "rate"], [1, 1], [2, 0.5], [3, 2]])
    survive(check_rates, path.read_bytes(), path, rounds=100)
