"""The table of formats decides what is read and what the messages say."""

import subprocess
import sys

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats import known
from rcrisk_cli.formats.archives import zipped
from rcrisk_cli.formats.case import read_tables
from tests.formats import samples
from tests.formats.samples import TRIANGLE_M, assert_same, read


def refusal(data, name, variable=None):
    with pytest.raises(InputError) as caught:
        read_tables(data, name, variable)
    return str(caught.value)


def test_the_messages_name_the_formats():
    assert refusal(b"a,b", "x.csv") == (
        "x.csv is not in a format that rcrisk reads: MATPOWER (.m or .mat), DCSIMSEP (.mat),"
        " PSS/E (.raw or .rawx), PSLF (.epc), PowerWorld (.aux), PowerModels (.json),"
        " pandapower (.json), PyPSA (.nc or a CSV folder), CGMES (.zip or a folder),"
        " XIIDM (.xiidm or .iidm) and UCTE-DEF (.uct or .ucte). Convert it."
    )
    assert refusal(b"a,b", "x.csv", "mpc").endswith("it is for .mat files.")


@pytest.mark.parametrize(
    ("text", "suffix", "name"),
    [
        ("0, 100.0, 33\nfunction of this case\n", "", "PSS/E"),
        ("{\nmpc.bus = 1", ".txt", "pandapower"),
        ("{}", ".m", "MATPOWER"),
        ("", ".json", "pandapower"),
        ('{"baseMVA": 100}', ".json", "PowerModels"),
        ('{"network": {"caseid": {}}}', ".json", "PSS/E"),
        ('<network xmlns="http://www.powsybl.org/schema/iidm/1_9">', ".xml", "XIIDM"),
        ("##C 2007.05.01", ".txt", "UCTE-DEF"),
    ],
)
def test_a_suffix_leads_and_then_the_earliest_sign(text, suffix, name):
    assert known.format_of(text.encode(), "case", suffix).names == (name,)


def test_a_binary_file_is_known_under_a_text_formats_name(tmp_path):
    content = samples.mat_bytes({"mpc": samples.triangle_struct()})
    assert_same(read(tmp_path, content, "case.m"), read(tmp_path, content, "case.mat"))


def test_a_new_row_is_all_that_a_format_needs(tmp_path, monkeypatch):
    new = known.Format(("Toy",), (".toy",), "TOY", "matpower.m_file:read_matpower")
    usual = read(tmp_path, TRIANGLE_M, "case.m")
    monkeypatch.setattr(known, "FORMATS", (*known.FORMATS[1:], new))
    assert_same(read(tmp_path, TRIANGLE_M, "case.toy"), usual)
    assert " and Toy (.toy)." in refusal(TRIANGLE_M.encode(), "case.m")


UNREAD = {
    "case.pwb": (b"\x98\x3a\0\0", "a PowerWorld binary case", "auxiliary file (.aux)"),
    "case.SAV": (b"FuP_pHyS", "a saved case of PSS/E or PSLF", "as a RAW or an .epc"),
    "case.pfd": (b"\1\0", "a PowerFactory project", "export it as CGMES"),
    "case.mat": (b"MATLAB 7.3 MAT-file, Platform", "a v7.3 (HDF5) MAT-file", "'-v7'"),
    "old.json": (b'{"bus": {}, "sn_kva": 1000}', "a file of pandapower 1", "to_json"),
    "net.p": (b"\x80\x02}q", "a Python pickle", "to_json"),
    "net.xlsx": (zipped({"xl/workbook.xml": b"", "a.xml": b""}), "an Excel workbook", "from_excel"),
    "EQ.xml": (b"<?xml?>\n<rdf:RDF>", "one file of a CGMES model", "all its profiles"),
    "EQ.zip": (zipped({"EQ.xml": b"<rdf:RDF>"}), "one file of a CGMES model", "all its profiles"),
    "grid.json": (b'{"version": "1.9", "caseDate": ""}', "PowSyBl's JSON", "'XIIDM'"),
    "grid.7z": (b"7z\xbc\xaf\x27\x1c", "a 7z, RAR, tar or Zstandard archive", "Unpack it"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_format_that_is_not_read_is_named_with_the_way_to_convert_it(name):
    data, kind, advice = UNREAD[name]
    message = refusal(data, name)
    assert message.startswith(f"{name} is {kind}")
    assert advice in message


@pytest.mark.parametrize(
    ("data", "name", "kind", "extra"),
    [
        (b"<network/>", "a.xiidm", "XIIDM", "powsybl"),
        (b"##N", "a.uct", "UCTE-DEF", "powsybl"),
        (zipped({"a_EQ_1.xml": b"", "buses.csv": b""}), "a.zip", "CGMES", "powsybl"),
        (zipped({"net/lines.csv": b"", "net/buses.csv": b""}), "a.zip", "PyPSA", "pypsa"),
        (b"\x89HDF\r\n", "a.mat", "PyPSA", "pypsa"),
    ],
    ids=["xiidm", "ucte", "cgmes", "csv", "netcdf"],
)
def test_a_missing_extra_is_named(monkeypatch, data, name, kind, extra):
    for library in ("pypowsybl", "pypsa"):
        monkeypatch.setitem(sys.modules, library, None)
    message = refusal(data, name)
    assert message.startswith(f"{name} is in the {kind} format")
    assert message.endswith(f"pip install 'rcrisk[{extra}]'")


def test_the_core_readers_import_no_extra(folder):
    (folder / "case.raw").write_text(samples.FIVE_BUS_RAW)
    (folder / "case.json").write_text(samples.pandapower_json(samples.pandapower_tables()))
    code = """
import sys
from rcrisk_cli.cli.main import run_command
for case in "builtin:rts96", "case.raw", "case.json":
    assert run_command(["inspect", case]) == 0, case
assert not {"pypowsybl", "pypsa", "pandas"} & set(sys.modules)
"""
    outcome = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
