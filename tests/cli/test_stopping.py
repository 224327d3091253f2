"""Ctrl-C and SIGTERM, wherever they find a command, leave one message and a closed database."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests import toy
from tests.commands import blocks, rows, start, take_interrupts, write_study

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="it stops processes by signal"),
    pytest.mark.usefixtures("folder"),
]

ENDINGS = {signal.SIGINT: (130, "Interrupted."), signal.SIGTERM: (143, "Terminated.")}
ENDLESS = "search = { exhaustive = 1, budget = 1e12, schedule = [4, 3] }"
PRELUDE = """import signal, time
from rcrisk_cli.cli.main import main
from rcrisk_cli.dispatch.solver import Solver
attach = Solver.attach
def stop(*_):
    signal.raise_signal(signal.SIGTERM)
def attach_and_strike(solver, model):
    attach(solver, model)
    strike(solver._solver_model)
Solver.attach = attach_and_strike
"""
STRIKES = {
    "inside HiGHS": "def strike(highs): highs.cbSimplexInterrupt += stop",
    "in a finaliser": """def strike(_):
    type("Dropped", (), {"__del__": stop})()
    for _ in range(600):
        time.sleep(0.1)""",
    "in a library that raises another error": """def strike(_):
    try:
        stop()
    except KeyboardInterrupt:
        raise ImportError from None""",
    "again while closing": """from rcrisk_cli.store.database import Store
close = Store.close
def strike(_):
    Store.close = lambda store: (stop(), close(store), open("closed", "w").close())
    stop()""",
    "with a query half read": """from rcrisk_cli.store.database import Store
close = Store.close
def close_while_reading(store):
    cycle = [store._db.execute("SELECT * FROM sqlite_master")]
    cycle.append(cycle)
    close(store)
def strike(_):
    Store.close = close_while_reading
    stop()""",
}


def assert_stopped_cleanly(process, number):
    out, err = process.communicate(timeout=120)
    status, word = ENDINGS[number]
    assert (process.returncode, out) == (status, ""), err
    assert [line.split()[0] for line in err.splitlines() if "done in" not in line] == [word]
    assert [*Path().glob("rcrisk.db-[ws]*"), *Path().glob("rcrisk.db-locks/*.owner")] == []


@pytest.mark.parametrize("number", ENDINGS)
def test_during_a_search(folder, number):
    study = toy.write_study(folder, ENDLESS)
    with start("run", study, "--allow-plugin", preexec_fn=take_interrupts) as process:
        while blocks() < 2 and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(number)
        assert_stopped_cleanly(process, number)
    assert rows("status")[0]["search_simulations"] > 0


@pytest.mark.parametrize("where", STRIKES)
def test_sigterm_at_an_awkward_moment(where):
    study = write_study(case={"source": "builtin:rts96", "ignore_pmin": True})
    command = [sys.executable, "-c", f"{PRELUDE}{STRIKES[where]}\nmain()", "prepare", study]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **piped) as process:
        assert_stopped_cleanly(process, signal.SIGTERM)
    assert Path("closed").exists() == (where == "again while closing")
