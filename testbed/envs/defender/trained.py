"""A trained policy as a controller, for `run`, `compare` and `sweep`."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium
import numpy as np

from testbed.control.interface import Fleet, Law, LawSource, Observation
from testbed.envs.arguments import read_action, steps_per_action
from testbed.envs.defender.agent import Agent, AgentLaw
from testbed.envs.defender.environment import ContainmentEnv
from testbed.envs.observations import FOLLOWER_VIEW
from testbed.scenario.parts import PartKeys
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice, configure
from testbed.simulation.local_layer import build_law
from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.clock import is_due, time_of
from testbed.support.numerics.jit import Records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.plugins import Plugin

# Words in the names of wrappers that change what a policy sees, or what its action means.
_TRANSFORMING = "Observation", "Action", "VecNormalize", "FrameStack"
_HARMLESS = gymnasium.wrappers.ClipAction, gymnasium.wrappers.FlattenObservation


def as_controller(policy: Any, env: Any, name: str = "policy") -> Choice:
    """A controller that flies as `policy` did in `env`, a defender's environment of any form.

    `policy` is a function from observation to action, or an object with `predict`. Under a
    `parallel_env` it is one agent's, and every follower uses it.
    """
    if not (callable(policy) or hasattr(policy, "predict")):
        raise InputError("policy: give a function of the observation, or an object with `predict`.")
    inner, each = env, False
    while not isinstance(inner, ContainmentEnv):
        _refuse_transforming(inner)
        each = each or "fleet_env" in getattr(inner, "__dict__", ())
        inner = _inside(inner)
        if inner is None:
            raise InputError(
                "as_controller: give the SlungContainment-v0, vector_env or parallel_env that the "
                f"policy was trained in, not a {type(getattr(env, 'unwrapped', env)).__name__}."
            )
    scenario, base = configure(inner.scenario, inner._controller)
    # The keys of the reference, such as `lead`, come along as if they stood in its brackets.
    keys = scenario.controller.model_dump(exclude=set(PartKeys.model_fields), exclude_defaults=True)
    return Choice(_Trained(policy, inner, each, name, (scenario, base)), keys)


def _inside(env: Any) -> Any:
    """One level in: from a wrapper, a vector environment or a `parallel_env`."""
    members = getattr(env, "__dict__", {})
    wrapped = (members[key] for key in ("env", "venv", "fleet_env") if key in members)
    return next(wrapped, None) or next(iter(members.get("envs", ())), None)


def _refuse_transforming(env: Any) -> None:
    named = any(word in kind.__name__ for kind in type(env).__mro__ for word in _TRANSFORMING)
    if named and not isinstance(env, _HARMLESS):
        raise InputError(
            f"as_controller: the wrapper {type(env).__name__} changes observations or actions, and "
            "a controller flies without it. Do the same in your function, and pass env.unwrapped."
        )


class _Trained(LawSource):
    """It keeps the environment's scaling, action hold and base controller, and no episode."""

    def __init__(
        self, policy: Any, env: ContainmentEnv, each: bool, name: str, base: tuple[Scenario, Choice]
    ) -> None:
        self.__name__, self._each = name, each
        # A Stable-Baselines3 model holds its environment, which cannot be sent to a worker.
        trainer = hasattr(policy, "learn") and hasattr(getattr(policy, "policy", None), "predict")
        self._policy = policy.policy if trainer else policy
        self._agent, self._rate = env._agent, env.agent_rate
        self._base = base
        self._flies_all = env.followers == tuple(env.scenario.followers)

    def law(self, fleet: Fleet) -> Law:
        agent = self._agent
        if self._each and self._flies_all:
            agent = Agent(fleet.names, agent.residual, agent.scaling)
        if missing := [name for name in agent.followers if name not in fleet.names]:
            raise InputError(
                f"{self.__name__}: was trained for {', '.join(missing)}, which the scenario lacks. "
                "Name the followers alike, or train one policy for all in a parallel_env."
            )
        try:
            hold = steps_per_action(self._rate, 1 / fleet.dt)
        except InputError as error:
            raise InputError(f"{self.__name__}: was trained with {error}") from None
        return _PolicyLaw(fleet, agent, build_law(fleet, *self._base), hold, self._decision(agent))

    def _decision(self, agent: Agent) -> Callable[[float, Any], Any]:
        """From the time and the flat observation to the action (K, 2)."""
        plugin, count = Plugin("controller", self), len(agent.followers)
        ask = getattr(self._policy, "predict", self._policy)
        if "deterministic" in _parameters(ask):
            ask = partial(ask, deterministic=True)

        def act(time: float, observation: Any, count: int) -> Any:
            action = plugin.guard(time, ask, observation.copy())
            if isinstance(action, tuple) and np.ndim(action[0]):  # (action, state)
                action = action[0]
            try:
                return read_action(action, count)
            except InputError as error:
                raise PluginError(f"{plugin.title}, at t = {time:g} s: its {error}") from None

        if self._each:
            return lambda t, seen: np.vstack([act(t, row, 1) for row in seen.reshape(count, -1)])
        return partial(act, count=count)


def _parameters(function: Any) -> Any:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return ()


class _PolicyLaw(AgentLaw):
    """Asks the policy at every `hold`-th step, as the environment asks its agent."""

    def __init__(
        self, fleet: Fleet, agent: Agent, base: Law, hold: int, decide: Callable[[float, Any], Any]
    ) -> None:
        super().__init__(fleet, agent, base, np.zeros((len(agent.followers), 2)))
        self._hold, self._decide = hold, decide

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        observation = np.zeros(len(self._action) * FOLLOWER_VIEW, np.float32)
        viewing, taking = Program([self.viewing(seen, observation)]), Program([self.taking])

        def ask() -> None:
            viewing.run()
            self._action[:] = self._decide(time_of(clock), observation)
            taking.run()

        return [Call(is_due, clock, self._hold, then=ask), *super().stages(seen, clock)]
