"""`SlungContainment-v0`: the agent is the followers' local controller."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from testbed.envs.base import FleetEnv
from testbed.envs.episodes import Episode
from testbed.envs.observations import FOLLOWER_VIEW, observation_box, view_followers
from testbed.envs.scaling import Scaling, decode
from testbed.envs.truth import closeness
from testbed.reading.fields import MAX_NAME
from testbed.scenario.loading import ScenarioSource
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import store


@jit
def _combine(controllers: Array, rows: Array, agents: Array, residual: bool, u: Array) -> None:
    """u is the controller's command, with the agent's added to it or in its place in `rows`."""
    for i in range(len(u)):
        store(u[i], controllers[i])
    for k, i in enumerate(rows):
        for axis in range(2):
            u[i, axis] = agents[k, axis] + (u[i, axis] if residual else 0.0)


class ContainmentEnv(FleetEnv):
    """Keep the K chosen `followers` on their targets, through the attacked channel.

    | action      | (2K): u_nom along x and y for each; with `residual`, added to `controller`'s |
    | observation | (13K): y − σ, ẏ − σ̇, acceleration, jerk, σ̇ and last action (x, y); flying   |
    | reward      | the mean of 1 / (1 + target error in metres); 0 for a crash                  |
    | terminated  | a chosen follower is lost                                                    |
    | truncated   | the scenario's duration is over                                              |

    `controller` flies the other followers. docs/environments.md has all the arguments.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        followers: str | Sequence[str] | None = None,
        residual: bool = False,
        action_scale: float = 0.25,
        action_limit: float | None = None,
        **common: Any,
    ) -> None:
        super().__init__(scenario, overrides, render_mode, **common)
        if residual not in (True, False):
            raise InputError(f"residual: give True or False, and controller={residual!r}.")
        self.followers, self.residual = self._choose("followers", followers), bool(residual)
        count = len(self.followers)
        # Double precision, so that the largest commands keep their digits.
        self.action_space = Box(-1.0, 1.0, (2 * count,), np.float64)
        self.observation_space = observation_box(count * FOLLOWER_VIEW)
        self._scaling = Scaling(action_scale, action_limit)
        self._newtons, self._u = np.zeros((count, 2)), np.zeros((len(self.scenario.followers), 2))
        self._alone = self.followers == tuple(self.scenario.followers) and not residual

    def to_action(self, newtons: ArrayLike) -> Array:
        """The flat action that commands these newtons, (K, 2) or flat, or else comes closest."""
        return self._scaling.to_action(newtons).reshape(-1)

    def to_newtons(self, action: ArrayLike) -> Array:
        """What an action commands, in its shape."""
        return self._scaling.to_newtons(action)

    def _simulate(self, episode: Episode, options: Mapping[str, Any]) -> Simulation:
        simulation = super()._simulate(episode, options)
        # The figures must not pass for those of the built-in controller.
        name = "agent" if self._alone else f"agent+{simulation.controller_name}"[:MAX_NAME]
        flown = simulation.scenario
        keys = flown.controller.model_copy(update={"kind": "custom", "name": name})
        simulation.scenario = flown.model_copy(update={"controller": keys})
        return simulation

    def _take(self, action: Array) -> None:
        decode(action, self._scaling.scale, self._scaling.reach, self._newtons)

    def _advance(self, simulation: Simulation) -> None:
        if self._alone:
            simulation.apply(self._newtons)
        else:
            _combine(simulation.local.decide(), self._rows, self._newtons, self.residual, self._u)
            simulation.apply(self._u)

    def _observe(self, simulation: Simulation) -> Array:
        seen = simulation.local.observation
        views = np.empty((len(self._rows), FOLLOWER_VIEW), np.float32)
        own = seen.x, seen.command, seen.command_rate, seen.flying
        view_followers(views, self._rows, *own, self._action)
        return views.reshape(-1)

    def _reward(self, info: dict[str, Any]) -> float:
        return closeness(info["target_error"], info["flying"], self._rows)
