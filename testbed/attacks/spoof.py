"""A follower measures a false position, as under a spoofed GNSS signal."""

from typing import ClassVar, Literal

import numpy as np

from testbed.attacks.information import Displacement, InformationAttack, Wiring
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Stage


class Spoof(InformationAttack):
    """Adds false data to the position that the target measures, and to nothing else."""

    word: ClassVar[str] = "spoofed"
    breaks: ClassVar[int] = 3

    kind: Literal["spoof"]
    false_data: Displacement = Displacement()

    def caption(self) -> str:
        return f"{self.target} measures a position that is up to {self.false_data.size:.3g} m off"

    def outputs(self, wiring: Wiring) -> list[Array]:
        return [wiring.spoofed_position()]

    def stage(self, wiring: Wiring, clock: Records) -> Stage:
        rows = np.array([wiring.names.index(self.target)])
        return self.false_data.stage(self, clock, wiring.spoofed_position(), rows)
