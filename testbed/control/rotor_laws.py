"""What the controllers of the rotors share: attitude errors, a filter and a mixer."""

import math
from typing import Any

from testbed.plants.autopilot import FIRM_YAW, MAX_COLLECTIVE, MIN_COLLECTIVE
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import UP, Vector, clip, cross, dot, norm, scale, to_world


def butterworth(hertz: float, dt: float) -> Any:
    """The five coefficients of `filtered`. Too near the sampling rate, it passes everything."""
    if hertz >= 0.5 / dt:
        return 1.0, 0.0, 0.0, 0.0, 0.0
    k = math.tan(math.pi * hertz * dt)  # the bilinear transform; scipy.signal is slow to import
    size = 1 + math.sqrt(2) * k + k * k
    b = k * k / size
    return b, 2 * b, b, 2 * (k * k - 1) / size, (1 - math.sqrt(2) * k + k * k) / size


@jit
def filtered(c: Array, memory: Array, value: float) -> float:
    """One step of a second-order low-pass filter. Its `memory` (2) starts at zero."""
    out = c[0] * value + memory[0]
    memory[0], memory[1] = c[1] * value - c[3] * out + memory[1], c[2] * value - c[4] * out
    return out


@jit
def product(p: Vector, q: Vector) -> Vector:
    """Of two quaternions: q, and then p."""
    turn = cross(p, q)
    return (
        p[3] * q[0] + q[3] * p[0] + turn[0],
        p[3] * q[1] + q[3] * p[1] + turn[1],
        p[3] * q[2] + q[3] * p[2] + turn[2],
        p[3] * q[3] - p[0] * q[0] - p[1] * q[1] - p[2] * q[2],
    )


@jit
def inverse(q: Vector) -> Vector:
    return -q[0], -q[1], -q[2], q[3]


@jit
def shortest_turn(a: Vector, b: Vector) -> Vector:
    """The quaternion that takes one unit vector to another."""
    x, y, z = cross(a, b)
    w = 1 + dot(a, b)
    size = max(norm((x, y, z, w)), 1e-9)
    return x / size, y / size, z / size, w / size


@jit
def attitude_error(q: Vector, thrust_axis: Vector, yaw_weight: float) -> Vector:
    """Twice the vector of the turn to this thrust axis and a heading of zero, in the body frame.

    The tilt comes first, and only `yaw_weight` of the turn about the new axis is asked for. See
    Brescianini, Hehn and D'Andrea, "Nonlinear Quadrocopter Attitude Control" (2013).
    """
    tilted = product(shortest_turn(to_world(q, UP), thrust_axis), q)
    rest = product(inverse(tilted), shortest_turn(UP, thrust_axis))
    half_yaw = yaw_weight * lanes.atan(rest[2] / rest[3]) if rest[3] else yaw_weight * math.pi / 2
    error = product(
        inverse(q), product(tilted, (0.0, 0.0, lanes.sin(half_yaw), lanes.cos(half_yaw)))
    )
    return scale(math.copysign(2.0, error[3]), error)


@jit
def within_tilt(vector: Vector, most: float) -> Vector:
    """The unit vector nearest to this one that leans by at most `most` rad."""
    level = norm((vector[0], vector[1]))
    tilt = min(lanes.atan2(level, vector[2]), most)
    share = lanes.sin(tilt) / level if level else 0.0
    return share * vector[0], share * vector[1], lanes.cos(tilt)


@jit
def fit_to_motors(mixer: Array, wrench: Vector, most: float, motors: Array) -> None:
    """Thrust, roll, pitch and yaw times the rows of `mixer`, within 0 and `most` on each motor.

    The priorities are the shared autopilot's: the thrust, some yaw, then roll and pitch.
    """
    mean = min(max(wrench[0] * mixer[0, 0], MIN_COLLECTIVE * most), MAX_COLLECTIVE * most)
    yaw = clip(wrench[3] * mixer[3, 0], FIRM_YAW * min(mean, most - mean))
    share = 1.0
    for n in range(4):
        base = mean + (yaw if n % 2 == 0 else -yaw)
        motors[n] = wrench[1] * mixer[1, n] + wrench[2] * mixer[2, n]
        if motors[n]:
            share = min(share, (most - base if motors[n] > 0 else -base) / motors[n])
    for n in range(4):
        motors[n] = mean + (yaw if n % 2 == 0 else -yaw) + share * motors[n]
