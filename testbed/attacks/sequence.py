"""Authority and false data that change with time, in steps that repeat."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from testbed.attacks.actuator import ActuatorAttack, Victim, level
from testbed.reading.fields import NonNegative, Number, Positive
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage

MAX_STEPS = 10_000
UNTOUCHED = (0.0, 1.0, 0.0, 0.0)  # the step before the first


class SequenceAttack(ActuatorAttack):
    """u = authority · u_nom + false data, with both taken from steps that repeat."""

    kind: Literal["sequence"]
    steps: list[tuple[Positive, Number, Number, Number]] = Field(min_length=1, max_length=MAX_STEPS)
    """Each is [length in s, authority, false data along x in N, the same along y]."""
    blend: NonNegative = 0.01
    """s over which a step takes over from the one before, so that the attack is continuous."""

    def caption(self) -> str:
        steps = np.array(self.steps)
        return (
            f"{self.target} keeps as little as {100 * steps[:, 1].min():.3g}% of its own command, "
            f"and gets up to {np.abs(steps[:, 2:]).max():.3g} N of false data"
        )

    def terms(self, victim: Victim) -> dict[str, Any]:
        steps = np.array(self.steps)
        return {"Ku": (steps[:, 1].min() - 1) * np.eye(2), "bias": np.abs(steps[:, 2:]).max(axis=0)}

    def stage(self, victim: Victim, clock: Records, x: Array, effect: Records) -> Stage:
        table = np.array([UNTOUCHED, *self.steps])
        table[:, 0] = table[:, 0].cumsum()
        return Call(_add_step, table, self.blend, *self.timing, clock, effect)


@jit
def _add_step(
    table: Array,
    blend: float,
    start: float,
    stop: float,
    ramp: float,
    clock: Records,
    effect: Records,
) -> None:
    """Row 0 of `table` is UNTOUCHED. Column 0 has the time in the cycle at which each row ends."""
    on = level(clock[0].time, start, stop, ramp)
    if on == 0:
        return
    cycles, time = divmod(clock[0].time - start, table[-1, 0])
    now = 1
    while table[now, 0] <= time and now < len(table) - 1:
        now += 1
    before = len(table) - 1 if now == 1 and cycles > 0 else now - 1
    began, span = table[now - 1, 0], min(blend, table[now, 0] - table[now - 1, 0])
    old = max(0.0, 1 - (time - began) / span) if span > 0 else 0.0  # the share of the step before
    authority = table[now, 1] + old * (table[before, 1] - table[now, 1])
    for axis in range(2):
        false_data = table[now, 2 + axis] + old * (table[before, 2 + axis] - table[now, 2 + axis])
        effect[0].gain[axis, axis] += on * (authority - 1)
        effect[0].offset[axis] += on * false_data
