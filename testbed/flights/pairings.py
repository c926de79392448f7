"""The flights to make: each controller under each protocol, with what to warn of first."""

import itertools
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from testbed.checks import theory_warnings
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, configure, label_controllers
from testbed.simulation.loop import Simulation
from testbed.support.errors import TheoryWarning
from testbed.support.files import file_name
from testbed.support.folders import numbered
from testbed.views.words import listing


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
    """What makes each flight. Warnings come now, or for a user's part as soon as it is made."""
    known = {
        label: theory_warnings(configure(configure(scenario, law)[0], protocol, PROTOCOL)[0])
        for label, (law, protocol) in choices.items()
        if law.is_built_in and leaders is None
    }
    for message in dict.fromkeys(itertools.chain(*known.values())):
        labels = [label for label in known if message in known[label]]
        _warn(message, labels if len(labels) < len(choices) else [])

    def build(label: Any, law: Choice, protocol: Choice) -> Simulation:
        simulation = Simulation(scenario, law, attacks, leaders, protocol=protocol)
        if label not in known:
            for message in theory_warnings(simulation.scenario, simulation.controller):
                _warn(message, [label] * (len(choices) > 1))
        return simulation

    return {label: partial(build, label, *choices[label]) for label in choices}


def _warn(message: str, labels: list[str]) -> None:
    """At the caller's line. `labels` are the flights that it is for, unless that is all."""
    folders = [Path(frame.filename).parent for frame in reversed(traceback.extract_stack())]
    level = 1 + next(n for n, folder in enumerate(folders) if folder != folders[0])
    who = f"With {listing(labels)}: " if labels else ""
    warnings.warn(who + message, TheoryWarning, stacklevel=level)
