"""Zips, folders and compressed files, and the limits on what they unpack to."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats import limits
from rcrisk_cli.formats.archives import as_folder, packed, unpacked, zipped
from rcrisk_cli.formats.case import read_case
from tests.formats.powsybl.grids import XIIDM
from tests.formats.samples import TRIANGLE_M, assert_same, read
from tests.formats.test_mutations import overwritten


def deflated(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**19)
    monkeypatch.setattr(limits, "MAX_ARCHIVE_FILES", 5)


def test_folders_hidden_files_and_other_files_are_dropped():
    files = {"m/": b"", "m/a.XML": b"a", "m\\b.csv": b"b", "__MACOSX/m/._a.XML": b"?", "c.pdf": b""}
    inner = deflated({"deep/c.xml": b"c", "a.XML": b"a"})
    found = unpacked(deflated(files | {"inner.zip": inner}), "m.zip")
    assert found == {"a.XML": b"a", "b.csv": b"b", "c.xml": b"c"}


def test_files_are_written_only_in_the_temporary_folder():
    files = unpacked(deflated({"../a.csv": b"a", "/up/b.csv": b"b", "C:c.csv": b"c"}), "m.zip")
    with as_folder(files, "m.zip") as folder:
        assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "b.csv", "c.csv"]
    assert not folder.exists()


HALF = deflated({"a.xml": bytes(600_000)})
THREE = deflated({f"{number}.xml": b"" for number in range(3)})
REFUSED = {
    "size": ({"a.xml": bytes(2**20), "b.xml": b"1"}, "unpacks to more than the limit of 1 MiB"),
    "inner size": ({"1.zip": HALF, "2.zip": HALF}, "unpacks to more than the limit of 1 MiB"),
    "entries": ({f"{n}.txt": b"" for n in range(6)}, "holds more than the limit of 5 files"),
    "inner entries": ({"1.zip": THREE, "2.zip": THREE}, "holds more than the limit of 5 files"),
    "depth": ({"1.zip": deflated({"2.zip": THREE})}, "has zips within zips"),
    "twins": ({"a/x.xml": b"1", "b/x.xml": b"2"}, "holds two different files named 'x.xml'"),
    "damage": ({"1.zip": b"PK"}, "is a zip that cannot be unpacked"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_refusals(small_limits, fault):
    files, message = REFUSED[fault]
    with pytest.raises(InputError, match=rf"m\.zip {message}"):
        unpacked(deflated(files), "m.zip")


def test_a_zip_at_the_limits_is_unpacked(small_limits):
    files = {f"{number}.xml": b"" for number in range(4)} | {"a.xml": bytes(2**20)}
    assert unpacked(deflated(files), "m.zip") == files


def test_a_folder_is_the_same_content_beside_a_study_and_its_database(tmp_path):
    (tmp_path / "a.xml").write_text("a")
    before = packed(tmp_path)
    for name in ("study.toml", "rcrisk.db", "rcrisk.db-wal", "report.html", "._a.xml"):
        (tmp_path / name).write_text("other")
    (tmp_path / "old.zip").mkdir()
    assert packed(tmp_path) == before == zipped({"a.xml": b"a"})


def test_a_folder_has_the_same_limits(small_limits, tmp_path):
    with pytest.raises(InputError, match="is a folder with no CGMES"):
        read_case(str(tmp_path))
    for number in range(6):
        (tmp_path / f"{number}.xml").write_bytes(b"")
    with pytest.raises(InputError, match="limit of 5 files"):
        packed(tmp_path)
    for number in range(2):
        (tmp_path / f"{number}.xml").write_bytes(bytes(600_000))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        packed(tmp_path)


WRAPPINGS = {
    "case.m.gz": gzip.compress,
    "case.M.BZ2": bz2.compress,
    "case.xz": lzma.compress,
    "alone.zip": lambda data: deflated({"folder/": b"", "folder/case.txt": data}),
    "with-notes.zip": lambda data: deflated({"README.txt": b"", "rates.csv": b"", "a.m": data}),
}


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_wrapped_case_reads_as_itself_within_the_limit_on_a_file(small_limits, tmp_path, name):
    wrap = WRAPPINGS[name]
    assert_same(read(tmp_path, wrap(TRIANGLE_M.encode()), name), read(tmp_path, TRIANGLE_M))
    with pytest.raises(InputError, match=r"unpacks to more than the limit of 0\.5 MiB"):
        read(tmp_path, wrap(bytes(2**19 + 1)), name)


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_damaged_wrapping_is_refused_or_reads_the_same(tmp_path, name):
    data, usual = WRAPPINGS[name](TRIANGLE_M.encode()), read(tmp_path, TRIANGLE_M)
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(tmp_path, data[:-30], name)
    for seed in range(40):
        try:
            assert_same(read(tmp_path, overwritten(data, random.Random(seed)), name), usual)
        except InputError as error:
            assert name in str(error), seed


def test_xiidm_may_be_compressed_or_zipped(tmp_path):
    data, usual = XIIDM.encode(), read(tmp_path, XIIDM, "case.xiidm")
    assert_same(read(tmp_path, gzip.compress(data), "case.xiidm.gz"), usual)
    assert_same(read(tmp_path, deflated({"grid.xml": data}), "case.zip"), usual)


def test_a_zip_of_several_cases_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds 2 cases \('a.m', 'b.raw'\)"):
        read(tmp_path, deflated({"a.m": b"", "b.raw": b""}), "cases.zip")
