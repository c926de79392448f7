"""Small vectors as tuples, so that compiled code allocates nothing.

Arguments may be tuples or arrays. Quaternions are (x, y, z, w) and turn body into world.
"""

import math
from typing import Any, TypeAlias

from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, jit

Vector: TypeAlias = Any
UP = (0.0, 0.0, 1.0)


@jit
def store(target: Array, values: Vector) -> None:
    for k in range(len(values)):
        target[k] = values[k]


@jit
def chain(x: Array, axis: int) -> Vector:
    """Position, velocity, acceleration and jerk along one axis, from the paper's x (8)."""
    return x[4 * axis], x[4 * axis + 1], x[4 * axis + 2], x[4 * axis + 3]


@jit
def store_chain(x: Array, axis: int, values: Vector) -> None:
    for k in range(4):
        x[4 * axis + k] = values[k]


@jit
def dot(a: Vector, b: Vector) -> float:
    """Over the length of `a`."""
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@jit
def row_dot(matrix: Array, row: int, v: Vector) -> float:
    """One entry of matrix @ v."""
    total = 0.0
    for k in range(matrix.shape[1]):
        total += matrix[row, k] * v[k]
    return total


@jit
def times(matrix: Array, v: Vector) -> Vector:
    """matrix @ v, for a matrix of two rows."""
    return row_dot(matrix, 0, v), row_dot(matrix, 1, v)


@jit
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@jit
def clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@jit
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@jit
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@jit
def scale(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@jit
def multiply(a: Vector, b: Vector) -> Vector:
    """Entry by entry."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@jit
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@jit
def to_world(q: Vector, v: Vector) -> Vector:
    """R v."""
    twice = scale(2.0, cross(q, v))
    return add(add(v, scale(q[3], twice)), cross(q, twice))


@jit
def to_body(q: Vector, v: Vector) -> Vector:
    """Rᵀ v."""
    return to_world((-q[0], -q[1], -q[2], q[3]), v)


@jit
def turned(q: Vector, angle: Vector) -> Vector:
    """The attitude q after a turn by the world-frame rotation vector `angle` (rad)."""
    square = dot(angle, angle)
    if square < 1e-3:  # nearly every step; these series are then exact to rounding, and faster
        sine = 1 / 2 - square * (1 / 48 - square * (1 / 3840 - square * (1 / 645120)))
        w = 1 - square * (1 / 8 - square * (1 / 384 - square * (1 / 46080)))
    else:
        size = lanes.sqrt(square)
        sine, w = lanes.sin(size / 2) / size, lanes.cos(size / 2)
    axis = scale(sine, angle)
    x, y, z = add(add(scale(w, q), scale(q[3], axis)), cross(axis, q))
    return x, y, z, w * q[3] - dot(axis, q)


@jit
def low_pass(value: float, target: float, lag: float, dt: float) -> float:
    """One implicit step of a first-order filter with this time constant."""
    return value + (target - value) * (dt / (dt + lag))


@jit
def arctan(across: float, along: float) -> float:
    """atan2(across, along). For the usual small angles, a series is as exact, and faster."""
    if not abs(across) < 0.06 * along:
        return lanes.atan2(across, along)
    t = across / along
    s = t * t
    return t * (1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9 - s * (1 / 11))))))
