"""The keys that every attack has. Each kind adds its own, in its file of attacks/."""

import math
from typing import Any

from testbed.reading.fields import Name, NonNegative, Section


class Timed(Section):
    target: Name
    """The follower that is attacked."""
    start: NonNegative = 0.0
    """s."""
    stop: NonNegative | None = None
    """s. The attack ends at once; by default it never does."""
    ramp: NonNegative = 0.0
    """s over which it grows linearly to its full size."""

    @property
    def timing(self) -> tuple[float, float, float]:
        """start, stop and ramp, as `level` takes them."""
        return self.start, math.inf if self.stop is None else self.stop, self.ramp

    def caption(self) -> str:
        """What it does, for a reader of the report or the video."""
        return f"{self.target}’s motor commands are corrupted"


def __getattr__(name: str) -> Any:  # temporary, for views/captions.py
    if name != "Hijack":
        raise AttributeError(name)
    from testbed.attacks.hijack import Hijack

    return Hijack
