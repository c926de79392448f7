"""What users are meant to read or catch. The command line prints these with no traceback."""

import difflib
import traceback
import warnings
from collections.abc import Collection, Iterable
from itertools import islice
from pathlib import Path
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


def warn(lines: Iterable[str]) -> None:
    """Give each as a TheoryWarning, once, at the line that called into this package."""
    frames = enumerate(reversed(traceback.extract_stack()), 1)
    package = Path(__file__).parents[1]
    level = next((n for n, frame in frames if package not in Path(frame.filename).parents), 1)
    for line in dict.fromkeys(lines):
        warnings.warn(line, TheoryWarning, stacklevel=level)


def suggest(word: object, known: Iterable[str]) -> str:
    """The advice for an unknown word: the closest known one, or else all of them."""
    names = list(known)
    if close := closest(word, names):
        return f"Did you mean '{close}'?"
    return f"Use one of: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."


def closest(word: object, known: Iterable[str], likeness: float = 0.6) -> str | None:
    names = {name.lower(): name for name in islice(known, 2500)}  # comparing is slow
    close = difflib.get_close_matches(str(word).strip().lower()[:100], names, 1, likeness)
    return names[close[0]] if close else None


def check_names(flag: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{flag}: there is no '{name}'. Choose from {', '.join(known)}.")
