"""What the cable does beyond the joints of the URDF: it damps the swing, and catches the load."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.support.numerics.jit import Record, Records, jit, record, records
from testbed.support.numerics.vectors import Vector, dot, norm, scale, subtract

CABLE = record(
    length=float,
    damping=2,  # N per m/s across the cable, along x and y
    reduced_mass=float,
    attached=np.bool_,
)
SLACK = 0.995  # share of its length below which the cable no longer damps


def make_cables(vehicles: Sequence[Vehicle]) -> Records:
    return records(
        CABLE,
        len(vehicles),
        length=[v.length for v in vehicles],
        damping=[
            2 * np.array(v.swing_damping) * math.sqrt(GRAVITY / v.length) * v.load_mass
            for v in vehicles
        ],
        reduced_mass=[1 / (1 / v.mass + 1 / v.load_mass) for v in vehicles],
        attached=True,
    )


@jit
def cable_force(cable: Record, body: Record, dt: float) -> Vector:
    """On the load, in the world frame. The opposite force acts at the pivot."""
    if not cable.attached:
        return 0.0, 0.0, 0.0
    span = subtract(body.load_position, body.position)
    reach = norm(span)
    along = scale(1 / reach, span)
    velocity = subtract(body.load_velocity, body.velocity)
    reach_rate = dot(along, velocity)

    # The engine's joint limit acts only once it is passed, a step late. This pull makes a
    # falling load arrive at the cable's length instead.
    overshoot = reach + reach_rate * dt - cable.length if reach < cable.length else 0.0
    pull = cable.reduced_mass * max(overshoot, 0.0) / dt**2
    if reach < SLACK * cable.length:
        return scale(-pull, along)

    # The paper's damping opposes the swing about the vertical, and never twists the airframe.
    v_x, v_y, v_z = subtract(velocity, scale(reach_rate, along))
    c_x, c_y = cable.damping[0], cable.damping[1]
    damping = -c_x * v_x, -c_y * v_y, -(c_x + c_y) / 2 * v_z
    return subtract(damping, scale(pull + dot(along, damping), along))


@jit
def swing_angle(body: Record) -> float:
    x, y, z = subtract(body.load_position, body.position)
    return math.atan2(math.sqrt(x * x + y * y), -z)
