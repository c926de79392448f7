"""A Dask cluster. Each thread of a Dask worker drives a process, which a run is free to kill."""

import asyncio
import concurrent.futures as futures
import contextlib
import math
import socket
import sys
import time
from collections.abc import Iterator

from testbed.support.errors import InputError, OutputError
from testbed.sweeps.workers.pool import LOOK_INTERVAL, WORKERS_DIED, Pool
from testbed.sweeps.workers.processes import OtherCode, Processes, Reply, Request

CONNECT_TIMEOUT = 10  # s
SPARE_TASKS = 16  # queued beyond what a cluster can take, so that an adaptive one grows

_processes = Processes()  # in a Dask worker


class Cluster(Pool):
    def __init__(self, address: str, notify: bool) -> None:
        super().__init__()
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
                self._client.run(_stop_remotely, self._owner)
        self._client.close()

    @property
    def workers(self) -> int:
        if time.monotonic() > self._looked + LOOK_INTERVAL:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._looked = time.monotonic()
            if self._notify and not self._threads:
                print(f"Waiting for workers: dask worker {self._address}", file=sys.stderr)
                self._notify = False
        return self._threads

    def _capacity(self) -> int:
        return super()._capacity() + SPARE_TASKS

    def _submit(self, request: Request) -> "futures.Future[Reply]":
        with self._connected():
            return self._executor.submit(_fly_remotely, request)

    def _reply(self, future: "futures.Future[Reply]") -> Reply:
        from distributed import KilledWorker

        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                return WORKERS_DIED

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        """A fault of the cluster is no run's fault, so it ends the sweep instead of a run."""
        try:
            yield
        except Exception as error:
            raise OutputError(
                f"the cluster at {self._address} failed ({type(error).__name__}: {error}). Check "
                "that it is up, with this very testbed on the scheduler and every worker. "
                "The finished runs are kept: the same command goes on from them."
            ) from error


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that accepts it and then says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
        await peer.identity()


def _fly_remotely(request: Request) -> Reply:
    try:
        return _processes.fly(request)
    except OtherCode:
        raise OtherCode(f"testbed's code on {socket.gethostname()} differs from yours") from None


def _stop_remotely(owner: str) -> None:
    _processes.stop(owner)
