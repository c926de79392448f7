"""`SlungLeaders-v0`: the agent steers the leaders, and herds the followers to a goal."""

import math
import reprlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from testbed.envs.arguments import positive
from testbed.envs.base import FleetEnv
from testbed.envs.observations import observation_box, squash_pairs
from testbed.envs.plans import OPTIONS, EpisodePlan
from testbed.network.leaders import leader_paths, user_leaders
from testbed.reading.fields import MAX_NUMBER
from testbed.scenario.loading import ScenarioSource
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.stages import Stage
from testbed.support.numerics.streams import random_stream


@jit
def _steer(position: Array, velocity: Array, wanted: Array, max_change: float, dt: float) -> None:
    for n in range(len(position)):
        gap = wanted[n, 0] - velocity[n, 0], wanted[n, 1] - velocity[n, 1]
        share = max_change / max(math.hypot(*gap), max_change)
        for axis in range(2):
            velocity[n, axis] += share * gap[axis]
            position[n, axis] += dt * velocity[n, axis]


def _view_points(position: Array, velocity: Array, goal: Array, size: float, speed: float) -> Array:
    """(points, 4): the place from the goal, then the velocity."""
    return np.hstack((squash_pairs((position - goal) / size), squash_pairs(velocity / speed)))


class SteeredLeaders:
    """Points that start at rest, and take on the `wanted` velocities (N, 2) as fast as they may."""

    def __init__(self, start: Array, max_acceleration: float, dt: float) -> None:
        self.position, self.velocity = start.copy(), np.zeros_like(start)
        self.wanted = np.zeros_like(start)
        self._max_change, self._dt = max_acceleration * dt, dt

    def positions(self, time: float) -> Array:
        _steer(self.position, self.velocity, self.wanted, self._max_change, self._dt)
        return self.position


class LeadersEnv(FleetEnv):
    """Steer the N leaders so that the M followers reach a goal, and stay in the hull on the way.

    | action      | (2N): each leader's velocity along x and y, in units of `max_speed`        |
    | observation | (4N + 7M): each leader's place from the goal, and its velocity; then each  |
    |             | follower's place from the goal, velocity, y − σ, and whether it is flying  |
    | reward      | the mean of 1 / (1 + goal distance ÷ `goal_range`) / (1 + hull distance)   |
    | terminated  | a follower is lost; the reward is then 0                                   |
    | truncated   | the scenario's duration is over                                            |

    The scenario's leaders only say where these start. docs/environments.md has all the arguments.
    """

    _options = (*OPTIONS, "goal")

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        max_speed: float = 2.0,
        max_acceleration: float = 1.0,
        goal_range: float = 10.0,
        **common: Any,
    ) -> None:
        super().__init__(scenario, overrides, render_mode, **common)
        self._max_speed = positive("max_speed", max_speed, "m/s")
        self._max_acceleration = positive("max_acceleration", max_acceleration, "m/s²")
        self._range = positive("goal_range", goal_range, "metres")
        followers, leaders = self._choose("followers", None), self.scenario.leaders.names
        self.action_space = Box(-1.0, 1.0, (2 * len(leaders),), np.float32)
        self.observation_space = observation_box(4 * len(leaders) + 7 * len(followers))

    def _simulate(self, plan: EpisodePlan, options: Mapping[str, Any]) -> Simulation:
        scenario, names = plan.scenario, self.scenario.leaders.names
        if plan.leader_names != names:
            raise InputError(f"options: leaders: the agent steers {', '.join(names)}. Keep these.")
        if plan.leaders is None:
            start = leader_paths(scenario.leaders)(np.zeros(1))[0]
        else:
            start = next(
                user_leaders(plan.leaders, len(names), scenario.control_rate, scenario.seed)
            )
        goal = None if options.get("goal") is None else _point(options["goal"])

        self._leaders = SteeredLeaders(start, self._max_acceleration, 1 / scenario.control_rate)
        simulation = super()._simulate(EpisodePlan(scenario, plan.attacks, self._leaders), options)
        if goal is None:
            bearing = random_stream(scenario.seed, "goal").uniform(0, 2 * math.pi)
            centre = simulation.network.command.mean(axis=0)
            goal = centre + self._range * np.array([math.cos(bearing), math.sin(bearing)])
        self._goal: Array = goal
        self._frame = goal, self._range, self._max_speed
        return simulation

    def _holding(self, simulation: Simulation) -> list[Stage]:
        return [self._take]

    def _observing(self, simulation: Simulation) -> list[Stage]:
        return [partial(self._observe, simulation)]

    def _take(self) -> None:
        action = self._out.action
        size = np.hypot(action[:, :1], action[:, 1:])
        self._leaders.wanted[:] = self._max_speed * action / np.maximum(size, 1)

    def _observe(self, simulation: Simulation) -> None:
        leaders, plant = self._leaders, simulation.plant
        steered = _view_points(leaders.position, leaders.velocity, *self._frame)
        herded = np.empty((len(plant.x), 7), np.float32)
        herded[:, :4] = _view_points(plant.x[:, 0::4], plant.x[:, 1::4], *self._frame)
        herded[:, 4:6] = squash_pairs(plant.x[:, 0::4] - simulation.network.command)
        herded[:, 6] = plant.flying
        self._out.observation[:] = np.concatenate([steered, herded], axis=None)
        info = self._info()
        near = 1 / (1 + info["goal_distance"] / self._range)
        self._out.result["reward"] = np.mean(info["flying"] * near / (1 + info["hull_distance"]))

    def _info(self) -> dict[str, Any]:
        info = super()._info()
        distance = np.hypot(*(info["position"] - self._goal).T)
        return info | {"goal": self._goal.copy(), "goal_distance": distance}


def _point(value: Any) -> Array:
    try:
        point = np.array(value, dtype=float)
        if point.shape == (2,) and (np.abs(point) <= MAX_NUMBER).all():
            return point
    except (TypeError, ValueError):
        pass
    raise InputError(f"options: goal: is {reprlib.repr(value)}. Give [x, y], in metres.")
