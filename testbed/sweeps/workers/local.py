"""This machine's cores."""

import concurrent.futures as futures
import contextlib
import math
import os
from pathlib import Path

from testbed.support.errors import OutputError
from testbed.sweeps.workers.pool import Pool
from testbed.sweeps.workers.processes import OtherCode, Processes, Reply, Request


class LocalPool(Pool):
    def __init__(self, workers: int | None) -> None:
        super().__init__()
        self._count = int(workers or usable_cores())
        self._processes, self._executor = Processes(), futures.ThreadPoolExecutor(self._count)

    @property
    def workers(self) -> int:
        return self._count

    def close(self) -> None:
        self._processes.stop(self._owner)
        self._executor.shutdown(cancel_futures=True)
        self._processes.stop(self._owner)  # those that were busy are idle now

    def _submit(self, request: Request) -> "futures.Future[Reply]":
        return self._executor.submit(self._processes.fly, request)

    def _reply(self, future: "futures.Future[Reply]") -> Reply:
        try:
            return future.result()
        except OSError as error:
            raise OutputError(f"a worker could not start ({error}). Use fewer workers.") from error
        except OtherCode:
            raise OutputError(
                "testbed's own code was changed during the sweep, so it has stopped. The runs of "
                "the old code are kept: restore it to go on from them, or start afresh."
            ) from None


def usable_cores() -> int:
    """Those that this process may run on, within a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
