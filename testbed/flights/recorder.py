"""Flying a simulation while taking its metrics and its log."""

import copy
import platform
from functools import cache, cached_property
from importlib import metadata
from typing import Any

from testbed.flights.log import Log
from testbed.results.criterion import Criterion
from testbed.results.own_metrics import add_metrics
from testbed.results.runs import FORMAT, Run
from testbed.results.tally import Tally
from testbed.simulation.loop import Simulation, attack_summaries
from testbed.support.numerics.stages import Program
from testbed.version import __version__

VERSIONS = {"testbed": __version__, "python": platform.python_version()}


class Recorder:
    """With `log=False` its result has an empty log, unless a user's metric needs one."""

    def __init__(self, simulation: Simulation, log: bool = True) -> None:
        self.simulation = simulation
        self._criterion, self._tally = Criterion.of(simulation.scenario), Tally(simulation)
        self._log = Log(simulation) if log or simulation.metrics else None
        self.stages = self._tally.stages + ([self._log.stage] if self._log else [])  # after a step

    @cached_property
    def _program(self) -> Program:
        return Program([*self.simulation.stages, *self.stages])

    def fly(self, steps: int | None = None) -> int:
        """Take this many steps, or all that are left. Returns how many were taken."""
        left = self.simulation.total_steps - self.simulation.steps
        count = left if steps is None else min(steps, left)
        self._program.run(count)
        return count

    def summary(self) -> dict[str, Any]:
        simulation, scenario = self.simulation, self.simulation.scenario
        titles = simulation.controller.signal_titles
        signals = [*simulation.controller.signals, *(self._log.user_signals if self._log else ())]
        summary = {
            "format": FORMAT,
            "scenario": scenario.name,
            "plant": scenario.plant.kind,
            "controller": simulation.controller_name,
            "params": copy.deepcopy(scenario.controller.params),
            "protocol": simulation.protocol_name,
            "lead": simulation.local.lead,
            "anti_swing": simulation.local.reference.anti_swing,
            "window": list(scenario.metrics_window),
            "completed": simulation.done,
            "simulated": simulation.time,
            "versions": VERSIONS | library_versions(),
            "attacks": attack_summaries(simulation.channel.schedule, scenario),
            "user_leaders": bool(scenario.user_parts and scenario.user_parts.leaders),
            "signals": {name: titles.get(name, name) for name in signals},
            **self._tally.figures(),
            "metrics": dict.fromkeys(simulation.metrics),
        }
        return summary | {"pass": self._criterion.to_data()} | self._criterion.verdict(summary)

    def result(self) -> Run:
        log = self._log.arrays() if self._log else {}
        run = Run(self.simulation.scenario, self.summary(), log)
        if self.simulation.metrics and self.simulation.done:
            add_metrics(run, self.simulation.metrics, self._criterion)
            run.summary |= self._criterion.verdict(run.summary)
        return run


@cache
def library_versions() -> dict[str, str]:
    """Of those that a flight's numbers depend on."""
    return {name: metadata.version(name) for name in ("pybullet", "numpy", "scipy", "numba")}
