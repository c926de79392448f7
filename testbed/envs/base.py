"""What the environments share: episodes, the step loop, endings, figures and pictures."""

import copy
import dataclasses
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
from testbed.envs.arguments import choose_followers, read_action, steps_per_action
from testbed.envs.display import RENDER_MODES, Display
from testbed.envs.episodes import OPTIONS, Episode, doubtful_draws, plan_episode
from testbed.envs.outputs import Buffers, conclude, measuring
from testbed.flights.recorder import Recorder
from testbed.results.runs import Run
from testbed.scenario.loading import ScenarioSource, load_scenario
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, ControllerSource, choose
from testbed.simulation.local_layer import build_law
from testbed.simulation.loop import Simulation
from testbed.simulation.own_parts import choose_own
from testbed.support.errors import InputError, suggest, warn
from testbed.support.numerics.jit import Array
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.views.pictures import Pictures

SEEDS = 2**32  # a scenario's seed is below this


class FleetEnv(gymnasium.Env[Array, Array]):
    """A subclass says what an action does, what is observed, and what is rewarded."""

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
        self._hold = steps_per_action(agent_rate, self.scenario.control_rate)
        self.agent_rate = self.scenario.control_rate / self._hold
        self.metadata = {**self.metadata, "render_fps": self.agent_rate}
        self.render_mode, self._display = render_mode, Display(render_mode)
        self._source, self._end_on_crash, self._log = controller, end_on_crash, log
        self._protocol_source = protocol
        self._recorder: Recorder | None = None
        self._programs: dict[int, Program] | None = None  # None while there is no episode to step
        self._ended: dict[str, Any] | None = None  # the summary of the episode that has just ended
        self._shared: Buffers | None = None  # its rows of a vector environment's arrays
        parts = {"controller": self._controller, "protocol": self._protocol}
        warn([*doubts([(None, self.scenario, parts)]), *doubtful_draws(self.scenario, parts)])

    @property
    def spec(self) -> EnvSpec | None:
        return vars(self).get("spec")

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        """Wrappers look here for the episode's length."""
        if spec is not None and spec.max_episode_steps is None:
            spec = dataclasses.replace(
                spec, max_episode_steps=-(-self.scenario.steps // self._hold)
            )
        vars(self)["spec"] = spec

    def _choose(self, key: str, followers: Any) -> tuple[str, ...]:
        """Set the followers that the reward is about, and whose loss ends the episode."""
        names = list(self.scenario.followers)
        chosen = choose_followers(key, followers, names)
        self._rows = np.array([names.index(name) for name in chosen])
        return chosen

    @cached_property
    def _controller(self) -> Choice | None:
        return None if self._source is None else choose(self._source)

    @cached_property
    def _protocol(self) -> Choice | None:
        return None if self._protocol_source is None else choose(self._protocol_source, PROTOCOL)

    def _simulate(self, episode: Episode, options: Mapping[str, Any]) -> Simulation:
        parts = {"controller": self._controller, "protocol": self._protocol}
        parts |= choose_own(episode.attacks, episode.leaders)
        return Simulation(episode.scenario, parts, self._build_law)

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

    def _new_buffers(self, leaders: int) -> Buffers:
        actions, seen = map(gymnasium.spaces.flatdim, (self.action_space, self.observation_space))
        return Buffers.zeros(
            (actions // self._width, self._width), seen, len(self.scenario.followers), leaders
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        self._start(seed, options)
        if self.render_mode == "human":
            self.render()
        return self._out.observation.copy(), self._info()

    def _start(self, seed: int | None, options: dict[str, Any] | None) -> None:
        if not isinstance(options, Mapping | None):
            raise InputError(f"options: give a dict with any of {', '.join(self._options)}.")
        options = options or {}
        for key in options:
            if key not in self._options:
                advice = "Put dotted keys under 'overrides'." if "." in str(key) else None
                advice = advice or suggest(key, self._options)
                raise InputError(f"options: {key}: unknown key. {advice}")
        self._end_episode()
        self._recorder = None
        if seed is not None or options:  # no automatic reset
            self._ended = None
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        if seed is None or seed >= SEEDS:
            seed = self.np_random.integers(SEEDS).item()

        episode = plan_episode(self.scenario, int(seed), options)
        self._out = out = self._shared or self._new_buffers(len(episode.leader_names))
        if len(out.leaders) != len(episode.leader_names):
            raise InputError("options: leaders: a vector environment cannot change their number.")
        out.action[:] = 0
        simulation = self._simulate(episode, options)
        self._recorder = recorder = Recorder(simulation, self._log)
        counting, measured = measuring(simulation, out)
        ending = self._rows, simulation.clock, simulation.total_steps, bool(self._end_on_crash)
        last: list[Stage] = [
            *measured,
            *self._observing(simulation),
            Call(conclude, out.result, out.flying, *ending),
        ]
        step: list[Stage] = [*simulation.stages, *recorder.stages, counting]
        first, self._left = self._holding(simulation), simulation.total_steps
        Program(last).run()
        holds = {self._hold, self._left % self._hold} - {0}  # the last may be shorter
        self._programs = {n: Program(first + n * step + last) for n in holds}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        if (programs := self._programs) is None:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        self._out.action[:] = read_action(action, self._out.action.shape)
        self._programs = self._ended = None  # if a user's code raises, this episode cannot go on
        steps = min(self._hold, self._left)
        self._left -= steps
        programs[steps].run()
        self._programs = programs
        _, reward, terminated, truncated = self._out.result.item()
        info = self._info()
        if terminated or truncated:
            info["summary"] = self._finish()
        if self.render_mode == "human":
            self.render()
        return self._out.observation.copy(), reward, terminated, truncated, info

    def _program(self, left: int) -> Program:
        """The next step of the agent, with so many control steps left in the episode."""
        assert self._programs is not None
        return self._programs[min(self._hold, left)]

    def _finish(self) -> dict[str, Any]:
        """End the episode, and give its summary."""
        self._programs, self._ended = None, self._recording().summary()
        return self.summary()

    def _info(self) -> dict[str, Any]:
        return self._out.info()

    def render(self) -> Any:
        return self._display.render(self._recording().simulation)

    def summary(self) -> dict[str, Any]:
        """The figures of `testbed run`, for the present episode so far.

        After an automatic reset, and until the next step, they are those of the one that ended.
        """
        return copy.deepcopy(self._ended) if self._ended else self._recording().summary()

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
        run = self._recording().result()
        if self._programs is not None:  # later steps write to the same arrays
            run.log = {name: series.copy() for name, series in run.log.items()}
        save(run, out, Pictures(report, video, replay), overwrite)
        return run

    def close(self) -> None:
        """It may be called twice. The last episode's figures remain, and `reset` starts anew."""
        self._end_episode()
        self._display.close()

    def _end_episode(self) -> None:
        self._programs = None
        if self._recorder is not None:
            self._recorder.simulation.close()

    def _recording(self) -> Recorder:
        if self._recorder is None:
            raise ResetNeeded("There is no episode yet. Call reset() first.")
        return self._recorder

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the settings and the random state. The engine's world cannot be copied."""
        state = {
            key: value
            for key, value in vars(self).items()
            if key not in ("_controller", "_protocol")
        }
        return state | {
            "_recorder": None,
            "_programs": None,
            "_ended": None,
            "_shared": None,
            "_display": Display(self.render_mode),
        }
