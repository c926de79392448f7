"""What an actuator attack is: a change to one follower's u = gain @ u_nom + offset."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.scenario.attacks import Timed
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import Vector, row_dot

# One follower's channel at one instant.
EFFECT = record(
    gain=(2, 2),
    offset=2,  # N
    rotor_gain=4,  # the same for each rotor's command, after the mixer
    rotor_offset=4,
    command=2,  # N: u_nom, for an attacker that watches it
)
# The paper's class of attacks: w = Kx x + Ku u_nom + bias + amplitude · sin(frequency · t + phase).
LINEAR = record(Kx=(2, 8), Ku=(2, 2), bias=2, amplitude=2, frequency=2, phase=2)


@dataclass(frozen=True)
class Victim:
    """What the attacker knows before the flight."""

    vehicle: Vehicle  # the true one
    scale: float  # m, of the leaders' paths
    centre: tuple[float, float]  # m, their offset


class ActuatorAttack(Timed):
    """The base of the kinds that act between the controller and the autopilot."""

    watches_command: ClassVar[bool] = False

    def terms(self, victim: Victim) -> dict[str, Any]:
        """Its fields of LINEAR. One that is not of that form gives bounds, for `check`."""
        raise NotImplementedError

    def linear_form(self, victim: Victim) -> Records:
        return records(LINEAR, 1, **self.terms(victim))

    def stage(self, victim: Victim, clock: Records, x: Array, effect: Table) -> Stage:
        """Adds to `effect[0]`, before each control step. `x` (8) is the target's true state."""
        return Call(_add_linear, self.linear_form(victim), self.timing, clock, x, effect)


@jit
def level(time: float, timing: Array) -> float:
    """How much of an attack is on, from 0 to 1."""
    start, stop, ramp = timing[0], timing[1], timing[2]
    if not start <= time < stop:
        return 0.0
    return min((time - start) / ramp, 1.0) if ramp > 0 else 1.0


@jit
def since_start(time: float, timing: Array) -> float:
    return time - timing[0]


def turned_authority(authority: Any, turn: float) -> Array:
    """The gain that weakens each axis, and then turns the command anticlockwise by `turn` rad."""
    cos, sin = math.cos(turn), math.sin(turn)
    return np.array([[cos, -sin], [sin, cos]]) * authority


def weakest(gains: Iterable[Array]) -> Array:
    """The Ku of the gain that leaves the defender least, for `check`."""
    return min(gains, key=lambda gain: np.linalg.eigvalsh(gain + gain.T)[0]) - np.eye(2)


@jit
def add_effect(effect: Record, on: float, authority: Vector, turn: float, data: Vector) -> None:
    """`turned_authority` and false data, as one attack that is `on` by this share."""
    cos, sin = (math.cos(turn), math.sin(turn)) if turn else (1.0, 0.0)
    for axis in range(2):
        effect.gain[axis, axis] += on * (cos * authority[axis] - 1)
        effect.offset[axis] += on * data[axis]
    effect.gain[0, 1] -= on * sin * authority[1]
    effect.gain[1, 0] += on * sin * authority[0]


@jit
def _add_linear(form: Records, timing: Array, clock: Records, x: Array, effect: Table) -> None:
    attack, time = form[0], clock[0].time
    on = level(time, timing)
    if on == 0:
        return
    for axis in range(2):
        wave = math.sin(attack.frequency[axis] * time + attack.phase[axis])
        false_data = attack.bias[axis] + attack.amplitude[axis] * wave
        effect[0].offset[axis] += on * (row_dot(attack.Kx, axis, x) + false_data)
        for other in range(2):
            effect[0].gain[axis, other] += on * attack.Ku[axis, other]
