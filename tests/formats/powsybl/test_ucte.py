"""What is particular to UCTE-DEF."""

import pytest
from pytest import approx

from rcrisk_cli.errors import InputError
from tests.formats.powsybl.grids import UCTE
from tests.formats.samples import assert_same, edited, read


def test_a_grid_worked_by_hand(tmp_path):
    """Level 1 is 380 kV. The coupler merges two nodes, and 50 MW less 30 MW leave at the border."""
    network = read(tmp_path, UCTE, "case.uct")
    buses, branches, units = network.buses, network.branches, network.generators
    assert buses.name.tolist() == ["DCCCCC11", "FAAAAA11", "FBBBBB11", "XBORDE11"]
    assert buses.load_mw.tolist() == [40, 0, 90, 20]
    assert buses.area.tolist() == [1, 2, 2, 1]
    assert branches.in_service.tolist() == [True, True, False, True, True]
    assert branches.x_pu * 380**2 / 100 == approx([16, 16, 16, 16, 8])
    assert branches.normal_mw / (3**0.5 * 380) == approx([0.5, 1, 1, 0.5, 0.5])
    assert (units.output_mw[0], units.pmin_mw[0], units.pmax_mw[0]) == (150, 10, 400)
    assert not [note for note in network.notes if "ignored" in note]


@pytest.mark.parametrize(
    "content",
    [
        UCTE.replace("\n", "\r\n").encode("cp1252"),
        "\n" + UCTE.replace("##L", "\n  \n##L") + "\n\n",
        UCTE[UCTE.index("##N") :].rstrip(),
    ],
    ids=["windows", "blank lines", "no version"],
)
def test_as_people_save_it(tmp_path, content):
    assert_same(read(tmp_path, content, "case.txt"), read(tmp_path, UCTE, "case.uct"))


def test_blocks_that_are_left_out_are_reported(tmp_path):
    notes = read(tmp_path, UCTE + "##E\nFR DE  100.0\n", "case.uct").notes
    assert (
        "The case's '##E' holds scheduled exchanges between countries: 1 record ignored." in notes
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"90.0000": "90,0000"}, 'line 6 .* "90,0000" is not a number'),
        ({"FBBBBB11 DCCCCC12": "FZZZZZ11 DCCCCC12"}, "line 16 .* not defined"),
        ({"##ZFR\n": ""}, "line 4 .*##Z"),
    ],
)
def test_a_refusal_names_the_line(tmp_path, changes, message):
    with pytest.raises(InputError, match=rf"case\.uct, {message}"):
        read(tmp_path, edited(UCTE, changes), "case.uct")
