import asyncio
import gc
import operator
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import distributed
import pytest
from distributed import Client

import rcrisk_cli
from rcrisk_cli import InputError, Progress, RcriskError, TimeLimitError
from rcrisk_cli.engine import cluster
from rcrisk_cli.engine.cluster import Cluster
from tests.commands import rows, start, take_interrupts
from tests.periods import write_period
from tests.toy import stored_work, write_study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it stops processes by signal")

ROOT = Path(__file__).resolve().parents[2]
NO_RCRISK = "sys.modules['rcrisk_cli'] = None"
RTS96 = """case = { source = "builtin:rts96", ignore_pmin = true }
search = { exhaustive = 2, budget = 60_000 }
montecarlo = { method = "stratified", budget = 10_000 }
"""
MANY_BLOCKS = "search = { exhaustive = 1, budget = 1500, schedule = [4, 3] }"
# While the file `hold` exists, pairs and larger sets wait, each leaving a mark.
HELD = """import pathlib, time

class Held(Toy):
    def load_lost_mw(self, sets):
        here = pathlib.Path(__file__).parent
        if len(sets[0].branches) > 2 and (here / "hold").exists():
            (here / f"held-{os.getpid()}").touch()
            while (here / "hold").exists():
                time.sleep(0.05)
        return super().load_lost_mw(sets)
"""
OTHER_DASK = """import distributed.versions
real = distributed.versions.get_package_info
distributed.versions.get_package_info = lambda names: real(names) | {"distributed": "2024.1.0"}
"""


class Dask:
    """A real scheduler, which cannot import rcrisk, and its worker processes."""

    def __init__(self, folder, cleanup, setup=""):
        self._folder, self._cleanup, self.workers = folder, cleanup, {}
        self._spoiled = set()
        one_death = "import dask; dask.config.set({'distributed.scheduler.allowed-failures': 1})"
        self.scheduler, (self.address,) = self._start(f"{NO_RCRISK}; {one_death}\n{setup}")
        self.observer = Client(self.address, set_as_default=False)
        cleanup.callback(self.observer.close)

    def add_workers(self, count=1, setup=""):
        process, addresses = self._start(setup, self.address, str(count))
        self.workers |= dict.fromkeys(addresses, process)
        self._spoiled.update(addresses if setup else ())
        return addresses[0]

    def kill(self, address):
        process = self.workers.pop(address)
        process.kill()
        process.wait()

    def keep_workers(self, count):
        """Exactly so many, and none that an earlier test has spoiled."""
        sound = [address for address in self.workers if address not in self._spoiled]
        for address in self.workers.keys() - sound[:count]:
            self.kill(address)
        self._spoiled.clear()
        while len(self.workers) < count:
            self.add_workers()
        until(lambda: self.observer.nthreads().keys() == self.workers.keys())

    def _start(self, *arguments):
        script = Path(__file__).with_name("dask_node.py")
        with (self._folder / "dask.log").open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-B", script, self._folder, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"},
            )
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        return process, process.stdout.readline().split()


class AfterBlocks(Progress):
    """Calls `act` after each block of Random Chemistry but the last, until it returns true."""

    def __init__(self, act):
        self.act, self.acted, self.notes = act, False, []

    def note(self, text):
        self.notes.append(text)

    @contextmanager
    def task(self, title, done, total, unit):
        def report(done):
            if title == "Random Chemistry" and done < total and not self.acted:
                self.acted = self.act()

        yield report


def until(condition):
    deadline = time.monotonic() + 120  # only so that a failure is not a hang
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def gathering_by(dask, spoil):
    """`spoil` replaces the scheduler's answer to a client that asks for results."""

    def mend(dask_scheduler):
        dask_scheduler.handlers["gather"] = dask_scheduler.gather

    dask.observer.run_on_scheduler(spoil)
    try:
        yield
    finally:
        dask.observer.run_on_scheduler(mend)


def run(study, db, scheduler=None, **options):
    rcrisk_cli.run(study, db=db, scheduler=scheduler, allow_plugin=True, **options).close()
    return stored_work(db)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with ExitStack() as cleanup:
        yield Dask(tmp_path_factory.mktemp("dask"), cleanup)


@pytest.fixture
def folder(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture
def held_study(folder):
    (folder / "hold").touch()
    yield write_study(folder, MANY_BLOCKS, HELD, "Held")
    (folder / "hold").unlink(missing_ok=True)


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:  # bound, so that nothing else can come to listen on it
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def test_a_cluster_visits_the_same_operating_states(dask, folder, monkeypatch):
    dask.keep_workers(2)
    monkeypatch.chdir(folder)
    study = write_period(
        snapshots={"budget": 25}, montecarlo={"method": "stratified", "budget": 999}
    )
    assert run(study, "there.db", dask.address) == run(study, "here.db")


def test_a_cluster_stores_the_same_rows_as_a_local_run(dask, folder):
    dask.keep_workers(2)
    (study := folder / "rts96.toml").write_text(RTS96)
    steps = (
        ["run"],
        ["montecarlo", "--method", "plain", "--budget", "10000"],
        ["supersets", "--sample", "500"],
        ["sensitivity", "--cascade"],
        ["simulate", "--outages", "25,27,28"],
    )
    outcomes = []
    for name, where in (("local", "--workers=1"), ("cluster", f"--scheduler={dask.address}")):
        db = folder / f"{name}.db"
        printed = [rows(*step, study, "--db", db, where) for step in steps]
        outcomes.append((stored_work(db), printed))
    assert outcomes[0] == outcomes[1]
    work = outcomes[1][0]
    roles = {role: stage for _, _, role, stage, *_ in work["claims"]}
    assert {"order-2", "chemistry", "plain", "stratified", "supersets"} <= roles.keys()
    assert {roles["order-2"], roles["chemistry"]} <= {row[0] for row in work["finds"]}
    executed = dask.observer.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(executed.values()) > 1


def test_a_worker_killed_with_a_block_in_hand_changes_nothing(dask, folder, held_study):
    dask.keep_workers(2)

    def kill_a_holder():
        try:
            until(lambda: any(folder.glob("held-*")))
            holder = int(next(folder.glob("held-*")).name.removeprefix("held-"))
            (address,) = (each for each in dask.workers if dask.workers[each].pid == holder)
            dask.kill(address)
        finally:
            (folder / "hold").unlink()

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_a_holder)
        work = run(held_study, folder / "cluster.db", dask.address)
        killing.result()
    assert len(dask.workers) == 1
    assert work == run(held_study, folder / "local.db")


def test_a_fault_on_a_worker_arrives_as_itself(dask, folder):
    dask.keep_workers(1)
    code = """import threading, rcrisk_cli

def make(setup):
    raise rcrisk_cli.InputError("set depth.") from ValueError(threading.Lock())  # will not pickle
"""
    with pytest.raises(InputError, match=r"^The plug-in \S+ failed to start: set depth\.$"):
        run(write_study(folder, "", code, "make"), folder / "toy.db", dask.address)


def test_a_worker_that_imported_an_older_plugin_is_refused(dask, folder):
    dask.keep_workers(1)
    run(write_study(folder, "search.budget = 0"), folder / "toy.db", dask.address)
    del sys.modules[f"toy_{folder.name}"]
    study = write_study(folder, "search.budget = 0", "Toy.one = lambda *_: 0")
    with pytest.raises(RcriskError, match=r"but a worker has .* restart them"):
        run(study, folder / "toy.db", dask.address)


@pytest.mark.parametrize(
    ("number", "status", "word"),
    [(signal.SIGINT, 130, "Interrupted."), (signal.SIGTERM, 143, "Terminated.")],
)
def test_a_signal_ends_a_run_whose_block_never_does(dask, folder, held_study, number, status, word):
    dask.keep_workers(1)
    arguments = "run", held_study, "--db", folder / "toy.db", "--allow-plugin"
    with start(*arguments, "--scheduler", dask.address, preexec_fn=take_interrupts) as process:
        until(lambda: any(folder.glob("held-*")) or process.poll() is not None)
        process.send_signal(number)
        said = process.communicate(timeout=120)[1].splitlines()
    assert process.returncode == status
    assert [line.split()[0] for line in said if "done in" not in line] == [word]
    assert not (folder / "toy.db-wal").exists()
    until(lambda: not any(dask.observer.processing().values()))


def test_the_time_limit_ends_such_a_run_too(dask, folder, held_study):
    dask.keep_workers(1)
    with pytest.raises(TimeLimitError):
        run(held_study, folder / "toy.db", dask.address, time_limit=2)
    (folder / "hold").unlink()
    assert run(held_study, folder / "toy.db", dask.address) == run(held_study, folder / "local.db")


class Nothing:
    build_key = "a spec with no simulator"

    def build(self, threshold_mw, threads):
        return None


def test_cancelling_a_future_cancels_its_task(dask, folder):
    dask.keep_workers(0)

    def blocks():
        keys = dask.observer.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
        return sorted(number for name, number in keys if "block" in name)

    with closing(Cluster(dask.address)) as workers:
        start = workers.bind(Nothing(), 0.0, print)
        futures = [start(number) for number in range(3)]
        until(lambda: blocks() == [0, 1, 2])
        assert futures[1].cancel()
        until(lambda: blocks() == [0, 2])
    until(lambda: blocks() == [])


def test_cancelling_blocks_while_their_results_are_fetched_spares_the_next(dask):
    """Dask fetches five lots of results at a time. The rest wait in one request that they share."""
    dask.keep_workers(1)

    def delay(dask_scheduler):
        async def gather(keys):
            dask_scheduler.delayed += 1
            while dask_scheduler.handlers["gather"] is gather:
                await asyncio.sleep(0.05)
            return await dask_scheduler.gather(keys)

        dask_scheduler.delayed, dask_scheduler.handlers["gather"] = 0, gather

    def delayed():
        return dask.observer.run_on_scheduler(lambda dask_scheduler: dask_scheduler.delayed)

    with closing(Cluster(dask.address)) as workers:
        start, futures = workers.bind(Nothing(), 0.0, operator.is_not), []
        with gathering_by(dask, delay):
            for number in range(5):
                futures.append(start(number))
                until(lambda: delayed() == len(futures))
            futures.append(start(5))
            until(lambda: workers._client._gather_future is not None)
            assert all(future.cancel() for future in reversed(futures))
        assert start(6).result(timeout=120) is True


def test_a_run_outlives_all_its_workers(dask, folder):
    dask.keep_workers(1)
    study = write_study(folder, MANY_BLOCKS)

    class Replacing(AfterBlocks):
        def note(self, text):
            if "no worker" in text:
                dask.add_workers()

    progress = Replacing(lambda: dask.keep_workers(0) or True)
    work = run(study, folder / "cluster.db", dask.address, progress=progress)
    assert progress.acted
    assert work == run(study, folder / "local.db")


def test_a_block_that_keeps_killing_workers_stops_the_run(dask, folder):
    dask.keep_workers(2)
    study = write_study(folder, "", "def make(setup): os._exit(1)", "make")
    with pytest.raises(RcriskError, match="on 2 workers when they died"):
        run(study, folder / "toy.db", dask.address)


def test_the_count_follows_more_than_five_workers_and_each_needs_rcrisk(dask, folder):
    dask.keep_workers(0)
    with closing(Cluster(dask.address.removeprefix("tcp://"))) as workers:
        assert workers.count() == 0
        address = dask.add_workers(7, NO_RCRISK)
        until(lambda: workers.count() == 7)
        with pytest.raises(
            RcriskError, match=r"cannot run on the workers at tcp://127\S+.* Install"
        ):
            run(write_study(folder), folder / "toy.db", dask.address)
        dask.kill(address)
        until(lambda: workers.count() == 0)


@pytest.mark.parametrize("name", ["rcrisk", "numpy"])
def test_a_worker_with_another_version_computes_nothing(dask, folder, name):
    dask.keep_workers(0)
    module = {"rcrisk": "rcrisk_cli.version"}.get(name, name)
    address = dask.add_workers(1, f"import {module}; {module}.__version__ = '2.0.9'")
    with pytest.raises(RcriskError, match=f"The worker at {address} has {name} 2.0.9"):
        run(write_study(folder), folder / "toy.db", dask.address)
    assert not stored_work(folder / "toy.db")["blocks"]


def other_dask(who):
    ours = distributed.__version__
    return f"this computer has distributed {ours} on .*, but {who} has distributed 2024.1.0 on"


@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_a_scheduler_with_another_dask_is_named_when_it_fails(folder):
    """It fails as real versions do: an older one at the greeting, a newer one at the first task."""

    def refuse_tasks(dask_scheduler):
        dask_scheduler.stream_handlers["update-graph"] = lambda: None

    def refuse_greeting(dask_scheduler):
        dask_scheduler.handlers["identity"] = lambda: {"type": "Scheduler"}

    with ExitStack() as cleanup:
        own = Dask(folder, cleanup, OTHER_DASK)
        for spoil in (refuse_tasks, refuse_greeting):
            own.observer.run_on_scheduler(spoil)
            with pytest.raises(RcriskError, match=other_dask("the scheduler")) as caught:
                run(write_study(folder), folder / "toy.db", own.address)
            assert "lost" not in str(caught.value) and "address" not in str(caught.value)


def test_a_worker_with_another_dask_is_named_when_it_dies_of_its_first_task(dask, folder):
    dask.keep_workers(0)
    address = dask.add_workers(1, f"{OTHER_DASK}Worker.execute = lambda *_, **__: os._exit(1)")
    with pytest.raises(RcriskError, match=other_dask(f"the worker at {address}")):
        run(write_study(folder), folder / "toy.db", dask.address, time_limit=60)


def test_another_dask_that_works_is_used_and_not_blamed(dask):
    dask.keep_workers(0)
    dask.add_workers(1, OTHER_DASK)
    with closing(Cluster(dask.address)) as workers:
        assert workers.bind(Nothing(), 0.0, operator.is_not)(0).result() is True
        with pytest.raises(RcriskError, match="failed to run a block"):
            workers.bind(Nothing(), 0.0, operator.truediv)(0).result()


def test_a_lost_scheduler_stops_the_run_and_it_resumes(folder, monkeypatch, capfd, caplog):
    study, db = write_study(folder, MANY_BLOCKS), folder / "cluster.db"
    with ExitStack() as cleanup:
        own = Dask(folder, cleanup)
        own.observer.close()
        own.add_workers()
        gc.collect()  # Dask logs each stream that other tests left open, whenever it is collected
        caplog.clear()

        def blocks_when_lost(by):
            progress = AfterBlocks(lambda: own.scheduler.send_signal(by) or True)
            with pytest.raises(RcriskError, match=f"scheduler at {own.address} was lost"):
                run(study, db, own.address, progress=progress)
            return len(stored_work(db)["blocks"])

        with monkeypatch.context() as impatient:
            impatient.setattr(cluster, "_SILENT_POLLS", 6)
            when_silent = blocks_when_lost(signal.SIGSTOP)
        own.scheduler.send_signal(signal.SIGCONT)
        assert 1 < when_silent < blocks_when_lost(signal.SIGKILL)
    assert (capfd.readouterr().err, caplog.text) == ("", "")
    assert run(study, db) == run(study, folder / "local.db")


def test_a_scheduler_that_hangs_up_on_a_result_is_lost(dask, folder):
    """A scheduler that dies can close this connection before the one that the client watches."""
    dask.keep_workers(1)

    def hang_up(dask_scheduler):
        dask_scheduler.handlers["gather"] = lambda comm, keys: comm.abort()

    with (
        gathering_by(dask, hang_up),
        pytest.raises(RcriskError, match=f"scheduler at {dask.address} was lost"),
    ):
        run(write_study(folder), folder / "toy.db", dask.address)


class Unplugged(Nothing):
    def build(self, threshold_mw, threads):
        raise ConnectionResetError("the licence server hung up")


def test_a_network_fault_on_a_worker_is_not_blamed_on_the_scheduler(dask):
    dask.keep_workers(1)
    with (
        closing(Cluster(dask.address)) as workers,
        pytest.raises(RcriskError, match=r"failed to run a block .* licence server"),
    ):
        workers.bind(Unplugged(), 0.0, print)(0).result()


def test_nothing_listens(folder, closed_port):
    address = f"tcp://127.0.0.1:{closed_port}"
    where = "--db", folder / "toy.db", "--scheduler", address
    process = start("run", write_study(folder), "--allow-plugin", *where)
    out, err = process.communicate()
    assert (process.returncode, out) == (1, "")
    (line,) = (line for line in err.splitlines() if "done in" not in line)
    assert f"No Dask scheduler answers at {address}" in line


@pytest.mark.parametrize(
    "form",
    [
        "",
        "127.0.0.1",
        ":{}",
        "127.0.0.1:port",
        "127.0.0.1:0",
        "127.0.0.1:99999",
        "http://127.0.0.1:{}",
        "tcp:/127.0.0.1:{}",
        "tcp://127.0.0.1:{}/status",
        "tcp://[127.0.0.1:{}",
        " 127.0.0.1:{}",
    ],
)
def test_a_malformed_address(form, closed_port):
    with pytest.raises(InputError, match="its form is tcp://HOST:PORT"):
        Cluster(form.format(closed_port))


def test_without_the_extra(monkeypatch, closed_port):
    monkeypatch.setitem(sys.modules, "distributed.versions", None)
    with pytest.raises(InputError, match=r"pip install 'rcrisk\[cluster\]'"):
        Cluster(f"127.0.0.1:{closed_port}")
