"""What users are meant to read or catch. The command line prints these with no traceback."""

from signal import SIGINT
from typing import Any


class InputError(ValueError):
    """Bad input. Each line of the message names a place, what is wrong and how to fix it."""


class PluginError(RuntimeError):
    """A user's part raised, or returned something unusable. `result` holds what was flown."""

    result: Any = None


class OutputError(RuntimeError):
    """A result could not be written or shown. The message says what was kept."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, or another `signal`, ended the work early. `result` holds what was done."""

    def __init__(self, result: Any = None, signal: int = SIGINT) -> None:
        super().__init__()
        self.result, self.signal = result, signal


class TheoryWarning(UserWarning):
    """The scenario is outside the paper's assumptions, or may not be flyable. It runs anyway."""
