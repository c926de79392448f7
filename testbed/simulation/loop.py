"""The one loop. The command line, the environments and the sweeps all step a Simulation.

leaders ─► network ─► command filter ─► controller ─► attack ─► plant ─► sensing ─► controller
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from testbed.attacks.channel import Attack, Channel
from testbed.control.catalogue import ControllerSource, build_controller
from testbed.control.interface import design_fleet
from testbed.network.graph import Topology
from testbed.network.leaders import Leaders, leader_paths, user_leader_names, user_leaders
from testbed.network.protocol import Network
from testbed.plants.linear import LinearPlant
from testbed.scenario.schema import Scenario
from testbed.simulation.local_layer import LocalLayer
from testbed.simulation.plants import build_plant
from testbed.support.numerics.jit import Array
from testbed.support.numerics.streams import sampled


class Simulation:
    """One flight. `attacks` join the scenario's; `controller` and `leaders` replace its own."""

    def __init__(
        self,
        scenario: Scenario,
        controller: "ControllerSource | None" = None,
        attacks: Mapping[str, Attack] | None = None,
        leaders: Leaders | None = None,
    ) -> None:
        self.fleet = design_fleet(scenario)
        self.controller, self.scenario = build_controller(controller, self.fleet, scenario)
        self.rate, self.total_steps = scenario.control_rate, scenario.steps
        self.steps, self.time = 0, 0.0

        self.leader_names = user_leader_names(leaders) or scenario.leaders.names
        self.has_user_leaders = leaders is not None
        if leaders is None:
            self._leaders: Any = sampled(leader_paths(scenario.leaders), self.rate)
        else:
            self._leaders = user_leaders(leaders, len(self.leader_names), self.rate)
        self.leaders = next(self._leaders)  # (N, 2)
        self.topology = Topology(scenario.graph, self.fleet.names, self.leader_names)
        self.network = Network(scenario, self.topology, self.leaders)

        start = np.column_stack([self.network.command, scenario.altitudes()])
        self.plant = plant = build_plant(scenario, start)
        self.channel = Channel(scenario, attacks or {}, plant.x, plant.flying)
        self.channel.aim(0.0)

        parts = self.network, plant, self.channel
        self.local = LocalLayer(self.controller, self.fleet, scenario, *parts)

    @property
    def done(self) -> bool:
        return self.steps >= self.total_steps

    @property
    def controller_name(self) -> str:
        return self.scenario.controller.name or self.scenario.controller.kind

    @property
    def signals(self) -> dict[str, Array]:
        """Live arrays, one row per follower, under their names in the log."""
        parts = self.plant, self.network, self.channel, self.controller
        signals = {name: array for part in parts for name, array in part.signals.items()}
        if isinstance(self.plant, LinearPlant):
            signals["reference_eta"] = self.local.reference.filters["z"][:, 8:]
        return signals | {"reference": self.local.reference.x}

    def apply(self, u_nominal: Array) -> None:
        """Advance one control step under this command, a C-ordered float64 array (M, 2)."""
        self.plant.advance(self.channel.corrupt(self.time, u_nominal))
        self.steps += 1
        self.time = self.steps / self.rate
        self.leaders = next(self._leaders)
        self.network.advance(self.time, self.leaders)
        self.local.advance(self.time)
        self.channel.aim(self.time)

    def step(self) -> None:
        self.apply(self.local.decide())

    def close(self) -> None:
        self.plant.close()
