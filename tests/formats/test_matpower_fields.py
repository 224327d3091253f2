"""Every field and column of a MATPOWER case is used, harmless or reported, in .m and .mat alike."""

import numpy as np
import pytest
import scipy.io

from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.matpower.fields import COLUMNS, MATPOWER
from rcrisk_cli.grid.packing import pack_network

BUS = [
    [1, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
    [2, 1, 50, 9, 0, 5, 1, 1, 0, 230, 1, 1.1, 0.9],
]
GEN = [1, 50, 0, 9, -9, 1, 100, 1, 100, 0]
BRANCH = [1, 2, 0.01, 0.1, 0.2, 80, 90, 99, 0, 0, 1]


@pytest.fixture(params=[".m", ".mat"])
def read(request, tmp_path):
    def save_and_read(**fields):
        path = tmp_path / f"case{request.param}"
        mpc = {"baseMVA": 100, "bus": BUS, "gen": GEN, "branch": BRANCH} | fields
        if request.param == ".mat":
            scipy.io.savemat(path, {"mpc": mpc})
        else:
            path.write_text("".join(line for each in mpc.items() for line in assignments(*each)))
        return read_case(str(path))

    return save_and_read


def assignments(name, value):
    if isinstance(value, dict):
        return [line for key, each in value.items() for line in assignments(f"{name}.{key}", each)]
    rows = "; ".join(" ".join(map(str, row)) for row in np.atleast_2d(value).tolist())
    return [f"mpc.{name} = {repr(value) if isinstance(value, str) else f'[{rows}]'};\n"]


def test_the_table_gives_each_column_one_treatment():
    for name, columns in COLUMNS.items():
        section = MATPOWER.sections[name]
        treated = [*section.used.split(), *section.harmless.split(), *section.ignored]
        assert sorted(treated) == sorted(columns.split())


@pytest.mark.parametrize(
    "fields",
    [
        {"version": "2", "areas": [1, 1], "f": 12.5, "order": {"state": 1}},
        {"A": [], "storage": [], "mine": []},
        {"gen": [*GEN, 1, 2, 3, 4, 5, 6, 2, 20, 60, 1, 0, 7, 7, 7, 7, 0]},
        {"gen": [*GEN, 7, 7, 7, 7], "branch": [*BRANCH, 50, 9, -50, -9, 0, 0]},
        {"branch": [*BRANCH[:5], 80, 0, 80, 0, 0, 1]},
    ],
)
def test_what_changes_nothing_gets_no_note(read, fields):
    network = read(**fields)
    assert network.notes == ()
    assert np.isinf(network.branches.max_angle_deg).all()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"A": [[1, 0, 0], [0, 1, 0]]}, "`A` holds constraints of the user's own on the dispatch"),
        ({"reserves": {"req": 60, "zones": 1}}, "`reserves` holds reserve requirements"),
        ({"softlims": {"RATE_A": {"cost": 9}}}, "`softlims` holds prices"),
        ({"mine": [1, 2]}, "`mine` holds data that rcrisk does not know"),
        ({"bus": [[*row, 0, 0, 0, 0, 3] for row in BUS]}, "does not know ('column 18')"),
        ({"gen": [*GEN, *[0] * 10, 0.5]}, "1 generator with a participation factor (APF)"),
        ({"gen": [*GEN, *[0] * 7, 20, 0, 0, 0]}, "1 generator with no RAMP_AGC, but a ramp"),
        ({"branch": [*BRANCH[:5], 80, 0, 99, 0, 0, 1]}, "1 branch with no rateB, but a third"),
        ({"dcline": [1, 2, 1, 20, 20, 0, 0, 1, 1, 0, 10]}, "above its upper limit (PMAX)"),
    ],
)
def test_what_could_change_a_study_gets_one_note(read, fields, words):
    (note,) = read(**fields).notes
    assert words in note


@pytest.mark.parametrize(
    ("given", "limits"),
    [
        ([-5, 30], (-5, 30)),
        ([0, 30], (0, 30)),
        ([-360, 30], (-np.inf, 30)),
        ([0, 0], (-np.inf, np.inf)),
        ([np.nan, np.inf], (-np.inf, np.inf)),
    ],
)
def test_angle_limits_are_read_and_enter_no_key(read, given, limits):
    network = read(branch=[*BRANCH, *given])
    assert (*network.branches.min_angle_deg, *network.branches.max_angle_deg) == limits
    np.testing.assert_equal(pack_network(network), pack_network(read()))
