"""From an action in [−1, 1] to newtons, and back: fine near zero, yet all but unbounded.

    u = scale · sinh(5 · atanh(reach · a)),    with `reach` such that a = 1 gives `limit`.

Newtons are rounded to single precision. A float64 action has digits to spare for that, so a
single-precision command comes back from its action bit for bit.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from testbed.envs.arguments import positive
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import clip

STEEPNESS = 5.0
MAX_SPAN = 1e19  # limit ÷ scale. Beyond it, actions near ±1 have too few digits.


@jit
def decode(actions: Array, scale: float, reach: float, newtons: Array) -> None:
    for n in np.ndindex(actions.shape):
        unbounded = math.atanh(reach * clip(float(actions[n]), 1.0))
        newtons[n] = np.float32(scale * math.sinh(STEEPNESS * unbounded))


class Scaling:
    def __init__(self, scale: float, limit: float | None) -> None:
        self.scale = positive("action_scale", scale, "newtons")
        span = MAX_SPAN
        if limit is not None:
            span = positive("action_limit", limit, "newtons", MAX_SPAN * self.scale) / self.scale
        self.reach = math.tanh(math.asinh(span) / STEEPNESS)

    def to_newtons(self, action: ArrayLike) -> Array:
        actions = np.array(action, dtype=float, order="C")
        newtons = np.empty_like(actions)
        decode(actions.reshape(-1), self.scale, self.reach, newtons.reshape(-1))
        return newtons

    def to_action(self, newtons: ArrayLike) -> Array:
        unbounded = np.arcsinh(np.asarray(newtons, dtype=float) / self.scale) / STEEPNESS
        return np.minimum(np.maximum(np.tanh(unbounded) / self.reach, -1.0), 1.0)
