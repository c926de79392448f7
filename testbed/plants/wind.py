"""The wind at each follower: steady, gusts and Dryden turbulence.

It is a smooth function of time, the same for a seed at any step size.
"""

import math
from functools import lru_cache

import numpy as np

from testbed.scenario.effects import Air, Turbulence, Wind
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.streams import random_stream
from testbed.support.numerics.vectors import dot, times

MIN_AIRSPEED = 1.0  # m/s at which eddies pass in calm air
KNOTS_PER_EDDY = 40  # samples while the shortest length passes; they keep 99 % of the variance
MIN_KNOT_RATE, MAX_KNOT_RATE = 20.0, 1000.0  # Hz
# One axis of the turbulence. Its state is the noise after one lag 1 / (1 + T s), and after two.
FILTER = record(
    step=(2, 2),  # of the state, from one knot to the next
    kick=(2, 2),  # of the state, by unit noise
    output=2,  # m/s
    direction=3,  # world frame
)
_STEADY = np.array([[2, 1], [1, 1]]) / 4  # the state's covariance
_STEADY_ROOT = np.linalg.cholesky(_STEADY)
_OUTPUTS = np.array([[1, 0], [3**0.5, 1 - 3**0.5], [3**0.5, 1 - 3**0.5]])


@lru_cache(maxsize=64)
def _filters(turbulence: Turbulence, wind: Wind) -> tuple[Records, float]:
    """For the three axes, and the knots' rate in Hz."""
    passing = max(wind.speed, MIN_AIRSPEED) / np.array(turbulence.length)  # 1 / T
    rate = float(np.clip(KNOTS_PER_EDDY * passing.max(), MIN_KNOT_RATE, MAX_KNOT_RATE))
    steps = np.array([np.exp(-h) * np.array([[1, 0], [h, 1]]) for h in passing / rate])
    values, vectors = np.linalg.eigh(_STEADY - steps @ _STEADY @ steps.swapaxes(1, 2))
    kicks = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    spread = np.sqrt(np.einsum("ai,ij,aj->a", _OUTPUTS, _STEADY, _OUTPUTS))
    outputs = _OUTPUTS * (turbulence.intensity / spread)[:, None]
    return records(FILTER, 3, step=steps, kick=kicks, output=outputs, direction=_axes(wind)), rate


@jit
def _make_knots(filters: Records, state: Array, noise: Array, knots: Array) -> None:
    """Add to knots (K, M, 3), from noise (K, M, 3, 2)."""
    for n, i, axis in np.ndindex(knots.shape):
        f: Record = filters[axis]
        kept, kicked = times(f.step, state[i, axis]), times(f.kick, noise[n, i, axis])
        state[i, axis, 0], state[i, axis, 1] = kept[0] + kicked[0], kept[1] + kicked[1]
        for k in range(3):
            knots[n, i, k] += dot(f.output, state[i, axis]) * f.direction[k]


@jit
def _add_spline(knots: Array, first: int, places: Array, wind: Array) -> None:
    """Catmull-Rom through knots (K, n), numbered from `first`, at `places` (T,), to wind (T, n)."""
    for t, place in enumerate(places):
        n, s = int(place) - first, place - int(place)
        a, b = s * (s * (2 - s) - 1) / 2, 1 + s * s * (3 * s - 5) / 2
        c, d = s * (1 + s * (4 - 3 * s)) / 2, s * s * (s - 1) / 2
        for k in range(wind.shape[1]):
            wind[t, k] += (
                a * knots[n, k] + b * knots[n + 1, k] + c * knots[n + 2, k] + d * knots[n + 3, k]
            )


class Dryden:
    """White noise through the Dryden filters, with T = scale length ÷ airspeed:

    along the wind  1 / (1 + T s);    across it and up  (1 + √3 T s) / (1 + T s)².

    They are sampled exactly, from their steady state, on a clock of their own. A spline joins the
    samples, so that the wind's rate, and with it a vehicle's jerk, is continuous.
    """

    def __init__(self, turbulence: Turbulence, wind: Wind, count: int, seed: int) -> None:
        self._filters, self._rate = _filters(turbulence, wind)
        self._random = random_stream(seed, "turbulence")
        self._state = self._random.standard_normal((count, 3, 2)) @ _STEADY_ROOT.T
        self._knots = np.empty((0, count, 3))
        self._first = 0  # the number of _knots[0]

    def add_to(self, wind: Array, time: Array) -> None:
        """wind (T, M, 3). Times must increase, from one call to the next too."""
        places, old = time * self._rate, len(self._knots)
        last = int(places[-1])
        knots = np.zeros((last + 4 - self._first, *wind.shape[1:]))
        knots[:old] = self._knots
        noise = self._random.standard_normal((len(knots) - old, *self._state.shape))
        _make_knots(self._filters, self._state, noise, knots[old:])
        _add_spline(knots.reshape(len(knots), -1), self._first, places, wind.reshape(len(time), -1))
        self._knots, self._first = knots[-4:], last


class WindField:
    def __init__(self, air: Air, count: int, seed: int) -> None:
        self._air, self._dryden = air, None
        self._steady = np.full((1, count, 3), air.wind.speed * _axes(air.wind)[0])
        if any(air.turbulence.intensity):
            self._dryden = Dryden(air.turbulence, air.wind, count, seed)

    def __call__(self, time: Array) -> Array:
        """(T, M, 3) in the world frame, m/s. Times must increase."""
        wind, ease_in = self._steady.repeat(len(time), axis=0), self._air.wind.ease_in
        if time[0] < ease_in:
            wind *= np.sin(np.pi / 2 * np.minimum(time / ease_in, 1))[:, None, None] ** 2
        for gust in self._air.gusts.values():
            if time[-1] > gust.start and time[0] < gust.start + gust.duration:
                phase = np.clip((time - gust.start) / gust.duration, 0, 1)
                wind += gust.speed * np.sin(np.pi * phase)[:, None, None] ** 2 * _axes(gust)[0]
        if self._dryden:
            self._dryden.add_to(wind, time)
        return wind


def _axes(wind: Wind) -> Array:
    """Rows: along the wind, to its left, and up."""
    angle = math.radians(wind.direction_deg)
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
