"""Runs pypsa in a process of its own.

A damaged file can crash or hang the HDF5 library. pypsa also logs freely and sets up the root
logger, which a program that calls rcrisk would not want.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.pypsa.model import Model

_SECONDS, _SECONDS_PER_MIB = 120, 5  # many times what a sound file takes on a busy machine


def load_apart(path: Path, name: str, size_bytes: int, scratch: Path) -> Model:
    """`scratch` is a private folder, in which the process leaves its answer."""
    answer, seconds = scratch / "answer.pickle", _SECONDS + _SECONDS_PER_MIB * size_bytes // 2**20
    command = [sys.executable, "-P", "-m", f"{__package__}.loader", str(path), name, str(answer)]
    paths = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    try:
        process = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment | {"PROJ_NETWORK": "OFF"},
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise _damaged(name, f"pypsa had not read it after {seconds:,} s") from None
    if process.returncode:
        raise _damaged(name, f"pypsa crashed on it, with status {process.returncode}")
    with answer.open("rb") as file:
        result: Model | InputError = pickle.load(file)
    if isinstance(result, InputError):
        raise result
    return result


def _damaged(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} seems to be damaged, or too large for this machine's memory: {cause}."
        " Copy it again, or save it again from PyPSA."
    )
