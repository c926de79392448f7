"""What the cable does beyond keeping its length: it damps the swing, and catches the load."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.support.numerics.jit import Record, jit, record
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import (
    Vector,
    arctan,
    cross,
    dot,
    multiply,
    norm,
    scale,
    subtract,
    to_body,
    to_world,
)

CABLE = record(
    length=float,
    damping=2,  # N per m/s across the cable, along x and y
    hook_offset=float,
    mobility=3,  # 1/kg
    attached=np.bool_,
)
SLACK = 0.995  # share of its length below which the cable no longer damps


def make_cables(vehicles: Sequence[Vehicle]) -> Table:
    return table(
        CABLE,
        len(vehicles),
        length=[v.length for v in vehicles],
        damping=[
            2 * np.array(v.swing_damping) * math.sqrt(GRAVITY / v.length) * v.load_mass
            for v in vehicles
        ],
        hook_offset=[v.hook_offset for v in vehicles],
        mobility=[v.mobility for v in vehicles],
        attached=True,
    )


@jit
def cable_motion(hook_offset: float, body: Record) -> tuple[Vector, Vector, Vector]:
    """The hook from the centre of mass, and the load's position and velocity from the hook."""
    span = subtract(body.load_position, body.position)
    velocity = subtract(body.load_velocity, body.velocity)
    if not hook_offset:
        return (0.0, 0.0, 0.0), span, velocity
    hook = to_world(body.quaternion, (0.0, 0.0, -hook_offset))
    return hook, subtract(span, hook), subtract(velocity, cross(body.angular_velocity, hook))


@jit
def cable_wrench(cable: Record, body: Record, dt: float) -> tuple[Vector, Vector]:
    """The force on the load, and the torque that its opposite makes at the hook. World frame."""
    if not cable.attached:
        return (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    hook, span, velocity = cable_motion(cable.hook_offset, body)
    reach = norm(span)
    along = scale(1 / reach, span)
    reach_rate = dot(along, velocity)

    # A world's limit on the reach acts only once it is passed, a step late. This pull makes a
    # falling load arrive at the cable's length instead.
    pull, overshoot = 0.0, reach + reach_rate * dt - cable.length
    if reach < cable.length and overshoot > 0:
        axes = to_body(body.quaternion, along)
        pull = overshoot / (dot(axes, multiply(cable.mobility, axes)) * dt**2)

    # The paper's damping opposes the swing about the vertical, which a damped joint would not do.
    damping = 0.0, 0.0, 0.0
    if not reach < SLACK * cable.length:
        v_x, v_y, v_z = subtract(velocity, scale(reach_rate, along))
        c_x, c_y = cable.damping[0], cable.damping[1]
        damping = -c_x * v_x, -c_y * v_y, -(c_x + c_y) / 2 * v_z
    force = subtract(damping, scale(pull + dot(along, damping), along))
    return force, cross(force, hook)


@jit
def swing_angle(cable: Record, body: Record) -> float:
    x, y, z = cable_motion(cable.hook_offset, body)[1]
    return arctan(math.sqrt(x * x + y * y), -z)
