"""What a picture shows of one instant, taken from a log or from a simulation in flight."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array
from testbed.views.series import STRAYED, Series, attack_is_on, length
from testbed.views.style import metres, shorten


@dataclass(frozen=True)
class Cast:
    """Who is in the picture. It is the same all through a flight."""

    followers: list[str]
    leaders: list[str]
    vehicles: list[Vehicle]
    ceiling: float  # m, the highest altitude layer

    @classmethod
    def of(cls, scenario: Scenario, leaders: Iterable[str]) -> "Cast":
        vehicles, ceiling = scenario.true_vehicles(), max(scenario.altitudes())
        return cls(list(scenario.followers), list(leaders), vehicles, ceiling)


@dataclass
class Snapshot:
    """World frame, one row per follower. The linear plant is drawn level."""

    time: float
    position: Array  # (M, 3)
    quaternion: Array  # (M, 4)
    load_offset: Array  # (M, 3), from the airframe
    hung: Array  # (M): False once the load is dropped
    saturated: Array  # (M)
    leaders: Array  # (N, 2)
    targets: Array  # (M, 2)
    target_error: Array  # (M)
    strayed: Array  # (M)
    attacked: set[int]
    lost: dict[int, str]  # "crashed" or "diverged"
    trails: Array  # (K, M, 2), oldest first

    @property
    def troubled(self) -> bool:
        return bool(self.lost) or bool(self.strayed.any())

    def headline(self, names: list[str]) -> str:
        """How the fleet is doing, in a few words."""
        names = [shorten(name, 14) for name in names]
        parts = [f"{names[i]} {status}" for i, status in self.lost.items()]
        if len(parts) > 2:
            parts = [f"{len(parts)} of {len(names)} are lost"]
        flying = [i for i in range(len(names)) if i not in self.lost]
        if flying:
            worst = max(flying, key=lambda i: (self.strayed[i], self.target_error[i]))
            gap = metres(max(self.target_error[worst], 1e-3))
            if self.strayed[worst]:
                parts.append(f"{names[worst]} is {gap} off its target")
            elif len(flying) == 1:
                parts.append(f"{names[worst]} is within {gap} of its target")
            elif self.lost:
                parts.append(f"the rest within {gap} of target")
            else:
                parts.append(f"All {len(names)} are within {gap} of their targets")
        return "; ".join(parts)


def _snapshot(
    cast: Cast,
    time: float,
    signals: Mapping[str, Array],
    weights: Array,
    attacks: Iterable[Mapping[str, Any]],
    lost: dict[int, str],
) -> Snapshot:
    position, leaders, count = signals["position"], signals["leader_position"], len(cast.followers)
    if "load_position" in signals:
        quaternion, load_offset = signals["quaternion"], signals["load_position"] - position
    else:
        quaternion = np.tile([0.0, 0, 0, 1], (count, 1))
        load_offset = np.array([(0, 0, -vehicle.length) for vehicle in cast.vehicles])
    target_error = length(position[:, :2] - weights @ leaders)
    tracking_error = length(position[:, :2] - signals["reference"][:, 0::4])
    attacked = {cast.followers.index(a["target"]) for a in attacks if attack_is_on(a, time)}
    return Snapshot(
        time=time,
        position=position,
        quaternion=quaternion,
        load_offset=load_offset,
        hung=length(load_offset) < [1.05 * vehicle.length for vehicle in cast.vehicles],
        saturated=signals.get("saturated", np.zeros(count)),
        leaders=leaders,
        targets=weights @ leaders,
        target_error=target_error,
        strayed=np.minimum(target_error, tracking_error) > STRAYED,
        attacked=attacked - set(lost),
        lost=lost,
        trails=position[None, :, :2],
    )


def live_snapshot(cast: Cast, simulation: Simulation) -> Snapshot:
    signals = simulation.signals | {"leader_position": simulation.leaders}
    attacks = [dict(attack) for attack in simulation.channel.schedule.values()]
    lost: dict[int, str] = {i: loss.status for i, loss in simulation.plant.losses.items()}
    return _snapshot(cast, simulation.time, signals, simulation.topology.W_L, attacks, lost)


def logged_snapshot(cast: Cast, flight: Series, time: float, trail: float) -> Snapshot:
    """Positions are interpolated between samples. `trail` is in seconds. The log's end is held."""
    log, time = flight.log, min(time, float(flight.time[-1]))
    place = float(np.interp(time, flight.time, np.arange(len(flight.time))))
    before, after = math.floor(place), math.ceil(place)
    held = "quaternion", "saturated"
    signals = {key: log[key][round(place)] for key in held if key in log}
    for key in {"position", "load_position", "leader_position", "reference"} & set(log):
        signals[key] = log[key][before] + (place - before) * (log[key][after] - log[key][before])
    lost = {
        i: flight.figures[i]["status"] for i in np.flatnonzero(flight.ended_at <= time).tolist()
    }
    attacks = flight.run.summary["attacks"].values()
    snapshot = _snapshot(cast, time, signals, log["target_weights"], attacks, lost)
    first = int(np.searchsorted(flight.time, time - trail))
    samples = np.linspace(min(first, before), before, 90).round().astype(int)
    snapshot.trails = np.concatenate([flight.position[samples], snapshot.trails])
    return snapshot
