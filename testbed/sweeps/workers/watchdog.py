"""Ends a worker whose run is over its time limit, and tells where in the user's code it stood.

It rests on faulthandler, which needs no Python to run, so it ends a hang in compiled code too.
"""

import contextlib
import faulthandler
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from numba.core import event

from testbed.support.plugins import is_installed

_LONGEST = 1e6  # s that faulthandler can wait on every system


class _Clock(event.Listener):
    """It stands still while Numba compiles, so that a first run has as much time as any."""

    def __init__(self, seconds: float, report: IO[bytes]) -> None:
        self._left, self._report, self._depth = min(seconds, _LONGEST), report, 1
        self.on_end(None)

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            faulthandler.cancel_dump_traceback_later()
            self._left -= time.monotonic() - self._since

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._since = time.monotonic()
            faulthandler.dump_traceback_later(max(self._left, 1e-3), file=self._report, exit=True)


@contextlib.contextmanager
def time_limit(seconds: float, report: IO[bytes]) -> Iterator[None]:
    """If the block overruns or segfaults, the process writes its stacks to `report`, and ends."""
    faulthandler.enable(report)
    try:
        with event.install_listener("numba:compiler_lock", _Clock(seconds, report)):
            yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def timed_out(report: str) -> bool:
    return report.startswith("Timeout")


def users_place(report: str) -> str:
    """The innermost line of a user's code, as " (file:line)", or nothing."""
    for file, line in re.findall(r'File "([^<].*)", line (\d+)', report):
        if not is_installed(Path(file)):
            return f" ({Path(file).name}:{line})"
    return ""
