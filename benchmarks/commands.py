"""Running whole commands, of this checkout or of the released commit, and measuring them."""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from typing import Any, NamedTuple

RELEASE = "3e24dcf"
_ROOT = Path(__file__).resolve().parents[1]
_COMMAND = [sys.executable, "-P", "-m", "rcrisk_cli"]

Line = tuple[str, str, str]  # the work, what was measured, and the target


class Cost(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest process

    def __str__(self) -> str:
        time_taken = (
            f"{self.seconds:.3g} s" if self.seconds < 200 else f"{self.seconds / 60:.1f} min"
        )
        return f"{time_taken}, {self.peak_mb:,.0f} MB"


def cost(*arguments: object, **environment: str) -> Cost:
    command = [*_COMMAND, *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - started, peak_bytes / 1e6)


def answer(*arguments: object, **environment: str) -> list[dict[str, Any]]:
    command = [*_COMMAND, *map(str, arguments), "--format", "json"]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
    rows: list[dict[str, Any]] = json.loads(done.stdout)
    return rows


def empty_database(path: Path) -> Path:
    for suffix in ("", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)
    return path


def install_release() -> dict[str, str]:
    """Put it in this environment, to share its libraries. Returns the variables that select it."""
    folder = Path(sys.prefix, f"rcrisk-{RELEASE}")
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", RELEASE, "rcrisk_cli"], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder)}
