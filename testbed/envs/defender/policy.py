"""A controller, built in or the user's, as a policy for the defender's environments."""

import dataclasses
from typing import Any

import numpy as np

from testbed.envs.defender.environment import ContainmentEnv
from testbed.simulation.choice import Choice, ControllerSource, choose, configure
from testbed.simulation.local_layer import build_law
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array
from testbed.support.numerics.stages import Program


class Policy:
    """`action = policy(observation)`, once per step. It notices a reset by itself.

    A controller needs absolute positions and every digit, so it does not read the scaled
    observation: it gets the `Observation` that it would get in `testbed.run`, at the agent's rate.
    """

    def __init__(self, env: Any, controller: ControllerSource) -> None:
        unwrapped = getattr(env, "unwrapped", env)
        self._env = getattr(unwrapped, "fleet_env", unwrapped)
        self._parallel = unwrapped if self._env is not unwrapped else None
        if not isinstance(self._env, ContainmentEnv):
            raise InputError(
                "Policy: give one SlungContainment-v0 or a parallel_env, wrapped or not, "
                f"not a {type(unwrapped).__name__}."
            )
        if self._env.residual:
            raise InputError(
                "Policy: this environment adds the action to its own controller's. "
                "Step it with zeros, or make it with residual=False."
            )
        self._controller = choose(controller)
        self._shadow: _Shadow | None = None

    def __call__(self, observation: Any = None) -> Any:
        env = self._env
        simulation = env.present_episode.simulation
        if self._shadow is None or self._shadow.simulation is not simulation:
            self._shadow = _Shadow(simulation, self._controller, env.steps_held)
        if self._shadow.on_rotors != env.own_agent.rotors:
            wanted = "rotors" if self._shadow.on_rotors else "lateral"
            raise InputError(
                f"Policy: this controller needs an environment with action='{wanted}'."
            )
        rows = env.chosen_rows
        flying = simulation.plant.flying[rows, None]  # a lost follower's u may be anything
        action = env.to_action(np.where(flying, self._shadow.decide()[rows], 0.0))
        if self._parallel is None:
            return action
        actions = dict(zip(env.followers, action.reshape(len(env.followers), -1), strict=True))
        return {agent: actions[agent] for agent in self._parallel.agents}


class _Shadow:
    """A local layer beside a simulation's own, run every `hold` steps."""

    def __init__(self, simulation: Simulation, controller: Choice, hold: int) -> None:
        self.simulation, self._hold, self._step = simulation, hold, simulation.steps
        fleet = dataclasses.replace(simulation.fleet, dt=hold * simulation.fleet.dt)
        scenario, _ = configure(simulation.scenario, controller)
        self._law = law = build_law(fleet, scenario, controller)
        layer = simulation.local_layer(law, fleet, scenario)
        self.on_rotors = law.commands_rotors
        self._sensing = Program(layer.sensing)
        self._deciding, self._decided = Program(simulation.decision(law, layer)), False

    def decide(self) -> Array:
        """u_nom or the thrusts. Laws have state, so a second call in a step repeats the first."""
        while self._step < self.simulation.steps:
            self._sensing.run()
            self._step += self._hold
            self._decided = False
        if not self._decided:
            self._deciding.run()
            self._decided = True
        return self._law.thrusts if self.on_rotors else self._law.u
