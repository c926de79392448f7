"""The defending agent as a law: the same in its environment, and when it flies as a controller."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from testbed.control.interface import Fleet, Law, Observation
from testbed.envs.arguments import positive
from testbed.envs.observations import FOLLOWER_VIEW, ROTOR_VIEW, view_followers, view_state
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, EachRow, Stage, copying
from testbed.support.numerics.tables import columns
from testbed.support.numerics.vectors import clip

STEEPNESS = 5.0
MAX_SPAN = 1e19  # limit ÷ scale. Beyond it, actions near ±1 have too few digits.


@jit
def _decode(actions: Array, rows: Array, scale: float, reach: float, newtons: Array) -> None:
    for k, n in np.ndindex(actions.shape):
        unbounded = math.atanh(reach * clip(float(actions[k, n]), 1.0))
        newtons[rows[k], n] = np.float32(scale * math.sinh(STEEPNESS * unbounded))


class Scaling:
    """Between an action in [−1, 1] and newtons: scale · sinh(5 · atanh(action)).

    The paper's controller may ask for millions of newtons, and a gentle one for hundredths. So the
    map is nearly linear about zero, and then grows so steeply that ±1 is the `limit`.
    """

    def __init__(self, scale: float, limit: float | None) -> None:
        self.scale = positive("action_scale", scale, "newtons")
        span = MAX_SPAN
        if limit is not None:
            span = positive("action_limit", limit, "newtons", MAX_SPAN * self.scale) / self.scale
        self.reach = math.tanh(math.asinh(span) / STEEPNESS)

    def to_newtons(self, action: ArrayLike) -> Array:
        actions = np.array(action, dtype=float, order="C")
        newtons = np.empty_like(actions)
        first = np.zeros(1, int)
        _decode(actions.reshape(1, -1), first, self.scale, self.reach, newtons.reshape(1, -1))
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
    rotors: bool = False  # whether it commands the four rotors, and not u

    @property
    def width(self) -> int:
        """Of one follower's action."""
        return 4 if self.rotors else 2

    @property
    def view(self) -> int:
        """Of one follower's observation."""
        return FOLLOWER_VIEW + (ROTOR_VIEW if self.rotors else 0)


@jit
def _decode_thrusts(
    actions: Array, rows: Array, most: Array, residual: bool, newtons: Array
) -> None:
    """From −1 to 1 is a rotor's range. A residual of ±1 adds or takes half of it."""
    for k, n in np.ndindex(actions.shape):
        newtons[rows[k], n] = most[k] * (actions[k, n] + (0.0 if residual else 1.0)) / 2


@jit
def _combine(base: Array, newtons: Array, replaced: bool, command: Array) -> None:
    """The agent's command is added to the controller's, or takes its place."""
    for n in range(len(command)):
        command[n] = newtons[n] + (0.0 if replaced else base[n])


class AgentLaw(Law):
    """`controller` flies the other followers, and chooses the reference."""

    def __init__(self, fleet: Fleet, agent: Agent, controller: Law, action: Array) -> None:
        """`action` (K, width) is live. The stage `taking` makes it the command that is held."""
        super().__init__(fleet)
        self.request_as(controller)
        if agent.residual or len(agent.followers) < len(fleet.names):
            self.base, self.signals = controller, controller.signals
            self.signal_titles = controller.signal_titles  # type: ignore[misc]
        if agent.rotors and agent.residual and not controller.commands_rotors:
            raise InputError("residual: on the rotors needs a controller of rotors, such as indi.")
        self._rows = rows = np.array([fleet.names.index(name) for name in agent.followers])
        self._agent, self._action, self._fleet = agent, action, fleet
        self._newtons = columns(len(fleet.names), agent.width)  # zero for the other followers
        self.commands_rotors = agent.rotors
        if agent.rotors:
            most = fleet.max_rotor_thrust[rows]
            self.taking = Call(_decode_thrusts, action, rows, most, agent.residual, self._newtons)
        else:
            self.taking = Call(
                _decode, action, rows, agent.scaling.scale, agent.scaling.reach, self._newtons
            )

    @property
    def direct(self) -> Array:
        rows = self.base.direct if self.base else np.zeros(len(self.u), np.bool_)
        if not self._agent.residual:
            rows[self._rows] = self._agent.rotors
        return rows

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        base, replaced = self.base or Law(self._fleet), np.zeros(len(self.u), np.bool_)
        replaced[self._rows] = not self._agent.residual
        if self._agent.rotors:
            own = EachRow(_combine, base.thrusts, self._newtons, replaced, self.thrusts)
            return [own, copying(base.u, self.u)]
        own = EachRow(_combine, base.u, self._newtons, replaced, self.u)
        return [own, copying(base.thrusts, self.thrusts)] if base.commands_rotors else [own]

    def viewing(self, seen: Observation, observation: Array) -> list[Stage]:
        """They fill the agent's flat observation."""
        views = observation.reshape(-1, self._agent.view)
        own = seen.x, seen.command, seen.command_rate, seen.flying, self._action
        stages: list[Stage] = [Call(view_followers, views, self._rows, *own)]
        if self._agent.rotors:
            rest = seen.state, self._fleet.altitudes, self._action
            stages.append(Call(view_state, views[:, FOLLOWER_VIEW:], self._rows, *rest))
        return stages

    def user_signals(self) -> dict[str, Array]:
        return self.base.user_signals() if self.base else {}
