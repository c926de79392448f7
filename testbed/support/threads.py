"""A thread that repeats one job on request. An executor is several times slower to hand over."""

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any


class Helper:
    """The job must not raise. Its thread ends with `close`, or when nothing refers to it."""

    def __init__(self, job: Callable[[], Any]) -> None:
        self._job, self._process = job, 0

    def start(self) -> None:
        if self._process != os.getpid():  # at first, and after a fork, which copies no thread
            self._process, self._box = os.getpid(), [self._job, None]
            self._go, self._done = threading.Lock(), threading.Lock()
            self._go.acquire()
            self._done.acquire()
            threading.Thread(
                target=_serve, args=(self._box, self._go, self._done), daemon=True
            ).start()
            self._end = weakref.finalize(self, _dismiss, self._box, self._go)
        self._go.release()

    def result(self) -> Any:
        """It waits even through Ctrl-C, since the job writes to the caller's arrays."""
        try:
            self._done.acquire()
        except KeyboardInterrupt:
            self._done.acquire()
            raise
        return self._box[1]

    def close(self) -> None:
        if self._process:
            self._end()


def _serve(box: list[Any], go: Any, done: Any) -> None:
    """`box` holds the job, and its last result."""
    while go.acquire() and box[0]:
        box[1] = box[0]()
        done.release()


def _dismiss(box: list[Any], go: Any) -> None:
    box[0] = None
    if go.locked():
        go.release()
