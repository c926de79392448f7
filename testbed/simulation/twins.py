"""Flights of one follower that differ in their actuator attacks alone, as rows of one simulation.

A search for attacks flies thousands of these. Twins are built once, share their network and their
noise, and fill the lanes of the vector instructions. Each gives exactly what it gives alone.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from testbed.attacks.actuator import ActuatorAttack
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array


def likeness(scenario: Scenario) -> object | None:
    """What twins have in common, or None if this flight can have none."""
    attacks = scenario.attacks.values()
    if len(scenario.followers) > 1 or scenario.plant.kind != "compiled" or scenario.events:
        return None
    if not all(isinstance(attack, ActuatorAttack) for attack in attacks):
        return None
    on_rotors = any(attack.on_rotors for attack in attacks)
    return vars(scenario) | {"attacks": on_rotors, "vehicle": scenario.believed_vehicles()}


class Twins(Simulation):
    """Its followers are the flights, and are named by their numbers."""

    apart = True

    def __init__(self, scenarios: Sequence[Scenario], parts: Mapping[str, Any]) -> None:
        self._one = one = scenarios[0]
        (follower,), (altitude,) = one.followers.values(), one.altitudes()
        follower = follower.model_copy(update={"altitude": altitude})
        attacks = {
            f"{n} {name}": attack.model_copy(update={"target": str(n)})
            for n, scenario in enumerate(scenarios)
            for name, attack in scenario.attacks.items()
        }
        followers = {str(n): follower for n in range(len(scenarios))}
        super().__init__(one.model_copy(update={"followers": followers, "attacks": attacks}), parts)

    def _connect(self, scenario: Scenario, protocol: Choice) -> Array:
        start = super()._connect(
            scenario.model_copy(update={"followers": self._one.followers}), protocol
        )
        network, count = self.network, len(scenario.followers)
        network.command = np.broadcast_to(network.command, (count, 2))
        network.command_rate = np.broadcast_to(network.command_rate, (count, 2))
        network.disagreement = np.broadcast_to(network.disagreement, count)
        return start.repeat(count, axis=0)
