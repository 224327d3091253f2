"""Where blocks of operating states run on one computer.

A dispatch is mostly Python, so threads would only take turns at it.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from rcrisk_cli.errors import RcriskError

_WATCH_SECONDS = 0.5


def run_here(call: Callable[[], Any]) -> Future[Any]:
    """For work that is over before processes would have started."""
    future: Future[Any] = Future()
    future.set_result(call())
    return future


class Processes:
    """loky starts them without running the caller's script again, so that needs no guard."""

    def __init__(self, count: int) -> None:
        from loky import ProcessPoolExecutor

        self._count, parent = count, (os.getpid(), gc.get_threshold())
        self._pool = ProcessPoolExecutor(
            count, initializer=_begin, initargs=parent, env={"OPENBLAS_NUM_THREADS": "1"}
        )

    def count(self) -> int:
        return self._count

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        outer: Future[Any] = Future()
        outer.set_running_or_notify_cancel()  # loky's own futures cannot safely be cancelled
        try:
            inner = self._pool.submit(_run, pickle.dumps(call))
        except RuntimeError as error:
            raise _explained(error) from None

        def finish(done: Future[Any]) -> None:
            if error := done.exception():
                outer.set_exception(_explained(error))
            else:
                outer.set_result(done.result())

        inner.add_done_callback(finish)
        return outer

    def close(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)
        del self._pool
        gc.collect()  # which frees its semaphores, even if the command then ends abruptly


def _explained(error: BaseException) -> BaseException:
    from loky import BrokenProcessPool

    if not isinstance(error, BrokenProcessPool):
        return error
    return RcriskError(
        "A worker process died, most likely for lack of memory: try fewer --workers. What was"
        " finished is stored, and the same command goes on from there."
    )


def _run(call: bytes) -> Any:
    return pickle.loads(call)()


def _begin(parent: int, collecting: tuple[int, int, int]) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def watch() -> None:
        while os.name == "nt" or os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name != "nt":  # Pyomo's locks then have no names, which a killed worker would leave
        multiprocessing.set_start_method("fork", force=True)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*collecting)
    threading.Thread(target=watch, daemon=True).start()
