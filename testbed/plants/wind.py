"""The wind at each follower: steady, gusts and Dryden turbulence.

It is a smooth function of time, the same for a seed at any step size.
"""

import numpy as np

from testbed.scenario.effects import Air, Turbulence, Wind
from testbed.support.numerics.jit import Array
from testbed.support.numerics.streams import random_stream

MIN_AIRSPEED = 1.0  # m/s at which eddies pass in calm air
KNOTS_PER_EDDY = 40  # samples while the shortest length passes; they keep 99 % of the variance
MIN_KNOT_RATE, MAX_KNOT_RATE = 20.0, 1000.0  # Hz
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


class Dryden:
    """White noise through the Dryden filters, with T = scale length ÷ airspeed:

    along the wind  1 / (1 + T s);    across it and up  (1 + √3 T s) / (1 + T s)².

    They are sampled exactly, from their steady state, on a clock of their own. A spline joins the
    samples, so that the wind's rate, and with it a vehicle's jerk, is continuous.
    """

    def __init__(self, turbulence: Turbulence, airspeed: float, count: int, seed: int) -> None:
        # The state is the noise after one lag 1 / (1 + T s), and after two.
        steady = np.array([[2, 1], [1, 1]]) / 4  # its covariance
        outputs = np.array([[1, 0], [3**0.5, 1 - 3**0.5], [3**0.5, 1 - 3**0.5]])
        spread = np.sqrt(np.einsum("ai,ij,aj->a", outputs, steady, outputs))
        self._outputs = outputs * (turbulence.intensity / spread)[:, None]
        passing = airspeed / np.array(turbulence.length)  # 1 / T
        self._rate = np.clip(KNOTS_PER_EDDY * passing.max(), MIN_KNOT_RATE, MAX_KNOT_RATE)
        self._steps = np.array(
            [np.exp(-h) * np.array([[1, 0], [h, 1]]) for h in passing / self._rate]
        )
        values, vectors = np.linalg.eigh(steady - self._steps @ steady @ self._steps.swapaxes(1, 2))
        self._kicks = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        self._random = random_stream(seed, "turbulence")
        self._state = np.linalg.cholesky(steady) @ self._random.standard_normal((count, 3, 2, 1))
        self._knots = np.empty((0, count, 3))
        self._first = 0  # the number of _knots[0]

    def _next_knot(self) -> Array:
        noise = self._random.standard_normal(self._state.shape)
        self._state = self._steps @ self._state + self._kicks @ noise
        return (self._outputs * self._state[..., 0]).sum(axis=-1)

    def __call__(self, time: Array) -> Array:
        """(T, M, 3). Times must increase, from one call to the next too."""
        share, knot = np.modf(time * self._rate)
        index = knot.astype(int) - self._first
        new = [self._next_knot()[None] for _ in range(index[-1] + 4 - len(self._knots))]
        knots = np.concatenate([self._knots, *new])
        self._knots, self._first = knots[index[-1] :], self._first + index[-1]
        weights = np.vander(share, 4, increasing=True) @ _CATMULL_ROM
        return np.einsum("tk,tkma->tma", weights, knots[index[:, None] + np.arange(4)])


class WindField:
    def __init__(self, air: Air, count: int, seed: int) -> None:
        self._air, self._count = air, count
        self._dryden = None
        if any(air.turbulence.intensity):
            self._dryden = Dryden(air.turbulence, max(air.wind.speed, MIN_AIRSPEED), count, seed)

    def __call__(self, time: Array) -> Array:
        """(T, M, 3) in the world frame, m/s. Times must increase."""
        steady = self._air.wind
        wind = np.tile(steady.speed * _axes(steady)[0], (len(time), self._count, 1))
        if time[0] < steady.ease_in:
            wind *= np.sin(np.pi / 2 * np.minimum(time / steady.ease_in, 1))[:, None, None] ** 2
        for gust in self._air.gusts.values():
            phase = np.clip((time - gust.start) / gust.duration, 0, 1)
            wind += gust.speed * np.sin(np.pi * phase)[:, None, None] ** 2 * _axes(gust)[0]
        if self._dryden is not None:
            wind += self._dryden(time) @ _axes(self._air.wind)
        return wind


def _axes(wind: Wind) -> Array:
    """Rows: along the wind, to its left, and up."""
    angle = np.radians(wind.direction_deg)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
