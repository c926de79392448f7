"""The paper's two layers, with a recovery law made for real rotors.

It drives the sliding variable s = −(D + λ)³ e to zero on each axis, where D = d/dt:

    u = (rate / ψ) [guard + (1 + ω / D)² gain] (1 + τ D) s.

The gain adapts, and the integrals cancel the false data. The guard is 1 while |s| is inside a
tube. Outside it, the guard overrules both, and the axes take turns. See docs/controllers.md.
"""

import math
from typing import ClassVar

import numpy as np

from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.reading.fields import NonNegative, Positive
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import table
from testbed.support.numerics.vectors import Vector, chain, clip, low_pass, norm

LIMITS = 4.0, 5.0, 35.0  # m/s, m/s² and m/s³ beyond the reference's, on the way back to it
USUAL_DELAY = 0.0055  # s; τ is this and the motors' lag
LEAD_RATIO, MAX_FILTER = 16.0, 0.015  # the filter on s takes τ / LEAD_RATIO, at most this in s

GUARD_WIDTH = 2.7  # m/s³ of |s| for each factor of e
GUARD_LEAD = 0.012  # s by which it looks ahead, which also offsets more delay while it acts
GUARD_HOLD = 0.6  # s; it carries the guard through the zero crossings of an oscillation
SLOW = 0.043  # s: an s slower than 1 / SLOW rad/s raises the gain, and a faster one lowers it
QUIET = 0.2  # m/s³: a smaller s hardly moves the gain
LEAK = 0.3  # 1/s, at which a gain that is not needed fades
# Under `actuator.clip`, more gain and more bias only wind up.
CLIPPED_GAIN, CLIPPED_BIAS = 3.0, 0.5  # the most gain, and the bias's share of the clip
MAX_GAIN, MAX_BIAS, MAX_GUARD_EXPONENT = 1e6, 1e8, 25.0  # these keep all numbers finite


class Gains(Parameters):
    bandwidth: Positive = 3.1
    """rad/s, λ: the triple pole with which an error decays once s is zero."""
    rate: Positive = 15.0
    """1/s, from s to snap. A healthy vehicle at the lowest gain has twice this bandwidth."""
    integral: NonNegative = 9.4
    """rad/s, ω: the double zero of the integral action."""
    adaptation: NonNegative = 17.0
    """1/s, the fastest change of the gain's logarithm."""
    tube: NonNegative = 12.5
    """m/s³: the guard acts when |s| is larger."""


STATE = record(
    **dict.fromkeys(Gains.model_fields, float),
    limits=3,
    psi=2,  # m/s⁴ per N
    lag=float,  # s, τ
    ceiling=2,  # m/s³: the push that `actuator.clip` lets through, or infinity
    clipped=np.bool_,
    # All that follows is in m/s³, like s, but for the slope and the gain.
    filtered=2,  # s
    slope=2,  # its rate, m/s⁴
    slow=2,  # the slow part of s
    envelope=float,  # the recent peak of |s|
    gain=2,
    drift=2,  # the first integral
    bias=2,  # the second
    die=np.int64,  # the state of a pseudo-random generator
)


@jit
def _sliding_variable(law: Record, x: Vector, reference: Vector) -> float:
    """−(D + λ)³ e on one axis, as a cascade whose limits keep a long way back flyable."""
    bandwidth, limits = law.bandwidth, law.limits
    velocity = clip(bandwidth / 3 * (reference[0] - x[0]), limits[0])
    acceleration = clip(bandwidth * (reference[1] + velocity - x[1]), limits[1])
    jerk = clip(3 * bandwidth * (reference[2] + acceleration - x[2]), limits[2])
    return reference[3] + jerk - x[3]


@jit
def _differentiate(law: Record, axis: int, s: float, dt: float) -> None:
    before = law.filtered[axis]
    law.filtered[axis] = low_pass(before, s, min(law.lag / LEAD_RATIO, MAX_FILTER), dt)
    law.slope[axis] = (law.filtered[axis] - before) / dt


@jit
def _adapt(law: Record, axis: int, s: float, dt: float) -> None:
    """Too little gain leaves a slow error, and too much a fast oscillation."""
    law.slow[axis] = low_pass(law.slow[axis], s, SLOW, dt)
    slow, fast = law.slow[axis] ** 2, (s - law.slow[axis]) ** 2
    growth = law.adaptation * (slow - fast) / (slow + fast + QUIET**2) - LEAK
    if growth > 0 or law.gain[axis] > 1:  # it mostly rests on its floor
        law.gain[axis] *= lanes.exp(dt * growth)
    law.gain[axis] = min(max(law.gain[axis], 1.0), CLIPPED_GAIN if law.clipped else MAX_GAIN)


@jit
def _integrate(law: Record, axis: int, push: float, dt: float) -> None:
    """bias = (2 ω / D + ω² / D²) push."""
    step, most = dt * law.integral, min(MAX_BIAS, CLIPPED_BIAS * law.ceiling[axis])
    law.drift[axis] = clip(law.drift[axis] + step * push, most)
    law.bias[axis] = clip(law.bias[axis] + step * (2 * push + law.drift[axis]), most)


@jit
def _guard(law: Record, dt: float) -> float:
    """One gain for both axes. It scales with what the law has learned, so as to overrule that."""
    s, slope = law.filtered, law.slope
    size = norm((s[0] + GUARD_LEAD * slope[0], s[1] + GUARD_LEAD * slope[1]))
    law.envelope = max(size, low_pass(law.envelope, 0.0, GUARD_HOLD, dt))
    excess = (law.envelope - law.tube) / GUARD_WIDTH
    if not excess > 0:
        return 1.0
    bias = max(abs(law.bias[0]), abs(law.bias[1]))
    learned = 1 + max(law.gain[0], law.gain[1]) + bias / law.envelope
    return 1 + learned * (lanes.exp(min(excess, MAX_GUARD_EXPONENT)) - 1)


@jit
def _take_turns(law: Record, led: Vector) -> Vector:
    """The factors on u that give this step to one axis, drawn by lot. Their means are 1.

    The mixer cuts both axes together, so an axis with full authority could starve a weakened one.
    A command along one axis saturates the rotors along it, whatever the other's authority.
    """
    law.die = (1103515245 * law.die + 12345) % 2**31
    chance = abs(led[0]) / (abs(led[0]) + abs(led[1]) + 1e-30)
    return (1 / chance, 0.0) if law.die < chance * 2**31 else (0.0, 1 / (1 - chance))


@jit
def _step(law: Record, x: Array, reference: Array, flying: bool, dt: float, u: Array) -> None:
    if not flying:
        return
    s = (
        _sliding_variable(law, chain(x, 0), chain(reference, 0)),
        _sliding_variable(law, chain(x, 1), chain(reference, 1)),
    )
    for axis in range(2):
        _differentiate(law, axis, s[axis], dt)
        _adapt(law, axis, s[axis], dt)
    guard, turns = _guard(law, dt), (1.0, 1.0)
    lead = law.lag + GUARD_LEAD if guard > 1 else law.lag  # it undoes the motors' lag
    led = s[0] + lead * law.slope[0], s[1] + lead * law.slope[1]
    if guard > 1 and not law.clipped:  # a clip already keeps either axis from outshouting
        turns = _take_turns(law, led)
    for axis in range(2):
        push = (guard + law.gain[axis]) * led[axis]
        if guard > 1:  # behind saturated rotors, two integrals would swing ever wider
            law.drift[axis] = 0.0
        if abs(push + law.bias[axis]) <= law.ceiling[axis]:  # no integrating while it is cut
            _integrate(law, axis, law.gain[axis] * led[axis], dt)
        u[axis] = turns[axis] * law.rate / law.psi[axis] * (push + law.bias[axis])


class Smooth(Law):
    caption = "a defence made for real rotors"
    colour = "#12967a"
    parameters = Gains
    signal_titles: ClassVar = {"loop_gain": "loop gain"}
    leads = anti_swing = holds_heading = True

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet)
        lags = [design.vehicle.motor_lag + USUAL_DELAY for design in fleet.designs]
        self._laws = table(
            STATE, len(self.u), limits=LIMITS, psi=fleet.psi, lag=lags, gain=1.0, **dict(gains)
        )
        self._laws["ceiling"] = fleet.clip[:, None] * fleet.psi / gains.rate
        self._laws["clipped"] = np.isfinite(fleet.clip)
        if not fleet.saturates:  # then a sampled guard would diverge, and any way back is flyable
            self._laws["tube"] = self._laws["limits"] = math.inf
        self.signals = {"loop_gain": self._laws["gain"]}

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        return [EachRow(_step, self._laws, seen.x, seen.reference, seen.flying, self.dt, self.u)]
