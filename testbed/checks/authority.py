"""Assumption 6's χ: the authority that attacks leave to the defender."""

import numpy as np

from testbed.attacks.actuator import level
from testbed.support.numerics.jit import Array, Records


def authority(attacks: Records, psi: Array) -> float:
    """The least sᵀ Δ_u s over all unit s and all time, for the attacks on one follower.

    Δ_u is piecewise linear in time and λ_min is concave, so the least value lies on one side of
    an instant at which an attack starts, reaches its full size or stops.
    """
    timings = np.column_stack([attacks["start"], attacks["stop"], attacks["ramp"]])
    start, stop, ramp = timings.T
    corners = np.unique(np.r_[0, start, start + ramp, stop[np.isfinite(stop)]])
    least, inverse = np.inf, np.linalg.inv(psi)
    for time in np.r_[corners, np.nextafter(corners[1:], 0)]:
        levels = [level(time, *timing) for timing in timings]
        Delta = np.eye(2) + psi @ np.tensordot(levels, attacks["Ku"], 1) @ inverse
        least = min(least, np.linalg.eigvalsh(Delta + Delta.T)[0] / 2)
    return round(float(least), 12) + 0.0  # shares that add up to one leave none, not 1e-17
