"""The time series of a flight."""

import contextlib

import numpy as np

from testbed.scenario.loading.consistency import MAX_LOG_BYTES
from testbed.simulation.loop import Simulation
from testbed.support.errors import PluginError
from testbed.support.numerics.clock import is_due
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.stages import Call, Program, copy

# Names that a user's signal cannot have, beside those in this flight's log: the views and np.savez
# would take it for something else.
RESERVED = {"follower_names", "leader_names", "target_weights", "file", "allow_pickle"}
RESERVED |= {"load_position", "quaternion", "rotor_thrust", "saturated", "collective_limited"}
RESERVED |= {"jammed", "wind", "x_measured", "eta", "reference_eta"}


@jit
def _record(signal: Array, series: Array, count: Array) -> None:
    copy(signal, series[count[0]])


def _samples(simulation: Simulation) -> int:
    return simulation.total_steps // simulation.scenario.log_interval + 2


def log_bytes(simulation: Simulation) -> int:
    """About how large the whole flight's log will be."""
    arrays = *simulation.signals.values(), simulation.leaders
    return _samples(simulation) * sum(array.nbytes for array in arrays)


class Log:
    """Its `stage` follows every step. A sample's inputs are those of the step that ended then."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, interval = simulation, simulation.scenario.log_interval
        self._count, size = np.zeros(1, np.int64), _samples(simulation)
        live = simulation.signals | {"leader_position": simulation.leaders}
        self._series = {k: np.empty((size, *v.shape), v.dtype) for k, v in live.items()}
        self._copying = Program(Call(_record, live[k], self._series[k], self._count) for k in live)
        self._series["time"] = np.empty(size)
        self.user_signals: list[str] = []
        self.stage = Call(is_due, simulation.clock, interval, then=self._sample)
        self._sample()

    def _sample(self) -> None:
        n = self._count.item()
        self._copying.run()
        self._series["time"][n] = self._simulation.time
        self._count[0] = n + 1
        for name, value in self._simulation.user_signals().items():
            self._user_series(name, value)[n] = value

    def _user_series(self, name: str, value: Array) -> Array:
        """A user's signal may first appear in flight. It is NaN whenever it is absent."""
        size, fault = len(self._series["time"]), None
        if name in self.user_signals:
            if (shape := self._series[name].shape[1:]) != value.shape:
                fault = f"changed its shape from {shape} to {value.shape}. Keep one shape."
        elif name in RESERVED or name in self._series:
            fault = "is a name that the log uses. Rename it."
        elif size * value.nbytes > MAX_LOG_BYTES:
            fault = f"would take {size * value.nbytes / 1e9:.1f} GB. Log less, or lower log_rate."
        else:
            self.user_signals.append(name)
            self._series[name] = np.full((size, *value.shape), np.nan)
        if fault:
            simulation = self._simulation
            protocols = name in simulation.protocol.user_signals()
            owner = simulation.protocol_name if protocols else simulation.controller_name
            raise PluginError(f"{owner}: signals: '{name}' {fault}")
        return self._series[name]

    def arrays(self) -> dict[str, Array]:
        """What log.npz holds. It ends with the present instant."""
        simulation, kept = self._simulation, self._count.item()
        if self._series["time"][kept - 1] < simulation.time:
            with contextlib.suppress(PluginError):  # it may be what ended the flight
                self._sample()  # not kept, as the flight may go on
        size, self._count[0] = self._count.item(), kept
        return {name: series[:size] for name, series in self._series.items()} | {
            "follower_names": np.array(simulation.fleet.names),
            "leader_names": np.array(simulation.leader_names),
            "target_weights": simulation.topology.W_L,
        }
