"""`SlungContainment-v0`: the agent is the followers' local controller."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from testbed.control.interface import Fleet, Law
from testbed.envs.base import FleetEnv
from testbed.envs.defender.agent import Agent, AgentLaw, Scaling
from testbed.envs.episode import closeness
from testbed.envs.observations import observation_box
from testbed.envs.plans import EpisodePlan
from testbed.reading.fields import MAX_NAME
from testbed.scenario.loading import ScenarioSource
from testbed.scenario.parts import CUSTOM
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.simulation.local_layer import build_law
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage

ACTIONS, ACTION_SCALE = ("lateral", "rotors"), 0.25


@jit
def _reward(result: Records, errors: Array, flying: Array, rows: Array) -> None:
    result[0].reward = closeness(errors, flying, rows)


class ContainmentEnv(FleetEnv):
    """Keep the K chosen `followers` on their targets, through the attacked channel.

    | action      | (2K): u_nom along x and y for each; with `residual`, added to `controller`'s |
    | observation | (13K): y − σ, ẏ − σ̇, acceleration, jerk, σ̇ and last action (x, y); flying   |
    | reward      | the mean of 1 / (1 + target error in metres); 0 for a crash                  |
    | terminated  | a chosen follower is lost                                                    |
    | truncated   | the scenario's duration is over                                              |

    With `action="rotors"` the action is (4K), each rotor's thrust, and the observation is (24K).
    `controller` flies the other followers. docs/environments.md has all the arguments.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        followers: str | Sequence[str] | None = None,
        action: str = "lateral",
        residual: bool = False,
        action_scale: float = ACTION_SCALE,
        action_limit: float | None = None,
        **common: Any,
    ) -> None:
        super().__init__(scenario, overrides, render_mode, **common)
        if residual not in (True, False):
            raise InputError(f"residual: give True or False, and controller={residual!r}.")
        self.followers, self.residual = self._choose("followers", followers), bool(residual)
        if action not in ACTIONS:
            raise InputError(f"action: there is no {action!r}. {suggest(str(action), ACTIONS)}")
        if action == "rotors" and not self.scenario.plant.has_rotors:
            raise InputError("action: the linear plant has no rotors. Set plant.kind to compiled.")
        if action == "rotors" and (action_scale != ACTION_SCALE or action_limit is not None):
            raise InputError("action: 'rotors' takes no action_scale or action_limit. Remove them.")
        scaling, count = Scaling(action_scale, action_limit), len(self.followers)
        self.own_agent = agent = Agent(self.followers, self.residual, scaling, action == "rotors")
        self._width = agent.width
        # Double precision, so that the largest commands keep their digits.
        self.action_space = Box(-1.0, 1.0, (agent.width * count,), np.float64)
        self.observation_space = observation_box(count * agent.view)

    def to_action(self, newtons: ArrayLike) -> Array:
        """The flat action that commands these newtons, (K, 2) or flat, or else comes closest."""
        if self.own_agent.rotors:
            return np.clip(np.ravel(newtons) / self._half_ranges - (not self.residual), -1, 1)
        return self.own_agent.scaling.to_action(newtons).reshape(-1)

    def to_newtons(self, action: ArrayLike) -> Array:
        """What an action commands, in its shape."""
        if self.own_agent.rotors:
            shares = np.clip(np.ravel(action), -1, 1) + (not self.residual)
            return (shares * self._half_ranges).reshape(np.shape(action))
        return self.own_agent.scaling.to_newtons(action)

    @property
    def _half_ranges(self) -> Array:
        vehicles = self.scenario.believed_vehicles()
        return np.repeat([vehicles[i].max_rotor_thrust / 2 for i in self.chosen_rows], 4)

    def _build_law(self, fleet: Fleet, scenario: Scenario, choice: Choice) -> Law:
        return AgentLaw(fleet, self.own_agent, build_law(fleet, scenario, choice), self._out.action)

    def _simulate(self, plan: EpisodePlan, options: Mapping[str, Any]) -> Simulation:
        simulation = super()._simulate(plan, options)
        # The figures must not pass for those of the built-in controller.
        name = f"agent+{simulation.controller_name}" if simulation.controller.base else "agent"
        flown, simulation.controller_name = simulation.scenario, name[:MAX_NAME]
        own = {"kind": CUSTOM, "name": simulation.controller_name, "params": {}}
        keys = flown.controller.model_copy(update=own)
        simulation.scenario = flown.model_copy(update={"controller": keys})
        return simulation

    def _holding(self, simulation: Simulation) -> list[Stage]:
        return [cast(AgentLaw, simulation.controller).taking]

    def _observing(self, simulation: Simulation) -> list[Stage]:
        law, out = cast(AgentLaw, simulation.controller), self._out
        return [
            *law.viewing(simulation.local.observation, out.observation),
            Call(_reward, out.result, out.target_error, out.flying, self.chosen_rows),
        ]
