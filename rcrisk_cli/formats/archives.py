"""Cases that are several files. A folder is packed as a zip, so that every case is one content."""

import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats import limits

_CASE_SUFFIXES = (".csv", ".xml", ".zip")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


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
        _check_size(str(folder), len(files), size)
    if not files:
        raise InputError(
            f"The case {folder} is a folder with no CGMES (.xml) or PyPSA (.csv) files in it."
            " Give the path of a case file."
        )
    return zipped(files)


def zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name.encode(errors="replace").decode()), content)
    return buffer.getvalue()


def entry_names(data: bytes, name: str) -> list[str]:
    with _opened(data, name) as archive:
        return [entry.filename for entry in _entries(archive, name)]


def unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """The case files in a zip, by their names without folders.

    A zip within it is unpacked too, since each profile of a CGMES model often comes as one.
    """
    files: dict[str, bytes] = {}
    _unpack(data, name, files, is_inner=False)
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


def _unpack(data: bytes, name: str, files: dict[str, bytes], is_inner: bool) -> None:
    with _opened(data, name) as archive:
        entries = [each for each in _entries(archive, name) if _is_case_file(_base_name(each))]
        size = sum(map(len, files.values()))
        _check_size(name, len(files) + len(entries), size + sum(e.file_size for e in entries))
        for entry in entries:
            with archive.open(entry) as file:
                base_name, content = _base_name(entry), file.read(entry.file_size)
            if base_name.lower().endswith(".zip"):
                if is_inner:
                    raise InputError(f"{name} has zips within zips within it. Unpack it first.")
                _unpack(content, name, files, is_inner=True)
                size = sum(map(len, files.values()))
            elif files.setdefault(base_name, content) != content:
                raise InputError(
                    f"{name} holds two different files named {quoted(base_name)}. Keep one case"
                    " in it."
                )
            else:
                size += len(content)
            _check_size(name, len(files), size)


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
    _check_size(name, len(archive.infolist()), 0)
    return [entry for entry in archive.infolist() if not _base_name(entry).startswith(".")]


def _base_name(entry: zipfile.ZipInfo) -> str:
    return PurePosixPath(entry.filename.replace("\\", "/").replace(":", "/")).name


def _is_case_file(name: str) -> bool:
    """macOS leaves a hidden file beside each real one."""
    return name.lower().endswith(_CASE_SUFFIXES) and not name.startswith(".")


def _check_size(name: str, files: int, size: int) -> None:
    if files > limits.MAX_ARCHIVE_FILES:
        raise InputError(
            f"{name} holds more than the limit of {limits.MAX_ARCHIVE_FILES:,} files."
            " Keep one case in it."
        )
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 2**20:,g} MiB."
            " Leave out what a study does not need, such as diagrams and results."
        )
