"""The job script as the manual prints it. rcrisk is real, but computes here instead of on Dask."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest

from tests.commands import blocks, sql
from tests.toy import write_study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it is a bash script")

PAGE = Path(__file__).resolve().parents[2] / "docs" / "clusters.md"
ENDLESS = "search = { exhaustive = 1, budget = 1e12, schedule = [4, 3] }"
# It is called as `rcrisk run STUDY --scheduler ADDRESS --db FILE ...`.
RCRISK = f'echo $$ >pid; exec "{sys.executable}" -m rcrisk_cli "$1" "$2" "${{@:5}}" --allow-plugin'
PYTHON = f'exec "{sys.executable}" "$@"'
KILLED_WRITER = """import os, sqlite3, sys
db = sqlite3.connect(sys.argv[1], isolation_level=None)
db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE late AS SELECT 'logged' AS work")
os._exit(0)
"""


def stand_in(name, code):
    (path := Path("bin", name)).write_text(f"#!/bin/bash\n{code}\n")
    path.chmod(0o755)


@pytest.fixture
def submit(folder):
    (script,) = re.findall(r"```sh\n(#!/bin/bash.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    Path("job.sh").write_text(script)
    Path("bin").mkdir()
    Path("node").mkdir()
    idle = dict.fromkeys(("srun", "dask", "sleep"), "")
    for name, code in (idle | {"hostname": "echo 127.0.0.1", "python3": PYTHON}).items():
        stand_in(name, code)
    path = f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "TMPDIR": str(folder / "node")}
    jobs = []

    def submit(rcrisk=RCRISK, settings="search.budget = 0"):
        stand_in("rcrisk", rcrisk)
        write_study(folder, settings).rename("study.toml")
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        jobs.append(subprocess.Popen(["bash", "job.sh"], env=environment, **options))
        return jobs[-1]

    yield submit
    for job in jobs:
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)


def ending(job):
    said = job.communicate(timeout=120)[1]
    return job.returncode, said


def blocks_on_the_node():
    with suppress(sqlite3.OperationalError):
        return sum(blocks(file) for file in Path("node").rglob("results.db"))
    return 0


def copies():
    return sorted(file.name for file in Path().glob("results.db*"))


@pytest.fixture
def good_copy(folder):
    sql("CREATE TABLE early AS SELECT zeroblob(100000) AS work", "results.db")
    return Path("results.db").read_bytes()


@pytest.mark.parametrize(
    ("stop", "status"),
    [
        (lambda job: job.terminate(), 143),
        (lambda job: os.killpg(job.pid, signal.SIGTERM), 143),
        (lambda job: os.kill(int(Path("pid").read_text()), signal.SIGKILL), 137),
    ],
    ids=["SIGTERM to the script", "SIGTERM to the whole job", "kill -9 leaves a log"],
)
def test_a_job_that_is_stopped_brings_its_work_back(submit, stop, status):
    job = submit(settings=ENDLESS)
    while (done := blocks_on_the_node()) < 3:
        assert job.poll() is None, ending(job)
        time.sleep(0.1)
    stop(job)
    assert ending(job)[0] == status
    assert copies() == ["results.db"] and not any(Path("node").iterdir())
    assert blocks("results.db") >= done


def test_the_next_job_starts_from_the_database_and_its_log(submit):
    assert ending(submit())[0] == 0
    done = blocks("results.db")
    subprocess.run([sys.executable, "-c", KILLED_WRITER, "results.db"], check=True)
    assert "results.db-wal" in copies()
    assert ending(submit('cp "$6" given.db; exit 4'))[0] == 4
    assert copies() == ["results.db"]
    for file in ("given.db", "results.db"):
        assert (sql("SELECT * FROM late", file), blocks(file)) == ([("logged",)], done)


@pytest.mark.parametrize(
    "fault",
    [
        'dd if=/dev/zero of="$6" bs=4096 seek=5 count=1 conv=notrunc',
        'echo garbage >"$6"',
        ': >"$6"',
        "sed -i.old 's/^exec/ulimit -f 20; exec/' bin/python3",
    ],
    ids=["a damaged page", "garbage", "emptied", "no room for the copy"],
)
def test_a_failed_copy_back_leaves_the_good_copy(submit, good_copy, fault):
    status, said = ending(submit(fault))
    assert status == 1 and "is unchanged" in said and "Traceback" not in said
    assert copies() == ["results.db"] and Path("results.db").read_bytes() == good_copy
    assert any(Path("node").rglob("results.db"))


def test_a_failed_copy_to_the_node_starts_nothing(submit, good_copy):
    stand_in("python3", f"ulimit -f 20; {PYTHON}")
    assert ending(submit("touch started"))[0] == 1
    assert not Path("started").exists() and Path("results.db").read_bytes() == good_copy


def test_a_database_in_use_is_not_replaced(submit, good_copy):
    with closing(sqlite3.connect("results.db")) as user:
        user.executescript("PRAGMA journal_mode = WAL; CREATE TABLE late (work)")
        status, said = ending(submit(""))
    assert status == 1 and "is in use" in said
    assert sql("SELECT count(*) FROM early", said.split()[-1].removesuffix(".")) == [(1,)]
