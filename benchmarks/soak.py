"""Kill `rcrisk run` at random moments, and check that nothing is damaged or changed.

Usage: python -m benchmarks.soak [KILLS]
"""

import json
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

_STUDY = """
[case]
source = "builtin:rts96"
ignore_pmin = true
load_percent = [70, 100]
[risk]
k_max = 4
[search]
exhaustive = 3
budget = {effort}
[montecarlo]
method = "stratified"
budget = {effort}
"""
_RESULTS = (
    "SELECT * FROM operating_points",
    "SELECT * FROM risk",
    "SELECT * FROM sensitivities",
    "SELECT load_percent, role, effort, outages, load_lost_mw"
    " FROM uses JOIN finds USING (stage_id)",
    "SELECT load_percent, role, number, effort FROM uses JOIN blocks USING (stage_id)",
)


def stored_results(database: Path) -> list[list[Any]]:
    with closing(sqlite3.connect(database)) as connection:
        return [sorted(connection.execute(query)) for query in _RESULTS]


def soak(folder: Path, kills: int, effort: int = 100_000, seed: int = 0) -> Counter[str]:
    """Returns how many kills fell in each stage. A database is used until its study finishes."""
    study, rng, stages = folder / "soak.toml", random.Random(seed), Counter[str]()
    study.write_text(_STUDY.format(effort=effort))
    started = time.monotonic()
    _run(study, folder / "whole.db", None)
    seconds, expected = time.monotonic() - started, stored_results(folder / "whole.db")
    attempt = 0
    while stages.total() < kills:
        attempt += 1
        database = folder / f"killed-{attempt}.db"
        while not _run(
            study, database, rng.uniform(0, seconds) if stages.total() < kills else None
        ):
            stages[_check(database)] += 1
        if stored_results(database) != expected:
            raise AssertionError(f"{database} differs from an uninterrupted run")
    return stages


def _run(study: Path, database: Path, kill_after: float | None) -> bool:
    """Whether it finished. At its timeout, `subprocess.run` sends SIGKILL."""
    command = [sys.executable, "-m", "rcrisk_cli", "run", str(study), "--db", str(database)]
    try:
        subprocess.run(command, capture_output=True, timeout=kill_after, check=True)
    except subprocess.TimeoutExpired:
        return False
    return True


def _check(database: Path) -> str:
    """The last stage that the killed run had begun."""
    if not database.exists():
        return "start-up"
    with closing(sqlite3.connect(database)) as connection:
        faults = connection.execute("PRAGMA integrity_check").fetchall()
        faults += connection.execute("PRAGMA foreign_key_check").fetchall()
        if faults != [("ok",)]:
            raise AssertionError(f"{database} is damaged: {faults}")
        if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            return "start-up"
        last = connection.execute("SELECT role FROM uses ORDER BY stage_id DESC").fetchone()
    return last[0] if last else "dispatch"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        by_stage = soak(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 100)
    print(f"{by_stage.total()} kills, no damage and no changed result: {json.dumps(by_stage)}")
