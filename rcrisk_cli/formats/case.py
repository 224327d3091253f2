"""The one way in: a built-in name or a path, and out comes a Network."""

import gzip
import re
from contextlib import suppress
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode, read_bytes
from rcrisk_cli.formats.build import build_network
from rcrisk_cli.formats.limits import MAX_FILE_BYTES
from rcrisk_cli.formats.tables import Case
from rcrisk_cli.grid.network import Network

BUILTIN_PREFIX = "builtin:"
BUILTIN_CASES = {"polish": "pglib_opf_case2383wp_k", "rts96": "pglib_opf_case73_ieee_rts"}

_FORMATS = "MATPOWER (.m or .mat), DCSIMSEP (.mat), PSS/E (.raw) and pandapower (.json)"
_SUFFIXES = (".m", ".mat", ".raw", ".json")
_BINARY_MAT = re.compile(rb"MATLAB \d\.\d MAT-file|\x89HDF")
_SIGNS = {
    ".json": re.compile(r"\A\s*+\{"),
    ".raw": re.compile(r"\A(?:@!.*+\n)*+\s*+0[ \t,]++[\d.]++[ \t,]++\d\d\b"),
    ".m": re.compile(r"^[ \t]*+(?:function\b|mpc\.\w++[ \t]*+=)", re.MULTILINE),
}


def case_bytes(source: str) -> bytes:
    """The content of a case, unparsed."""
    if not source.lower().startswith(BUILTIN_PREFIX):
        return read_bytes(Path(source), "case file", MAX_FILE_BYTES)
    stem = BUILTIN_CASES.get(source[len(BUILTIN_PREFIX) :].strip().lower())
    if stem is None:
        choices = " or ".join(BUILTIN_PREFIX + name for name in BUILTIN_CASES)
        raise InputError(f"There is no built-in case {source!r}. Use {choices}, or a file's path.")
    return gzip.decompress(
        (Path(__file__).parents[1] / "grid" / "data" / f"{stem}.m.gz").read_bytes()
    )


def read_case(source: str, variable: str | None = None) -> Network:
    """`variable` chooses among the cases in a .mat file."""
    return build_network(read_tables(case_bytes(source), source, variable))


def read_tables(data: bytes, source: str, variable: str | None) -> Case:
    """Each reader is imported only when it is needed, to keep start-up quick."""
    suffix = Path(source).suffix.lower()
    if not data:
        raise InputError(f"The case file {source} is empty. Check that it is the right file.")
    if suffix == ".mat" or _BINARY_MAT.match(data):
        from rcrisk_cli.formats.matpower.mat_cases import read_mat

        return read_mat(data, source, variable)
    if variable is not None:
        raise InputError(
            f"{source} holds one case, so there is no {variable!r} to choose."
            " Remove `case.variable` (or --variable): it is for .mat files."
        )
    suffix, text = _text_format(data, source, suffix)
    if suffix == ".raw":
        from rcrisk_cli.formats.psse.reader import read_psse

        return read_psse(text, source)
    if suffix == ".json":
        from rcrisk_cli.formats.pandapower.reader import read_pandapower

        return read_pandapower(text, source)
    from rcrisk_cli.formats.matpower.m_file import read_matpower

    return read_matpower(text, source)


def _text_format(data: bytes, source: str, suffix: str) -> tuple[str, str]:
    """The usual extension of the format, which the content shows where the name does not."""
    if suffix in _SUFFIXES:
        return suffix, decode(data, source)
    with suppress(InputError):
        text = decode(data, source)
        for usual, sign in _SIGNS.items():
            if sign.search(text):
                return usual, text
    raise InputError(f"{source} is not in a format that rcrisk reads: {_FORMATS}. Convert it.")
