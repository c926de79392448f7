"""Active damping of the swing that nobody planned: from an attack, a gust or the sensors' errors.

The believed load is hung from the measured acceleration, less the planned one. Its swing α moves
the command filter's input by k₁ α + k₂ α̇, which takes the airframe after the load. That offset is
clipped, and the filter never overshoots, so x can move the reference no farther than the clip.
"""

import math
from functools import lru_cache

import numpy as np

from testbed.design.local import LocalDesign
from testbed.design.model import hold
from testbed.design.vehicle import GRAVITY
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.vectors import norm, store

# One row for each axis. A state is the x that the offset adds to the reference, then α and α̇.
DAMPER = record(
    state=(2, 6),
    A=(2, 6, 6),  # state⁺ = A state + B (offset, error in acceleration)
    B=(2, 6, 2),
    gains=(2, 2),  # k₁ in m/rad, and k₂
)
DAMPINGS = 0.25, 0.2, 0.15, 0.1, 0.05  # ratios that are tried for the swing, in order


def _model(design: LocalDesign, axis: int, dt: float) -> tuple[Array, Array]:
    """One axis's step, from its state and from (offset, error in acceleration)."""
    length, zeta = design.vehicle.cable_length[axis], design.vehicle.swing_damping[axis]
    omega, chain = math.sqrt(GRAVITY / length), slice(4 * axis, 4 * axis + 4)
    A, B = np.eye(6, k=1), np.zeros((6, 2))
    A[3] = *design.filter.F[chain, chain][3], 0, 0
    A[5] = 0, 0, -1 / length, 0, -(omega**2), -2 * zeta * omega
    B[3, 0], B[5, 1] = -A[3, 0], -1 / length
    return hold(A, B, dt)


def _gains(A: Array, b: Array, omega: float, zeta: float, dt: float) -> Array:
    """Those for the best damping of the swing that leaves no other pole slower. Zero, if none."""
    for wanted in (damping for damping in DAMPINGS if damping > zeta):
        pole = np.exp(dt * omega * complex(-wanted, math.sqrt(1 - wanted**2)))
        response = np.linalg.solve(pole * np.eye(6) - A, b)[4:]
        gains = np.linalg.solve([response.real, response.imag], [1, 0])
        poles = np.linalg.eigvals(A + np.outer(b, [0, 0, 0, 0, *gains]))
        if np.sum(np.abs(poles) > abs(pole) ** 2) == 2:  # the others decay twice as fast
            return gains
    return np.zeros(2)


@lru_cache(maxsize=1024)
def design_damper(design: LocalDesign, dt: float) -> Records:
    """One record, at rest."""
    damper, vehicle = records(DAMPER, 1), design.vehicle
    for axis in range(2):
        A, B = _model(design, axis, dt)
        omega = math.sqrt(GRAVITY / vehicle.cable_length[axis])
        damper["A"][0, axis], damper["B"][0, axis] = A, B
        damper["gains"][0, axis] = _gains(A, B[:, 0], omega, vehicle.swing_damping[axis], dt)
    return damper


@jit
def damp(d: Record, x: Array, reference: Array, reach: float, offset: Array) -> None:
    """Set the offset (2) for the coming step. `reach` is its largest size, in m."""
    offset_x = d.gains[0, 0] * d.state[0, 4] + d.gains[0, 1] * d.state[0, 5]
    offset_y = d.gains[1, 0] * d.state[1, 4] + d.gains[1, 1] * d.state[1, 5]
    share = reach / max(norm((offset_x, offset_y)), reach)
    store(offset, (share * offset_x, share * offset_y))
    for axis in range(2):
        state, error = d.state[axis], x[4 * axis + 2] - reference[4 * axis + 2]
        before = state[0], state[1], state[2], state[3], state[4], state[5]
        for row in range(6):
            total = d.B[axis, row, 0] * offset[axis] + d.B[axis, row, 1] * error
            for column in range(6):
                total += d.A[axis, row, column] * before[column]
            state[row] = total
