"""What every plant offers the simulation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array, jit, record, zeros
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import Table, columns, in_columns, table
from testbed.support.numerics.vectors import store

# How each follower fares in the present control step.
CONDITION = record(
    tilt=float,  # rad
    swing=float,  # rad from the vertical
    altitude_error=float,  # m
    turn=float,  # sin² of half the heading error, which costs less than the angle
    clearance=float,  # m: the least so far, if `clearance_stages` run
    diverged=np.bool_,  # its body has left the range of the world
    saturated=np.bool_,  # rotor limits cut the roll or pitch demand
    collective_limited=np.bool_,  # the thrust that holds altitude was cut at its upper limit
    delivered=2,  # N, the differential thrust that the rotors really make
)


# What a controller of the rotors measures. The quaternion is (x, y, z, w), from body to world.
STATE = record(
    position=3,  # m, world frame
    velocity=3,
    quaternion=4,
    angular_velocity=3,  # rad/s, body frame
    specific_force=3,  # m/s², body frame
)


@dataclass(frozen=True)
class Commands:
    """The live arrays that a plant is flown by."""

    u: Array  # (M, 2), N, after the attacks
    thrusts: Array  # (M, 4), N, for the rows that are `direct`
    direct: Array  # (M): whether a follower's controller commands the rotors
    holds_heading: bool = False  # whether the others get the firm yaw loop
    effects: Table | None = None  # of attacks on single rotors, if there are any


@dataclass(frozen=True)
class Loss:
    status: Literal["crashed", "diverged"]
    time: float
    cause: str


@jit
def _spoof(x: Array, offset: Array, measured: Array) -> None:
    store(measured, x)
    measured[0] += offset[0]
    measured[4] += offset[1]


class Plant(ABC):
    """The arrays are updated in place. A lost follower's x and condition stay as they last were."""

    def __init__(self, start: Array, rate: float) -> None:
        """`start` (M, 3): where the followers hover at t = 0. `rate`: physics steps per second."""
        count = len(start)
        self.x = columns(count, 8)  # true
        self.x[:, 0::4] = start[:, :2]
        self.measured = self.x
        self.flying = np.ones(count, dtype=np.bool_)
        self.conditions = table(CONDITION, count, clearance=np.inf)
        self.losses: dict[int, Loss] = {}
        self.signals: dict[str, Array] = {"x": self.x}  # live arrays for the log
        self._rate, self._steps = float(rate), zeros(1, dtype=np.int64)
        self._offsets = columns(count, 2)
        self._spoofing: list[Stage] = []  # these end a control step

    @abstractmethod
    def stages(self, commands: Commands) -> list[Stage]:
        """One control step."""

    @abstractmethod
    def attitude_stage(self, attitude: Array) -> Stage:
        """Fills (M, 2, 2) with the measured tilt towards +x and +y, and its rate."""

    def state_stage(self, states: Table) -> Stage:
        """Fills a STATE for each follower. It follows each control step."""
        raise InputError(
            "plant.kind: the linear plant has no rotors for this controller to command. Set it to "
            "compiled or pybullet."
        )

    def clearance_stages(self) -> list[Stage]:
        """They follow a control step, and keep each condition's `clearance`."""
        return []

    def spoofed_position(self) -> Array:
        """A live array (M, 2), in m, that is added to the position that each follower measures.

        Call it before `stages`, and before `measured` or `signals` is read: it may replace them.
        """
        if self.measured is self.x:
            self.measured = self.signals["x_measured"] = in_columns(self.x)
            self._spoofing = [EachRow(_spoof, self.x, self._offsets, self.measured)]
        return self._offsets

    def close(self) -> None:  # noqa: B027
        """Release what the plant holds. It may be called twice."""

    @property
    def _time(self) -> float:
        return int(self._steps[0]) / self._rate
