"""What to propose for a misspelt word."""

import difflib
from collections.abc import Iterable
from itertools import islice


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
