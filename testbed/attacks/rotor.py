"""Weakens the commands of single rotors, and adds false data to them."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from testbed.attacks.actuator import ActuatorAttack, Victim, level, since_start
from testbed.attacks.sequence import MAX_STEPS, blended, cycle, place_in
from testbed.design.vehicle import ROTOR_NAMES
from testbed.reading.fields import NonNegative, Number, Section
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table

Rotor = Literal[(*ROTOR_NAMES["plus"], *ROTOR_NAMES["x"])]  # type: ignore[valid-type]
BLEND = 0.01  # s over which a step takes over


class RotorFalseData(Section):
    """bias + amplitude · sin(frequency · t + phase), on each of the rotors."""

    bias: Number = 0.0
    """N."""
    amplitude: Number = 0.0
    """N."""
    frequency: NonNegative = 1.0
    """rad/s."""
    phase: Number = 0.0
    """rad."""


class RotorAttack(ActuatorAttack):
    """A rotor gets authority · its command + false data, after the mixer's limits."""

    on_rotors: ClassVar[bool] = True

    kind: Literal["rotor"]
    rotors: list[Rotor] | None = Field(None, min_length=1)
    """By default all four, anticlockwise from the front or the front left."""
    authority: Number = 1.0
    """Share of its command that each of them keeps."""
    false_data: RotorFalseData = RotorFalseData()
    steps: list[list[Number]] | None = Field(None, min_length=1, max_length=MAX_STEPS)
    """Steps that repeat, on top of that: [length in s, an authority for each rotor, then its N]."""

    @model_validator(mode="after")
    def _one_number_each(self) -> "RotorAttack":
        count = len(self.rotors or range(4))
        if self.rotors and len(set(self.rotors)) < count:
            raise ValueError("names a rotor twice. Remove one.")
        if any(len(step) != 1 + 2 * count or step[0] <= 0 for step in self.steps or ()):
            raise ValueError(f"each step needs a length above 0, and {2 * count} more numbers.")
        return self

    def caption(self) -> str:
        which = " and ".join(self.rotors or ["four"]).replace("_", " ")
        count = len(self.rotors or range(4))
        steps = np.array(self.steps or [[1.0] * (1 + count) + [0.0] * count])
        least = self.authority * steps[:, 1 : 1 + count].min()
        most = abs(self.false_data.bias) + abs(self.false_data.amplitude)
        return (
            f"{self.target}’s {which} rotor commands keep as little as {100 * least:.3g}%, and get "
            f"up to {most + np.abs(steps[:, 1 + count :]).max():.3g} N of false data"
        )

    def terms(self, victim: Victim) -> dict[str, Any]:
        """It lies outside the paper's class, and `check` says so."""
        return {}

    def stage(self, victim: Victim, clock: Records, x: Array, effect: Table) -> Stage:
        names = ROTOR_NAMES[victim.vehicle.frame]
        rotors = np.array([names.index(name) for name in self.rotors or names])
        untouched = [1.0] * len(rotors) + [0.0] * len(rotors)
        table = cycle([0, *untouched], self.steps or [[1, *untouched]])
        fixed = np.array([self.authority, *dict(self.false_data).values()])
        return Call(_add_to_rotors, rotors, fixed, table, self.timing, clock, effect)


@jit
def _add_to_rotors(
    rotors: Array, fixed: Array, table: Array, timing: Array, clock: Records, effect: Table
) -> None:
    """`fixed` holds the authority, and then the keys of RotorFalseData."""
    time = clock[0].time
    on = level(time, timing)
    if on:
        place = place_in(table, BLEND, since_start(time, timing))
        data = fixed[1] + fixed[2] * math.sin(fixed[3] * time + fixed[4])
        for n, rotor in enumerate(rotors):
            kept, added = blended(table, place, 1 + n), blended(table, place, 1 + len(rotors) + n)
            effect[0].rotor_gain[rotor] += on * (fixed[0] * kept - 1)
            effect[0].rotor_offset[rotor] += on * (data + added)
