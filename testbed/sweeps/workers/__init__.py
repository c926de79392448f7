"""Where to fly it: local processes, or a Dask cluster."""

from typing import Any

from testbed.support.errors import InputError
from testbed.sweeps.workers.cluster import Cluster
from testbed.sweeps.workers.pool import LocalPool, Pool

MAX_WORKERS = 1024


def check_workers(workers: Any, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler: give one. A cluster has its own workers.")
    if workers is not None and workers not in range(1, MAX_WORKERS + 1):
        raise InputError(f"--workers: is {workers!r}. Give a number from 1 to {MAX_WORKERS}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"--scheduler: is {scheduler!r}. Give an address, as tcp://HOST:8786.")


def open_pool(workers: int | None, scheduler: str | None, notify: bool) -> Pool:
    return Cluster(scheduler, notify) if scheduler else LocalPool(workers)
