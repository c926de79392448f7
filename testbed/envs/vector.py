"""Many fleets in one process, on the compiled plant. Each flies exactly as it does alone."""

import copy
import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from testbed.control.interface import LawSource
from testbed.envs.arguments import read_action
from testbed.envs.base import FleetEnv
from testbed.scenario.loading import ScenarioSource, load_scenario
from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array

IDS = "SlungContainment-v0", "SlungAttack-v0"
MAX_FLEETS = 100_000


def vector_env(
    env_id: str,
    num_envs: int,
    scenario: ScenarioSource = "arena",
    overrides: Mapping[str, Any] | None = None,
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **arguments: Any,
) -> "FleetVectorEnv":
    """`num_envs` of the defender's or the attacker's environment, with its own arguments."""
    if env_id not in IDS:
        raise InputError(f"env_id: there is no vector form of '{env_id}'. {suggest(env_id, IDS)}")
    if not (isinstance(num_envs, Integral) and 1 <= num_envs <= MAX_FLEETS):
        raise InputError(f"num_envs: is {num_envs!r}. Give a number from 1 to {MAX_FLEETS:,}.")
    modes = [mode.value for mode in AutoresetMode]
    if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
        raise InputError(f"autoreset_mode: is {autoreset_mode!r}. {suggest(autoreset_mode, modes)}")
    loaded = load_scenario(scenario, overrides)
    if loaded.plant.has_rotors:
        plant = loaded.plant.model_copy(update={"kind": "compiled"})
        loaded = loaded.model_copy(update={"plant": plant})
    first: Any = gymnasium.make(env_id, scenario=loaded, **arguments).unwrapped
    shared = first.scenario, first.spec, first._controller, first._protocol, *arguments.values()
    copies = (copy.deepcopy(first, {id(x): x for x in shared}) for _ in range(num_envs - 1))
    envs = [first, *copies]
    for key, choice in {"controller": envs[0]._controller, "protocol": envs[0]._protocol}.items():
        if num_envs > 1 and choice and not isinstance(choice.part, str | type | LawSource):
            raise InputError(f"{key}: one object cannot serve several fleets. Give its class.")
    return FleetVectorEnv(envs, AutoresetMode(autoreset_mode))


class FleetVectorEnv(VectorEnv[Array, Array, Array]):
    """Every environment's stages read and write its own rows of one set of arrays."""

    def __init__(self, envs: Sequence[FleetEnv], mode: AutoresetMode) -> None:
        self.envs, self.num_envs, first = list(envs), len(envs), envs[0]
        self.metadata, self.autoreset_mode = {**first.metadata, "autoreset_mode": mode}, mode
        self.render_mode, self.spec = first.render_mode, first.spec
        self.single_action_space = first.action_space
        self.single_observation_space = first.observation_space
        self.action_space = batch_space(first.action_space, self.num_envs)
        self.observation_space = batch_space(first.observation_space, self.num_envs)
        one = first._new_buffers(len(first.scenario.leaders.names))
        self._out = one.map(lambda array: np.repeat(array[None], self.num_envs, axis=0))
        for k, env in enumerate(envs):
            env._shared = self._out.map(lambda array, k=k: array[k])  # type: ignore[misc]
        self._ended = np.zeros(self.num_envs, np.bool_)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """As Gymnasium's own: a number seeds them with `seed`, `seed + 1` and so on."""
        count, options = self.num_envs, dict(options or {})
        if seed is None or isinstance(seed, Integral):
            seed = [None if seed is None else int(seed) + k for k in range(count)]
        chosen = np.array(options.pop("reset_mask", np.ones(count)), np.bool_)
        if not isinstance(seed, Sequence) or len(seed) != count or chosen.shape != (count,):
            raise InputError(f"reset: give one seed or {count}, and a reset_mask of {count}.")
        for k in np.flatnonzero(chosen).tolist():
            self.envs[k]._start(seed[k], options)
        self._ended &= ~chosen
        return self._out.observation.copy(), self._infos(chosen)

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        out, waiting = self._out, self._ended
        out.action[:] = self._read(actions)
        if waiting.any() and self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded("An episode has ended. Call reset(options={'reset_mask': …}) first.")
        for env, is_over in zip(self.envs, waiting.tolist(), strict=True):
            env._start(None, None) if is_over else env._advance()

        result = out.result[:, 0]
        rewards = result["reward"] * ~waiting
        terminated, truncated = result["terminated"].copy(), result["truncated"].copy()
        ended = terminated | truncated
        summaries = {k: self.envs[k]._finish() for k in np.flatnonzero(ended).tolist()}
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            extras = {k: self._restart(self.envs[k], summary) for k, summary in summaries.items()}
        else:
            extras, self._ended = {k: {"summary": s} for k, s in summaries.items()}, ended
        infos = self._infos(np.ones(self.num_envs, np.bool_))
        for k, extra in extras.items():
            infos = self._add_info(infos, extra, k)
        return out.observation.copy(), rewards, terminated, truncated, infos

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each environment's member of this name, called if it is a method."""
        members = (getattr(env, name) for env in self.envs)
        return tuple(m(*arguments, **keywords) if callable(m) else m for m in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def render(self) -> tuple[Any, ...]:
        return self.call("render")

    def close_extras(self, **_: Any) -> None:
        self.call("close")

    def _read(self, actions: Any) -> Array:
        shape = self._out.action.shape
        try:
            fits = np.shape(actions) in (shape, self.action_space.shape)
        except ValueError:
            fits = False
        if not fits:
            wanted = self.action_space.shape
            raise InputError(f"actions: is {reprlib.repr(actions)}. Give shape {wanted}.")
        return read_action(np.ravel(actions), shape, "actions")

    def _infos(self, mask: Array) -> dict[str, Any]:
        infos = self._out.info()
        return infos | {f"_{key}": mask.copy() for key in infos}

    @staticmethod
    def _restart(env: FleetEnv, summary: dict[str, Any]) -> dict[str, Any]:
        info = env._info() | {"summary": summary}
        last = {"final_obs": env._out.observation.copy(), "final_info": info}
        env._start(None, None)
        return last
