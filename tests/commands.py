"""Running `rcrisk` in tests, and a small study whose answers can be worked by hand.

A 200 MW unit at bus 1 serves 100 MW at bus 2 over three circuits (branches 1 to 3, rated 60 MW),
and 50 MW at bus 3 over two (branches 4 and 5, rated 60 MW). Any two of the first three overload
the last, which trips: 100 MW is lost. Branches 4 and 5 together lose 50 MW. The unit ramps fast
enough to keep the rest. Every branch is out with probability P.
"""

import contextlib
import io
import json
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from rcrisk_cli.cli.main import run_command

P = 0.001
RISK_KW = 1000 * (3 * 100 + 50) * P**2

CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
3 1 50 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 150 0 0 0 1 100 1 200 0 0 0 0 0 0 0 200 0 0 0 0];
mpc.branch = [
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 2 0 0.1 0 60 60 60 0 0 1 -360 360;
1 3 0 0.1 0 60 60 60 0 0 1 -360 360;
1 3 0 0.1 0 60 60 60 0 0 1 -360 360;
];
mpc.gencost = [2 0 0 2 10 0];
"""
SMALL = {
    "case": {"source": "small.m"},
    "failure_rates": {"mean": P * 8760, "sd": 0},
    "search": {"exhaustive": 3, "budget": 0},
}
RTS = {
    "case": {"source": "builtin:rts96", "ignore_pmin": True, "load_percent": 70},
    "search": {"budget": 1000},
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def write_study(name="study", base=SMALL, text="", **changes):
    """In the current folder. `changes` are keys by section, and `text` is appended as it is."""
    if base is SMALL and not Path("small.m").exists():
        Path("small.m").write_text(CASE)
    with Path(f"{name}.toml").open("w", encoding="utf-8") as file:
        for section in base | changes:
            print(f"[{section}]", file=file)
            for key, value in (base.get(section, {}) | changes.get(section, {})).items():
                print(key, "=", json.dumps(value), file=file)
        file.write(text)
    return f"{name}.toml"


def rcrisk(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run_command([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def rows(*arguments):
    outcome = rcrisk(*arguments, "--format", "json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def refusal(*arguments, status=2):
    outcome = rcrisk(*arguments)
    assert (outcome.status, outcome.out) == (status, ""), outcome
    return outcome.err


def start(*arguments, **options):
    """As a process of its own."""
    command = [sys.executable, "-m", "rcrisk_cli", *map(str, arguments)]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **piped | options)


def take_interrupts():
    """For `preexec_fn`: under a shell's &, a process inherits deafness to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def sql(query, database="rcrisk.db"):
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        return connection.execute(query).fetchall()


def blocks(database="rcrisk.db"):
    """How many blocks of work are stored."""
    if not Path(database).exists() or not sql("SELECT 1 FROM sqlite_master", database):
        return 0
    return sql("SELECT count(*) FROM blocks", database)[0][0]


def stored_results(database):
    """Every row that must be the same however a study was run."""
    queries = (
        "SELECT * FROM operating_points",
        "SELECT * FROM risk",
        "SELECT * FROM sensitivities",
        "SELECT state, role, effort, outages, load_lost_mw FROM claims JOIN finds USING (stage_id)",
        "SELECT state, role, number, effort FROM claims JOIN blocks USING (stage_id)",
    )
    return [sorted(sql(query, database)) for query in queries]
