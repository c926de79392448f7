"""The local layer: a controller behind its command filter, wired to what it may observe."""

from collections.abc import Callable

import numpy as np

from testbed.attacks.channel import Channel
from testbed.control.command_filter import Reference
from testbed.control.interface import Fleet, Law, Observation
from testbed.control.paper import Resilient
from testbed.network.protocol import Network
from testbed.plants.linear import LinearPlant
from testbed.plants.plant import Plant
from testbed.scenario.schema import Scenario
from testbed.simulation.continuous_time import ImplicitRecovery
from testbed.support.numerics.jit import Array


class LocalLayer:
    """From `time` on it runs every `fleet.dt`, which may be several control steps."""

    def __init__(
        self,
        law: Law,
        fleet: Fleet,
        scenario: Scenario,
        network: Network,
        plant: Plant,
        channel: Channel,
        time: float = 0.0,
    ) -> None:
        keys, sigma = scenario.controller, (network.command, network.command_rate)
        self.lead = law.leads if keys.lead is None else keys.lead
        self.reference = reference = Reference(fleet, *sigma, self.lead, keys.lead_smoothing)
        filtered = reference.x, reference.feedforward, reference.terms
        self.observation = Observation(time, plant.measured, *sigma, *filtered, plant.flying)
        if law.measures_attitude:
            self.observation.attitude = np.zeros((len(fleet.names), 2, 2))
            if time > 0:  # a flight starts level
                plant.measure_attitude(self.observation.attitude)

        self._plant = plant
        self._act: Callable[[Observation], Array] = law.act
        every_step = round(fleet.dt * scenario.control_rate) == 1
        if every_step and isinstance(plant, LinearPlant) and isinstance(law, Resilient):
            self._act = ImplicitRecovery(law, reference, plant, channel)

    def decide(self) -> Array:
        """The controller's u_nom (M, 2). Call it at most once per step, since laws have state."""
        return self._act(self.observation)

    def advance(self, time: float) -> None:
        """Catch up with the network and the plant, which have stepped to `time`."""
        self.observation.time = time
        self.reference.advance()
        if self.observation.attitude is not None:
            self._plant.measure_attitude(self.observation.attitude)
