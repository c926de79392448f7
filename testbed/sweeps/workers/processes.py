"""Processes that fly one job at a time. If one dies, that job is all that is lost.

They are plain subprocesses. Unlike multiprocessing's, they never import the caller's script, so
it needs no `__main__` guard. Each ends as soon as its pipe closes, so none outlives its parent.
"""

import contextlib
import io
import os
import pickle
import queue
import signal
import threading
from dataclasses import dataclass
from typing import IO, TypeAlias

from testbed.support.cores import Process, own_pipes, send, start_serving
from testbed.sweeps.outcomes import Outcome
from testbed.sweeps.workers import jobs, watchdog
from testbed.sweeps.workers.source_code import code_digest

Reply: TypeAlias = list[Outcome] | str  # or why the job failed as a whole


class OtherCode(Exception):
    """A worker's testbed is not the one that the sweep began with."""


@dataclass(frozen=True)
class Request:
    job: bytes  # pickled, so that only the right code opens it
    code: str  # the digest of that code
    time_limit: float  # s
    owner: str  # the sweep that asks


def serve() -> None:
    """The worker's side: requests come on standard input, and replies go to standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, replies = own_pipes()
    requests = queue.SimpleQueue[Request]()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    imported = code_digest()
    with contextlib.suppress(BrokenPipeError):
        while True:
            request, outcomes = requests.get(), None
            if imported == request.code:
                with watchdog.time_limit(request.time_limit, replies):
                    outcomes = jobs.fly(request.job)
            # A flight may import more, so the files must still be the same after it.
            send(outcomes if code_digest() == request.code else None, replies)


def _listen(incoming: IO[bytes], requests: "queue.SimpleQueue[Request]") -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(0)  # the parent is gone, perhaps in the middle of a run


class Processes:
    """Workers for any number of threads. One is started whenever none is idle."""

    def __init__(self) -> None:
        self._idle: list[Process] = []
        self._busy: dict[Process, str] = {}  # with the owner of its request
        self._stopped: set[str] = set()  # owners
        self._lock = threading.Lock()

    def fly(self, request: Request) -> Reply:
        for fresh in (False, True):  # an idle process may hold code that has been replaced since
            process = self._take(request.owner, fresh)
            try:
                if (reply := _ask(process, request)) is not None:
                    return reply
                _end(process)
            finally:
                with self._lock:
                    del self._busy[process]
                    self._idle.append(process)
            if code_digest() != request.code:
                break
        raise OtherCode

    def stop(self, owner: str) -> None:
        """Cut this owner's jobs short, start no more of them, and end the idle processes."""
        with self._lock:
            self._stopped.add(owner)
            for process in (p for p, whose in self._busy.items() if whose == owner):
                process.kill()
            while self._idle:
                _end(self._idle.pop())

    def _take(self, owner: str, fresh: bool) -> Process:
        with self._lock:
            if owner in self._stopped:
                raise RuntimeError("the sweep has been stopped")
            while self._idle and (fresh or self._idle[-1].poll() is not None):
                _end(self._idle.pop())
            process = self._idle.pop() if self._idle else start_serving(__name__)
            self._busy[process] = owner
            return process


def _ask(process: Process, request: Request) -> Reply | None:
    """None if the process has other code."""
    assert process.stdin and isinstance(process.stdout, io.BufferedReader)
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        send(request, process.stdin)
        if process.stdout.peek(1).startswith(pickle.PROTO):
            return pickle.load(process.stdout)
    report, code = process.stdout.read().decode(errors="replace"), process.wait()
    place = watchdog.users_place(report)
    if watchdog.timed_out(report):
        return (
            f"the run was stopped at its time limit of {request.time_limit:g} s{place}. If it is "
            "only slow, raise time_limit."
        )
    if code_digest() != request.code:  # code that is half edited may not even import
        return None
    ending = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
    return f"the worker process died with {ending}{place}."


def _end(process: Process) -> None:
    with contextlib.suppress(OSError), process:  # leaving it closes the pipes, and waits
        process.kill()
