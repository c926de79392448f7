"""Processes that fly one run at a time. If one dies, that run is all that is lost.

They are plain subprocesses. Unlike multiprocessing's, they never import the caller's script, so
it needs no `__main__` guard. Each ends as soon as its pipe closes, so none outlives its parent.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Any

from testbed.results.recorder import Recorder
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, PluginError
from testbed.sweeps.store.outcomes import Outcome, mishap, outcome
from testbed.sweeps.workers.packing import PackedController

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def job(scenario: Scenario, controller: str | PackedController) -> bytes:
    """All that a run needs. The scenario holds its leaders' tracks, so no file is read."""
    return pickle.dumps((scenario, controller))


def fly(job: bytes) -> Outcome:
    try:
        scenario, controller = pickle.loads(job)
        with contextlib.ExitStack() as cleanup:
            if isinstance(controller, PackedController):
                controller = cleanup.enter_context(controller.opened())
            simulation = Simulation(scenario, controller)
            cleanup.callback(simulation.close)
            recorder = Recorder(simulation, log=False)
            recorder.fly()
            return outcome(recorder.summary())
    except (InputError, PluginError) as error:
        return mishap(str(error))
    except BaseException as error:
        return mishap(f"{type(error).__name__}: {error}")


def serve() -> None:
    """The worker's side: jobs come on standard input, and outcomes go to standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a controller prints must not get into the replies
    jobs = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    with contextlib.suppress(BrokenPipeError):
        while True:
            _send(fly(jobs.get()), replies)


def _listen(requests: IO[bytes], jobs: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)  # the parent is gone, perhaps in the middle of a run


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


class Crew:
    """Workers for any number of threads. One is started whenever none is idle."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._lock, self._closed = threading.Lock(), False

    def fly(self, job: bytes) -> Outcome:
        process = self._hire()
        assert process.stdin and process.stdout
        try:
            _send(job, process.stdin)
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return mishap(f"the worker process died ({_ending(process.wait())}).")
        finally:
            with self._lock:
                self._busy.remove(process)
                self._idle.append(process)

    def dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                _end(self._idle.pop())

    def stop(self) -> None:
        """Cut the runs in flight short, and start no more."""
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()

    def _hire(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise RuntimeError("the crew has been stopped")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            process = self._idle.pop() if self._idle else _start()
            self._busy.add(process)
            return process


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-u", "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,  # Ctrl-C is for the parent
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError), process:  # leaving it closes the pipes, and waits
        process.kill()


def _ending(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
