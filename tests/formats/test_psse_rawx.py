"""RAWX files, against the same grid as a RAW file."""

import json
import random

import powerio
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.oddities import oddities
from tests.formats.samples import FIVE_BUS_RAW, assert_same, assert_sound, read
from tests.formats.test_mutations import mutated
from tests.formats.test_psse_topology import GROUPING, OPEN_COUPLER, RING, STATION, edited


def table(fields, *rows):
    return {"fields": fields.split(), "data": list(rows)}


RING_TABLES = {
    "caseid": table("ic sbase rev title1", 0, 100, 35, "ring"),
    "bus": table(
        "name ibus baskv ide",
        *(["WEST", 1, 230, 3], ["MID", 2, 230, None], ["EAST", 3, 230, 1], ["TAP", 4, 230]),
    ),
    "load": table("ibus loadid pl", [3, "1", 80]),
    "generator": table("ibus machid pg pt pb", [1, "G", 80, 300, 0]),
    "acline": table(
        "ibus jbus xpu rate1 rate2",
        *([4, 2, 0.05, 90, 150], [1, 4, 0.15, 100, 120]),
        *([2, 3, 0.1, 200, 200], [1, 3, 0.1, 200, 200]),
    ),
    "msline": table("ibus jbus mslid dum1 dum2 dum3", [1, 3, "&1", 4, 2, None]),
    "sub": table("isub name", [7, "WEST"]),
    "subnode": table("isub inode ibus", [7, 1, 1], [7, 2, 1], [7, 3, 1]),
    "subswd": table("isub inode jnode stat", [7, 1, 2, 0], [7, 1, 3, 1]),
    "subterm": table(
        "isub inode type eqid ibus jbus",
        *([7, 3, "M", "G", 1, None], [7, 1, "B", "1", 1, 3], [7, 2, "B", "1", 1, 4]),
    ),
}
MORE_TABLES = {
    "transformer": table("ibus jbus kbus x1_2 x2_3 x3_1", [1, 3, 0, 0.4], [1, 3, 2, 0.3, 0.4, 0.5]),
    "twotermdc": table("name mdc setvl ipr ipi", ["O'DC", 1, 30, 1, 3]),
    "vscdc": table("name ibus1 type1 dcset1 ibus2 type2 dcset2", ["V", 1, 1, 200, 3, 2, 40]),
}


@pytest.fixture
def rawx(tmp_path):
    def build(name="case.rawx", **tables):
        return read(tmp_path, json.dumps({"network": RING_TABLES | tables}, indent=1), name)

    return build


def test_what_powerio_writes(tmp_path):
    source = powerio.parse(FIVE_BUS_RAW.replace("1,-2,", "1,2,").encode(), format="psse")
    network = read(tmp_path, powerio.emit(source, "psse-rawx").text, "case.rawx")
    expected = read(tmp_path, FIVE_BUS_RAW, "case.raw")
    assert_same(network, expected, but=["name"])  # powerio takes the slash out of a name
    assert network.notes == expected.notes


@pytest.mark.parametrize("name", ["case.rawx", "case.json", "case.txt"])
def test_substations_and_multi_section_lines(tmp_path, rawx, name):
    expected = read(tmp_path, edited(RING + GROUPING + STATION, OPEN_COUPLER), "case.raw")
    assert_same(rawx(name), expected)
    assert rawx(name).notes == expected.notes


def test_dc_lines_and_transformers_with_few_columns(rawx):
    network = rawx(**MORE_TABLES)
    assert network.branches.x_pu[4:] == pytest.approx([0.4, 0.2, 0.1, 0.3])
    assert network.dc_lines.name.tolist() == ["O'DC", "V"]
    assert network.dc_lines.to_mw.tolist() == [30, 40]


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"load": table("ibus pl new spare", [3, 80, 5, 0])}, "does not know ('NEW')"),
        ({"storage": table("ibus", [1], [2]), "empty": table("ibus")}, "'storage' holds data"),
        ({"indmach": table("ibus pset", [3, 5])}, "'induction machine data'"),
        ({"ntermdc": table("name", ["A"]), "ntermdcbus": table("name", ["A"])}, "multi-terminal"),
        ({"generator": table("ibus machid pt pb baslod", [1, "G", 300, 0, 2])}, "(BASLOD)"),
    ],
)
def test_what_is_left_out_has_one_note(rawx, tables, note):
    (added,) = set(rawx(**tables).notes) - set(rawx().notes)
    assert note in added


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"acline": table("ibus jbus", [1, 2])}, "row 1 of the branch data: `xpu` is missing"),
        ({"load": table("ibus pl", [3, 1], [9, 1])}, "row 2 of the load data: `ibus` names bus 9"),
        ({"load": table("ibus pl", [3, float("nan")])}, "`pl` is 'NaN', not a number"),
        ({"load": {"data": []}}, "the table 'load' needs `fields`"),
        (dict.fromkeys(RING_TABLES), "has no buses"),
    ],
)
def test_faults(rawx, tables, message):
    with pytest.raises(InputError, match=message):
        rawx(**tables)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("case.rawx", json.dumps({"network": RING_TABLES | MORE_TABLES})),
        ("case.raw", edited(RING + GROUPING + STATION, OPEN_COUPLER)),
    ],
    ids=["rawx", "raw"],
)
def test_mutated_files(tmp_path, name, text):
    refused = 0
    for seed in range(300):
        try:
            network = read(tmp_path, mutated(text.encode(), random.Random(seed)), name)
        except InputError as error:
            assert name in str(error) and "\n" not in str(error), seed
            refused += 1
        else:
            assert_sound(network)
            oddities(network)
    assert 0 < refused < 300
