"""How Ctrl-C, SIGTERM and SIGHUP end long work without losing it."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from testbed.support.errors import Interrupted

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _interrupt(number: int, _: Any) -> None:
    raise Interrupted(signal=number)


@contextlib.contextmanager
def _handled(
    numbers: list[int], usual: tuple[Any, ...], handler: Callable[[int, Any], None]
) -> Iterator[None]:
    """A signal that is ignored, or that the user's program handles, stays so."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {n: signal.getsignal(n) for n in numbers if in_main_thread}
    before = {n: old for n, old in before.items() if old in usual}
    for number in before:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


def termination_as_interrupt() -> contextlib.AbstractContextManager[None]:
    """Within it, SIGTERM and SIGHUP raise Interrupted, so that they keep what Ctrl-C keeps."""
    return _handled(_ENDINGS, (signal.SIG_DFL,), _interrupt)


@contextlib.contextmanager
def deferred_interrupt(patience: float | None = None) -> Iterator[threading.Event]:
    """Within it, an interrupt only sets the event, and Interrupted is raised at the block's end.

    With `patience`, a second interrupt is raised at once, and one comes by itself after that many
    seconds. That ends a user's code that hangs.
    """
    asked, ended, received = threading.Event(), threading.Event(), list[int]()

    def insist() -> None:
        while not ended.wait(patience):
            if hasattr(signal, "pthread_kill"):  # unlike raise_signal, it wakes a sleeper
                signal.pthread_kill(threading.main_thread().ident or 0, received[0])
            else:
                signal.raise_signal(received[0])

    insisting = threading.Thread(target=insist, daemon=True)

    def note(number: int, _: Any) -> None:
        received.append(number)
        if patience is not None and not ended.is_set():
            if len(received) > 1:
                raise Interrupted(signal=received[0])
            insisting.start()
        asked.set()

    with _handled([signal.SIGINT, *_ENDINGS], (signal.default_int_handler, _interrupt), note):
        try:
            yield asked
        finally:
            ended.set()
            if insisting.is_alive():
                insisting.join()
    if received:
        raise Interrupted(signal=received[0])
