"""x from an IMU and position fixes alone: strapdown navigation with an error-state Kalman filter.

The errors are position, velocity, attitude (world frame), accelerometer bias and gyro bias.
"""

from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.scenario.effects import ImuSensing
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import (
    Vector,
    add,
    cross,
    scale,
    store,
    store_chain,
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
    span=float,  # s since the last fix
)
KALMAN = record(
    P=(15, 15),  # the errors' covariance
    Q=15,  # the growth of their variances, per second
    R=float,  # m², the variance of a fix along each axis
    transition=(9, 15),  # of the errors over the span, less the identity; the biases stay
    errors=15,
    row=15,  # of P, while P is changed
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
        store_chain(x, axis, (e.position[axis], e.velocity[axis], force[axis], jerk[axis]))


@jit
def predict(e: Record, imu: Record, x: Array, flying: bool, dt: float) -> None:
    if not flying:
        return
    e.span += dt
    store(e.angular_velocity, to_world(e.quaternion, subtract(imu.angular_velocity, e.gyro_bias)))
    store(e.quaternion, turned(e.quaternion, scale(dt, e.angular_velocity)))
    force = subtract(imu.specific_force, e.accelerometer_bias)
    impulse = scale(dt, to_world(e.quaternion, force))
    store(e.impulse, add(e.impulse, impulse))
    store(e.velocity, add(e.velocity, subtract(impulse, scale(dt, WEIGHT))))
    store(e.position, add(e.position, scale(dt, e.velocity)))
    # The load's pull does not turn with the airframe; what is left, mostly thrust, does.
    force = add(force, to_body(e.quaternion, (0.0, 0.0, e.load_pull)))
    blend = FORCE_BANDWIDTH * dt / (1 + FORCE_BANDWIDTH * dt)
    for stage in range(3):
        force = add(e.force[stage], scale(blend, subtract(force, e.force[stage])))
        store(e.force[stage], force)
    _set_x(e, x)


@jit
def _linearise(e: Record, step: Array) -> None:
    """exp(F · span) − 1, where F is the errors' dynamics. Its series ends, since F⁴ = 0."""
    span = e.span
    for k, unit in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))):
        by_tilt, by_bias = cross(unit, e.impulse), scale(-span, to_world(e.quaternion, unit))
        by_drift = cross(by_bias, e.impulse)
        step[k, 3 + k] = span
        for n in range(3):
            step[6 + n, 12 + k] = by_bias[n]
            store(step[3 + n, 6 + k :: 3], (by_tilt[n], by_bias[n], by_drift[n] / 2))
            store(step[n, 6 + k :: 3], scale(span / 2, (by_tilt[n], by_bias[n], by_drift[n] / 3)))


@jit
def _carry_covariance(kalman: Record, span: float) -> None:
    """P ← Φ (P + Q · span) Φᵀ. Φ is triangular, so it can be applied in place."""
    for r in range(15):
        kalman.P[r, r] += kalman.Q[r] * span
    for side in range(2):
        for r in range(9):
            for k in range(r + 1, 15):
                weight = kalman.transition[r, k]
                if weight != 0:
                    for c in range(15):
                        kalman.P[r, c] += weight * kalman.P[k, c]
        for r in range(15):  # transpose; the second time, only rounding keeps P from symmetry
            for c in range(r):
                upper, lower = kalman.P[c, r], kalman.P[r, c]
                kalman.P[r, c] = upper
                kalman.P[c, r] = upper if side else lower


@jit
def correct(e: Record, kalman: Record, fix: Vector) -> None:
    """Carry the covariance over the time since the last fix, then weigh in the new one."""
    _linearise(e, kalman.transition)
    _carry_covariance(kalman, e.span)
    e.span, e.impulse[:], kalman.errors[:] = 0.0, 0.0, 0.0
    for axis in range(3):  # one at a time, as their noises are independent
        store(kalman.row, kalman.P[axis])
        weight = 1 / (kalman.row[axis] + kalman.R)
        residual = fix[axis] - e.position[axis] - kalman.errors[axis]
        for r in range(15):
            kalman.errors[r] += kalman.row[r] * weight * residual
            for c in range(15):
                kalman.P[r, c] -= kalman.row[r] * kalman.row[c] * weight
    store(e.position, add(e.position, kalman.errors[0:3]))
    store(e.velocity, add(e.velocity, kalman.errors[3:6]))
    store(e.quaternion, turned(e.quaternion, kalman.errors[6:9]))
    store(e.accelerometer_bias, add(e.accelerometer_bias, kalman.errors[9:12]))
    store(e.gyro_bias, add(e.gyro_bias, kalman.errors[12:15]))


def make_estimates(
    keys: ImuSensing, believed: Sequence[Vehicle], start: Array
) -> tuple[Table, Records]:
    """Level and at rest at the known take-off points (M, 3), with the biases unknown."""
    spread = np.array([0, 0, 0, keys.accelerometer_bias, keys.gyro_bias])
    density = np.array([0, keys.accelerometer_noise + NOISE_FLOOR, keys.gyro_noise, 0, 0])
    estimates = table(
        ESTIMATE,
        len(start),
        position=start,
        quaternion=(0, 0, 0, 1),
        load_pull=[GRAVITY * v.load_mass / v.mass for v in believed],
        force=[[(0, 0, v.weight / v.mass)] for v in believed],
    )
    return estimates, records(
        KALMAN,
        len(start),
        P=np.diag(spread.repeat(3) ** 2),
        Q=density.repeat(3) ** 2,
        R=(keys.position_noise + NOISE_FLOOR) ** 2,
    )
