"""`SlungAttack-v0`: the agent injects bounded false data against a controller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from testbed.attacks.channel import AttackSource
from testbed.envs.arguments import positive
from testbed.envs.base import FleetEnv
from testbed.envs.episode import closeness
from testbed.envs.observations import FOLLOWER_VIEW, observation_box, squash, view_followers
from testbed.envs.plans import EpisodePlan
from testbed.envs.policies import TrainedPolicy
from testbed.scenario.loading import ScenarioSource
from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table

TARGET_VIEW = FOLLOWER_VIEW + 2


@jit
def _inject(effects: Table, rows: Array, action: Array, limit: float) -> None:
    for k, i in enumerate(rows):
        for axis in range(2):
            effects[i].offset[axis] += limit * action[k, axis]


@jit
def _view_commands(views: Array, rows: Array, u_nominal: Array) -> None:
    for k, i in enumerate(rows):
        for axis in range(2):
            views[k, FOLLOWER_VIEW + axis] = squash(u_nominal[i, axis])


@jit
def _reward(result: Records, errors: Array, flying: Array, rows: Array) -> None:
    in_the_air = 0
    for i in rows:
        in_the_air += flying[i]
    result[0].reward = in_the_air / len(rows) - closeness(errors, flying, rows)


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
        self.action_limit = positive("action_limit", action_limit, "newtons")
        self.action_space = Box(-1.0, 1.0, (2 * len(self.targets),), np.float32)
        self.observation_space = observation_box(len(self.targets) * TARGET_VIEW)

    def _simulate(self, plan: EpisodePlan, options: Mapping[str, Any]) -> Simulation:
        self._agent = _Agent(self.targets, self.action_limit, self._out.action)
        name = "agent" if self.targets[1:] else f"agent on {self.targets[0]}"
        attacks = {**plan.attacks, name: self._agent}
        return super()._simulate(replace(plan, attacks=attacks), options)

    def _observing(self, simulation: Simulation) -> list[Stage]:
        out = self._out
        return [
            *self._agent.viewing(simulation, out.observation),
            Call(_reward, out.result, out.target_error, out.flying, self.chosen_rows),
        ]


@dataclass
class _Agent(AttackSource):
    """The attacking agent: the same in its environment, and when it flies as an attack."""

    targets: Sequence[str]
    limit: float  # N
    action: Array  # (K, 2), live

    def _rows(self, simulation: Simulation) -> Array:
        return np.array([simulation.fleet.names.index(name) for name in self.targets])

    def stages(self, simulation: Simulation) -> list[Stage]:
        effects = simulation.channel.effects  # the channel sets them anew after each step
        return [Call(_inject, effects, self._rows(simulation), self.action, self.limit)]

    def viewing(self, simulation: Simulation, observation: Array) -> list[Stage]:
        plant, network, rows = simulation.plant, simulation.network, self._rows(simulation)
        views = observation.reshape(len(rows), TARGET_VIEW)
        true = plant.x, network.command, network.command_rate, plant.flying
        return [
            Call(view_followers, views, rows, *true, self.action),
            Call(_view_commands, views, rows, simulation.channel.u_nominal),
        ]


def as_attack(policy: Any, env: Any, name: str = "policy") -> AttackSource:
    """An attack, for `attacks=`, that acts as `policy` did in `env`, a SlungAttack-v0 of any form.

    `policy` is as for `as_controller`. It keeps the environment's targets, limit and rate.
    """
    trained, inner = TrainedPolicy.of(policy, env, name, AttackEnv, "as_attack")
    return _TrainedAttack(trained, inner.targets, inner.action_limit)


@dataclass
class _TrainedAttack(AttackSource):
    policy: TrainedPolicy
    targets: Sequence[str]
    limit: float

    def stages(self, simulation: Simulation) -> list[Stage]:
        count = len(self.targets)
        agent = _Agent(self.targets, self.limit, np.zeros((count, 2)))
        seen = np.zeros(count * TARGET_VIEW, np.float32)
        viewing = agent.viewing(simulation, seen)
        asking = self.policy.asking("attack", simulation.clock, viewing, seen, agent.action)
        return [asking, *agent.stages(simulation)]
