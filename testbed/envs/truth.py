"""What is really happening: the `info` of every environment, from which rewards are made too."""

import math
from typing import Any

import numpy as np

from testbed.simulation.loop import Simulation
from testbed.support.numerics.hull import hull_distance
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import dot, store


@jit
def _measure(
    x: Array,
    command: Array,
    u_nominal: Array,
    u_applied: Array,
    weights: Array,
    leaders: Array,
    saturated: Array,
    steps: int,
    vectors: Array,
    scalars: Array,
) -> None:
    for i in range(len(x)):
        for axis in range(2):
            target = dot(weights[i], leaders[:, axis])
            u, applied = u_nominal[i, axis], u_applied[i, axis]
            row = x[i, 4 * axis], command[i, axis], target, u, applied, applied - u
            store(vectors[:, i, axis], row)
        error = math.hypot(x[i, 0] - vectors[2, i, 0], x[i, 4] - vectors[2, i, 1])
        outside = hull_distance(x[i, 0], x[i, 4], leaders)
        store(scalars[:, i], (outside, error, saturated[i] / steps))
        saturated[i] = 0


class Truth:
    """Call `update` after every control step, and `info` after every step of the agent."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, plant, channel = simulation, simulation.plant, simulation.channel
        self._saturated_now, self._saturated = plant.conditions["saturated"], np.zeros(len(plant.x))
        inputs = channel.u_nominal, channel.u_applied
        self._sources = plant.x, simulation.network.command, *inputs, simulation.topology.W_L

    def update(self) -> None:
        self._saturated += self._saturated_now

    def info(self, steps: int) -> dict[str, Any]:
        """New arrays, with one row per follower. `steps` counts the updates since the last."""
        simulation, count = self._simulation, len(self._saturated)
        vectors, scalars = np.empty((6, count, 2)), np.empty((3, count))
        _measure(*self._sources, simulation.leaders, self._saturated, steps or 1, vectors, scalars)
        return {
            "time": simulation.time,
            "leader_position": simulation.leaders.copy(),
            "position": vectors[0],
            "command": vectors[1],
            "target": vectors[2],
            "u_nominal": vectors[3],
            "u_applied": vectors[4],
            "attack": vectors[5],
            "hull_distance": scalars[0],
            "target_error": scalars[1],
            "saturated": scalars[2],
            "flying": simulation.plant.flying.copy(),
        }


@jit
def closeness(errors: Array, flying: Array, rows: Array) -> float:
    """The mean over `rows` of 1 / (1 + error in metres), which is 0 for a lost follower."""
    total = 0.0
    for i in rows:
        if flying[i]:
            total += 1 / (1 + errors[i])
    return total / len(rows)
