"""A trained policy as a controller, for `run`, `compare` and `sweep`."""

from dataclasses import replace
from typing import Any

import numpy as np

from testbed.control.interface import Fleet, Law, LawSource, Observation
from testbed.envs.defender.agent import Agent, AgentLaw
from testbed.envs.defender.environment import ContainmentEnv
from testbed.envs.policies import TrainedPolicy
from testbed.scenario.parts import PartKeys
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice, configure
from testbed.simulation.local_layer import build_law
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Records
from testbed.support.numerics.stages import Stage


def as_controller(policy: Any, env: Any, name: str = "policy") -> Choice:
    """A controller that flies as `policy` did in `env`, a defender's environment of any form.

    `policy` is a function from observation to action, or an object with `predict`. Its `reset()`
    is called before each flight, and a recurrent model gets its `state` back. The wrappers of `env`
    come along, with their statistics frozen. Under a `parallel_env` the policy is one agent's, and
    every follower uses it.
    """
    trained, inner = TrainedPolicy.of(policy, env, name, ContainmentEnv, "as_controller")
    scenario, base = configure(inner.scenario, inner.chosen_parts["controller"])
    # The keys of the reference, such as `lead`, come along as if they stood in its brackets.
    keys = scenario.controller.model_dump(exclude=set(PartKeys.model_fields), exclude_defaults=True)
    return Choice(_Trained(trained, inner, (scenario, base)), keys)


class _Trained(LawSource):
    """It keeps the environment's scaling, action hold and base controller, and no episode."""

    def __init__(
        self, policy: TrainedPolicy, env: ContainmentEnv, base: tuple[Scenario, Choice]
    ) -> None:
        self.__name__, self._policy = policy.name, policy
        self._agent, self._base = env.own_agent, base
        self._flies_all = env.followers == tuple(env.scenario.followers)

    def law(self, fleet: Fleet) -> Law:
        agent = self._agent
        if self._policy.each and self._flies_all:
            agent = replace(agent, followers=fleet.names)
        if missing := [name for name in agent.followers if name not in fleet.names]:
            raise InputError(
                f"{self.__name__}: was trained for {', '.join(missing)}, which the scenario lacks. "
                "Name the followers alike, or train one policy for all in a parallel_env."
            )
        return _PolicyLaw(fleet, agent, build_law(fleet, *self._base), self._policy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A sweep folder of an earlier release holds the bare policy."""
        if "_rate" in state:
            old = state["__name__"], state["_policy"], state.pop("_rate"), state.pop("_each")
            state["_policy"] = TrainedPolicy(*old, [], [])
        vars(self).update(state)


class _PolicyLaw(AgentLaw):
    def __init__(self, fleet: Fleet, agent: Agent, base: Law, policy: TrainedPolicy) -> None:
        super().__init__(fleet, agent, base, np.zeros((len(agent.followers), agent.width)))
        self._policy = policy

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        observation = np.zeros(len(self._action) * self._agent.view, np.float32)
        viewing = self.viewing(seen, observation)
        asking = self._policy.asking("controller", clock, viewing, observation, self._action)
        return [asking, self.taking, *super().stages(seen, clock)]
