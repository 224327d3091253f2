"""Finding a case and telling its format."""

import subprocess
import sys

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import case_bytes, read_case
from rcrisk_cli.formats.limits import MAX_FILE_BYTES
from tests.formats import samples
from tests.formats.samples import TRIANGLE_M, assert_same, assert_sound, read

CONTENTS = {
    "m": TRIANGLE_M,
    "raw": samples.FIVE_BUS_RAW,
    "json": samples.pandapower_json(samples.pandapower_tables()),
    "mat": samples.mat_bytes({"mpc": samples.triangle_struct()}),
}


@pytest.mark.parametrize(
    ("name", "buses", "branches", "load_mw"),
    [("polish", 2383, 2896, 24558.38), ("rts96", 73, 120, 8550), ("activsg200", 200, 245, 1475.69)],
)
def test_built_in_cases(name, buses, branches, load_mw):
    network = read_case(f"builtin:{name}")
    assert_sound(network)
    assert (len(network.buses), len(network.branches)) == (buses, branches)
    assert network.load_mw == pytest.approx(load_mw)
    assert b"Creative Commons Attribution 4.0" in case_bytes(f"builtin:{name}")


@pytest.mark.parametrize("suffix", CONTENTS)
def test_the_format_is_found_from_any_name(tmp_path, suffix):
    usual = read(tmp_path, CONTENTS[suffix], f"case.{suffix}")
    for name in (f"GRID.{suffix.upper()}", f"case.{suffix}.txt", "case"):
        assert_same(read(tmp_path, CONTENTS[suffix], name), usual)


@pytest.mark.parametrize(
    ("content", "name", "variable", "message"),
    [
        ("", "case.m", None, "is empty"),
        ("a,b\n1,2\n", "case.csv", None, "not in a format that rcrisk reads"),
        (b"PK\3\4\0\0\1", "case.xlsx", None, "zip that cannot be unpacked"),
        (TRIANGLE_M, "case.m", "mpc", "Remove `case.variable`"),
    ],
)
def test_unusable_files(tmp_path, content, name, variable, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name, variable)


def test_unusable_sources(tmp_path):
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for source, message in {
        "builtin:poland": "builtin:polish or builtin:rts96",
        tmp_path / "absent.m": "does not exist",
        tmp_path: "is a folder",
        tmp_path / "huge.m": "limit of 256 MiB",
    }.items():
        with pytest.raises(InputError, match=message):
            case_bytes(str(source))


def test_a_matpower_case_needs_no_heavy_import():
    code = (
        "import sys; from rcrisk_cli.formats.case import read_case;"
        "read_case('builtin:rts96'); assert not {'scipy', 'powerio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
