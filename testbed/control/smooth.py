"""The paper's two layers, with a recovery law made for real rotors.

On each axis the channel delivers sat(g u + d), with g and d unknown. The law sends

    u = bias + gain · wanted,

and moves the bias towards −d/g and the gain towards 1/g by comparing the thrust that it expected
with the thrust that shows in the jerk. All thrusts here are shares of the rotors' range.
"""

import math
from typing import ClassVar

import numpy as np

from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.control.latency import LATENCY, delayed
from testbed.reading.fields import NonNegative
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import clip, low_pass

AXIS = record(
    position=float,
    velocity=float,
    limit=float,  # N, the rotors' range
    full_snap=float,  # m/s⁴ that it makes
    motor_lag=float,  # s
    jerk=float,  # one step ago
    snap=float,
    delivered=float,  # the command that reached the motors, judged from the motion
    sent=2,  # u, behind the same two filter stages as `delivered`
    slow_trend=float,  # of the surprise
    fast_trend=float,
    drift=float,  # the surprise that is needed to follow a moving d
    bias=float,
    gain=float,
    u=float,
)

FILTER = 0.002  # s, of each stage that differentiates the jerk
QUICK = 0.006  # s: beyond this latency the law slows down

# The cascade: each stage's gain in 1/s, and the most that it may ask of the next.
MAX_VELOCITY, MAX_ACCELERATION = 4.0, 5.0
ACCELERATION, MAX_JERK = 10.0, 25.0
JERK, SNAP, MAX_WANTED = 35.0, 40.0, 0.75

# The adaptation. Rates are in 1/s, and times in s.
BIAS_RATE, SEARCH_BIAS_RATE, DRIFT_RATE, MAX_DRIFT_STEP = 22.0, 80.0, 8.0, 0.25
GAIN_RATE, SLOW_TREND, SMALL = 45.0, 0.08, 0.24  # a SMALL surprise hardly moves the gain
SEARCH_GAIN_RATE, FAST_TREND, LARGE = 780.0, 0.008, 0.8  # a LARGE one starts the search
SHORTFALL, RESTLESSNESS = 0.36, 0.32  # weights of the two other signs of a wrong gain
MIN_GAIN, MAX_GAIN = 0.5, 1e6


@jit
def _infer_thrust(a: Record, jerk: float, dt: float) -> None:
    """Differentiate the jerk, and undo the motors' lag."""
    snap = low_pass(a.snap, (jerk - a.jerk) / dt, FILTER, dt)
    unlagged = snap + a.motor_lag * (snap - a.snap) / dt
    a.delivered = low_pass(a.delivered, unlagged / a.full_snap, FILTER, dt)
    a.jerk, a.snap = jerk, snap


@jit
def _wanted(a: Record, x: Array, reference: Array, pace: float) -> float:
    """The thrust that a healthy vehicle would need. The limits keep a long way back flyable."""
    velocity = clip(a.position * (reference[0] - x[0]), MAX_VELOCITY)
    acceleration = clip(a.velocity * (reference[1] + velocity - x[1]), MAX_ACCELERATION)
    jerk = clip(pace * ACCELERATION * (reference[2] + acceleration - x[2]), MAX_JERK)
    snap = pace * JERK * (reference[3] + jerk - x[3])
    return clip((snap + pace * SNAP * a.motor_lag * (snap - a.snap)) / a.full_snap, MAX_WANTED)


@jit
def _adapt(a: Record, pace: float, dt: float) -> None:
    """A surprise that keeps its sign raises the gain, and one that alternates lowers it."""
    expected = clip((a.sent[1] - a.bias) / a.gain, 2.0)
    surprise = clip(expected - a.delivered, 2.0)
    searching = surprise**4 / (LARGE**4 + surprise**4)  # from 0 to 1
    step, search_step = pace * dt, pace**2 * dt

    a.drift += step * DRIFT_RATE * clip(surprise, MAX_DRIFT_STEP)
    share = step * (BIAS_RATE + searching * SEARCH_BIAS_RATE)
    move = share / (1 + share) * surprise + step * BIAS_RATE * a.drift
    a.bias = clip(a.bias + a.gain * move, MAX_GAIN)

    a.slow_trend = low_pass(a.slow_trend, surprise, SLOW_TREND, step)
    a.fast_trend = low_pass(a.fast_trend, surprise, FAST_TREND, search_step)
    other = SHORTFALL * expected - RESTLESSNESS * surprise
    slow = surprise * (a.slow_trend + other) / (SMALL**2 + surprise**2)
    fast = surprise**3 * (a.fast_trend + other) / (LARGE**4 + surprise**4)
    growth = step * GAIN_RATE * slow + search_step * SEARCH_GAIN_RATE * fast
    a.gain = min(max(a.gain * math.exp(clip(growth, 1.5)), MIN_GAIN), MAX_GAIN)


@jit
def _step(a: Record, line: Record, x: Array, reference: Array, dt: float) -> float:
    before = a.delivered
    _infer_thrust(a, x[3], dt)
    change = clip((a.u - line.commands[0]) / a.gain, 1.0)
    a.sent[0] = low_pass(
        a.sent[0], delayed(line, a.u, change, a.delivered - before, dt), FILTER, dt
    )
    a.sent[1] = low_pass(a.sent[1], a.sent[0], FILTER, dt)
    pace = math.sqrt(min(1.0, QUICK / ((line.steps + 1) * dt)))
    _adapt(a, pace, dt)
    a.u = a.bias + a.gain * _wanted(a, x, reference, pace)
    return a.limit * a.u


@jit
def _smooth(
    axes: Records, lines: Records, x: Array, reference: Array, flying: Array, dt: float, u: Array
) -> None:
    for n, a in enumerate(axes):
        i, axis = divmod(n, 2)
        if flying[i]:
            u[i, axis] = _step(a, lines[n], x[i, 4 * axis :], reference[i, 4 * axis :], dt)


class Gains(Parameters):
    position: NonNegative = 1.2
    """1/s, from position error to velocity."""
    velocity: NonNegative = 3.2
    """1/s, from velocity error to acceleration."""


class Smooth(Law):
    caption = "a defence made for real rotors"
    colour = "#12967a"
    parameters = Gains
    signal_titles: ClassVar = {"loop_gain": "loop gain"}
    leads = anti_swing = True

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet)
        limits = np.repeat(np.maximum(fleet.max_input, 1e-3), 2)  # even if it cannot hover
        self._axes = records(
            AXIS,
            self.u.size,
            limit=limits,
            full_snap=limits * fleet.psi.ravel(),
            motor_lag=np.repeat([design.vehicle.motor_lag for design in fleet.designs], 2),
            gain=1.0,
            **dict(gains),
        )
        self._lines = records(LATENCY, self.u.size, steps=1.0)
        self.signals = {"loop_gain": self._axes["gain"].reshape(-1, 2)}

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        inputs = seen.x, seen.reference, seen.flying
        return [Call(_smooth, self._axes, self._lines, *inputs, self.dt, self.u)]
