"""What `pid` and `dob` share: the usual cascade from position to tilt to tilt rate to torque.

Beyond x, both measure the vehicle's tilt and its rate. They differ in how they cancel an unknown
torque: `pid` integrates the rate error, and `dob` estimates the torque with an observer.
"""

import math
from typing import Any

import numpy as np

from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.design.vehicle import GRAVITY
from testbed.reading.fields import NonNegative
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import table
from testbed.support.numerics.vectors import clip, low_pass

# One axis of one follower. Its gains join these fields, under the names of their keys.
AXIS: dict[str, Any] = {
    "newtons": float,  # N of u for 1 rad/s² of tilt
    "motor_lag": float,  # s
    "lean": float,  # m/s², the position loop's integral
    "last_rate": float,  # rad/s, the tilt rate of the step before
    "spin_up": float,  # rad/s², the angular acceleration, filtered
    "bias": float,  # N: what cancels the unknown torque
}
MAX_TILT = math.radians(35)
MAX_LEAN = 3.0  # m/s²
MAX_RATE = 3.6  # rad/s
GYRO_FILTER = 0.002  # s, on the rate's derivative


@jit
def rate_error(a: Record, x: Array, reference: Array, attitude: Array, dt: float) -> float:
    """The cascade down to the rate loop, for one axis of one follower."""
    tilt, rate = attitude[0], attitude[1]
    error = reference[0] - x[0]
    a.lean = clip(a.lean + dt * a.position_integral * error, MAX_LEAN)
    acceleration = reference[2] + a.position * error + a.velocity * (reference[1] - x[1]) + a.lean
    wanted = clip(lanes.atan(acceleration / GRAVITY), MAX_TILT)
    a.spin_up = low_pass(a.spin_up, (rate - a.last_rate) / dt, GYRO_FILTER, dt)
    a.last_rate = rate
    return clip(a.tilt * (wanted - tilt) + reference[3] / GRAVITY, MAX_RATE) - rate


@jit
def rate_loop(a: Record, error: float) -> float:
    """N. The derivative term grows with the motors' lag, which it offsets."""
    return a.newtons * (a.rate * error - a.rate_derivative * a.motor_lag * a.spin_up) + a.bias


class CascadeGains(Parameters):
    """An attack takes gain away, so the defaults are as high as noise and 11 ms of delay allow."""

    position: NonNegative = 6.0
    """1/s², from position error to acceleration."""
    position_integral: NonNegative = 2.0
    """1/s³."""


class Cascade(Law):
    """A subclass has a kind of record for one axis of a follower, and a function that steps it."""

    leads = anti_swing = True
    measures_attitude = holds_heading = True

    def __init__(self, fleet: Fleet, gains: CascadeGains, kind: np.dtype, step: Any) -> None:
        super().__init__(fleet)
        vehicles, self._step = [design.vehicle for design in fleet.designs], step
        known = {"motor_lag": [v.motor_lag for v in vehicles], **dict(gains)}
        newtons = ([v.inertia[1 - axis] / v.arm_length for v in vehicles] for axis in range(2))
        self._axes = [table(kind, len(vehicles), newtons=each, **known) for each in newtons]

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        assert seen.attitude is not None
        stages: list[Stage] = []
        for axis, state in enumerate(self._axes):
            own = slice(4 * axis, 4 * axis + 4)
            inputs = seen.x[:, own], seen.reference[:, own], seen.attitude[..., axis], seen.flying
            stages.append(EachRow(self._step, state, *inputs, self.dt, self.u[:, axis, None]))
        return stages
