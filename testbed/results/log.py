"""The time series of a flight."""

import numpy as np

from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array


def _samples(simulation: Simulation) -> int:
    return simulation.total_steps // simulation.scenario.log_interval + 2


def log_bytes(simulation: Simulation) -> int:
    """About how large the whole flight's log will be."""
    arrays = *simulation.signals.values(), simulation.leaders
    return _samples(simulation) * sum(array.nbytes for array in arrays)


class Log:
    """Call `update` after every step. A sample's inputs are those of the step that ended then."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._interval = simulation, simulation.scenario.log_interval
        self._count, size = 0, _samples(simulation)
        signals = simulation.signals
        shapes = {**signals, "time": np.zeros(()), "leader_position": simulation.leaders}
        self._series = {k: np.empty((size, *v.shape), v.dtype) for k, v in shapes.items()}
        self._pairs = [(self._series[name], signal) for name, signal in signals.items()]
        self._sample()

    def update(self) -> None:
        if self._simulation.steps % self._interval == 0:
            self._sample()

    def _sample(self) -> None:
        n = self._count
        for series, signal in self._pairs:
            series[n] = signal
        self._series["time"][n] = self._simulation.time
        self._series["leader_position"][n] = self._simulation.leaders
        self._count += 1

    def arrays(self) -> dict[str, Array]:
        """What log.npz holds. It ends with the present instant."""
        simulation, kept = self._simulation, self._count
        if self._series["time"][kept - 1] < simulation.time:
            self._sample()  # not kept, as the flight may go on
        size, self._count = self._count, kept
        return {name: series[:size] for name, series in self._series.items()} | {
            "follower_names": np.array(simulation.fleet.names),
            "leader_names": np.array(simulation.leader_names),
            "target_weights": simulation.topology.W_L,
        }
