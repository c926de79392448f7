"""The keys that every attack has. Each kind adds its own, in its file of attacks/."""

from collections.abc import Mapping
from typing import ClassVar, TypeAlias

import numpy as np

from testbed.reading.fields import Name, NonNegative, Section
from testbed.support.numerics.jit import Array

Edges: TypeAlias = Mapping[str, Mapping[str, float]]  # as in `graph.edges`


class Timed(Section):
    word: ClassVar[str] = "attacked"  # what pictures call the followers that are `affected`
    may_target_leaders: ClassVar[bool] = False
    on_rotors: ClassVar[bool] = False  # whether it acts after the mixer

    target: Name
    """The follower that is attacked."""
    start: NonNegative = 0.0
    """s."""
    stop: NonNegative | None = None
    """s. The attack ends at once; by default it never does."""
    ramp: NonNegative = 0.0
    """s over which it grows linearly to its full size."""

    @property
    def timing(self) -> Array:
        """start, stop and ramp, as `level` takes them."""
        return np.array([self.start, np.inf if self.stop is None else self.stop, self.ramp])

    def caption(self) -> str:
        """What it does, for a reader of the report or the video."""
        return f"{self.target}’s motor commands are corrupted"

    def affected(self, edges: Edges) -> list[str]:
        """The followers that it acts on directly."""
        return [self.target]

    def problems(self, edges: Edges) -> dict[str, str]:
        """What is wrong with its keys on this graph, by the key."""
        return {}
