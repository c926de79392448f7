"""The paper's near-hover model of a quadrotor with a damped slung load (section IV-A)."""

import math

import numpy as np
from scipy.linalg import block_diag, expm

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.support.numerics.jit import Array

# Rows of the raw state X⁰ = (p, ṗ, θ, θ̇, α, α̇) for x, then the same for y.
POSITION, TILT, TILT_RATE, SWING = [0, 6], [2, 8], [3, 9], [4, 10]


def linear_model(vehicle: Vehicle) -> tuple[Array, Array, Array]:
    """A⁰ (12, 12), B⁰ (12, 2) and C⁰ (2, 12)."""
    planes = zip(_plane(vehicle, 0), _plane(vehicle, 1), strict=True)
    A, B, C = (block_diag(x, y) for x, y in planes)
    return A, B, C


def _plane(vehicle: Vehicle, axis: int) -> tuple[Array, Array, Array]:
    length = vehicle.cable_length[axis]
    w = math.sqrt(GRAVITY / length)
    damping = 2 * vehicle.swing_damping[axis] * w
    ratio = vehicle.load_mass / vehicle.mass

    A = np.zeros((6, 6))
    A[0, 1] = A[2, 3] = A[4, 5] = 1
    A[1, [2, 4, 5]] = vehicle.weight / vehicle.mass, ratio * GRAVITY, ratio * length * damping
    A[5] = -A[1] / length
    A[5, [4, 5]] -= w**2, damping
    B = np.zeros((6, 1))
    B[3] = vehicle.arm_length / vehicle.inertia[1 - axis]  # motion along x is a turn about y
    return A, B, np.eye(1, 6)


def load_state(vehicle: Vehicle) -> Array:
    """η from X⁰, (4, 12): for each axis, the load's position, and its velocity less 2 ζ w p."""
    return block_diag(
        *(
            [[1, 0, 0, 0, length, 0], [-2 * zeta * math.sqrt(GRAVITY / length), 1, 0, 0, 0, length]]
            for length, zeta in zip(vehicle.cable_length, vehicle.swing_damping, strict=True)
        )
    )


def hold(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """The exact step of ẋ = A x + B u over dt with u held: x⁺ = A_d x + B_d u."""
    n, m = B.shape
    step = expm(np.block([[A, B], [np.zeros((m, n + m))]]) * dt)
    return step[:n, :n], step[:n, n:]
