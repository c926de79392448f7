"""What a body's motion means to the rest of the testbed: x, tilt, swing, and whether it is lost."""

import math

from testbed.design.vehicle import GRAVITY
from testbed.plants.cable import swing_angle
from testbed.plants.worlds.world import SPEED_CLAMP
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, Record, jit
from testbed.support.numerics.vectors import (
    UP,
    Vector,
    add,
    arctan,
    cross,
    dot,
    norm,
    scale,
    store,
    store_chain,
    subtract,
    to_body,
    to_world,
)


@jit
def _is_sane(body: Record) -> bool:
    """False for NaN, and at the world's speed clamp, where a blow-up stays finite."""
    limit, sane = 0.999 * SPEED_CLAMP, math.isfinite(dot(body.load_position, body.load_position))
    for k in range(3):
        sane &= (abs(body.velocity[k]) < limit) & (abs(body.angular_velocity[k]) < limit)
    return sane


@jit
def observe(
    body: Record,
    pilot: Record,
    cable: Record,
    flying: bool,
    x: Array,
    condition: Record,
    touching: bool,
    dt: float,
) -> bool:
    """Update x and the condition. True for a touch, a flip or a blow-up."""
    condition.diverged = not _is_sane(body)
    if condition.diverged or not flying:
        return touching or flying
    for axis in range(2):
        first, velocity = 4 * axis, body.velocity[axis]
        acceleration = (velocity - x[first + 1]) / dt
        jerk = (acceleration - x[first + 2]) / dt
        store_chain(x, axis, (body.position[axis], velocity, acceleration, jerk))
    up = to_world(body.quaternion, UP)
    condition.tilt = arctan(norm((up[0], up[1])), up[2])
    condition.swing = swing_angle(cable, body) if cable.attached else 0.0
    condition.altitude_error = abs(body.position[2] - pilot.altitude)
    z, w = body.quaternion[2], body.quaternion[3]
    condition.turn = z * z / (z * z + w * w)
    return touching or up[2] < 0


@jit
def measure_attitude(pose: Record, attitude: Array) -> None:
    up = to_world(pose.quaternion, UP)
    rate = cross(pose.angular_velocity, up)
    for axis in range(2):
        attitude[0, axis] = lanes.atan2(up[axis], up[2])
        turning = up[2] * rate[axis] - up[axis] * rate[2]
        attitude[1, axis] = turning / (up[axis] ** 2 + up[2] ** 2)


@jit
def measure_state(state: Record, pose: Record, specific_force: Vector) -> None:
    store(state.position, pose.position)
    store(state.velocity, pose.velocity)
    store(state.quaternion, pose.quaternion)
    store(state.angular_velocity, to_body(pose.quaternion, pose.angular_velocity))
    store(state.specific_force, specific_force)


@jit
def measure_exact_state(state: Record, body: Record, spoof: Array, dt: float) -> None:
    """The specific force is the mean over the last control step."""
    acceleration = scale(1 / dt, subtract(body.velocity, state.velocity))
    measure_state(state, body, to_body(body.quaternion, add(acceleration, scale(GRAVITY, UP))))
    store(state.position, add(state.position, (spoof[0], spoof[1], 0.0)))
