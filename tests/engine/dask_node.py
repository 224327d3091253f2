"""A Dask scheduler, or some workers, with every port on loopback.

Run it as `dask_node.py FOLDER SETUP [SCHEDULER WORKERS]`. SETUP is code to run first, with which a
test spoils the process. It prints the addresses when ready, and ends when its input closes.
"""

import asyncio
import os
import sys
import threading

from distributed import Scheduler, Worker

LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


async def serve(folder, scheduler=None, workers=0):
    options = LOOPBACK | {"nthreads": 1, "memory_limit": 0, "local_directory": folder}
    nodes = [await Worker(scheduler, **options) for _ in range(int(workers))]
    nodes = nodes or [await Scheduler(**LOOPBACK)]
    print(*(node.address for node in nodes), flush=True)
    await asyncio.gather(*(node.finished() for node in nodes))


def end_with_parent():
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=end_with_parent, daemon=True).start()
    exec(sys.argv[2])
    asyncio.run(serve(sys.argv[1], *sys.argv[3:]))
