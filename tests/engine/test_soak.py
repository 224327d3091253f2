"""Kill `rcrisk run` at random moments, and check that nothing is damaged or changed.

`make soak` runs this with `--soak`, which kills a longer study many more times.
"""

import random
import subprocess
import time
from collections import Counter
from pathlib import Path

from tests.commands import RTS, sql, start, stored_results, write_study


def finishes(study, database, kill_after_seconds=None):
    with start("run", study, "--db", database) as process:
        try:
            _, errors = process.communicate(timeout=kill_after_seconds)
        except subprocess.TimeoutExpired:
            process.kill()
            return False
    assert process.returncode == 0, errors
    return True


def check_integrity(database):
    """Returns the last stage that the killed run had begun."""
    if not Path(database).exists():
        return "start-up"
    assert sql("PRAGMA integrity_check", database) == [("ok",)]
    assert sql("PRAGMA foreign_key_check", database) == []
    if not sql("SELECT 1 FROM sqlite_master", database):
        return "start-up"
    roles = sql("SELECT role FROM claims ORDER BY stage_id DESC", database)
    return roles[0][0] if roles else "dispatch"


def test_kills_change_nothing(folder, pytestconfig):
    kills, budget = (100, 100_000) if pytestconfig.getoption("soak") else (3, 20_000)
    study = write_study(
        base=RTS,
        case={"load_percent": [70, 100]},
        risk={"k_max": 4},
        search={"exhaustive": 3, "budget": budget},
        montecarlo={"method": "stratified", "budget": budget},
    )
    started = time.monotonic()
    finishes(study, "whole.db")
    seconds, expected = time.monotonic() - started, stored_results("whole.db")
    rng, killed_in, attempt = random.Random(0), Counter(), 0
    while killed_in.total() < kills:
        attempt += 1
        database = f"killed-{attempt}.db"  # It is used until its study finishes.
        while not finishes(
            study, database, rng.uniform(0, seconds) if killed_in.total() < kills else None
        ):
            killed_in[check_integrity(database)] += 1
        assert stored_results(database) == expected
    print("Kills by stage:", dict(killed_in))
