"""Many fleets in one process, on the compiled plant. Each flies exactly as it does alone."""

import copy
import dataclasses
import reprlib
from collections.abc import Mapping, Sequence, Sized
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
from testbed.support.errors import InputError, suggest, warn
from testbed.support.numerics.jit import Array
from testbed.support.numerics.programs import Programs

IDS = "SlungContainment-v0", "SlungAttack-v0"
MAX_FLEETS = 100_000


def vector_env(
    env_id: str,
    num_envs: int,
    scenario: ScenarioSource = "arena",
    overrides: Mapping[str, Any] | None = None,
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    max_episode_steps: int | None = None,
    threads: int = 1,
    **arguments: Any,
) -> "FleetVectorEnv":
    """`num_envs` of the defender's or the attacker's environment, with its own arguments.

    `threads` share the fleets among them, and change no result.
    """
    for key, value in {
        "threads": threads,
        "max_episode_steps": 1 if max_episode_steps is None else max_episode_steps,
    }.items():
        if isinstance(value, bool) or not (isinstance(value, Integral) and value > 0):
            raise InputError(f"{key}: is {value!r}. Give a whole number above 0.")
    if env_id not in IDS:
        raise InputError(f"env_id: there is no vector form of '{env_id}'. {suggest(env_id, IDS)}")
    if not (isinstance(num_envs, Integral) and 1 <= num_envs <= MAX_FLEETS):
        raise InputError(f"num_envs: is {num_envs!r}. Give a number from 1 to {MAX_FLEETS:,}.")
    modes = [mode.value for mode in AutoresetMode]
    if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
        raise InputError(f"autoreset_mode: is {autoreset_mode!r}. {suggest(autoreset_mode, modes)}")
    loaded = load_scenario(scenario, overrides)
    if loaded.plant.kind == "pybullet":
        if ("plant", "kind") in loaded._origins.overridden:
            advice = "vector_env flies the compiled plant. For PyBullet, use gymnasium.make_vec."
            warn([f"{loaded.place('plant', 'kind')}: has no effect, since {advice}"])
        plant = loaded.plant.model_copy(update={"kind": "compiled"})
        loaded = loaded.model_copy(update={"plant": plant})
    first: Any = gymnasium.make(env_id, scenario=loaded, **arguments).unwrapped
    if max_episode_steps:
        first.spec = dataclasses.replace(first.spec, max_episode_steps=max_episode_steps)
    shared = first.scenario, first.spec, *arguments.values()
    for key, choice in first.chosen_parts.items():
        if num_envs > 1 and choice and not isinstance(choice.part, str | type | LawSource):
            raise InputError(f"{key}: one object cannot serve several fleets. Give its class.")
    envs = [first, *(copy.deepcopy(first, {id(x): x for x in shared}) for _ in range(num_envs - 1))]
    return FleetVectorEnv(envs, AutoresetMode(autoreset_mode), max_episode_steps, threads)


class FleetVectorEnv(VectorEnv[Array, Array, Array]):
    """Every environment's stages read and write its own rows of one set of arrays."""

    def __init__(
        self, envs: Sequence[FleetEnv], mode: AutoresetMode, most_steps: int | None, threads: int
    ) -> None:
        self.envs, self.num_envs, first = list(envs), len(envs), envs[0]
        self.metadata, self.autoreset_mode = {**first.metadata, "autoreset_mode": mode}, mode
        self.render_mode, self.spec = first.render_mode, first.spec
        self.single_action_space = first.action_space
        self.single_observation_space = first.observation_space
        self.action_space = batch_space(first.action_space, self.num_envs)
        self.observation_space = batch_space(first.observation_space, self.num_envs)
        self._most_steps = most_steps or np.inf
        self._threads = int(threads)
        self._wire()

    def _wire(self) -> None:
        """Make the shared arrays. No episode is under way afterwards."""
        first, count = self.envs[0], self.num_envs
        self._out = first.new_buffers(len(first.scenario.leaders.names)).stacked(count)
        self._programs = Programs(count, self._threads, vars(self._out).values())
        self._begun, self._ended = np.zeros((2, count), np.bool_)
        # The agent's steps so far, and those that have the full length. The last may be shorter.
        self._taken, self._full = np.zeros((2, count), np.int64)

    def __getstate__(self) -> dict[str, Any]:
        """As with one environment, a copy has the settings and the random state, and no episode."""
        return {k: v for k, v in vars(self).items() if k not in ("_out", "_programs")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, envs=[copy.copy(env) for env in state["envs"]])
        self._wire()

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
        if not isinstance(seed, Sized) or len(seed) != count or chosen.shape != (count,):
            raise InputError(f"reset: give one seed or {count}, and a reset_mask of {count}.")
        for k in np.flatnonzero(chosen).tolist():
            self._begin(k, seed[k], options)
        return self._out.observation.copy(), self._infos(chosen)

    def _begin(
        self, k: int, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> None:
        env, self._begun[k] = self.envs[k], False
        episode = env.begin_episode(seed, options, self._out.row(k))
        self._begun[k], self._ended[k], self._programs[k] = True, False, episode.next_step
        self._taken[k], self._full[k] = 0, episode.simulation.total_steps // env.steps_held

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        out, waiting = self._out, self._ended.nonzero()[0].tolist()
        if np.count_nonzero(self._begun) < self.num_envs:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        if waiting and self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded("An episode has ended. Call reset(options={'reset_mask': …}) first.")
        out.action[:] = self._read(actions)
        self._advance(waiting)
        result = out.result[:, 0]
        rewards, terminated = result["reward"].copy(), result["terminated"].copy()
        if waiting:
            rewards[waiting] = 0
        truncated = result["truncated"] | (self._taken >= self._most_steps)
        extras = {}
        for k in (terminated | truncated).nonzero()[0].tolist():
            self._ended[k], self._programs[k] = True, None
            extras[k] = {"summary": self.envs[k].present_episode.finish()}
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                last = out.observation[k].copy()
                extras[k] = {"final_obs": last, "final_info": out.row(k).info() | extras[k]}
                self._begin(k)
        infos = self._infos(self._begun)
        for k, extra in extras.items():
            infos = self._add_info(infos, extra, k)
        return out.observation.copy(), rewards, terminated, truncated, infos

    def _advance(self, waiting: list[int]) -> None:
        """Step the fleets that fly, and begin a new episode in those that are `waiting`."""
        for k in (self._taken == self._full).nonzero()[0].tolist():
            if not self._ended[k]:
                self._programs[k] = self.envs[k].present_episode.next_step
        try:
            self._programs.run()
        except BaseException:  # a user's code has raised, so no episode can go on
            self._begun[:] = False
            raise
        self._taken += 1
        for k in waiting:
            self._begin(k)

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each environment's member of this name, called if it is a method."""
        members = (getattr(env, name) for env in self.envs)
        return tuple(m(*arguments, **keywords) if callable(m) else m for m in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """A list or a tuple has one value for each environment, and anything else is for all."""
        values = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"set_attr: give one value or {self.num_envs}, not {len(values)}.")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    @property  # type: ignore[misc]
    def np_random(self) -> tuple[np.random.Generator, ...]:  # type: ignore[override]
        return self.get_attr("np_random")

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.get_attr("np_random_seed")

    def render(self) -> tuple[Any, ...]:
        return self.call("render")

    def close_extras(self, **_: Any) -> None:
        self._begun[:] = False
        self._programs.close()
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
        return read_action(np.asarray(actions).reshape(shape), shape, "actions")

    def _infos(self, mask: Array) -> dict[str, Any]:
        infos = self._out.info()
        masks = mask[None].repeat(len(infos), axis=0)  # one copy is quicker than a dozen
        return infos | {f"_{key}": own for key, own in zip(infos, masks, strict=True)}
