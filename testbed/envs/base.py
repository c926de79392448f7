"""What the environments share: episodes, the step loop, endings, figures and pictures."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from testbed.control.catalogue import ControllerSource, find_controller
from testbed.envs.arguments import choose_followers, read_action, steps_per_action
from testbed.envs.display import RENDER_MODES, Display
from testbed.envs.episodes import OPTIONS, Episode, plan_episode
from testbed.envs.truth import Truth
from testbed.results.recorder import Recorder
from testbed.results.runs import Run
from testbed.scenario.loading import ScenarioSource, load_scenario
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError
from testbed.support.files import claim_folder
from testbed.support.numerics.jit import Array
from testbed.support.suggestions import suggest

SEEDS = 2**32  # a scenario's seed is below this


class FleetEnv(gymnasium.Env[Array, Array]):
    """A subclass says what an action does, what is observed, and what is rewarded."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 100}  # noqa: RUF012
    _options: tuple[str, ...] = OPTIONS

    def __init__(
        self,
        scenario: ScenarioSource = "arena",
        overrides: Mapping[str, Any] | None = None,
        render_mode: str | None = None,
        *,
        controller: "ControllerSource | None" = None,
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
        self._recorder: Recorder | None = None
        self._truth: Truth | None = None  # None while there is no episode to step
        _ = self._controller  # a wrong name fails here, not at the first reset

    def _choose(self, key: str, followers: Any) -> tuple[str, ...]:
        """Set the followers that the reward is about, and whose loss ends the episode."""
        names = list(self.scenario.followers)
        chosen = choose_followers(key, followers, names)
        self._rows = np.array([names.index(name) for name in chosen])
        return chosen

    @cached_property
    def _controller(self) -> Any:
        return None if self._source is None else find_controller(self._source)

    def _simulate(self, episode: Episode, options: Mapping[str, Any]) -> Simulation:
        return Simulation(episode.scenario, self._controller, episode.attacks, episode.leaders)

    def _take(self, action: Array) -> None:
        """Get ready to hold this action, which is (K, 2) and within [−1, 1]."""
        raise NotImplementedError

    def _advance(self, simulation: Simulation) -> None:
        """One control step."""
        simulation.step()

    def _observe(self, simulation: Simulation) -> Array:
        raise NotImplementedError

    def _reward(self, info: dict[str, Any]) -> float:
        """From 0 to 1, so that ending an episode early never pays."""
        raise NotImplementedError

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        if not isinstance(options, Mapping | None):
            raise InputError(f"options: give a dict with any of {', '.join(self._options)}.")
        options = options or {}
        for key in options:
            if key not in self._options:
                mend = "Put dotted keys under 'overrides'." if "." in str(key) else None
                mend = mend or suggest(key, self._options)
                raise InputError(f"options: {key}: unknown key. {mend}")
        self._end_episode()
        self._recorder = None
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        if seed is None or seed >= SEEDS:
            seed = self.np_random.integers(SEEDS).item()

        self._action = np.zeros((gymnasium.spaces.flatdim(self.action_space) // 2, 2))
        simulation = self._simulate(plan_episode(self.scenario, int(seed), options), options)
        self._recorder, self._truth = Recorder(simulation, self._log), Truth(simulation)
        if self.render_mode == "human":
            self.render()
        return self._observe(simulation), self._info(self._truth, 0)

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        recorder, truth = self._recorder, self._truth
        if recorder is None or truth is None:
            raise ResetNeeded("No episode is under way. Call reset() first.")
        self._action = read_action(action, len(self._action))
        self._take(self._action)
        self._truth = None  # if a user's code raises, this episode cannot go on

        simulation = recorder.simulation
        steps = min(self._hold, simulation.total_steps - simulation.steps)
        for _ in range(steps):
            self._advance(simulation)
            recorder.update()
            truth.update()

        info, truncated = self._info(truth, steps), simulation.done
        crashed = bool(simulation.plant.losses) and not info["flying"][self._rows].all()
        terminated = crashed and bool(self._end_on_crash)
        if not (terminated or truncated):
            self._truth = truth
        if self.render_mode == "human":
            self.render()
        reward = 0.0 if terminated else self._reward(info)
        return self._observe(simulation), reward, terminated, truncated, info

    def _info(self, truth: Truth, steps: int) -> dict[str, Any]:
        return truth.info(steps)

    def render(self) -> Any:
        return self._display.render(self._recording().simulation)

    def summary(self) -> dict[str, Any]:
        """The figures of `testbed run`, for the present episode so far."""
        return self._recording().summary()

    def result(
        self,
        out: "str | os.PathLike[str] | None" = None,
        *,
        report: bool = True,
        video: bool = False,
        overwrite: bool = False,
    ) -> Run:
        """The episode so far as `testbed.run` returns it, and with `out` as it saves it."""
        from testbed.flights import draw
        from testbed.results.folder import clear_results, save_run

        if not self._log:
            raise InputError("this environment keeps no log. Make it with log=True.")
        if video and out is None:
            raise InputError("video: needs a folder to be written to. Pass out= too.")
        run = self._recording().result()
        if self._truth is not None:  # later steps write to the same arrays
            run.log = {name: series.copy() for name, series in run.log.items()}
        if out is not None:
            folder = claim_folder(Path(out).expanduser(), overwrite)
            clear_results(folder)
            save_run(run, folder)
            draw(run, folder, report, video, False)
        return run

    def close(self) -> None:
        """It may be called twice. The last episode's figures remain, and `reset` starts anew."""
        self._end_episode()
        self._display.close()

    def _end_episode(self) -> None:
        self._truth = None
        if self._recorder is not None:
            self._recorder.simulation.close()

    def _recording(self) -> Recorder:
        if self._recorder is None:
            raise ResetNeeded("There is no episode yet. Call reset() first.")
        return self._recorder

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the settings and the random state. The engine's world cannot be copied."""
        state = {key: value for key, value in vars(self).items() if key != "_controller"}
        return state | {"_recorder": None, "_truth": None, "_display": Display(self.render_mode)}
