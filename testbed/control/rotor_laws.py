"""What the controllers of the rotors share: attitude errors, a filter, and fitting the motors."""

import math
from typing import Any

from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import UP, Vector, cross, dot, norm, scale, to_world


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
    half_yaw = yaw_weight * math.atan(rest[2] / rest[3]) if rest[3] else yaw_weight * math.pi / 2
    error = product(inverse(q), product(tilted, (0.0, 0.0, math.sin(half_yaw), math.cos(half_yaw))))
    return scale(math.copysign(2.0, error[3]), error)


@jit
def within_tilt(vector: Vector, most: float) -> Vector:
    """The unit vector nearest to this one that leans by at most `most` rad."""
    level = norm((vector[0], vector[1]))
    tilt = min(math.atan2(level, vector[2]), most)
    share = math.sin(tilt) / level if level else 0.0
    return share * vector[0], share * vector[1], math.cos(tilt)


@jit
def shift_to_fit(motors: Array, direction: Array, low: float, high: float) -> float:
    """The multiple of `direction` (4) that evens out how far the motors overrun their range."""
    least = most = 0.0
    for n in range(4):
        excess = min(max(motors[n], low), high) - motors[n]
        if excess and abs(direction[n]) > 0.2:
            least, most = min(least, excess / direction[n]), max(most, excess / direction[n])
    return least + most


@jit
def desaturate(motors: Array, direction: Array, high: float, only_down: bool) -> None:
    """Give up some of one axis, so that the motors (4) fit from 0 to `high` as well as they can."""
    for share in (1.0, 0.5):
        shift = shift_to_fit(motors, direction, 0.0, high)
        if only_down and shift > 0 and share == 1:
            return
        for n in range(4):
            motors[n] += share * shift * direction[n]
