"""The table of formats decides what is read and what the messages say."""

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats import known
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
