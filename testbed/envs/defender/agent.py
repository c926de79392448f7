"""The defending agent as a law: the same in its environment, and when it flies as a controller."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from testbed.control.interface import Fleet, Law, Observation
from testbed.envs.arguments import positive
from testbed.envs.observations import FOLLOWER_VIEW, view_followers
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage, copy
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


@dataclass(frozen=True)
class Agent:
    """How an action reaches the fleet."""

    followers: Sequence[str]  # those that it flies, in the order of its action
    residual: bool
    scaling: Scaling


@jit
def _combine(rows: Array, newtons: Array, residual: bool, u: Array) -> None:
    """The agent's command is added to the controller's in `rows`, or takes its place there."""
    for k, i in enumerate(rows):
        for axis in range(2):
            u[i, axis] = newtons[k, axis] + (u[i, axis] if residual else 0.0)


class AgentLaw(Law):
    """`controller` flies the other followers, and chooses the reference."""

    def __init__(self, fleet: Fleet, agent: Agent, controller: Law, action: Array) -> None:
        """`action` (K, 2) is live. The stage `taking` makes it the command that is held."""
        super().__init__(fleet)
        self.request_as(controller)
        if agent.residual or len(agent.followers) < len(fleet.names):
            self.base, self.signals = controller, controller.signals
            self.signal_titles = controller.signal_titles  # type: ignore[misc]
        self._rows = np.array([fleet.names.index(name) for name in agent.followers])
        self._residual, self._action, self._newtons = agent.residual, action, np.zeros_like(action)
        scaling = agent.scaling
        self.taking = Call(decode, action, scaling.scale, scaling.reach, self._newtons)

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        first = [Call(copy, self.base.u, self.u)] if self.base else []
        return [*first, Call(_combine, self._rows, self._newtons, self._residual, self.u)]

    def viewing(self, seen: Observation, observation: Array) -> Stage:
        """Fills the agent's flat observation."""
        own = seen.x, seen.command, seen.command_rate, seen.flying, self._action
        return Call(view_followers, observation.reshape(-1, FOLLOWER_VIEW), self._rows, *own)

    def user_signals(self) -> dict[str, Array]:
        return self.base.user_signals() if self.base else {}
