"""The one way in: a built-in name or a path, and out comes a Network."""

import gzip
import os
from functools import lru_cache
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode, read_bytes
from rcrisk_cli.formats.archives import decompressed, entry, is_zip, packed, unpacked
from rcrisk_cli.formats.build import build_network
from rcrisk_cli.formats.known import (
    Form,
    Format,
    format_names,
    format_of,
    lone_case,
    suffixes_with_variables,
)
from rcrisk_cli.formats.limits import MAX_FILE_BYTES
from rcrisk_cli.formats.tables import Case
from rcrisk_cli.grid.network import Network

BUILTIN_PREFIX = "builtin:"
BUILTIN_CASES = {
    "polish": "pglib_opf_case2383wp_k.m",
    "rts96": "pglib_opf_case73_ieee_rts.m",
    "activsg200": "case_ACTIVSg200.m",
}


def case_bytes(source: str) -> bytes:
    """The content of a case, unparsed. That of a folder is a zip of its files."""
    if not source.lower().startswith(BUILTIN_PREFIX):
        path = Path(source)
        # Unlike `Path.is_dir`, this is false for a path that cannot be looked at.
        is_folder = os.path.isdir(path)  # noqa: PTH112
        return packed(path) if is_folder else read_bytes(path, "case file", MAX_FILE_BYTES)
    return builtin_bytes(source, BUILTIN_CASES, "case")


def builtin_bytes(source: str, files: dict[str, str], what: str) -> bytes:
    """The content of a file that comes with rcrisk. `files` has its name under the short one."""
    file = files.get(source[len(BUILTIN_PREFIX) :].strip().lower())
    if file is None:
        choices = " or ".join(BUILTIN_PREFIX + name for name in files)
        raise InputError(
            f"There is no built-in {what} {source!r}. Use {choices}, or a file's path."
        )
    return gzip.decompress(
        (Path(__file__).parents[1] / "grid" / "data" / f"{file}.gz").read_bytes()
    )


def read_case(source: str, variable: str | None = None) -> Network:
    """`variable` chooses among the cases in a .mat file."""
    return build_network(read_tables(case_bytes(source), source, variable))


def case_with_snapshots(source: str) -> Case | None:
    """None if it has no series. A case in a format that cannot have one is not parsed."""
    data, suffix = _unwrapped(case_bytes(source), source)
    found = format_of(data, source, suffix)
    if not (found and found.has_snapshots):
        return None
    case = _read_once(found, data, source)
    return case if case.series else None


def read_tables(data: bytes, source: str, variable: str | None) -> Case:
    data, suffix = _unwrapped(data, source)
    if not data:
        raise InputError(f"The case file {source} is empty. Check that it is the right file.")
    found = format_of(data, source, suffix)
    if found and found.has_variables:
        return found.reader(source)(data, source, variable)
    if variable is not None:
        raise InputError(
            f"{source} holds one case, so there is no {variable!r} to choose."
            f" Remove `case.variable` (or --variable): it is for {suffixes_with_variables()} files."
        )
    if found is None:
        raise InputError(
            f"{source} is not in a format that rcrisk reads: {format_names()}. Convert it."
        )
    return (_read_once if found.has_snapshots else _read)(found, data, source)


def _read(found: Format, data: bytes, source: str) -> Case:
    reader = found.reader(source)
    if found.form is Form.ARCHIVE:
        return reader(unpacked(data, source), source)
    return reader(decode(data, source) if found.form is Form.TEXT else data, source)


# A study asks for the network and then for its series, and each reading takes seconds.
_read_once = lru_cache(maxsize=1)(_read)


def _unwrapped(data: bytes, source: str) -> tuple[bytes, str]:
    """A case file that is compressed or zipped reads as that file, with that file's suffix."""
    path = Path(source)
    if (content := decompressed(data, source)) is not None:
        data = content
        path = Path(path.stem) if path.suffix.lower() in (".gz", ".bz2", ".xz") else path
    elif is_zip(data) and (inner := lone_case(data, source)):
        data, path = entry(data, source, inner), Path(inner)
    return data, path.suffix.lower()
