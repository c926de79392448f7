"""The paths of the paper's three leaders (section IV-E), at unit scale."""

import numpy as np
from numpy import cos, pi, sin

from testbed.support.numerics.jit import Array


def resizing(tau: Array) -> Array:
    """The factor c(τ) by which the hull shrinks and grows."""
    return 0.18 + 0.82 * ((1 + cos(0.055 * tau)) / 2) ** 2


def paper_paths(tau: Array) -> Array:
    """Positions (T, 3) as complex numbers x + iy, at the leaders' clock times τ (T)."""
    centre_x = 1.10 * sin(0.050 * tau) + 0.18 * sin(0.130 * tau)
    centre_y = 0.75 * sin(0.085 * tau + 0.25 * sin(0.030 * tau)) + 0.14 * cos(0.120 * tau)
    rotation = 0.065 * tau + 0.18 * sin(0.035 * tau)
    angle = np.array(
        [
            0.20 * sin(0.041 * tau),
            2 * pi / 3 + 0.28 * sin(0.047 * tau + 0.90),
            4 * pi / 3 + 0.24 * cos(0.052 * tau + 0.40),
        ]
    )
    radius = resizing(tau) * np.array(
        [
            0.72 + 0.18 * sin(0.060 * tau + 0.20),
            0.62 + 0.16 * cos(0.073 * tau + 1.10),
            0.68 + 0.20 * sin(0.067 * tau + 2.00),
        ]
    )
    x, y = radius * cos(angle), radius * sin(angle)
    x = (1.00 + 0.18 * sin(0.038 * tau)) * x + 0.12 * sin(0.050 * tau + 0.30) * y
    y = (0.82 + 0.16 * cos(0.044 * tau + 0.50)) * y
    return (centre_x + 1j * centre_y + np.exp(1j * rotation) * (x + 1j * y)).T
