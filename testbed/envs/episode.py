"""An episode, and what each of its steps gives back. Compiled stages write that, from the truth."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed.flights.recorder import Recorder
from testbed.support.numerics.hull import hull_distance
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import Call, EachRow, Program, Stage, copying
from testbed.support.numerics.tables import columns
from testbed.support.numerics.vectors import dot, norm, store

VECTORS = "position", "command", "target", "u_nominal", "u_applied", "attack"
SCALARS = "hull_distance", "target_error", "saturated"
RESULT = record(time=float, reward=float, terminated=np.bool_, truncated=np.bool_)


@dataclass(frozen=True)
class Buffers:
    """One environment's live arrays. A vector environment's have one more axis, in front."""

    action: Array  # (K, 2), within [−1, 1]
    observation: Array
    result: Records  # one RESULT
    leaders: Array  # (N, 2)
    vectors: Array  # (VECTORS, M, 2)
    scalars: Array  # (SCALARS, M)
    flying: Array  # (M)

    @classmethod
    def zeros(
        cls, actions: tuple[int, int], observed: int, followers: int, leaders: int
    ) -> "Buffers":
        return cls(
            np.zeros(actions),
            np.zeros(observed, np.float32),
            np.zeros(1, RESULT),
            np.zeros((leaders, 2)),
            np.zeros((len(VECTORS), followers, 2)),
            np.zeros((len(SCALARS), followers)),
            np.zeros(followers, np.bool_),
        )

    def stacked(self, count: int) -> "Buffers":
        """For so many environments. Each entry of `info` lies in one piece, to be copied fast."""
        arrays = {name: np.stack([array] * count) for name, array in vars(self).items()}
        for name in ("vectors", "scalars"):
            arrays[name] = arrays[name].swapaxes(0, 1).copy().swapaxes(0, 1)
        return Buffers(**arrays)

    def row(self, k: int) -> "Buffers":
        """One environment's part of what `stacked` gave."""
        return Buffers(**{name: array[k] for name, array in vars(self).items()})

    @property
    def target_error(self) -> Array:
        return self.scalars[SCALARS.index("target_error")]

    def info(self) -> dict[str, Any]:
        """New arrays."""
        time = self.result["time"]
        return {
            "time": time.item() if time.ndim == 1 else time[:, 0].copy(),
            "leader_position": self.leaders.copy(),
            **dict(zip(VECTORS, self.vectors.swapaxes(0, -3).copy(), strict=True)),
            **dict(zip(SCALARS, self.scalars.swapaxes(0, -2).copy(), strict=True)),
            "flying": self.flying.copy(),
        }


@jit
def _count(condition: Record, counts: Array) -> None:
    """counts (2): a follower's saturated steps, and all its steps."""
    counts[0] += condition.saturated
    counts[1] += 1


@jit
def _measure(
    x: Array,
    command: Array,
    u_nominal: Array,
    u_applied: Array,
    weights: Array,
    leaders: Array,
    counts: Array,
    vectors: Array,
    scalars: Array,
) -> None:
    for i in range(len(x)):
        for axis in range(2):
            target = dot(weights[i], leaders[:, axis])
            u, applied = u_nominal[i, axis], u_applied[i, axis]
            row = x[i, 4 * axis], command[i, axis], target, u, applied, applied - u
            store(vectors[:, i, axis], row)
        error = norm((x[i, 0] - vectors[2, i, 0], x[i, 4] - vectors[2, i, 1]))
        outside = hull_distance(x[i, 0], x[i, 4], leaders)
        store(scalars[:, i], (outside, error, counts[i, 0] / max(counts[i, 1], 1.0)))
        store(counts[i], (0.0, 0.0))


class Episode:
    """A flight that an agent steps. Each of its steps is one program."""

    def __init__(
        self, recorder: Recorder, out: Buffers, hold: int, before: list[Stage], after: list[Stage]
    ) -> None:
        """A step is `before`, then `hold` control steps, then what fills `info`, then `after`."""
        simulation = recorder.simulation
        self.recorder, self.simulation, self._hold = recorder, simulation, hold
        self.under_way = True
        self.ending: dict[str, Any] | None = None  # its summary, once it has been flown to an end
        plant, channel, leaders = simulation.plant, simulation.channel, simulation.leaders
        counts = columns(len(plant.x), 2)
        control = simulation.stages + recorder.stages + [EachRow(_count, plant.conditions, counts)]
        flight = plant.x, simulation.network.command, channel.u_nominal, channel.u_applied
        hull = simulation.topology.W_L, leaders
        after = [
            Call(_measure, *flight, *hull, counts, out.vectors, out.scalars),
            copying(leaders, out.leaders),
            copying(plant.flying, out.flying),
            *after,
        ]
        Program(after).run()
        holds = {hold, simulation.total_steps % hold} - {0}  # the last may be shorter
        self._programs = {n: Program(before + n * control + after) for n in holds}

    @property
    def next_step(self) -> Program:
        return self._programs[min(self._hold, self.simulation.total_steps - self.simulation.steps)]

    def step(self) -> None:
        self.under_way = False  # if a user's code raises, it cannot go on
        self.next_step.run()
        self.under_way = True

    def finish(self) -> dict[str, Any]:
        """End it, and give its summary."""
        self.under_way, self.ending = False, self.recorder.summary()
        return copy.deepcopy(self.ending)

    def close(self) -> None:
        self.under_way = False
        self.simulation.close()


@jit
def conclude(
    result: Records, flying: Array, rows: Array, clock: Records, steps: int, end_on_crash: bool
) -> None:
    """The episode's endings. The loss of one of `rows` that ends it is rewarded with 0."""
    now = result[0]
    now.time, now.truncated, now.terminated = clock[0].time, clock[0].step >= steps, False
    for i in rows:
        if end_on_crash and not flying[i]:
            now.terminated, now.reward = True, 0.0


@jit
def closeness(errors: Array, flying: Array, rows: Array) -> float:
    """The mean over `rows` of 1 / (1 + error in metres), which is 0 for a lost follower."""
    total = 0.0
    for i in rows:
        if flying[i]:
            total += 1 / (1 + errors[i])
    return total / len(rows)
