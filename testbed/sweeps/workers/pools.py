"""Where runs are flown: on this machine's cores, or on a Dask cluster, by the same workers."""

import asyncio
import concurrent.futures as futures
import contextlib
import math
import os
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from testbed.support.errors import InputError, OutputError
from testbed.sweeps.store.outcomes import Outcome, mishap
from testbed.sweeps.workers.processes import Crew
from testbed.version import __version__

MAX_WORKERS = 1024
CONNECT_TIMEOUT = 10  # s
LOOK_INTERVAL = 1.0  # s between looks at a cluster's size
SPARE_TASKS = 16  # queued beyond what a cluster can take, so that an adaptive one grows

_Tag = TypeVar("_Tag")


class Pool:
    """Flies on local processes."""

    def __init__(self, workers: int) -> None:
        self._crew, self._workers = Crew(), workers
        self._executor = futures.ThreadPoolExecutor(workers)

    def fly(self, jobs: Iterable[tuple[_Tag, bytes]]) -> Iterator[tuple[_Tag, Outcome]]:
        """Outcomes as they finish. Only a few jobs are taken ahead."""
        jobs, flying = iter(jobs), dict[futures.Future[Outcome], _Tag]()
        while True:
            room = self._capacity()
            while len(flying) < room and (job := next(jobs, None)):
                flying[self._submit(job[1])] = job[0]
            if not flying:
                return
            for future in futures.wait(flying, LOOK_INTERVAL, futures.FIRST_COMPLETED).done:
                yield flying.pop(future), self._outcome(future)

    def close(self) -> None:
        self._crew.stop()
        self._executor.shutdown(cancel_futures=True)
        self._crew.dismiss_idle()

    def _capacity(self) -> int:
        return 2 * self._workers

    def _submit(self, job: bytes) -> "futures.Future[Outcome]":
        return self._executor.submit(self._crew.fly, job)

    def _outcome(self, future: "futures.Future[Outcome]") -> Outcome:
        try:
            return future.result()
        except OSError as error:
            raise OutputError(f"a worker could not start ({error}). Use fewer workers.") from error


class Cluster(Pool):
    """Flies on Dask. Each thread of a Dask worker drives a process, which a run is free to kill."""

    def __init__(self, address: str, notify: bool) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler: needs Dask. Install testbed with its extra `cluster`, "
                "or run: pip install 'dask[distributed]'"
            ) from None
        try:
            with futures.ThreadPoolExecutor(1) as aside:  # a notebook has an event loop already
                aside.submit(
                    asyncio.run, asyncio.wait_for(_greet(address), CONNECT_TIMEOUT)
                ).result()
            self._client = distributed.Client(
                address, timeout=CONNECT_TIMEOUT, set_as_default=False
            )
        except Exception as error:
            reason = str(error) or f"no reply within {CONNECT_TIMEOUT} s"
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {address} ({reason}). Start one with "
                "`dask scheduler`, and give the address that it prints, as tcp://HOST:8786."
            ) from None
        self._address, self._notify = address, notify
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._looked = 0, -math.inf

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(_dismiss_remote_crew)
        self._client.close()

    def _capacity(self) -> int:
        if time.monotonic() > self._looked + LOOK_INTERVAL:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._looked = time.monotonic()
            if self._notify and not self._threads:
                print(f"Waiting for workers: dask worker {self._address}", file=sys.stderr)
                self._notify = False
        return 2 * self._threads + SPARE_TASKS

    def _submit(self, job: bytes) -> "futures.Future[Outcome]":
        with self._connected():
            return self._executor.submit(_fly_remotely, job, __version__)

    def _outcome(self, future: "futures.Future[Outcome]") -> Outcome:
        from distributed import KilledWorker

        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                return mishap("each Dask worker that took this run died.")

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        """A fault of the cluster is no run's fault, so it ends the sweep instead of a run."""
        try:
            yield
        except Exception as error:
            raise OutputError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}). Check "
                f"that it is up, with testbed {__version__} on the scheduler and every worker. "
                "The finished runs are kept: the same command goes on from them."
            ) from error


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that accepts it and then says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
        await peer.identity()


_remote_crew = Crew()  # in a Dask worker


def _fly_remotely(job: bytes, version: str) -> Outcome:
    if version != __version__:
        raise RuntimeError(f"a worker has testbed {__version__}")
    return _remote_crew.fly(job)


def _dismiss_remote_crew() -> None:
    _remote_crew.dismiss_idle()


def check_choice(workers: Any, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler: give one. A cluster has its own workers.")
    if workers is not None and workers not in range(1, MAX_WORKERS + 1):
        raise InputError(f"--workers: is {workers!r}. Give a number from 1 to {MAX_WORKERS}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"--scheduler: is {scheduler!r}. Give an address, as tcp://HOST:8786.")


def open_pool(workers: int | None, scheduler: str | None, notify: bool) -> Pool:
    return Cluster(scheduler, notify) if scheduler else Pool(int(workers or usable_cores()))


def usable_cores() -> int:
    """Those that this process may run on, within a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
