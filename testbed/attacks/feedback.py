"""An attacker that watches: bounded authority and false data, chosen from x and the command."""

import itertools
import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from testbed.attacks import actuator
from testbed.attacks.actuator import ActuatorAttack, Victim, add_effect, level, since_start
from testbed.reading.fields import NonNegative, Number, Pair, Section, Share
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import dot

COMMAND_UNIT = 8.0  # N


class Weights(Section):
    """Of the signals on one axis. a and j are its acceleration and jerk; c is tanh(u_nom / 8 N)."""

    constant: Number = 0.0
    """1."""
    axis: Number = 0.0
    """+1 along x, and −1 along y."""
    sine: Number = 0.0
    """sin(`frequency` · time since the start)."""
    acceleration: Number = 0.0
    """a, in m/s²."""
    jerk: Number = 0.0
    """j, in m/s³."""
    command: Number = 0.0
    """c."""
    side_acceleration: Number = 0.0
    """The acceleration, turned clockwise by 90°."""
    side_jerk: Number = 0.0
    """The jerk, turned likewise."""
    effort: Number = 0.0
    """c²."""
    leaning: Number = 0.0
    """c · a: negative while the command levels the vehicle."""
    driving: Number = 0.0
    """c · j: negative while the command brakes the tilting."""
    total_driving: Number = 0.0
    """The sum of c · j over both axes."""
    whirl: Number = 0.0
    """The cross product of c and the jerk."""


SIGNALS = len(Weights.model_fields)
LAW = record(
    push=SIGNALS, weaken=SIGNALS, turn=SIGNALS, least=2, most=2, most_turn=float, frequency=float
)


class Feedback(ActuatorAttack):
    """u = R(turn) · authority · u_nom + false data. Each follows a weighted sum of signals."""

    watches_command: ClassVar[bool] = True

    kind: Literal["feedback"]
    authority: Pair[Share] = (1.0, 1.0)
    """The least that it leaves on each axis."""
    false_data: Pair[NonNegative] = (0.0, 0.0)
    """N, the most on each axis."""
    turn_deg: Annotated[NonNegative, Field(le=180)] = 0.0
    """The most by which it turns the command."""
    push: Weights = Weights()
    """An axis gets `false_data` × tanh(sum)."""
    weaken: Weights = Weights()
    """An axis keeps `authority` to the power of (1 + tanh(sum)) / 2."""
    turn: Weights = Weights()
    """The command is turned anticlockwise by `turn_deg` × tanh(sum along x)."""
    frequency: NonNegative = 0.0
    """rad/s, of the signal `sine`."""

    def caption(self) -> str:
        turn = f", turned by up to {self.turn_deg:.3g}°" if self.turn_deg else ""
        return (
            f"{self.target}’s attacker watches it. It keeps as little as "
            f"{100 * min(self.authority):.3g}% of its own command{turn}, and gets up to "
            f"{max(self.false_data):.3g} N of false data"
        )

    def terms(self, victim: Victim) -> dict[str, Any]:
        corners = itertools.product(*((least, 1) for least in self.authority))
        turns = np.radians([self.turn_deg, -self.turn_deg])
        gains = (actuator.turned_authority(each, turn) for each in corners for turn in turns)
        return {"Ku": actuator.weakest(gains), "bias": self.false_data}

    def stage(self, victim: Victim, clock: Records, x: Array, effect: Table) -> Stage:
        weights = {key: [*dict(getattr(self, key)).values()] for key in ("push", "weaken", "turn")}
        bounds = {"least": self.authority, "most": self.false_data}
        turn = math.radians(self.turn_deg)
        law = records(LAW, 1, **weights, **bounds, most_turn=turn, frequency=self.frequency)
        return Call(_add_feedback, law, self.timing, clock, x, effect)


@jit
def _signals(x: Array, c: tuple[float, float], sine: float, axis: int) -> Any:
    """In the order of Weights."""
    sign, own, other = 1.0 - 2 * axis, 4 * axis, 4 - 4 * axis
    a, j = x[own + 2], x[own + 3]
    plain = 1.0, sign, sine, a, j, c[axis], sign * x[other + 2], sign * x[other + 3]
    both = c[0] * x[3] + c[1] * x[7], c[0] * x[7] - c[1] * x[3]
    return plain + (c[axis] ** 2, c[axis] * a, c[axis] * j) + both  # noqa: RUF005


@jit
def _add_feedback(laws: Records, timing: Array, clock: Records, x: Array, effect: Table) -> None:
    law, time, u = laws[0], clock[0].time, effect[0].command
    on = level(time, timing)
    if on:
        c = math.tanh(u[0] / COMMAND_UNIT), math.tanh(u[1] / COMMAND_UNIT)
        sine = math.sin(law.frequency * since_start(time, timing))
        along_x, along_y = _signals(x, c, sine, 0), _signals(x, c, sine, 1)
        authority = (
            law.least[0] ** (0.5 + 0.5 * math.tanh(dot(along_x, law.weaken))),
            law.least[1] ** (0.5 + 0.5 * math.tanh(dot(along_y, law.weaken))),
        )
        data = (
            law.most[0] * math.tanh(dot(along_x, law.push)),
            law.most[1] * math.tanh(dot(along_y, law.push)),
        )
        turn = law.most_turn * math.tanh(dot(along_x, law.turn)) if law.most_turn else 0.0
        add_effect(effect[0], on, authority, turn, data)
