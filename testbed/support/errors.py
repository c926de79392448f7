"""What users are meant to read or catch. The command line prints these with no traceback."""

from typing import Any


class InputError(ValueError):
    """Bad input. Each line of the message names a place, what is wrong there and the mend."""


class PluginError(RuntimeError):
    """A user's controller, attack or leaders raised, or returned something unusable."""


class OutputError(RuntimeError):
    """A result could not be written or shown. The message says what was kept."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the work early. `result` holds what was done."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


class TheoryWarning(UserWarning):
    """The scenario is outside the paper's assumptions, or may not be flyable. It runs anyway."""
