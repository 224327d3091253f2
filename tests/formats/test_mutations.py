"""A damaged file gives a sound network or one clean error, and never anything else."""

import json
import random
import re

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.oddities import oddities
from tests.formats import powerio_samples, samples

CODE = """\
mpc.dcline = [10 20 1 25 zeros(1, 11) 1 0.02];
mpc.bus_name = {
'a';
'b' 2; "c"}; mpc.gen_name = {'d', 'e'}';
define_constants; k = find(mpc.gen(:, PG) > 0 & ~isinf(mpc.gen(:, PMAX)));
if numel(k) == 2, mpc.gen(k, end) = -2 ^ 2; else mpc.bus(1, :) = []; end
mpc.branch = [mpc.branch; repmat(mpc.branch(1:2, :), 1, 1)]; mpc.bus(7) = sum([1 2]');
"""
STRUCT = samples.triangle_struct() | {
    "bus_name": np.array(["North", "", "West"], object),
    "gen_name": ["ab", "cd"],
}
RAW_DC = """\
'A',1,5,-100,500,0,2\n1,2\n3,2\n0
'B',1,2\n1,1,1,200,1,100,0.5,50\n3,2,1,-40,1,100,0.5,50\n0\nQ
"""
TABLES = samples.pandapower_tables() | {
    "dcline": {0: {"from_bus": 0, "to_bus": 3, "p_mw": 5, "loss_percent": 2, "loss_mw": 1}}
}
FILES = {
    "case.m": (samples.TRIANGLE_M + CODE).encode(),
    "case.raw": samples.FIVE_BUS_RAW.replace("Q\n", RAW_DC).encode(),
    "case.json": samples.pandapower_json(TABLES).encode(),
    "case.epc": powerio_samples.EPC.encode(),
    "case.aux": powerio_samples.AUX.encode(),
    "models.json": json.dumps(powerio_samples.powermodels_data()).encode(),
    "case.mat": samples.mat_bytes({"mpc": STRUCT}),
    "packed.mat": samples.mat_bytes({"mpc": STRUCT}, compress=True),
}
SEEDS = range(300)
NUMBERS = b"0 -1 1 2 4 0.5 1e308 -1e308 1e-320 1e999 1e11 99999999999999999999 NaN Inf null [] {}"
SYMBOLS = [*b"[ ] ( ) { } ; , ' \" % ... : = - * / end if else Q \\ \xff \x00".split(), b"\n", b" "]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, span = rng.randrange(len(data) + 1), rng.choice([1, 1, 4, 60])
        kind = rng.randrange(8)
        if kind < 4 and (numbers := list(re.finditer(rb"[\d.]+", data))):
            start, end = rng.choice(numbers).span()
            data = data[:start] + rng.choice(NUMBERS.split()) + data[end:]
        elif kind == 4:
            data = data[:at] + rng.choice([*SYMBOLS, data[at : at + span]]) + data[at:]
        elif kind == 5:
            data = data[:at] + data[at + span :]
        else:
            data = data[:at] + rng.randbytes(1) + data[at + 1 :]
    return data


def overwritten(data, rng):
    """Keeps every length, so that damage reaches deep into a binary file."""
    damaged = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        damaged[rng.randrange(128, len(data))] = rng.choice(
            [0, 1, 14, 127, 255, rng.randrange(256)]
        )
    return bytes(damaged)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_mutated_files(tmp_path, name):
    samples.assert_sound(samples.read(tmp_path, FILES[name], name))
    refused = 0
    for seed in SEEDS:
        mutate = overwritten if name.endswith(".mat") and seed % 4 else mutated
        try:
            network = samples.read(tmp_path, mutate(FILES[name], random.Random(seed)), name)
        except InputError as error:
            assert name in str(error), seed
            assert "\n" not in str(error), seed
            refused += 1
        else:
            samples.assert_sound(network)
            oddities(network)
    assert 0 < refused < len(SEEDS)
