"""A trained policy outside its environment: with its wrappers, its memory and its rate."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

import gymnasium
import numpy as np

from testbed.envs.arguments import read_action, steps_per_action
from testbed.envs.base import FleetEnv
from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.clock import is_due, time_of
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.plugins import Plugin, takes

# In the names of wrappers that change what a policy sees or does, and of those that remember.
_TRANSFORMING = "Observation", "Action", "Normalize", "Frame", "Transpose"
_REMEMBERING = "Frame", "Delay", "TimeAware", "Sticky", "MaxAndSkip", "Repeat"
_IDS = {"ContainmentEnv": "SlungContainment-v0", "AttackEnv": "SlungAttack-v0"}
_Env = TypeVar("_Env", bound=FleetEnv)


@dataclass
class TrainedPolicy:
    name: str
    policy: Any
    rate: float  # Hz
    each: bool  # whether it is one follower's, as under a parallel_env
    before: list[Callable[[Any], Any]]  # what its wrappers do to an observation, in order
    after: list[Callable[[Any], Any]]  # and to an action

    @classmethod
    def of(
        cls, policy: Any, env: Any, name: str, kind: type[_Env], caller: str
    ) -> tuple["TrainedPolicy", _Env]:
        """The policy, and the environment of this kind that lies within `env`."""
        if not (callable(policy) or hasattr(policy, "predict")):
            raise InputError(
                f"{caller}: give a function of the observation, or a model to predict."
            )
        *wrappers, inner = _layers(env)
        if not isinstance(inner, kind):
            raise InputError(
                f"{caller}: found a {type(inner).__name__} in what you gave. Pass the "
                f"{_IDS[kind.__name__]} that the policy was trained in, with its wrappers: from "
                "gymnasium.make, vector_env, parallel_env or a DummyVecEnv. For one in other "
                "processes, make the same one here."
            )
        # A Stable-Baselines3 model holds its environment, which cannot be sent to a worker.
        if hasattr(policy, "learn") and hasattr(getattr(policy, "policy", None), "predict"):
            wrappers = _wrappers_of_model(policy, wrappers, caller)
            policy = policy.policy
        each = any("fleet_env" in vars(wrapper) for wrapper in wrappers)
        trained = cls(name, policy, inner.agent_rate, each, [], [])
        for wrapper in wrappers:
            trained._take_over(wrapper, caller)
        return trained, inner

    def _take_over(self, wrapper: Any, caller: str) -> None:
        """Call it from the outermost wrapper inwards."""
        names = " ".join(kind.__name__ for kind in type(wrapper).__mro__)
        if "obs_rms" in vars(wrapper):  # its statistics are frozen as they are now
            if getattr(wrapper, "norm_obs", True):
                mean, variance = wrapper.obs_rms.mean.copy(), wrapper.obs_rms.var
                limit = vars(wrapper).get("clip_obs", np.inf)
                scale = np.sqrt(variance + wrapper.epsilon)
                self.before.insert(0, partial(_normalised, mean, scale, limit))
        elif not any(word in names for word in _TRANSFORMING) or "NormalizeReward" in names:
            pass
        elif isinstance(wrapper, gymnasium.ObservationWrapper) and not _remembers(names):
            self.before.insert(0, _detached(wrapper).observation)
        elif isinstance(wrapper, gymnasium.ActionWrapper) and not _remembers(names):
            self.after.append(_detached(wrapper).action)
        else:
            raise InputError(
                f"{caller}: cannot repeat what the wrapper {type(wrapper).__name__} does. Do the "
                "same in a function around your policy, with a reset() if it remembers, and pass "
                "that with the environment inside this wrapper."
            )

    def asking(
        self, role: str, clock: Records, viewing: Sequence[Stage], seen: Array, action: Array
    ) -> Call:
        """A stage that sets `action` (K, 2) at the policy's rate. `viewing` fills `seen`."""
        try:
            hold = steps_per_action(self.rate, float(clock["rate"][0]))
        except InputError as error:
            raise InputError(f"{self.name}: was trained with {error}") from None
        count, view = len(action) if self.each else 1, Program(viewing)
        minds = [_Mind(self, role, shared=count == 1) for _ in range(count)]

        def ask() -> None:
            view.run()
            parts = zip(minds, np.split(seen, count), np.split(action, count), strict=True)
            for mind, own, rows in parts:
                rows[:] = mind.decide(time_of(clock), own.copy(), rows.shape)

        return Call(is_due, clock, hold, then=ask)


class _Mind:
    """The policy in one flight, with a memory of its own that starts empty."""

    def __init__(self, trained: TrainedPolicy, role: str, shared: bool) -> None:
        policy, self._trained, self._state = trained.policy, trained, None
        if not (shared and hasattr(policy, "reset")):  # it may remember, and could not forget
            with contextlib.suppress(TypeError, RuntimeError, copy.Error):
                policy = copy.deepcopy(policy)
        self._plugin = Plugin(role, policy)
        self._plugin.title = f"{role} {trained.name}"
        self._plugin.reset()
        self._ask = getattr(policy, "predict", policy)
        self._offered = [
            key for key in ("deterministic", "state", "episode_start") if takes(self._ask, key)
        ]

    def decide(self, time: float, observation: Any, shape: tuple[int, ...]) -> Array:
        action = self._plugin.guard(time, self._answer, observation, time == 0)
        try:
            return read_action(action, shape)
        except InputError as error:
            raise PluginError(f"{self._plugin.title}, at t = {time:g} s: its {error}") from None

    def _answer(self, observation: Any, first: bool) -> Any:
        for change in self._trained.before:
            observation = change(observation)
        offers = {"deterministic": True, "state": self._state, "episode_start": np.array([first])}
        action = self._ask(observation, **{key: offers[key] for key in self._offered})
        if isinstance(action, tuple) and np.ndim(action[0]):
            action, self._state = action[:2]
        for change in self._trained.after:
            action = change(action)
        return action


def _layers(env: Any) -> Iterator[Any]:
    """From the outermost wrapper, through any vector environment, to the innermost."""
    while env is not None:
        yield env
        members = getattr(env, "__dict__", {})
        wrapped = (members[key] for key in ("env", "venv", "fleet_env") if key in members)
        env = next(wrapped, None) or next(iter(members.get("envs", ())), None)


def _wrappers_of_model(model: Any, given: list[Any], caller: str) -> list[Any]:
    """A model knows what it was trained under, even if a bare environment is passed with it."""
    own = list(_layers(getattr(model, "env", None)))[:-1]
    wrappers = max(given, own, key=lambda layers: any("obs_rms" in vars(w) for w in layers))
    normalised = getattr(model, "_last_original_obs", None) is not None
    if normalised and not any("obs_rms" in vars(wrapper) for wrapper in wrappers):
        raise InputError(
            f"{caller}: this model was trained under VecNormalize, and needs its statistics. Pass "
            "VecNormalize.load(FILE, venv) as the environment."
        )
    return wrappers


def _remembers(names: str) -> bool:
    return any(word in names for word in _REMEMBERING)


def _detached(wrapper: Any) -> Any:
    """Without its environment, so that it can be sent to a worker."""
    alone = copy.copy(wrapper)
    alone._observation_space, alone._action_space = wrapper.observation_space, wrapper.action_space
    alone.env = SimpleNamespace(
        observation_space=wrapper.env.observation_space, action_space=wrapper.env.action_space
    )
    return alone


def _normalised(mean: Array, scale: Array, limit: float, observation: Array) -> Array:
    return np.clip((observation - mean) / scale, -limit, limit).astype(np.float32)
