"""Which parts of a cluster have another Dask than this computer.

Near versions often work together, so a difference is no reason to refuse a cluster. But Dask fails
in many ways when they do not, and by then the part that failed may be past asking.
"""

import asyncio
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from rcrisk_cli.grid.phrases import listed

_WORKER_SECONDS = 2  # a worker that is frozen must not hold up the others


class DaskVersions:
    def __init__(self) -> None:
        self._scheduler: str | None = None  # its release, if that differs
        self._workers: dict[str, str | None] = {}  # the same, for every address seen

    async def ask_scheduler(self, address: str, seconds: float) -> None:
        """By a bare connection, since a client of another version may fail to start."""
        from distributed import Security, rpc

        security = Security().get_connection_args("client")
        async with rpc(address, timeout=seconds, connection_args=security) as scheduler:
            self._scheduler = _other_release(await scheduler.versions())

    async def ask_workers(self, client: Any, addresses: Collection[str]) -> None:
        async def ask(address: str) -> None:
            self._workers[address] = None
            with suppress(Exception):
                asking = client.scheduler.broadcast(msg={"op": "versions"}, workers=[address])
                answers = await asyncio.wait_for(asking, _WORKER_SECONDS)
                self._workers[address] = _other_release(answers[address])

        await asyncio.gather(*(ask(each) for each in addresses if each not in self._workers))

    def has_other_workers(self) -> bool:
        return any(self._workers.values())

    def mismatch(self) -> str | None:
        """Those that differ, and the fix, in full sentences."""
        parts = [f"the scheduler has {self._scheduler}"] if self._scheduler else []
        for release in sorted(filter(None, set(self._workers.values()))):
            first, *others = sorted(each for each, has in self._workers.items() if has == release)
            who = f"{first} and {len(others)} more have" if others else f"{first} has"
            parts.append(f"the worker at {who} {release}")
        if not parts:
            return None
        return (
            f"The versions of Dask differ: this computer has {_own_release()}, but {listed(parts)}."
            " Install the same everywhere, and restart the scheduler and the workers."
        )


def _other_release(versions: dict[str, Any]) -> str | None:
    release = _release(versions)
    return None if release == _own_release() else release


def _own_release() -> str:
    from distributed.versions import get_versions

    return _release(get_versions())


def _release(versions: dict[str, Any]) -> str:
    """`distributed` pins its own version of `dask`. Their messages hold Python's pickles."""
    packages = versions["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return f"distributed {packages['distributed']} on Python {python}"
