"""Blocks on a Dask cluster. Workers only compute: the client alone writes to the database.

Tasks hold nothing but bytes and functions of the standard library. So the scheduler does not need
rcrisk, and a worker checks its versions before it unpickles anything.
"""

import asyncio
import gc
import logging
import operator
import pickle
import pkgutil
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Coroutine
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from importlib import metadata
from typing import Any, TypeVar
from urllib.parse import urlsplit

import numpy as np

from rcrisk_cli.engine.dask_versions import DaskVersions
from rcrisk_cli.engine.workers import Job
from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.keys import METHOD_VERSION
from rcrisk_cli.simulators.spec import PointSpec, SimulatorCache
from rcrisk_cli.version import __version__

T = TypeVar("T")

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.5
_SILENT_POLLS = 40  # counted, not timed, so that a client that was suspended blames nobody
_CLOSE_SECONDS = 1
_ENTRY = f"{__name__}:run_block"
_RESUME = "What was finished is stored, and the same command goes on from there."

_simulators = SimulatorCache()  # of a worker process
_one_call = threading.Lock()  # neither Pyomo nor a plug-in is safe on several threads
_unpickled = lru_cache(maxsize=4)(pickle.loads)


class Cluster:
    """Dask's asynchronous client on a thread of its own, so that no call waits for the network."""

    def __init__(self, address: str) -> None:
        self._address, self._count = _checked(address), 0
        self._spec: tuple[str, _Parcel] | None = None
        self._client: Any = None
        self._submitted = 0
        self._dask_versions = DaskVersions()
        self._has_worked = False  # whether any block has come back
        with ExitStack() as cleanup:
            _import_quietly(cleanup)
            self._loop = asyncio.new_event_loop()
            self._loop.set_exception_handler(lambda *_: None)
            thread = threading.Thread(target=self._run_loop, name="rcrisk-cluster", daemon=True)
            thread.start()
            cleanup.callback(thread.join, 2 * _CLOSE_SECONDS)
            cleanup.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            self._start(self._connect()).result()
            self._cleanup = cleanup.pop_all()

    def count(self) -> int:
        return self._count

    def bind(self, spec: PointSpec, threshold_mw: float, job: Job) -> Callable[[int], Future[Any]]:
        if self._spec is None or self._spec[0] != spec.build_key:
            self._spec = spec.build_key, _Parcel("spec", spec)
        parcels = self._spec[1], _Parcel("job", (job, threshold_mw))
        name = f"rcrisk-block-{uuid.uuid4().hex}"
        return lambda number: self._start(self._block(name, parcels, number))

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        parcels = _Parcel("spec", None), _Parcel("job", call)
        self._submitted += 1
        return self._start(self._block(f"rcrisk-call-{uuid.uuid4().hex}", parcels, self._submitted))

    def rest(self) -> None:
        self._spec = None

    def close(self) -> None:
        self._cleanup.close()

    def _start(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    def _run_loop(self) -> None:
        self._loop.run_forever()
        self._loop.run_until_complete(self._disconnect())
        self._loop.close()

    async def _connect(self) -> None:
        from distributed import Client

        try:
            async with asyncio.timeout(2 * _CONNECT_SECONDS):
                await self._dask_versions.ask_scheduler(self._address, _CONNECT_SECONDS)
                self._client = Client(
                    self._address,
                    name="rcrisk",
                    timeout=_CONNECT_SECONDS,
                    asynchronous=True,
                    set_as_default=False,
                    direct_to_workers=False,
                )
                await self._client
                await self._recount()
        except Exception as error:
            raise self._mismatched(error) or RcriskError(
                f"No Dask scheduler answers at {self._address} ({_root_cause(error)})."
                " Check the address, and that `dask scheduler` is running there."
            ) from None
        self._watcher = asyncio.create_task(self._watch())

    async def _disconnect(self) -> None:
        if self._client is not None:
            with suppress(Exception):
                await self._client.close(timeout=_CLOSE_SECONDS)
        if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=_CLOSE_SECONDS)

    async def _recount(self) -> None:
        threads = await self._client.nthreads()
        self._count = sum(threads.values())
        await self._dask_versions.ask_workers(self._client, threads)

    async def _watch(self) -> None:
        """Keeps the count fresh. It ends when the scheduler has gone, or has fallen silent.

        It also ends if workers of another version have all died before one finished a block.
        """
        stream, silent = self._client.scheduler_comm, 0
        asking = asyncio.create_task(self._recount())
        while silent < _SILENT_POLLS and not stream.closed() and not self._is_hopeless():
            await asyncio.sleep(_POLL_SECONDS)
            silent += 1
            if asking.done():
                silent *= asking.exception() is not None
                asking = asyncio.create_task(self._recount())

    def _is_hopeless(self) -> bool:
        return not (self._has_worked or self._count) and self._dask_versions.has_other_workers()

    async def _block(self, name: str, parcels: "tuple[_Parcel, ...]", number: int) -> Any:
        running = asyncio.create_task(self._compute(name, parcels, number))
        try:
            await asyncio.wait([running, self._watcher], return_when=asyncio.FIRST_COMPLETED)
            if not running.done() or running.cancelled():
                raise self._lost()
        finally:
            running.cancel()
        outcome = pickle.loads(running.result())
        self._has_worked = True
        if isinstance(outcome, RcriskError):
            raise outcome
        return outcome

    async def _compute(self, name: str, parcels: "tuple[_Parcel, ...]", number: int) -> bytes:
        from dask.task_spec import Task

        task = None
        with ExitStack() as cleanup:
            try:
                task = self._client.submit(
                    operator.call,
                    Task(None, pkgutil.resolve_name, _ENTRY),
                    _versions(),
                    *(parcel.sent(self._client) for parcel in parcels),
                    number,
                    key=(name, number),
                    priority=-number,  # blocks are stored in order
                )
                cleanup.callback(task.release)  # which cancels it, if it has not finished
                # Blocks share their requests for results, so cancelling one must not reach those.
                return bytes(await asyncio.shield(task))
            except Exception as error:
                failed_there = task is not None and task.status == "error"
                if not failed_there and self._is_cut_off(error):
                    raise self._lost() from None
                raise await self._explain(error) from None

    def _is_cut_off(self, error: Exception) -> bool:
        """The client talks to the scheduler alone, but by several connections. Any may go first."""
        return isinstance(error, OSError | CancelledError) or self._client.status != "running"

    async def _explain(self, error: Exception) -> Exception:
        from distributed import KilledWorker

        if isinstance(error, MemoryError):
            return RcriskError(f"A worker ran out of memory. Give the workers more. {_RESUME}")
        if mismatched := self._mismatched(error):
            return mismatched
        if isinstance(error, KilledWorker):
            return RcriskError(
                f"One block of work was on {error.allowed_failures + 1} workers when they died, the"
                f" last at {error.last_worker.address}. Their logs should show a crash, a lack"
                f" of memory or another version of Dask. {_RESUME}"
            )
        if isinstance(error, ImportError):
            return RcriskError(
                f"rcrisk cannot run on {await self._unequipped()} ({_root_cause(error)})."
                f" Install rcrisk {__version__} for every worker, and restart them."
            )
        return RcriskError(f"The cluster failed to run a block ({_root_cause(error)}). {_RESUME}")

    async def _unequipped(self) -> str:
        """The workers that cannot import rcrisk, as far as they will tell."""
        with suppress(Exception):
            asking = self._client.run(pkgutil.resolve_name, _ENTRY, on_error="return")
            answers = await asyncio.wait_for(asking, _CONNECT_SECONDS)
            if lacking := sorted(each for each in answers if isinstance(answers[each], Exception)):
                return f"the worker{'s' * (len(lacking) > 1)} at {listed(lacking)}"
        return "a worker"

    def _lost(self) -> RcriskError:
        lost = RcriskError(f"The Dask scheduler at {self._address} was lost. {_RESUME}")
        return self._mismatched() or lost

    def _mismatched(self, error: Exception | None = None) -> RcriskError | None:
        """Versions that differ take the blame for a failure, until they have been seen to work."""
        if self._has_worked or not (mismatch := self._dask_versions.mismatch()):
            return None
        cause = f" ({_root_cause(error)})" if error else ""
        return RcriskError(f"The cluster at {self._address} cannot be used{cause}. {mismatch}")


class _Parcel:
    """Data that blocks share, sent once as a task's argument.

    The scheduler keeps a task, and runs it again if every worker that holds its result is lost.
    Scattered data would be gone with them.
    """

    def __init__(self, kind: str, content: object) -> None:
        self._key, self._data = (f"rcrisk-{kind}-{uuid.uuid4().hex}", 0), pickle.dumps(content)
        self._task: Any = None

    def sent(self, client: Any) -> Any:
        if self._task is None:
            self._task = client.submit(bytes, self._data, key=self._key)
        return self._task


def run_block(versions: dict[str, str], spec: bytes, job: bytes, number: int) -> bytes:
    """On a worker: the pickled result or RcriskError. Other versions call it by this signature."""
    try:
        _check_versions(versions)
        if _unpickled(spec) is None:
            with _one_call:
                return pickle.dumps(pickle.loads(job)())
        work, threshold_mw = _unpickled(job)
        return pickle.dumps(work(_simulators.simulator(_unpickled(spec), threshold_mw), number))
    except RcriskError as error:
        return pickle.dumps(type(error)(*error.args))  # without its cause, which may not pickle


@cache
def _versions() -> dict[str, str]:
    """Of all that could change a block's result."""
    return {
        "rcrisk": f"{__version__} (method {METHOD_VERSION})",
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        "numpy": np.__version__,
        "scipy": metadata.version("scipy"),
        "numba": metadata.version("numba"),
    }


def _check_versions(wanted: dict[str, str]) -> None:
    from distributed import get_worker

    for name, version in wanted.items():
        if (found := _versions().get(name)) != version:
            raise RcriskError(
                f"The worker at {get_worker().address} has {name} {found}, but this computer has"
                f" {version}, so results could differ. Install the same version everywhere, and"
                " restart the workers."
            )


def _checked(address: str) -> str:
    full = address if "://" in address else f"tcp://{address}"
    with suppress(ValueError):
        parts = urlsplit(full)
        is_plain = full == f"{parts.scheme}://{parts.netloc}" and not {*full} & {" ", "@"}
        if is_plain and parts.scheme in ("tcp", "tls") and parts.hostname and parts.port:
            return full
    raise InputError(
        f"--scheduler is {address!r}, but its form is tcp://HOST:PORT (or tls://HOST:PORT), as"
        " `dask scheduler` prints it. The usual port is 8786."
    )


def _import_quietly(cleanup: ExitStack) -> None:
    """Dask logs and warns at length of faults that are reported here in one line."""
    try:
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'rcrisk[cluster]'"
        ) from None
    cleanup.enter_context(warnings.catch_warnings(action="ignore", category=VersionMismatchWarning))
    warnings.filterwarnings("ignore", "Sending large graph")
    for name in ("distributed", "distributed.client", "tornado.application", "tornado.general"):
        logger = logging.getLogger(name)
        cleanup.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
    cleanup.callback(gc.collect)  # the streams of a lost scheduler are logged as they are collected


def _root_cause(error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    return f"{type(error).__name__}: {' '.join(str(error).split()):.200}".removesuffix(": ")
