from dataclasses import replace

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.naming import component_name, find_component, fitting, split_labels
from rcrisk_cli.grid.network import DcLines
from tests.grids import make_network

# Components 0 to 3 are branches, 4 and 5 are generators, and 6 is a DC line.
GRID = replace(
    make_network(
        [0, 10, 10],
        [(1, 2, 0.1, 0), (2, 1, 0.1, 0), (2, 3, 0.1, 0), (3, 1, 0.1, 0)],
        [(1, 20, 50), (3, 0, 50)],
    )
    .with_buses(
        number=np.array([10, 20, 30]),
        name=np.array(["Évry", "Mill Road", ""]),
        alias=np.array(["20", "30", "40"]),
    )
    .with_branches(name=np.array(["North, old", "1", "D1", ""]))
    .with_generators(name=np.array(["G2", "North"])),
    dc_lines=DcLines(np.array([0]), np.array([2]), np.ones(1, bool), np.zeros(1), np.zeros(1)),
)


@pytest.mark.parametrize(
    ("label", "components"),
    [
        (" 1 ", [0]),
        ("5", []),
        ("0", []),
        ("", []),
        ("9" * 5000, []),
        ("g2", [5]),
        ("G1", [4]),
        ("G2", [4, 5]),
        ("d1", [6]),
        ("D1", [2, 6]),
        ("NORTH,  old", [0]),
        ("10-20", [0, 1]),
        ("20 – 10 - 2", [1]),
        ("10-20-02", [1]),
        ("10-20-3", []),
        ("mill road-E\u0301vry-1", [0]),
        ("10-30", [3, 6]),
        ("10-30-1", [3]),
        ("20-30", [2]),  # the numbers come before the aliases
        ("40-30", [2]),
        ("Mill Road-30", [2]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_a_label_fits(label, components):
    assert fitting(GRID, label) == components


def test_a_kind_narrows_the_choice():
    assert find_component(GRID, "D1", [Kind.BRANCH]) == 2
    assert find_component(GRID, "10-30", [Kind.DC_LINE]) == 6
    with pytest.raises(
        InputError, match=r"'north' is generator g2 \(North, bus 30\), not a branch"
    ):
        find_component(GRID, "north", [Kind.BRANCH])


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("10-30", r"several components: branch 4 \(buses 30-10, circuit 1\), DC line d1"),
        ("5", "no branch '5': they are numbered 1 to 4.$"),
        ("d2", "no DC line 'd2': they are numbered d1 to d1"),
        ("x" * 900, r"'x{57}\.\.\.'.*No component has that name"),
    ],
    ids=lambda value: value[:20],
)
def test_a_label_must_fit_one_component(label, message):
    with pytest.raises(InputError, match=message):
        find_component(GRID, label)


def test_a_component_without_a_name_goes_by_its_buses():
    assert [component_name(GRID, each) for each in (0, 3, 6)] == [
        "North, old",
        "30-Évry",
        "Évry-30",
    ]
    assert component_name(GRID.with_generators(name=np.array(["", ""])), 5) is None
    assert 3 in fitting(GRID, component_name(GRID, 3))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1,2; 3 g1", ["1", "2", "3", "g1"]),
        ("North, old,North,4", ["North, old", "North", "4"]),
        ("Mill Road - Évry-2 nothing 10 - 30", ["Mill Road - Évry-2", "nothing", "10 - 30"]),
        (" ,", []),
    ],
)
def test_a_list_is_split_around_its_names(text, labels):
    assert list(split_labels(text, lambda label: bool(fitting(GRID, label)))) == labels
