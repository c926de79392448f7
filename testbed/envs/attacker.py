"""`SlungAttack-v0`: the agent injects bounded false data against a controller."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from testbed.envs.arguments import positive
from testbed.envs.base import FleetEnv
from testbed.envs.episodes import Episode
from testbed.envs.observations import FOLLOWER_VIEW, observation_box, squash_pairs, view_followers
from testbed.envs.truth import closeness
from testbed.scenario.attacks import Timed
from testbed.scenario.loading import ScenarioSource
from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array

TARGET_VIEW = FOLLOWER_VIEW + 2


class AttackEnv(FleetEnv):
    """Draw the K `targets` away from where they belong, and keep them in the air.

    | action      | (2K): false data along x and y for each, in units of `action_limit` newtons |
    | observation | (15K): the defender's 13 values, from the true state; then u_nom (x, y)     |
    | reward      | the mean of e / (1 + e), for a target error of e metres; 0 for a crash      |
    | terminated  | a target is lost                                                            |
    | truncated   | the scenario's duration is over                                             |

    The false data adds to the scenario's attacks. docs/environments.md has all the arguments.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        targets: str | Sequence[str] | None = None,
        action_limit: float = 2.0,
        **common: Any,
    ) -> None:
        super().__init__(scenario, overrides, render_mode, **common)
        self.targets = self._choose("targets", targets)
        self._limit = positive("action_limit", action_limit, "newtons")
        self.action_space = Box(-1.0, 1.0, (2 * len(self.targets),), np.float32)
        self.observation_space = observation_box(len(self.targets) * TARGET_VIEW)
        self._false_data = np.zeros((len(self.scenario.followers), 2))

    def _simulate(self, episode: Episode, options: Mapping[str, Any]) -> Simulation:
        simulation = super()._simulate(episode, options)
        for name in self.targets:  # so that the summary, plots and video show who is attacked
            simulation.channel.schedule.setdefault(f"agent on {name}", Timed(target=name))
        return simulation

    def _take(self, action: Array) -> None:
        self._false_data[self._rows] = self._limit * action

    def _advance(self, simulation: Simulation) -> None:
        offset = simulation.channel.effects["offset"]  # the channel sets it anew after each step
        offset += self._false_data
        simulation.step()

    def _observe(self, simulation: Simulation) -> Array:
        plant, network, rows = simulation.plant, simulation.network, self._rows
        views = np.empty((len(rows), TARGET_VIEW), np.float32)
        true = plant.x, network.command, network.command_rate, plant.flying
        view_followers(views, rows, *true, self._action)
        views[:, FOLLOWER_VIEW:] = squash_pairs(simulation.channel.u_nominal[rows])
        return views.reshape(-1)

    def _reward(self, info: dict[str, Any]) -> float:
        flying = info["flying"]
        return float(flying[self._rows].mean()) - closeness(
            info["target_error"], flying, self._rows
        )
