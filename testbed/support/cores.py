"""This machine's cores, and a crew of processes that shares out tasks among them.

The processes are plain subprocesses, so the caller's script needs no `__main__` guard.
"""

import contextlib
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, Any, TypeAlias

from testbed.support.errors import OutputError

Task: TypeAlias = Callable[[Callable[[], object]], None]  # it calls its argument for each step done
Process: TypeAlias = "subprocess.Popen[bytes]"

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def usable_cores() -> int:
    """Those that this process may run on, within a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def start_serving(module: str) -> Process:
    """A process that runs this module's `serve`, which begins with `own_pipes`."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import serve; serve()"
    return subprocess.Popen(
        [sys.executable, "-u", "-c", code, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,  # Ctrl-C is for the parent
    )


def own_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """From and to the parent. Whatever is printed afterwards goes to standard error."""
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, replies


def send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """A helper's side. It sends None for each step, and at the end its warnings and its error."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a task tidies up
    gc.set_threshold(50_000)  # drawing makes many objects, and little garbage
    incoming, replies = own_pipes()
    with contextlib.suppress(EOFError, BrokenPipeError, KeyboardInterrupt, pickle.UnpicklingError):
        while True:
            task, error = pickle.load(incoming), None
            with warnings.catch_warnings(record=True) as caught:
                try:
                    task(lambda: send(None, replies))
                except Exception as raised:
                    error = raised
            send(([each.message for each in caught], error), replies)
    os._exit(0)


class Crew:
    """This process and `size` − 1 helpers, which start when they are first needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._helpers: list[Process] = []

    def run(self, tasks: Iterable[Task], advance: Callable[[], object]) -> None:
        """Each task goes to whoever is free. Raises the error of one that failed."""
        waiting, outcomes = deque(tasks), list[tuple[list[Warning], Exception | None]]()
        while len(self._helpers) < min(self.size, len(waiting)) - 1:
            self._helpers.append(start_serving(__name__))

        def hand_over(helper: Process) -> None:
            while (task := _next(waiting)) is not None:
                outcomes.append(_ask(helper, task, advance))

        threads = [threading.Thread(target=hand_over, args=[h], daemon=True) for h in self._helpers]
        try:
            first = waiting.popleft()
            for thread in threads:
                thread.start()
            first(advance)
            while (task := _next(waiting)) is not None:
                task(advance)
            for thread in threads:
                thread.join()
        except BaseException:
            waiting.clear()
            self.close()
            raise
        for messages, error in outcomes:
            for message in messages:
                warnings.warn(message, stacklevel=2)
            if error:
                raise error

    def close(self) -> None:
        for helper in self._helpers:
            helper.terminate()
        while self._helpers:
            with contextlib.suppress(OSError), self._helpers.pop() as helper:  # closes its pipes
                helper.wait()


def _next(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _ask(helper: Process, task: Task, advance: Callable[[], object]) -> Any:
    assert helper.stdin and helper.stdout
    try:
        send(task, helper.stdin)
        while (reply := pickle.load(helper.stdout)) is None:
            advance()
    except Exception as error:
        return [], OutputError(f"a process that draws has stopped ({error}). Try again.")
    return reply
