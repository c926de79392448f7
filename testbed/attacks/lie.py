"""A follower or a leader tells its listeners a false position."""

from typing import ClassVar, Literal

import numpy as np

from testbed.attacks.information import Displacement, InformationAttack, Wiring
from testbed.reading.fields import Name
from testbed.scenario.attacks import Edges
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Stage


class Lie(InformationAttack):
    """Adds false data to what all others hear from the target. Its own command stays true."""

    word: ClassVar[str] = "lied to"
    breaks: ClassVar[int] = 1
    may_target_leaders: ClassVar[bool] = True

    kind: Literal["lie"]
    target: Name
    """The follower or leader that lies."""
    false_data: Displacement = Displacement()

    def caption(self) -> str:
        return f"{self.target} lies about its position, by up to {self.false_data.size:.3g} m"

    def affected(self, edges: Edges) -> list[str]:
        return [listener for listener, sources in edges.items() if sources.get(self.target)]

    def outputs(self, wiring: Wiring) -> list[Array]:
        return [wiring.edges["lie"]]

    def stage(self, wiring: Wiring, clock: Records) -> Stage:
        rows = np.flatnonzero(wiring.edges["source"] == wiring.names.index(self.target))
        return self.false_data.stage(self, clock, wiring.edges["lie"], rows)
