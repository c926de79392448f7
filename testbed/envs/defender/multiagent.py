"""The defender's environment for PettingZoo: one agent per follower, with only its own view."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from testbed.envs.arguments import read_action
from testbed.envs.defender.environment import ContainmentEnv
from testbed.envs.episode import closeness
from testbed.envs.observations import observation_box
from testbed.envs.plans import OPTIONS
from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array

SHARED_INFO = ("time", "leader_position", "summary")  # every other entry has one row per follower


class ParallelContainmentEnv(ParallelEnv):
    """Each agent has its own part of `ContainmentEnv`'s action, observation, reward and info.

    A lost follower's agent is terminated, and the others fly on. With `end_on_crash` all are
    terminated together, as libraries that need a fixed number of agents expect.
    """

    metadata = {**ContainmentEnv.metadata, "name": "slung_containment_v0"}  # noqa: RUF012

    def __init__(self, *arguments: Any, end_on_crash: bool = False, **keywords: Any) -> None:
        self.fleet_env = env = ContainmentEnv(*arguments, end_on_crash=end_on_crash, **keywords)
        self.metadata, self.render_mode = {**self.metadata, **env.metadata}, env.render_mode
        self.possible_agents = list(env.followers)
        self.agents: list[str] = []
        width, view = env.own_agent.width, env.own_agent.view
        self.action_spaces = {name: Box(-1.0, 1.0, (width,), np.float64) for name in env.followers}
        self.observation_spaces = {name: observation_box(view) for name in env.followers}
        self.state_space = env.observation_space
        self._slots = {name: k for k, name in enumerate(env.followers)}
        self._rows = {name: i for i, name in enumerate(env.scenario.followers)}
        self._state: Array | None = None

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        if isinstance(options, Mapping):  # PettingZoo requires that unknown options be let pass
            for key in options.keys() - {*OPTIONS, "options"}:  # its own test sends "options"
                warnings.warn(f"options: {key}: is ignored. {suggest(key, OPTIONS)}", stacklevel=2)
            options = {key: options[key] for key in OPTIONS if key in options}
        self.agents = []
        self._state, info = self.fleet_env.reset(seed=seed, options=options)
        self.agents = list(self.possible_agents)
        return self._split(self._state, info)

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if not self.agents:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        self._state, _, crashed, over, info = self.fleet_env.step(self._join(actions))
        observations, infos = self._split(self._state, info)
        errors, flying = info["target_error"], info["flying"]
        if crashed:
            flying = np.zeros_like(flying)
        rewards = {a: closeness(errors, flying, np.array([self._rows[a]])) for a in self.agents}
        lost = {agent: not flying[self._rows[agent]] for agent in self.agents}
        for agent in self.agents:
            if lost[agent] or over:
                infos[agent]["summary"] = self.fleet_env.summary()
        truncated = dict.fromkeys(self.agents, over)
        self.agents = [agent for agent in self.agents if not (lost[agent] or over)]
        return observations, rewards, lost, truncated, infos

    def _join(self, actions: Mapping[str, Any]) -> Array:
        """Actions for agents that are out already are let pass."""
        if not isinstance(actions, Mapping):
            raise InputError("actions: give a dict from each agent's name to its action.")
        for name in actions.keys() - self._slots.keys():
            raise InputError(f"actions: there is no agent '{name}'. {suggest(name, self._slots)}")
        joined = np.zeros((len(self._slots), self.fleet_env.own_agent.width))
        for agent in self.agents:
            if agent not in actions:
                raise InputError(f"actions: {agent}: is missing. Give one for each of env.agents.")
            joined[self._slots[agent]] = read_action(
                actions[agent], (1, joined.shape[1]), f"actions: {agent}"
            )
        return joined

    def _split(self, state: Array, info: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        views = state.reshape(len(self.possible_agents), -1)
        own = [k for k in info if k not in SHARED_INFO]
        infos = {
            agent: {"time": info["time"], "leader_position": info["leader_position"].copy()}
            | {key: info[key][self._rows[agent]] for key in own}
            for agent in self.agents
        }
        return {agent: views[self._slots[agent]].copy() for agent in self.agents}, infos

    def state(self) -> Array:
        """Every agent's observation, end to end, for a centralised critic."""
        if self._state is None:
            raise ResetNeeded("There is no episode yet. Call reset() first.")
        return self._state.copy()

    def render(self) -> Array | None:
        return self.fleet_env.render()

    def close(self) -> None:
        self.agents = []
        self.fleet_env.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"agents": [], "_state": None}
