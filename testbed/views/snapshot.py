"""What a picture shows of one instant, taken from a log or from a simulation in flight."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import Vehicle
from testbed.results.criterion import DEFAULTS
from testbed.results.series import STRAYED, NotedAttack, Series, hooks, length, stray, words_for
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation, attack_summaries
from testbed.support.numerics.jit import Array
from testbed.views.words import metres, shorten

SHORTEST_ARM = 0.17  # of the cable; a smaller airframe is drawn larger, or it would be a speck


@dataclass(frozen=True)
class Cast:
    """Who is in the picture. It is the same all through a flight."""

    followers: list[str]
    leaders: list[str]
    vehicles: list[Vehicle]  # as they are drawn
    altitudes: Array  # (M), m

    @property
    def ceiling(self) -> float:
        return float(self.altitudes.max())

    @classmethod
    def of(cls, scenario: Scenario, leaders: Iterable[str]) -> "Cast":
        vehicles = [
            replace(vehicle, arm_length=max(vehicle.arm_length, SHORTEST_ARM * vehicle.length))
            for vehicle in scenario.true_vehicles()
        ]
        return cls(
            list(scenario.followers), list(leaders), vehicles, np.array(scenario.altitudes())
        )


@dataclass
class Snapshot:
    """World frame, one row per follower. The linear plant is drawn level."""

    time: float
    position: Array  # (M, 3)
    quaternion: Array  # (M, 4)
    hook: Array  # (M, 3), from the centre of mass
    cable: Array  # (M, 3), from the hook to the load
    hung: Array  # (M): False once the load is dropped
    saturated: Array  # (M)
    leaders: Array  # (N, 2)
    targets: Array  # (M, 2)
    target_error: Array  # (M)
    strayed: Array  # (M)
    sunk: Array  # (M): m below its altitude
    attacked: dict[int, str]  # such as "jammed, spoofed"
    liars: set[str]  # followers and leaders
    lost: dict[int, str]  # "crashed" or "diverged"
    trails: Array  # (K, M, 2), oldest first

    @property
    def troubled(self) -> bool:
        return bool(self.lost) or bool(
            self.strayed.any() or np.abs(self.sunk).max() > DEFAULTS["altitude_error"]
        )

    def turned(self, turn: Rotation) -> "Snapshot":
        """With each vehicle turned where it is."""
        attitude, matrix = turn * Rotation.from_quat(self.quaternion), turn.as_matrix()
        hook, cable = self.hook @ matrix.T, self.cable @ matrix.T
        return replace(self, quaternion=attitude.as_quat(), hook=hook, cable=cable)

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
            low = max(flying, key=lambda i: abs(self.sunk[i]))
            if abs(sunk := self.sunk[low]) > DEFAULTS["altitude_error"]:
                parts.append(
                    f"{names[low]} is {metres(abs(sunk))} too {'low' if sunk > 0 else 'high'}"
                )
            elif self.strayed[worst]:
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
    attacks: Iterable[NotedAttack],
    lost: dict[int, str],
) -> Snapshot:
    position, leaders, count = signals["position"], signals["leader_position"], len(cast.followers)
    quaternion = signals.get("quaternion", np.tile([0.0, 0, 0, 1], (count, 1)))
    hook = hooks(quaternion, [vehicle.hook_offset for vehicle in cast.vehicles])
    if "load_position" in signals:
        cable = signals["load_position"] - position - hook
    else:
        cable = np.array([(0, 0, -vehicle.length) for vehicle in cast.vehicles])
    y, targets = position[:, :2], weights @ leaders
    points = y, signals["reference"][:, 0::4], signals["command"], targets, leaders
    active = [attack for attack in attacks if attack.is_on(time)]
    words = {  # a jam may come in bursts
        i: words_for(i, (a for a in active if a.word != "jammed" or signals["jammed"][i]))
        for i in {i for attack in active for i in attack.affected} - lost.keys()
    }
    return Snapshot(
        time=time,
        position=position,
        quaternion=quaternion,
        hook=hook,
        cable=cable,
        hung=length(cable) < [1.05 * vehicle.length for vehicle in cast.vehicles],
        saturated=signals.get("saturated", np.zeros(count)),
        leaders=leaders,
        targets=targets,
        target_error=length(y - targets),
        strayed=stray(*(each[None] for each in points))[0] > STRAYED,
        attacked={i: text for i, text in words.items() if text},
        sunk=cast.altitudes - position[:, 2],
        liars={attack.source for attack in active if attack.source},
        lost=lost,
        trails=position[None, :, :2],
    )


def live_snapshot(cast: Cast, simulation: Simulation) -> Snapshot:
    signals = simulation.signals | {"leader_position": simulation.leaders}
    summaries = attack_summaries(simulation.channel.schedule, simulation.scenario)
    attacks = [NotedAttack.of(name, summary, cast.followers) for name, summary in summaries.items()]
    lost: dict[int, str] = {i: loss.status for i, loss in simulation.plant.losses.items()}
    return _snapshot(cast, simulation.time, signals, simulation.topology.W_L, attacks, lost)


def logged_snapshot(cast: Cast, flight: Series, time: float, trail: float) -> Snapshot:
    """Positions are interpolated between samples. `trail` is in seconds. The log's end is held."""
    log, time = flight.log, min(time, float(flight.time[-1]))
    place = float(np.interp(time, flight.time, np.arange(len(flight.time))))
    before, after = math.floor(place), math.ceil(place)
    held = "quaternion", "saturated", "jammed"
    signals = {key: log[key][round(place)] for key in held if key in log}
    for key in {"position", "load_position", "leader_position", "reference", "command"} & set(log):
        signals[key] = log[key][before] + (place - before) * (log[key][after] - log[key][before])
    lost = {
        i: flight.figures[i]["status"] for i in np.flatnonzero(flight.ended_at <= time).tolist()
    }
    snapshot = _snapshot(cast, time, signals, log["target_weights"], flight.attacks, lost)
    first = int(np.searchsorted(flight.time, time - trail))
    samples = np.linspace(min(first, before), before, 90).round().astype(int)
    snapshot.trails = np.concatenate([flight.position[samples], snapshot.trails])
    return snapshot
