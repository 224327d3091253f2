"""The one way in: a built-in name or a path, and out comes a Network."""

import gzip
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode, read_bytes
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.readers.build import build_network
from rcrisk_cli.grid.readers.matpower import read_matpower

BUILTIN_PREFIX = "builtin:"
BUILTIN_CASES = {"polish": "pglib_opf_case2383wp_k", "rts96": "pglib_opf_case73_ieee_rts"}


def case_bytes(source: str) -> bytes:
    """The content of a case, unparsed."""
    if not source.startswith(BUILTIN_PREFIX):
        return read_bytes(Path(source), "case file", 256 * 2**20)
    stem = BUILTIN_CASES.get(source.removeprefix(BUILTIN_PREFIX).strip().lower())
    if stem is None:
        choices = " or ".join(BUILTIN_PREFIX + name for name in BUILTIN_CASES)
        raise InputError(f"There is no built-in case {source!r}. Use {choices}, or a file's path.")
    return gzip.decompress((Path(__file__).parents[1] / "data" / f"{stem}.m.gz").read_bytes())


def read_case(source: str, variable: str | None = None) -> Network:
    return build_network(read_matpower(decode(case_bytes(source), source), source))
