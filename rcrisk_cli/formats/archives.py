"""Cases that are compressed, or are several files.

A folder is packed as a zip, so that every case is one content.
"""

import bz2
import gzip
import io
import lzma
import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats import limits

_CASE_SUFFIXES = (".csv", ".xml", ".zip")
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def decompressed(data: bytes, name: str) -> bytes | None:
    """The content of a gzip, bzip2 or xz file, and None for any other file."""
    for sign, opener in _COMPRESSIONS.items():
        if re.match(sign, data):
            try:
                with opener(io.BytesIO(data)) as file:
                    content: bytes = file.read(limits.MAX_FILE_BYTES + 1)
            except _DAMAGE as error:
                raise InputError(
                    f"{name} is a compressed file that cannot be unpacked: {error!s:.100}."
                    " Copy or compress it again."
                ) from None
            _check_bytes(name, len(content), limits.MAX_FILE_BYTES)
            return content
    return None


def packed(folder: Path) -> bytes:
    """The folder's case files as a zip, which is the same for the same names and contents.

    Other files are left out, since a study and its database may well lie in the same folder.
    """
    try:
        paths = sorted(path for path in folder.iterdir() if _is_case_file(path.name))
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {error.strerror}.") from None
    files, size = {}, 0
    for path in filter(Path.is_file, paths):
        files[path.name] = read_bytes(path, "case file", limits.MAX_UNPACKED_BYTES)
        size += len(files[path.name])
        _check_count(str(folder), len(files))
        _check_bytes(str(folder), size, limits.MAX_UNPACKED_BYTES)
    if not files:
        raise InputError(
            f"The case {folder} is a folder with no CGMES (.xml) or PyPSA (.csv) files in it."
            " Give the path of a case file, or of the subfolder that holds those files."
        )
    return zipped(files)


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name.encode(errors="replace").decode()), content)
    return buffer.getvalue()


def entry_names(data: bytes, name: str) -> list[str]:
    with _opened(data, name) as archive:
        return [each.filename for each in _entries(archive, name)]


def entry(data: bytes, name: str, entry_name: str) -> bytes:
    """One file of a zip, within the limit on any case file."""
    with _opened(data, name) as archive:
        found = archive.getinfo(entry_name)
        _check_bytes(name, found.file_size, limits.MAX_FILE_BYTES)
        return _content(archive, found)


def unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """The case files in a zip, by their names without folders.

    A zip within it is unpacked too, since each profile of a CGMES model often comes as one.
    """
    files: dict[str, bytes] = {}
    for base_name, content in _Unpacking(name).files(data):
        if files.setdefault(base_name, content) != content:
            raise InputError(
                f"{name} holds two different files named {quoted(base_name)}. Keep one case in it."
            )
    return files


@contextmanager
def as_folder(files: dict[str, bytes], name: str) -> Iterator[Path]:
    """A temporary folder with those files, for a library that reads only from disk."""
    with tempfile.TemporaryDirectory(prefix="rcrisk-") as folder:
        try:
            for each, content in files.items():
                (Path(folder) / each).write_bytes(content)
        except OSError as error:
            raise InputError(f"{name} cannot be unpacked in {folder}: {error.strerror}.") from None
        yield Path(folder)


class _Unpacking:
    """A zip and the zips within it share the limits, which are checked before a file is read."""

    def __init__(self, name: str) -> None:
        self._name, self._count, self._bytes = name, 0, 0

    def files(self, data: bytes, is_inner: bool = False) -> Iterator[tuple[str, bytes]]:
        with _opened(data, self._name) as archive:
            entries = [e for e in _entries(archive, self._name) if _is_case_file(_base_name(e))]
            self._count += len(entries)
            self._bytes += sum(each.file_size for each in entries)
            _check_count(self._name, self._count)
            _check_bytes(self._name, self._bytes, limits.MAX_UNPACKED_BYTES)
            for each in entries:
                if not _base_name(each).lower().endswith(".zip"):
                    yield _base_name(each), _content(archive, each)
                elif is_inner:
                    raise InputError(
                        f"{self._name} has zips within zips within it. Unpack it first."
                    )
                else:
                    yield from self.files(_content(archive, each), is_inner=True)


def _content(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """No more is read than the size that the zip states, which has been checked."""
    with archive.open(info) as file:
        return file.read(info.file_size)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except _DAMAGE as error:
        raise InputError(
            f"{name} is a zip that cannot be unpacked: {error!s:.100}. Pack it again, with no"
            " password."
        ) from None


def _entries(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    _check_count(name, len(archive.infolist()))
    files = (each for each in archive.infolist() if not each.filename.endswith(("/", "\\")))
    return [each for each in files if not _base_name(each).startswith(".")]


def _base_name(info: zipfile.ZipInfo) -> str:
    return PurePosixPath(info.filename.replace("\\", "/").replace(":", "/")).name


def _is_case_file(name: str) -> bool:
    """macOS leaves a hidden file beside each real one."""
    return name.lower().endswith(_CASE_SUFFIXES) and not name.startswith(".")


def _check_count(name: str, files: int) -> None:
    if files > limits.MAX_ARCHIVE_FILES:
        raise InputError(
            f"{name} holds more than the limit of {limits.MAX_ARCHIVE_FILES:,} files."
            " Keep one case in it."
        )


def _check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} unpacks to more than the limit of {limit / 2**20:,g} MiB."
            " Leave out what a study does not need, such as diagrams and results."
        )
