"""PSS/E RAW files, against values worked by hand."""

import re
from itertools import chain, product

import numpy as np
import powerio
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.psse.fields import FIELDS
from rcrisk_cli.formats.psse.layouts import VERSIONS, layouts
from tests.formats.samples import FIVE_BUS_RAW, assert_same, assert_sound, edited, read


@pytest.fixture
def raw(tmp_path):
    def build(changes=None, text=FIVE_BUS_RAW):
        return read(tmp_path, edited(text, changes or {}), "case.raw")

    return build


def as_version(version):
    """The sample as powerio writes it, which is a layout from another hand."""
    source = FIVE_BUS_RAW.replace("1,-2,", "1,2,").encode()
    return powerio.emit(powerio.parse(source, format="psse"), f"psse{version}").text


def test_loads_and_generators(raw):
    network = raw()
    assert_sound(network)
    assert network.buses.number.tolist() == [1, 2, 3, 4, 5, 6]
    assert network.buses.load_mw.tolist() == [0, 50 + 4 + 2, 80 + 1.5, 0, 0, 0]
    assert network.buses.area.tolist() == [1, 1, 2, 2, 2, 1]
    assert network.generators.output_mw.tolist() == [100, 37.5, 0]
    assert network.generators.pmin_mw.tolist() == [10, 0, 0]
    assert network.generators.pmax_mw.tolist() == [250, 60, 60]
    assert "1 bus (5) marked isolated, with 7.0 MW" in " ".join(network.notes)


def test_branches(raw):
    branches = raw().branches
    assert branches.circuit.tolist() == ["A", "B", "1", "T1", "T2", "T3", "T3", "T3"]
    assert (branches.from_bus + 1).tolist() == [1, 1, 3, 2, 2, 1, 3, 4]
    assert (branches.to_bus + 1).tolist() == [2, 2, 5, 3, 3, 6, 6, 6]
    assert branches.in_service.tolist() == [0, 1, 0, 1, 0, 1, 1, 1]
    assert branches.is_transformer.tolist() == [0, 0, 0, 1, 1, 1, 1, 1]
    assert branches.normal_mw.tolist() == [100, 110, 110, 90, 90, 200, 150, 50]
    assert branches.emergency_mw.tolist() == [120, 110, 110, 95, 95, 220, 160, 55]
    assert branches.shift_deg.tolist() == [0, 0, 0, 10, 0, 0, 0, 30]
    # T1 is 0.1 on 50 MVA between ratios of 241.5/230 and 126.5/115. T3's windings are 0.1, 0.15
    # and 0.13 apart on 100 MVA, which makes a star of 0.04, 0.06 and 0.09.
    expected = [0.1, 0.2, 0.2, 0.2 * 1.05 * 1.1, 0.3, 0.04 * 1.02, 0.06, 0.09 * 0.98]
    assert branches.x_pu * branches.tap == pytest.approx(expected)


@pytest.mark.parametrize(
    ("status", "expected"), [(0, [0, 0, 0]), (2, [1, 0, 1]), (3, [1, 1, 0]), (4, [0, 1, 1])]
)
def test_one_winding_can_be_out(raw, status, expected):
    assert raw({"'THREE',1": f"'THREE',{status}"}).branches.in_service[5:].tolist() == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"'T1',2,2": "'T1',3,2", "241.5,0.0": "1.0,253", "126.5,0.0": "1.0,0"}, 0.2 * 1.1),
        ({"'T1',2,2": "'T1',2,3", "0.0,0.1,50.0": "3e6,0.1,50.0"}, 0.16 * 1.05 * 1.1),
        ({"0.0,0.1,50.0": ",0.1", "241.5,0.0": ",", "126.5,0.0": ",0"}, 0.1),
        ({"'T1',2,2,1,0,0,2,'TWO',1,1,1.0": "'T1'", "241.5": "1.05", "126.5": "1"}, 0.1 * 1.05),
    ],
)
def test_transformer_units_and_defaults(raw, changes, expected):
    assert raw(changes).susceptance_mw[3] == pytest.approx(100 / expected)


def test_blank_fields_take_their_defaults(raw):
    network = raw({"2,'2',0,1,1,500": "2,,,,,500", ",1,0,0,1,0,100,60.0,0.0,1,1.0": ""})
    assert network.buses.load_mw[1] == 556
    assert network.generators.in_service[2]
    assert (network.generators.pmin_mw[2], network.generators.pmax_mw[2]) == (0, 2 * 637.5)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?m)^0 /.*", "0", FIVE_BUS_RAW),
        FIVE_BUS_RAW.replace(",", " "),
        FIVE_BUS_RAW.replace("'", '"'),
        FIVE_BUS_RAW.replace("'WEST'", "'O'BRIEN'").replace("title one", "0 / it's Q"),
        FIVE_BUS_RAW.replace("1.0\n", "1.0 / a remark\n\n").replace("\n", "\r\n"),
        "@! IC, SBASE\n" + FIVE_BUS_RAW.replace("BEGIN LOAD DATA", "BEGIN LOAD DATA\n@! I, ID"),
        FIVE_BUS_RAW.replace(", 33,", ", 32,").removesuffix("Q\n"),
        as_version(34),
        as_version(35).replace(
            "0 / END OF SYSTEM-W", "GENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-W"
        ),
    ],
    ids=range(9),
)
def test_other_spellings_and_versions(raw, text):
    assert_same(raw(text=text), raw(), but=["name"])  # some of these spell a name differently


def test_switching_devices_are_branches(raw):
    switch = "1,2,'S',0.0001,300,310" + 10 * ",0" + ",{},1,1,2,''\n"
    end = "0 / END OF SYSTEM SWITCHING"
    branches = raw({end: switch.format(1) + switch.format(0) + end}, as_version(35)).branches
    assert branches.in_service[8:].tolist() == [True, False]
    assert (branches.x_pu[8], branches.emergency_mw[8], branches.circuit[8]) == (0.0001, 310, "S")


def test_ignored_equipment_is_reported(raw):
    later = "'DC',2,5.0,400,500\n1,2\n3,2\n0\n0\n1,0.9,1.1\n0\n'GRID',3,3,2,1\n0\nQ"
    notes = " ".join(raw({"\nQ": "\n" + later}).notes)
    assert re.search("'multi-terminal DC data' holds [^.]*: 1 record ignored", notes)
    assert re.search("'impedance correction data' holds [^.]*: 1 record ignored", notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({", 33,": ", 28,"}, "line 1: the RAW version is 28"),
        ({", 33,": ", 30,"}, "right RAW version"),
        ({", 33,": ", 30,", "1.05,0.0": "1"}, "line 1: .*does not fit its bus and fixed shunt"),
        ({"126.5,0.0\n": ""}, "line 31: this transformer record has 3 lines, and needs 4"),
        ({"0, 100.0": "1, 100.0", "3,5,": "3,9,"}, "line 24: .*holds only changes"),
        ({"0, 100.0": "hello"}, "line 1: this is not a RAW file's header"),
        ({"5,'DEAD'": "4,'DEAD'"}, "line 8: an earlier bus has the number 4"),
        ({"3,5,'1 '": "3,9,'1 '"}, "line 24: .*names bus 9"),
        (
            {"'B ',0.01,0.2": "'B ',0.01,"},
            "line 23: XPU in field 5 of this branch record is missing",
        ),
        ({"'B ',0.01,0.2": "'B ',0.01,x"}, "line 23: .*'x', not a number"),
        ({"'SOUTH',115.0,1,2": "'SOUTH',115.0,1,-2"}, "line 6: .*not a whole number"),
        ({"'T1',2,2": "'T1',7,2"}, "line 31: .*not one of 1, 2, 3"),
        ({"0.2,0.0,110.0": "0.2,0.0,-110.0"}, "line 23: branch 2 has -110 for RATE_A"),
        ({FIVE_BUS_RAW[FIVE_BUS_RAW.index("3,5,") :]: ""}, "ends in its branch data"),
        ({", 33,": ", 34,"}, "right RAW version"),
    ],
)
def test_faults(raw, changes, message):
    with pytest.raises(InputError, match=message):
        raw(changes)


def test_rts_gmlc(shared):
    network = read_case(str(shared / "inputs/rts-gmlc.raw"))
    assert (len(network.buses), len(network.generators), network.load_mw) == (73, 160, 8550)
    assert np.bincount(network.branches.is_transformer).tolist() == [105, 15]


@pytest.mark.parametrize(("is_on", "load_mw"), [(1, 46), (0, 56)])
def test_distributed_generation_offsets_its_load(raw, is_on, load_mw):
    changes = {"0, 0.0, 0.0, 0, ''": f"0, 10.0, 0.0, {is_on}, ''"}
    assert raw(changes, as_version(35)).buses.load_mw[1] == load_mw


@pytest.mark.parametrize("blank", [",", " , ,", "", "  ", "/ defaults"])
@pytest.mark.parametrize("before", ["2,3,0,'T2'", "0 / END OF TRANSFORMER"])
def test_a_winding_line_may_be_blank(raw, blank, before):
    lines = FIVE_BUS_RAW.splitlines()
    last = next(place for place, line in enumerate(lines) if line.startswith(before)) - 1
    lines[last] = blank
    stated = raw({"126.5,0.0": "115,0"} if "T2" in before else {})
    assert_same(raw(text="\n".join(lines)), stated)


def test_both_winding_lines_may_be_empty(raw):
    branches = raw(
        {"241.5,0.0,10.0,90.0,95.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0\n126.5,0.0": "\n"}
    ).branches
    assert (len(branches), branches.tap[3], branches.x_pu[3], branches.x_pu[4]) == (8, 1, 0.2, 0.3)


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("'MILLERS' TAP'", "MILLERS' TAP"),
        ("'MILLERS''", "MILLERS'"),
        ("''T ZAND'", "'T ZAND"),
        ("'O''BRIEN'", "O'BRIEN"),
        ('"A\', B"', "A', B"),
        ("'12\" PIPE'", '12" PIPE'),
        ("\u2018NEW TOWN\u2019", "NEW TOWN"),
    ],
)
def test_quotes_in_names(raw, written, name, separator):
    network = raw({"'WEST'": written}, FIVE_BUS_RAW.replace(",", separator))
    assert (network.buses.name[3], network.buses.base_kv[3]) == (name, 13.8)


@pytest.mark.parametrize(
    ("output", "limits", "expected"),
    [
        (100, "9999,-9999", (0, 275)),
        (100, "10000,-10000", (0, 275)),
        (100, "99999.9,10", (10, 275)),
        (-30, "250,-9999.0", (-30, 250)),
        (100, "12000,-500", (-500, 12000)),
        (100, "10000,0", (0, 10000)),
    ],
)
def test_limits_that_are_not_given(raw, output, limits, expected):
    units = raw({"1,'1',100.0": f"1,'1',{output}", "250.0,10.0": limits}).generators
    assert (units.pmin_mw[0], units.pmax_mw[0]) == expected  # 275 MW is twice the load


def test_ratings_that_are_not_given(raw):
    network = raw({"0.2,0.0,110.0": "0.2,0.0,9999.0", "90.0,95.0": "90.0,99999"})
    assert network.branches.emergency_mw[[1, 3]].tolist() == [np.inf, 90]
    assert "A rating such as 9999 on 2 branches (2, 4)" in " ".join(network.notes)


def test_shunts_at_the_ends_of_a_line_in_service_are_load(raw):
    changes = {"130.0,0,0,0,0": "130.0,1,0,1,0", "110.0,0.0,0.0,0,0,0,0": "110,0,0,0.01,1,0.03,1"}
    assert raw(changes).buses.load_mw[:2].tolist() == [1, 56 + 3]


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"0, 100.0": "1, 100.0"}, "(IC is 1): read as a whole case"),
        ({"13.8,2": "13.8,1"}, "1 generator (g2) in service at a load bus"),
        ({"'T1',2,2,1,0": "'T1',2,2,1,0.01"}, "1 transformer with a no-load loss (MAG1)"),
        ({"90.0,95.0,0,0": "90.0,95.0,0,3"}, "moves to hold its flow (COD1)"),
        ({"55.0,0,0,0,1.1,0.9,1.1,0.9,33,0": "55.0,0,0,0,1,1,1,1,33,2"}, "impedance (TAB3)"),
        ({"0.0,0.0,1,1\n5,": "0.0,0.0,1,0\n5,"}, "fixed when the load is scaled (SCALE)"),
        ({"1.5,20.0": "1.5,20.0,7"}, "does not know ('field 6')"),
        ({"0 / END OF AREA": "1,1,-50,10,'A'\n2,0,0,10\n0 / END OF AREA"}, "1 area with a sched"),
        ({"\nQ": "\n'S',1,0,1\n'U',1,2,1\n'X',1,2,0\n0 / END OF FACTS DATA\nQ"}, "1 FACTS device"),
        ({"\nQ": "\n'G','M',1,2,1,0,0\n0,1,2\n0.5\n0 / END OF GNE DATA\nQ"}, "own: 1 record"),
        ({"\nQ": "\n3,'1',1\n0 / END OF INDUCTION MACHINE DATA\nQ"}, "'induction machine data'"),
        ({"\nQ": 12 * "\n0" + "\n1,2,3\n0\nQ"}, "'trailing data' holds data that rcrisk does not"),
        ({"\nQ\n": "\n"}, "ends in its two-terminal DC data"),
    ],
)
def test_what_is_left_out_has_one_note(raw, changes, note):
    network, plain = raw(changes), raw()
    assert_same(network, plain)
    (added,) = [each for each in network.notes if each not in plain.notes]
    assert note in added


def test_the_table_has_every_field_of_every_version():
    for version, (title, section) in product(VERSIONS, FIELDS.sections.items()):
        for variant in ("", "3"):
            for name, _ in chain(*layouts(version, title.removesuffix(" data"), variant)):
                known = [*section.used.split(), *section.harmless.split(), *section.ignored]
                assert known.count(name) == 1, (title, name)


@pytest.mark.parametrize("has_comments", [True, False])
def test_the_switching_section_may_be_missing(raw, has_comments):
    text = re.sub("0 / END OF SYSTEM SWITCHING.*\n", "", as_version(35))
    network = raw(text=text if has_comments else re.sub(r"(?m)^0 /.*", "0", text))
    assert_same(network, raw(text=as_version(35)))
    assert "no section of system switching device data" in network.notes[0]


OLD_RAW = """\
{}

1 is no bus
1,'A',230,3,0,0,7,1,1.02,0,1
2,'B',230,1,2.5,30,8,1,1.01,0,1
3,'C',230,1,0,0,8,1,1.01,0,1
0
2,'1',1,1,1,60,0,0,0,0,0,1
0
1,'1',60,0,9,-9,1,0,100,0,1,0,0,1,1,100,80,5
0
1,3,'1',0,0.1,0,70,75,0,0,0,0,0,1,12.5,1,1
3,2,'1',0,0.2,0,70,75,0,0,0,0,0,1,12.5,1,1
0
0
0
4,1,0,20,500
1,2
2,2
0
0
2,1,1.05,0.95,0,'',0,1,20
0
0
0
1,-2,'&1',3
0
Q
"""


@pytest.mark.parametrize(
    "header", ["0,100,30", "0, 100.0 / PSS/E-29.0", "0,100 / PSS(tm)E-30 RAW", "0 100"]
)
def test_versions_29_and_30(raw, header):
    network = raw(text=OLD_RAW.format(header))
    assert network.buses.load_mw.tolist() == [0, 62.5, 0]
    assert network.buses.area.tolist() == [7, 8, 8]
    assert (network.branches.circuit[0], network.dc_lines.from_mw[0]) == ("&1", 20)
    assert len(network.notes) == 1 + (header == "0 100")


def test_version_31(raw):
    assert_same(raw({", 33,": ", 31,"}), raw())
