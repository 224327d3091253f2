"""Where blocks run. Threads here and a cluster offer the same things."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from rcrisk_cli.cores import available_cores
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.simulators.spec import PointSpec, SimulatorCache

Job = Callable[[Simulator, int], Any]  # given a block's number; it must pickle


class Workers(Protocol):
    def count(self) -> int:
        """How many blocks can run at once, at present."""

    def bind(self, spec: PointSpec, threshold_mw: float, job: Job) -> Callable[[int], Future[Any]]:
        """A function that starts the job on a block."""

    def rest(self) -> None:
        """Give up the memory that this process holds for the simulator, until it is next needed."""

    def close(self) -> None:
        """Drop the blocks that have not finished."""


class Pool(Protocol):
    """Where whole operating states run, each on a simulator of its own."""

    def count(self) -> int: ...

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        """The call must pickle."""


class Threads:
    """The kernel releases the GIL, so threads use every core and share one screen."""

    def __init__(self, count: int | None) -> None:
        self._count = count or available_cores()
        self._pool = ThreadPoolExecutor(self._count, "rcrisk")
        self._simulators = SimulatorCache(self._count)

    def count(self) -> int:
        return self._count

    def bind(self, spec: PointSpec, threshold_mw: float, job: Job) -> Callable[[int], Future[Any]]:
        def run(number: int) -> Any:
            return job(self._simulators.simulator(spec, threshold_mw), number)

        return lambda number: self._pool.submit(run, number)

    def rest(self) -> None:
        self._simulators.clear()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
