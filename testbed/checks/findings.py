"""What a check finds: one verdict, with the figures behind it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

LISTED = 6  # names in one line


@dataclass(frozen=True)
class Finding:
    """Only one of the paper's assumptions `fails`. Whatever else is amiss is a `warning`."""

    name: str
    verdict: Literal["holds", "warning", "fails", "skipped"]
    detail: str

    @property
    def amiss(self) -> bool:
        return self.verdict in ("warning", "fails")


def listed(items: Iterable[str], separator: str = ", ") -> str:
    """A list for one line of text. A long one is cut short."""
    items = list(items)
    rest = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return separator.join(items[:LISTED]) + rest


def those(names: Sequence[str], chosen: ArrayLike) -> str:
    """The names that a mask picks. Empty if it picks none."""
    return listed(names[i] for i in np.flatnonzero(chosen).tolist())


def span(values: ArrayLike) -> str:
    low, high = f"{np.min(values):.3g}", f"{np.max(values):.3g}"
    return low if low == high else f"{low} to {high}"
