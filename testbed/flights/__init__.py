"""`run` and `compare`: from a scenario to results, and to a folder with its report and video."""

from collections.abc import Mapping, Sequence
from typing import Any

from testbed.flights.flying import flight_builders, fly_all, pairings
from testbed.flights.outputs import Folder, Outputs, save
from testbed.results.runs import Comparison, Run
from testbed.scenario.loading import Overrides, ScenarioSource, load
from testbed.simulation.choice import PROTOCOL, ControllerSource, ProtocolSource, configure
from testbed.simulation.own_parts import Named, choose_own, leader_names
from testbed.views.pictures import Pictures

__all__ = ["compare", "run", "save"]


def run(
    scenario: ScenarioSource,
    controller: "ControllerSource | None" = None,
    *,
    protocol: "ProtocolSource | None" = None,
    overrides: Overrides = None,
    attacks: Named = None,
    leaders: Any = None,
    metrics: Named = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    replay: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Fly a scenario with one controller and one protocol, by default its own.

    - `scenario` is a built-in name, a path, a mapping or a Scenario. `overrides` has dotted keys.
    - `controller` and `protocol` are each a built-in name, an object, a class or
      `file.py:NAME(key=value)`. So are your own `attacks`, `leaders` and `metrics`.
    - `attacks`, by name, join the scenario's, and `leaders` replace its own. `metrics`, by name,
      are functions of the finished run.
    - `out` is the folder to write, with a `report`, a `video` and a `replay` as chosen. With
      `overwrite` it replaces an earlier result there.
    - `gui` shows the flight live, and `progress` prints how far it is.

    Nothing is written without `out`. Ctrl-C raises Interrupted, and a fault in a user's part
    PluginError. Either saves the flight so far, and has it as `result`.
    """
    own = choose_own(attacks, leaders, metrics)
    loaded = load(scenario, overrides, leader_names=leader_names(own))
    choices = configure(loaded, controller)[1], configure(loaded, protocol, PROTOCOL)[1]
    builders = flight_builders({None: choices}, loaded, own)
    return fly_all(
        builders, Outputs(out, overwrite, Pictures(report, video, replay), progress, gui)
    )


def compare(
    scenario: ScenarioSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource] | None" = None,
    *,
    protocol: "ProtocolSource | Sequence[Any] | Mapping[str, Any] | None" = None,
    overrides: Overrides = None,
    attacks: Named = None,
    leaders: Any = None,
    metrics: Named = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    replay: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Comparison:
    """As `run`, for each controller in turn. A mapping gives the controllers your own names.

    `protocol` may be several too, and each then flies with each controller. By default those are
    `nominal` and `resilient`; with several protocols, the scenario's own.
    """
    own = choose_own(attacks, leaders, metrics)
    loaded = load(scenario, overrides, leader_names=leader_names(own))
    builders = flight_builders(pairings(loaded, controllers, protocol), loaded, own)
    return fly_all(
        builders, Outputs(out, overwrite, Pictures(report, video, replay), progress, gui)
    )
