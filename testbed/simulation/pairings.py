"""The flights of a comparison: each controller under each protocol."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, configure, label_controllers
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
        name = (
            law
            if len(protocols) == 1
            else network
            if len(controllers) == 1
            else f"{law}, {network}"
        )
        taken = {file_name(label).lower() for label in flights}
        names = itertools.chain([name], numbered(name[:50]))
        label = next(label for label in names if file_name(label).lower() not in taken)
        flights[label] = controllers[law], protocols[network]
    return flights
