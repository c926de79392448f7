"""What the environments share: their arguments, `reset` and `step`, figures and pictures."""

import copy
import dataclasses
import math
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded

from testbed.checks import doubts
from testbed.control.interface import Fleet, Law
from testbed.envs.arguments import choose_followers, read_action, read_options, steps_per_action
from testbed.envs.display import RENDER_MODES, Display
from testbed.envs.episode import Buffers, Episode, conclude
from testbed.envs.plans import OPTIONS, EpisodePlan, doubtful_draws, plan_episode
from testbed.flights.recorder import Recorder
from testbed.results.runs import Run
from testbed.scenario.loading import ScenarioSource, load_scenario
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import COMPARED, Choice, ControllerSource, choose
from testbed.simulation.local_layer import build_law
from testbed.simulation.loop import Simulation
from testbed.simulation.own_parts import choose_own
from testbed.support.errors import InputError, warn
from testbed.support.numerics.jit import Array
from testbed.support.numerics.stages import Call, Stage
from testbed.views.pictures import Pictures

SEEDS = 2**32  # a scenario's seed is below this


class FleetEnv(gymnasium.Env[Array, Array]):
    """A subclass says what an action does, what is observed, and what is rewarded.

    Members that are marked as internal serve the vector environment and the policies.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": 100}  # noqa: RUF012
    _options: tuple[str, ...] = OPTIONS
    _width = 2  # numbers of the action for each thing that it moves

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        controller: "ControllerSource | None" = None,
        protocol: Any = None,
        agent_rate: float | str | None = None,
        end_on_crash: bool = True,
        log: bool = False,
    ) -> None:
        if not isinstance(overrides, Mapping | None):
            raise InputError("overrides: give a dict of dotted keys, such as {'duration': 10}.")
        self.scenario: Scenario = load_scenario(scenario, overrides)
        self.steps_held = steps_per_action(agent_rate, self.scenario.control_rate)
        self.agent_rate = self.scenario.control_rate / self.steps_held
        self.metadata = {**self.metadata, "render_fps": self.agent_rate}
        self.render_mode, self._display = render_mode, Display(render_mode)
        self._sources = {"controller": controller, "protocol": protocol}
        self._end_on_crash, self._log = end_on_crash, log
        self._episode: Episode | None = None
        self._last_ending: dict[str, Any] | None = None  # the summary before an automatic reset
        doubtful = doubts([(None, self.scenario, self.chosen_parts)])
        warn([*doubtful, *doubtful_draws(self.scenario, self.chosen_parts)])

    @property
    def spec(self) -> EnvSpec | None:
        return vars(self).get("spec")

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        """Wrappers look here for the episode's length."""
        if spec is not None and spec.max_episode_steps is None:
            steps = math.ceil(self.scenario.steps / self.steps_held)
            spec = dataclasses.replace(spec, max_episode_steps=steps)
        vars(self)["spec"] = spec

    def _choose(self, key: str, followers: Any) -> tuple[str, ...]:
        """Set the followers that the reward is about, and whose loss ends the episode."""
        names = list(self.scenario.followers)
        chosen = choose_followers(key, followers, names)
        self.chosen_rows = np.array([names.index(name) for name in chosen])
        return chosen

    @cached_property
    def chosen_parts(self) -> dict[str, Choice | None]:
        """Internal: the controller and the protocol, or None for the scenario's own."""
        return {
            key: None if source is None else choose(source, COMPARED[key])
            for key, source in self._sources.items()
        }

    @property
    def present_episode(self) -> Episode:
        """Internal: the present episode, or else the last one."""
        if self._episode is None:
            raise ResetNeeded("There is no episode yet. Call reset() first.")
        return self._episode

    def _simulate(self, plan: EpisodePlan, options: Mapping[str, Any]) -> Simulation:
        parts = self.chosen_parts | choose_own(plan.attacks, plan.leaders)
        return Simulation(plan.scenario, parts, self._build_law)

    def _build_law(self, fleet: Fleet, scenario: Scenario, choice: Choice) -> Law:
        return build_law(fleet, scenario, choice)

    def _holding(self, simulation: Simulation) -> list[Stage]:
        """What makes `_out.action` take effect, before the control steps that it is held for."""
        return []

    def _observing(self, simulation: Simulation) -> list[Stage]:
        """What fills `_out.observation` and the reward, once `info` is there.

        Rewards are from 0 to 1, so that ending an episode early never pays.
        """
        raise NotImplementedError

    def new_buffers(self, leaders: int) -> Buffers:
        """Internal: the arrays that an episode with so many leaders works on."""
        actions, seen = map(gymnasium.spaces.flatdim, (self.action_space, self.observation_space))
        return Buffers.zeros(
            (actions // self._width, self._width), seen, len(self.scenario.followers), leaders
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        self.begin_episode(seed, options)
        if self.render_mode == "human":
            self.render()
        return self._out.observation.copy(), self._info()

    def begin_episode(
        self, seed: int | None, options: Mapping[str, Any] | None, out: Buffers | None = None
    ) -> Episode:
        """Internal: a new episode. `out` has its rows of a vector environment's arrays."""
        options = read_options(options, self._options)
        previous, self._episode = self._episode, None
        if previous:
            previous.close()
        automatic = seed is None and not options
        self._last_ending = previous.ending if previous and automatic else None
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        if seed is None or seed >= SEEDS:
            seed = self.np_random.integers(SEEDS).item()
        plan = plan_episode(self.scenario, int(seed), options)
        self._out = out = out or self.new_buffers(len(plan.leader_names))
        if len(out.leaders) != len(plan.leader_names):
            raise InputError("options: leaders: a vector environment cannot change their number.")
        out.action[:] = 0
        simulation = self._simulate(plan, options)
        ends = simulation.clock, simulation.total_steps, bool(self._end_on_crash)
        before, after = self._holding(simulation), self._observing(simulation)
        after.append(Call(conclude, out.result, out.flying, self.chosen_rows, *ends))
        recorder = Recorder(simulation, self._log)
        self._episode = Episode(recorder, out, self.steps_held, before, after)
        return self._episode

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        if not ((episode := self._episode) and episode.under_way):
            raise ResetNeeded("No episode is under way. Call reset() first.")
        self._out.action[:] = read_action(action, self._out.action.shape)
        episode.step()
        _, reward, terminated, truncated = self._out.result.item()
        info = self._info()
        if terminated or truncated:
            info["summary"] = episode.finish()
        if self.render_mode == "human":
            self.render()
        return self._out.observation.copy(), reward, terminated, truncated, info

    def _info(self) -> dict[str, Any]:
        return self._out.info()

    def render(self) -> Any:
        return self._display.render(self.present_episode.simulation)

    def summary(self) -> dict[str, Any]:
        """The figures of `testbed run`, for the present episode so far.

        After an automatic reset, and until the next step, they are those of the one that ended.
        """
        if self._last_ending and not self.present_episode.simulation.steps:
            return copy.deepcopy(self._last_ending)
        return self.present_episode.recorder.summary()

    def result(
        self,
        out: "str | os.PathLike[str] | None" = None,
        *,
        report: bool = True,
        video: bool = False,
        replay: bool = False,
        overwrite: bool = False,
    ) -> Run:
        """The episode so far as `testbed.run` returns it, and with `out` as it saves it."""
        from testbed.flights import save

        if not self._log:
            raise InputError("this environment keeps no log. Make it with log=True.")
        run = self.present_episode.recorder.result()
        if self.present_episode.under_way:  # later steps write to the same arrays
            run.log = {name: series.copy() for name, series in run.log.items()}
        save(run, out, Pictures(report, video, replay), overwrite)
        return run

    def close(self) -> None:
        """It may be called twice. The last episode's figures remain, and `reset` starts anew."""
        if self._episode:
            self._episode.close()
        self._display.close()

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the settings and the random state. The engine's world cannot be copied."""
        state = {key: value for key, value in vars(self).items() if key != "chosen_parts"}
        fresh = {"_episode": None, "_last_ending": None, "_display": Display(self.render_mode)}
        return state | fresh
