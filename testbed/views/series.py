"""Quantities over time that follow from a run's log. Arrays are (T, M) unless noted."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testbed.results.runs import Run
from testbed.support.numerics.hull import hull_distances
from testbed.support.numerics.jit import Array

# A follower has strayed when it is this far, in metres, from both its target and its reference.
# The command filter's lag parts it from the target alone, and so does not count.
STRAYED = 1.0
SATURATED = 0.05  # share of the time from which saturation is worth a warning


def length(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=-1)


def attack_is_on(attack: Mapping[str, Any], time: float) -> bool:
    return attack["start"] <= time and (attack["stop"] is None or time < attack["stop"])


def hull_corners(points: Array) -> Array:
    """The corners of the convex hull of points (N, 2), in order. A line has two, a point one."""
    ordered = sorted(set(map(tuple, points.tolist())))
    corners = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[tuple[float, ...]] = []
        for x, y in sweep:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append((x, y))
        corners += chain[:-1]
    return np.array(corners or ordered)


def envelope(time: Array, values: Array, bins: int) -> tuple[Array, Array, Array]:
    """Time, least and greatest value in each of at most `bins` spans, so that no peak is lost."""
    starts = np.arange(0, len(time), -(-len(time) // bins))
    return time[starts], np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


class Series:
    """A lost follower's values are NaN from its loss on."""

    def __init__(self, run: Run) -> None:
        self.run, self.log, self.time = run, run.log, run.log["time"]
        self.names: list[str] = run.log["follower_names"].tolist()
        self.figures = [run.summary["followers"][name] for name in self.names]
        ends = [figures["ended_at"] for figures in self.figures]
        self.ended_at = np.array([np.inf if end is None else end for end in ends])
        self.flying = self.time[:, None] < self.ended_at
        self.position = run.log["position"][..., :2]  # y, (T, M, 2)
        self.reference = run.log["reference"][..., 0::4]  # H z, (T, M, 2)

    def in_flight(self, values: Array) -> Array:
        """Values (T, M, ...), blanked after each loss."""
        return np.where(self.flying.T, values.T, np.nan).T

    def to_hull(self, points: Array) -> Array:
        leaders = np.ascontiguousarray(self.log["leader_position"])
        return hull_distances(np.ascontiguousarray(points), leaders)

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
        """The distance that STRAYED bounds."""
        return np.minimum(self.target_error, self.tracking_error)

    @cached_property
    def in_window(self) -> NDArray[np.bool_]:
        start, stop = self.run.summary["window"]
        return (start <= self.time) & (self.time <= stop)

    @cached_property
    def attacks(self) -> list[tuple[int, float, float]]:
        """(target, start, stop) of those that begin before the log ends."""
        end = float(self.time[-1])
        return [
            (self.names.index(a["target"]), a["start"], min(end, a["stop"] or end))
            for a in self.run.summary["attacks"].values()
            if a["start"] < end
        ]


def ranking(flights: list[Series]) -> list[int]:
    """Followers, most notable first: the attacked, then the lost, then the farthest astray."""
    attacked = {target for flight in flights for target, *_ in flight.attacks}
    lost = np.any([np.isfinite(flight.ended_at) for flight in flights], axis=0)
    stray = np.max([np.nan_to_num(flight.stray).max(axis=0) for flight in flights], axis=0)
    return sorted(range(len(lost)), key=lambda i: (i not in attacked, ~lost[i], -stray[i]))
