"""What a body's motion means to the rest of the testbed: x, tilt, swing, and whether it is lost."""

import math

from testbed.design.vehicle import GRAVITY
from testbed.plants.cable import swing_angle
from testbed.plants.worlds.world import SPEED_CLAMP
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.vectors import (
    UP,
    add,
    arctan,
    cross,
    norm,
    scale,
    store,
    subtract,
    to_body,
    to_world,
)


@jit
def is_sane(body: Record) -> bool:
    """False for NaN, and at the world's speed clamp, where a blow-up stays finite."""
    limit = 0.999 * SPEED_CLAMP
    for k in range(3):
        if not (abs(body.velocity[k]) < limit and abs(body.angular_velocity[k]) < limit):
            return False
    return math.isfinite(norm(body.load_position))


@jit
def observe(
    bodies: Records,
    touching: Array,
    pilots: Records,
    cables: Records,
    flying: Array,
    x: Array,
    conditions: Records,
    steps: Array,
    dt: float,
) -> bool:
    """Count the step, and update x and the conditions. True for a touch, flip or blow-up."""
    steps[0] += 1
    trouble = touching[0]
    for i, body in enumerate(bodies):
        if not is_sane(body):
            trouble |= flying[i]
        elif flying[i]:
            for axis in range(2):
                chain, velocity = x[i, 4 * axis :], body.velocity[axis]
                acceleration = (velocity - chain[1]) / dt
                jerk = (acceleration - chain[2]) / dt
                store(chain, (body.position[axis], velocity, acceleration, jerk))
            up, condition = to_world(body.quaternion, UP), conditions[i]
            condition.tilt = arctan(norm((up[0], up[1])), up[2])
            condition.swing = swing_angle(cables[i], body) if cables[i].attached else 0.0
            condition.altitude_error = abs(body.position[2] - pilots[i].altitude)
            z, w = body.quaternion[2], body.quaternion[3]
            condition.turn = z * z / (z * z + w * w)
            trouble |= up[2] < 0
    return trouble


@jit
def measure_attitude(poses: Records, attitude: Array) -> None:
    for i, pose in enumerate(poses):
        up = to_world(pose.quaternion, UP)
        rate = cross(pose.angular_velocity, up)
        for axis in range(2):
            attitude[i, 0, axis] = math.atan2(up[axis], up[2])
            turning = up[2] * rate[axis] - up[axis] * rate[2]
            attitude[i, 1, axis] = turning / (up[axis] ** 2 + up[2] ** 2)


@jit
def _measure_pose(state: Record, pose: Record) -> None:
    store(state.position, pose.position)
    store(state.velocity, pose.velocity)
    store(state.quaternion, pose.quaternion)
    store(state.angular_velocity, to_body(pose.quaternion, pose.angular_velocity))


@jit
def measure_state(states: Records, estimates: Records, accelerometers: Array) -> None:
    for i, state in enumerate(states):
        _measure_pose(state, estimates[i])
        store(state.specific_force, accelerometers[i])


@jit
def measure_exact_state(states: Records, bodies: Records, spoofs: Array, dt: float) -> None:
    """The specific force is the mean over the last control step."""
    for i, state in enumerate(states):
        acceleration = scale(1 / dt, subtract(bodies[i].velocity, state.velocity))
        _measure_pose(state, bodies[i])
        store(
            state.specific_force, to_body(state.quaternion, add(acceleration, scale(GRAVITY, UP)))
        )
        store(state.position, add(state.position, (spoofs[i, 0], spoofs[i, 1], 0.0)))
