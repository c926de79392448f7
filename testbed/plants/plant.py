"""What every plant offers the simulation."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from testbed.support.numerics.jit import Array, record, records
from testbed.support.numerics.stages import Stage

# How each follower fares in the present control step.
CONDITION = record(
    tilt=float,  # rad
    swing=float,  # rad from the vertical
    altitude_error=float,  # m
    saturated=np.bool_,  # rotor limits cut the roll or pitch demand
    delivered=2,  # N, the differential thrust that the rotors really make
)


@dataclass(frozen=True)
class Loss:
    status: Literal["crashed", "diverged"]
    time: float
    cause: str


class Plant:
    """The arrays are updated in place. A lost follower's x and condition stay as they last were."""

    def __init__(self, start: Array) -> None:
        """`start` (M, 3): where the followers hover at t = 0."""
        count = len(start)
        self.x = np.zeros((count, 8))  # true
        self.x[:, 0::4] = start[:, :2]
        self.measured = self.x
        self.flying = np.ones(count, dtype=np.bool_)
        self.conditions = records(CONDITION, count)
        self.losses: dict[int, Loss] = {}
        self.signals: dict[str, Array] = {"x": self.x}  # live arrays for the log

    def stages(self, u: Array) -> list[Stage]:
        """One control step, under the live array u (M, 2)."""
        return [partial(self.advance, u)]

    def attitude_stage(self, attitude: Array) -> Stage:
        """Fills (M, 2, 2) with the measured tilt towards +x and +y, and its rate."""
        return partial(self.measure_attitude, attitude)

    def advance(self, u: Array) -> None:
        """Hold u (M, 2) for one control step."""
        raise NotImplementedError

    def measure_attitude(self, attitude: Array) -> None:
        """Fill (M, 2, 2) with the tilt towards +x and +y, and its rate."""
        raise NotImplementedError

    def close(self) -> None:
        """Release what the plant holds. It may be called twice."""
