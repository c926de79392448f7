"""The flights to make: each controller under each protocol, with what to warn of first."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from testbed.checks import doubts, theory_warnings
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, configure, label_controllers
from testbed.simulation.loop import Simulation, with_user_parts
from testbed.support.errors import warn
from testbed.support.files import file_name
from testbed.support.folders import numbered


def pairings(
    scenario: Scenario, controllers: Any, protocols: Any
) -> dict[str, tuple[Choice, Choice]]:
    """(controller, protocol) under labels that say what differs. Their folders differ too."""
    if not isinstance(protocols, Sequence | Mapping):
        protocols = [configure(scenario, protocols, PROTOCOL)[1]]
    protocols = label_controllers(protocols, scenario, PROTOCOL)
    if controllers is None:
        controllers = [configure(scenario)[1]] if len(protocols) > 1 else ["nominal", "resilient"]
    controllers = label_controllers(controllers, scenario)
    flights: dict[str, tuple[Choice, Choice]] = {}
    for law, network in itertools.product(controllers, protocols):
        name = law
        if len(protocols) > 1:
            name = f"{law}, {network}" if len(controllers) > 1 else network
        taken = {file_name(label).lower() for label in flights}
        names = itertools.chain([name], numbered(name[:50]))
        label = next(label for label in names if file_name(label).lower() not in taken)
        flights[label] = controllers[law], protocols[network]
    return flights


def flight_builders(
    choices: Mapping[Any, tuple[Choice, Choice]], scenario: Scenario, attacks: Any, leaders: Any
) -> dict[Any, Callable[[], Simulation]]:
    """What makes each flight. The warnings come now."""
    parts = {k: {"controller": law, "protocol": rule} for k, (law, rule) in choices.items()}
    if leaders is not None:
        scenario = with_user_parts(scenario, attacks or {}, leaders=True)
    warn(said := doubts((label, scenario, parts[label]) for label in choices))

    def build(label: Any, law: Choice, protocol: Choice) -> Simulation:
        simulation = Simulation(scenario, law, attacks, leaders, protocol=protocol)
        if not law.is_built_in:  # it may have asked for `lead` only when it was made
            lines = theory_warnings(simulation.scenario, simulation.controller)
            warn(line for line in lines if not any(old.endswith(line) for old in said))
        return simulation

    return {label: partial(build, label, *choices[label]) for label in choices}
