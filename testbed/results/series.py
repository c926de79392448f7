"""Quantities over time that follow from a run's log. Arrays are (T, M) unless noted."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from testbed.scenario.kinds import CONTROLLERS
from testbed.support.numerics.hull import hull_distances
from testbed.support.numerics.jit import Array

if TYPE_CHECKING:
    from testbed.results.runs import Run

STRAYED = 1.0  # m; see `stray`
_UNTIMED = "follower_names", "leader_names", "target_weights"  # in the log


def length(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=-1)


def stray(
    position: Array, reference: Array, command: Array, target: Array, leaders: Array
) -> Array:
    """How far astray followers (T, M, 2) are, in m. The command filter's lag alone never counts.

    That is their distance from both target and reference or, if it is more, how far outside the
    hull both they and their commands are.
    """
    pushed = np.minimum(length(position - target), length(position - reference))
    return np.maximum(pushed, np.minimum(to_hull(position, leaders), to_hull(command, leaders)))


def to_hull(points: Array, leaders: Array) -> Array:
    return hull_distances(np.ascontiguousarray(points), np.ascontiguousarray(leaders))


def hooks(quaternion: Array, offsets: list[float]) -> Array:
    """(..., M, 3): from each centre of mass to its hook, in the world frame."""
    down = Rotation.from_quat(quaternion.reshape(-1, 4)).apply([0, 0, -1.0])
    return down.reshape(*quaternion.shape[:-1], 3) * np.array(offsets)[:, None]


def swing_deg(cables: Array) -> Array:
    """The angle from the vertical of cables (..., 3), given from hook to load."""
    return np.degrees(np.arctan2(length(cables[..., :2]), -cables[..., 2]))


class NotedAttack(NamedTuple):
    """An attack as a run's summary has it."""

    name: str
    word: str  # for a follower that it affects: "attacked", "jammed", "lied to" or "spoofed"
    affected: list[int]  # followers
    start: float
    stop: float
    source: str | None  # the liar, if those affected are not its target

    @classmethod
    def of(cls, name: str, keys: Mapping[str, Any], followers: list[str]) -> "NotedAttack":
        """From its entry in a summary. Release 0.1.0 had only attacks on actuators."""
        names = keys.get("affected", [keys["target"]])
        affected = [followers.index(name) for name in names]
        source = None if keys["target"] in names else keys["target"]
        stop = np.inf if keys["stop"] is None else keys["stop"]
        return cls(name, keys.get("word", "attacked"), affected, keys["start"], stop, source)

    def story(self, followers: list[str]) -> str:
        """In a few words, such as "F3 jammed"."""
        names = [followers[i] for i in self.affected]
        who = ", ".join(names) if len(names) <= 3 else f"{len(names)} followers"
        return f"{who} {self.word} by {self.source}" if self.source else f"{who} {self.word}"

    def is_on(self, time: float) -> bool:
        return self.start <= time < self.stop


def words_for(follower: int, attacks: Iterable[NotedAttack]) -> str:
    """What these do to it, such as "jammed, spoofed"."""
    return ", ".join(dict.fromkeys(a.word for a in attacks if follower in a.affected))


class Series:
    """A lost follower's values are NaN from its loss on."""

    def __init__(self, run: "Run", samples: slice = slice(None)) -> None:
        self.log = {k: v if k in _UNTIMED else v[samples] for k, v in run.log.items()}
        self.run, self.time = run, self.log["time"]
        self.protocol: str = run.summary.get("protocol", "adaptive")
        self.names: list[str] = run.log["follower_names"].tolist()
        self.figures = [run.summary["followers"][name] for name in self.names]
        ends = [figures["ended_at"] for figures in self.figures]
        self.ended_at = np.array([np.inf if end is None else end for end in ends])
        self.flying = self.time[:, None] < self.ended_at
        self.position = self.log["position"][..., :2]  # y, (T, M, 2)
        self.reference = self.log["reference"][..., 0::4]  # H z, (T, M, 2)

    def in_flight(self, values: Array) -> Array:
        """Values (T, M, ...), blanked after each loss."""
        return np.where(self.flying.T, values.T, np.nan).T

    def to_hull(self, points: Array) -> Array:
        return to_hull(points, self.log["leader_position"])

    @property
    def signals(self) -> dict[str, str]:
        """The titles of what the controller and the protocol log, by their names in the log."""
        titles = self.run.summary.get("signals")
        if titles is None:  # release 0.1.0 names none
            law = CONTROLLERS.get(self.run.scenario.controller.kind)
            titles = law.signal_titles if law else {}
        return {
            name: title for name, title in ({"gamma": "γ"} | titles).items() if name in self.log
        }

    def is_by_follower(self, signal: str) -> bool:
        return self.log[signal].shape[:2] == self.flying.shape

    def by_follower(self, signal: str) -> Array:
        """(T, M, k). One that is for the whole fleet is repeated for each follower."""
        values, (samples, count) = self.log[signal], self.flying.shape
        values = values.reshape(samples, count if self.is_by_follower(signal) else 1, -1)
        return np.broadcast_to(values, (samples, count, values.shape[2]))

    @cached_property
    def target(self) -> Array:
        """σ*, (T, M, 2)."""
        return self.log["target_weights"] @ self.log["leader_position"]

    @cached_property
    def target_error(self) -> Array:
        return self.in_flight(length(self.position - self.target))

    @cached_property
    def tracking_error(self) -> Array:
        return self.in_flight(length(self.position - self.reference))

    @cached_property
    def filter_residual(self) -> Array:
        return self.in_flight(length(self.reference - self.log["command"]))

    @cached_property
    def hull_distance(self) -> Array:
        return self.in_flight(self.to_hull(self.position))

    @cached_property
    def stray(self) -> Array:
        points = self.position, self.reference, self.log["command"], self.target
        return self.in_flight(stray(*points, self.log["leader_position"]))

    @cached_property
    def cables(self) -> Array | None:
        """(T, M, 3) from hook to load; NaN once it is dropped. The linear plant logs no load."""
        if "load_position" not in self.log:
            return None
        log, scenario = self.log, self.run.scenario
        offsets = [vehicle.hook_offset for vehicle in scenario.true_vehicles()]
        cables = log["load_position"] - log["position"] - hooks(log["quaternion"], offsets)
        for event in scenario.events.values():
            if event.kind == "load_drop":
                cables[self.time > event.start, self.names.index(event.target)] = np.nan
        return self.in_flight(cables)

    @cached_property
    def swing_deg(self) -> Array | None:
        return None if self.cables is None else swing_deg(self.cables)

    @cached_property
    def tilt_deg(self) -> Array:
        level = 1 - 2 * np.sum(self.log["quaternion"][..., :2] ** 2, axis=-1)
        return self.in_flight(np.degrees(np.arccos(np.clip(level, -1, 1))))

    @cached_property
    def in_window(self) -> NDArray[np.bool_]:
        start, stop = self.run.summary["window"]
        return (start <= self.time) & (self.time <= stop)

    @cached_property
    def judged(self) -> NDArray[np.bool_] | slice:
        """The samples in the metrics window or, if the run ended before it, all of them."""
        return self.in_window if self.in_window.any() else slice(None)

    @cached_property
    def attacks(self) -> list[NotedAttack]:
        """Those that began before the flight ended, and with a follower still there to affect."""
        end = float(self.time[-1])
        planned = (
            NotedAttack.of(k, keys, self.names) for k, keys in self.run.summary["attacks"].items()
        )
        return [
            attack
            for attack in planned
            if attack.start < min(end, attack.stop, self.ended_at[attack.affected].max(initial=0))
            and attack.stop > self.time[0]
        ]


def longest_of(flights: Iterable[Series]) -> Series:
    """It stands for what compared flights share, such as the leaders."""
    return max(flights, key=lambda flight: flight.time[-1])


def attacks_in(flights: Iterable[Series]) -> list[NotedAttack]:
    """Each attack that began in any of them, once."""
    return list({attack.name: attack for flight in flights for attack in flight.attacks}.values())


def ranking(flights: list[Series]) -> list[int]:
    """Followers, most notable first: the attacked, then the lost, then the farthest astray."""
    attacked = {i for flight in flights for attack in flight.attacks for i in attack.affected}
    lost = np.any([np.isfinite(flight.ended_at) for flight in flights], axis=0)
    worst = np.max([np.nan_to_num(flight.stray).max(axis=0) for flight in flights], axis=0)
    return sorted(range(len(lost)), key=lambda i: (i not in attacked, ~lost[i], -worst[i]))
