"""x from an IMU and position fixes alone: strapdown navigation with an error-state Kalman filter.

The errors are position, velocity, attitude (world frame), accelerometer bias and gyro bias.
"""

from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.scenario.effects import ImuSensing
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call
from testbed.support.numerics.vectors import (
    add,
    cross,
    scale,
    store,
    subtract,
    to_body,
    to_world,
    turned,
)

ESTIMATE = record(
    position=3,
    quaternion=4,
    velocity=3,
    angular_velocity=3,  # world frame
    accelerometer_bias=3,
    gyro_bias=3,
    load_pull=float,  # m/s² on the airframe, from the believed load hanging at rest
    force=(3, 3),  # specific force without that pull, body frame, after each low-pass stage
    impulse=3,  # ∫ specific force dt since the last fix, world frame
)
FORCE_BANDWIDTH = 30.0  # rad/s, of each low-pass stage
WEIGHT = (0.0, 0.0, GRAVITY)
NOISE_FLOOR = 1e-4  # m, and m/s²/√Hz: keeps the filter alive when the sensors are perfect


@jit
def _set_x(e: Record, x: Array) -> None:
    """The gyro gives the fast part of the jerk; the noisy accelerometer, only the slow part."""
    force = to_world(e.quaternion, e.force[1])
    force_rate = to_world(e.quaternion, scale(FORCE_BANDWIDTH, subtract(e.force[1], e.force[2])))
    jerk = add(cross(e.angular_velocity, force), force_rate)
    for axis in range(2):
        store(x[4 * axis :], (e.position[axis], e.velocity[axis], force[axis], jerk[axis]))


@jit
def _predict(
    estimates: Records, x: Array, span: Array, dt: float, readings: Array, flying: Array
) -> None:
    span[0] += dt
    blend = FORCE_BANDWIDTH * dt / (1 + FORCE_BANDWIDTH * dt)
    for i, e in enumerate(estimates):
        if not flying[i]:
            continue
        store(e.angular_velocity, to_world(e.quaternion, subtract(readings[i, 1], e.gyro_bias)))
        store(e.quaternion, turned(e.quaternion, scale(dt, e.angular_velocity)))
        force = subtract(readings[i, 0], e.accelerometer_bias)
        impulse = scale(dt, to_world(e.quaternion, force))
        store(e.impulse, add(e.impulse, impulse))
        store(e.velocity, add(e.velocity, subtract(impulse, scale(dt, WEIGHT))))
        store(e.position, add(e.position, scale(dt, e.velocity)))
        # The load's pull does not turn with the airframe; what is left, mostly thrust, does.
        force = add(force, to_body(e.quaternion, (0.0, 0.0, e.load_pull)))
        for stage in range(3):
            force = add(e.force[stage], scale(blend, subtract(force, e.force[stage])))
            store(e.force[stage], force)
        _set_x(e, x[i])


@jit
def _linearise(estimates: Records, F: Array, span: float) -> None:
    """Fill the blocks of F · span that change with the motion. F is the errors' dynamics."""
    for i, e in enumerate(estimates):
        for k, unit in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))):
            turned_bias = scale(-span, to_world(e.quaternion, unit))
            F[i, k, 3 + k] = span
            store(F[i, 3:6, 6 + k], cross(unit, e.impulse))
            store(F[i, 3:6, 9 + k], turned_bias)
            store(F[i, 6:9, 12 + k], turned_bias)
        store(e.impulse, (0.0, 0.0, 0.0))


@jit
def _correct(estimates: Records, errors: Array, flying: Array) -> None:
    for i, e in enumerate(estimates):
        if flying[i]:
            store(e.position, add(e.position, errors[i, 0:3]))
            store(e.velocity, add(e.velocity, errors[i, 3:6]))
            store(e.quaternion, turned(e.quaternion, errors[i, 6:9]))
            store(e.accelerometer_bias, add(e.accelerometer_bias, errors[i, 9:12]))
            store(e.gyro_bias, add(e.gyro_bias, errors[i, 12:15]))


class Estimator:
    """It starts level and at rest at the known take-off points (M, 3), with the biases unknown."""

    def __init__(
        self, keys: ImuSensing, believed: Sequence[Vehicle], start: Array, dt: float
    ) -> None:
        count = len(start)
        self.poses = records(
            ESTIMATE,
            count,
            position=start,
            quaternion=(0, 0, 0, 1),
            load_pull=[GRAVITY * v.load_mass / v.mass for v in believed],
            force=[[(0, 0, v.weight / v.mass)] for v in believed],
        )
        self.x = np.zeros((count, 8))
        self.x[:, 0::4] = start[:, :2]
        self._dt, self._span = dt, np.zeros(1)
        self._F = np.zeros((count, 15, 15))
        spread = np.repeat([0, 0, 0, keys.accelerometer_bias, keys.gyro_bias], 3)
        self._P = np.tile(np.diag(spread**2), (count, 1, 1))
        density = np.repeat([0, keys.accelerometer_noise + NOISE_FLOOR, keys.gyro_noise, 0, 0], 3)
        self._Q = np.diag(density**2)
        self._R = np.eye(3) * (keys.position_noise + NOISE_FLOOR) ** 2

    def prediction(self, readings: Array, flying: Array) -> Call:
        return Call(_predict, self.poses, self.x, self._span, self._dt, readings, flying)

    def correct(self, fixes: Array, flying: Array) -> None:
        """Carry the covariance over the time since the last fix, then weigh in the new one."""
        _linearise(self.poses, self._F, self._span[0])
        F, one = self._F, np.eye(15)
        step = one + F @ (one + F @ (one + F / 3) / 2)  # exact, since F⁴ = 0
        P = step @ (self._P + self._Q * self._span) @ step.swapaxes(1, 2)
        gain = np.linalg.solve(P[:, :3, :3] + self._R, P[:, :3]).swapaxes(1, 2)
        P -= gain @ P[:, :3]
        self._P, self._span[0] = (P + P.swapaxes(1, 2)) / 2, 0.0
        errors = gain @ (fixes - self.poses["position"])[:, :, None]
        _correct(self.poses, errors[:, :, 0], flying)
