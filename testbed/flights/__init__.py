"""`run` and `compare`: from a scenario to results, and to a folder with its report and video."""

from collections.abc import Mapping, Sequence
from typing import Any

from testbed.attacks.channel import Attack
from testbed.flights.flying import flight_builders, fly_all, pairings
from testbed.flights.outputs import Folder, Outputs, draw, save
from testbed.network.leaders import Leaders, user_leader_names
from testbed.results.runs import Comparison, Run
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, ControllerSource, ProtocolSource, configure
from testbed.support.errors import InputError

__all__ = ["compare", "draw", "run", "save"]


def run(
    scenario: ScenarioSource,
    controller: "ControllerSource | None" = None,
    *,
    protocol: "ProtocolSource | None" = None,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Fly a scenario with one controller and one protocol, by default its own.

    `attacks` join the scenario's, and `leaders` replace its own. Nothing is written without `out`.
    Ctrl-C raises Interrupted, and a fault in a user's part PluginError. Either saves the flight
    so far, and has it as `result`.
    """
    loaded = _prepare(scenario, overrides, attacks, leaders)
    choices = configure(loaded, controller)[1], configure(loaded, protocol, PROTOCOL)[1]
    builders = flight_builders({None: choices}, loaded, attacks, leaders)
    return fly_all(builders, Outputs(out, overwrite, report, video, progress, gui))


def compare(
    scenario: ScenarioSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource] | None" = None,
    *,
    protocol: "ProtocolSource | Sequence[Any] | Mapping[str, Any] | None" = None,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Comparison:
    """As `run`, for each controller in turn. A mapping gives the controllers your own names.

    `protocol` may be several too, and each then flies with each controller. By default those are
    `nominal` and `resilient`; with several protocols, the scenario's own.
    """
    loaded = _prepare(scenario, overrides, attacks, leaders)
    builders = flight_builders(pairings(loaded, controllers, protocol), loaded, attacks, leaders)
    return fly_all(builders, Outputs(out, overwrite, report, video, progress, gui))


def _prepare(
    source: ScenarioSource, overrides: Mapping[str, Any] | None, attacks: Any, leaders: Any
) -> Scenario:
    if not isinstance(attacks, Mapping | None):
        raise InputError("attacks: give a mapping from names to your attacks, as {'mine': Mine()}.")
    return load(source, overrides, leader_names=user_leader_names(leaders))
