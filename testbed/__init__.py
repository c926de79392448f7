"""Quadrotors with slung loads in PyBullet: containment control under actuator attacks.

The names in `__all__` are the public interface. Importing the package registers its environments.
"""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from testbed.support.errors import InputError, Interrupted, OutputError, PluginError, TheoryWarning
from testbed.version import __version__

if TYPE_CHECKING:
    from testbed.checks import check
    from testbed.control.interface import Fleet, Observation
    from testbed.flights import compare, run
    from testbed.network.user import Heard
    from testbed.results.folder import load_run
    from testbed.results.runs import Comparison, Run
    from testbed.scenario.loading import load_scenario
    from testbed.scenario.schema import Scenario
    from testbed.sweeps import Sweep, load_sweep, sweep
    from testbed.views.figures import figure

__all__ = [
    "Comparison",
    "Fleet",
    "Heard",
    "InputError",
    "Interrupted",
    "Observation",
    "OutputError",
    "PluginError",
    "Run",
    "Scenario",
    "Sweep",
    "TheoryWarning",
    "__version__",
    "check",
    "compare",
    "figure",
    "load_run",
    "load_scenario",
    "load_sweep",
    "run",
    "sweep",
]

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "checks": ("check",),
    "control.interface": ("Fleet", "Observation"),
    "flights": ("compare", "run"),
    "network.user": ("Heard",),
    "results.folder": ("load_run",),
    "results.runs": ("Comparison", "Run"),
    "scenario.loading": ("load_scenario",),
    "scenario.schema": ("Scenario",),
    "sweeps": ("Sweep", "load_sweep", "sweep"),
    "views.figures": ("figure",),
}


def __getattr__(name: str) -> Any:
    if name == "envs":
        return importlib.import_module("testbed.envs")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"testbed.{module}"), name)
    raise AttributeError(f"module 'testbed' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__


gymnasium.register("SlungContainment-v0", "testbed.envs.defender:ContainmentEnv")
gymnasium.register("SlungAttack-v0", "testbed.envs.attacker:AttackEnv")
gymnasium.register("SlungLeaders-v0", "testbed.envs.leaders:LeadersEnv")
