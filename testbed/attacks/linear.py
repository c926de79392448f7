"""The paper's class: state feedback, a change to the command, and false data."""

from typing import Any, Literal

import numpy as np

from testbed.attacks.actuator import ActuatorAttack, Victim
from testbed.design.local import vehicle_form
from testbed.reading.fields import NonNegative, Number, Pair, Point, Section

Row = tuple[Number, Number, Number, Number, Number, Number, Number, Number]


class FalseData(Section):
    """bias + amplitude · sin(frequency · t + phase), on each axis."""

    bias: Pair[Number] = (0.0, 0.0)
    """N."""
    amplitude: Pair[Number] = (0.0, 0.0)
    """N."""
    frequency: Pair[NonNegative] = (1.0, 1.0)
    """rad/s."""
    phase: Pair[Number] = (0.0, 0.0)
    """rad."""


class LinearAttack(ActuatorAttack):
    """w = (Kx + ψ⁻¹ Kx_snap) x + Ku u_nom + false data."""

    kind: Literal["linear"]
    Kx: tuple[Row, Row] = ((0,) * 8, (0,) * 8)
    """N per unit of x: position, velocity, acceleration and jerk along x, then along y."""
    Kx_snap: tuple[Row, Row] = ((0,) * 8, (0,) * 8)
    """m/s⁴ per unit of x: the paper's K_sh."""
    Ku: tuple[Point, Point] = ((0, 0), (0, 0))
    """Share of u_nom that is added; [[-1, 0], [0, -1]] cancels it."""
    false_data: FalseData = FalseData()

    def terms(self, victim: Victim) -> dict[str, Any]:
        psi = vehicle_form(victim.vehicle).psi
        Kx = self.Kx + np.linalg.solve(psi, np.array(self.Kx_snap))
        return {"Kx": Kx, "Ku": self.Ku, **dict(self.false_data)}
