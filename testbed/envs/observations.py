"""Observations of order one. Each value is asinh(quantity ÷ its unit): linear near zero."""

import math

import numpy as np
from gymnasium.spaces import Box

from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.tables import Table

BOUND = 30.0  # asinh(5e12)
ACCELERATION, JERK, CRUISE = 3.0, 15.0, 5.0  # units: m/s², m/s³, and m/s of σ̇
FOLLOWER_VIEW, ROTOR_VIEW = 13, 11  # values; an agent on the rotors has both


def observation_box(size: int) -> Box:
    return Box(-BOUND, BOUND, (size,), np.float32)


@jit
def squash(value: float) -> float:
    """asinh(value) to single precision, in a fraction of the time."""
    size, s = abs(value), value * value
    if size < 0.25:  # as most are
        return value * (1 - s * (1 / 6 - s * (3 / 40 - s * (15 / 336 - s * (35 / 1152)))))
    size = math.log(size + math.sqrt(s + 1))
    return 0.0 if math.isnan(value) else math.copysign(min(size, BOUND), value)


@jit
def view_followers(
    views: Array, rows: Array, x: Array, command: Array, rate: Array, flying: Array, actions: Array
) -> None:
    """Fill the first FOLLOWER_VIEW columns of `views`, each row from one follower's data alone."""
    for k, i in enumerate(rows):
        for axis in range(2):
            views[k, axis] = squash(x[i, 4 * axis] - command[i, axis])
            views[k, 2 + axis] = squash(x[i, 4 * axis + 1] - rate[i, axis])
            views[k, 4 + axis] = squash(x[i, 4 * axis + 2] / ACCELERATION)
            views[k, 6 + axis] = squash(x[i, 4 * axis + 3] / JERK)
            views[k, 8 + axis] = squash(rate[i, axis] / CRUISE)
            views[k, 10 + axis] = actions[k, axis]
        views[k, 12] = flying[i]


@jit
def view_state(views: Array, rows: Array, states: Table, altitudes: Array, actions: Array) -> None:
    """Height above the set altitude, climb, quaternion, body rates, and rotors 3 and 4's action."""
    for k, i in enumerate(rows):
        state = states[i]
        views[k, 0] = squash(state.position[2] - altitudes[i])
        views[k, 1] = squash(state.velocity[2])
        for n in range(4):
            views[k, 2 + n] = squash(state.quaternion[n])
        for n in range(3):
            views[k, 6 + n] = squash(state.angular_velocity[n])
        views[k, 9], views[k, 10] = actions[k, 2], actions[k, 3]


@jit
def squash_pairs(pairs: Array) -> Array:
    squashed = np.empty((len(pairs), 2), np.float32)
    for i in range(len(pairs)):
        for axis in range(2):
            squashed[i, axis] = squash(pairs[i, axis])
    return squashed
