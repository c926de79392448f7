"""Authority and false data that change with time, in steps that repeat."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from testbed.attacks import actuator
from testbed.attacks.actuator import ActuatorAttack, Victim, add_effect, level, since_start
from testbed.reading.fields import NonNegative, Number
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table

MAX_STEPS = 10_000
UNTOUCHED = (0.0, 1.0, 0.0, 0.0, 1.0, 0.0)  # the step before the first


def _whole_step(step: list[float]) -> tuple[float, ...]:
    if len(step) not in (4, 5, 6):
        raise ValueError("give [length, authority, x, y], and then at will [authority of y, turn].")
    if step[0] <= 0:
        raise ValueError(f"its length is {step[0]:g}. Make it greater than 0.")
    return tuple(step)


Step = Annotated[tuple[Number, ...], AfterValidator(_whole_step)]


class SequenceAttack(ActuatorAttack):
    """u = authority · u_nom + false data, with both taken from steps that repeat."""

    kind: Literal["sequence"]
    steps: list[Step] = Field(min_length=1, max_length=MAX_STEPS)
    """Each is [length in s, authority, false data along x in N, the same along y]. A fifth number
    is the y axis's own authority, and a sixth turns the command by so many degrees."""
    blend: NonNegative = 0.01
    """s over which a step takes over from the one before, so that the attack is continuous."""

    @property
    def table(self) -> Array:
        """Each step with all six numbers, and its turn in rad."""
        rows = (step + (step[1], 0.0)[len(step) - 4 :] for step in self.steps)
        return np.array(list(rows)) * (1, 1, 1, 1, 1, np.pi / 180)

    def caption(self) -> str:
        steps = self.table
        angle = np.degrees(abs(steps[:, 5]).max())
        turn = f", turned by up to {angle:.3g}°" if angle else ""
        least, force = 100 * steps[:, [1, 4]].min(), np.abs(steps[:, 2:4]).max()
        return (
            f"{self.target} keeps as little as {least:.3g}% of its own command{turn}, "
            f"and gets up to {force:.3g} N of false data"
        )

    def terms(self, victim: Victim) -> dict[str, Any]:
        steps = self.table
        gains = (actuator.turned_authority(step[[1, 4]], step[5]) for step in steps)
        return {"Ku": actuator.weakest(gains), "bias": np.abs(steps[:, 2:4]).max(axis=0)}

    def stage(self, victim: Victim, clock: Records, x: Array, effect: Table) -> Stage:
        table = cycle(UNTOUCHED, self.table)
        return Call(_add_step, table, self.blend, self.timing, clock, effect)


def cycle(untouched: Sequence[float], steps: Any) -> Array:
    """The steps after an untouched one. Column 0 becomes the time at which each row ends."""
    table = np.vstack([untouched, steps])
    table[:, 0] = table[:, 0].cumsum()
    return table


@jit
def place_in(table: Array, blend: float, elapsed: float) -> tuple[int, int, float]:
    """The row of a `cycle` at this time since its start, the row before, and that one's share."""
    cycles, time = divmod(elapsed, table[-1, 0])
    now = 1
    while table[now, 0] <= time and now < len(table) - 1:
        now += 1
    before = len(table) - 1 if now == 1 and cycles > 0 else now - 1
    began, span = table[now - 1, 0], min(blend, table[now, 0] - table[now - 1, 0])
    return now, before, max(0.0, 1 - (time - began) / span) if span > 0 else 0.0


@jit
def blended(table: Array, place: tuple[int, int, float], column: int) -> float:
    now, before, share = place
    return table[now, column] + share * (table[before, column] - table[now, column])


@jit
def _add_step(table: Array, blend: float, timing: Array, clock: Records, effect: Table) -> None:
    on = level(clock[0].time, timing)
    if on:
        place = place_in(table, blend, since_start(clock[0].time, timing))
        authority = blended(table, place, 1), blended(table, place, 4)
        data = blended(table, place, 2), blended(table, place, 3)
        add_effect(effect[0], on, authority, blended(table, place, 5), data)
