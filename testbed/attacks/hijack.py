"""Weakens the command, and flies the vehicle along the attacker's own path.

This is the paper's hijack (section IV-C). It is designed on the true vehicle.
"""

from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from testbed.attacks.actuator import ActuatorAttack, Victim
from testbed.design.local import vehicle_form
from testbed.design.normal_form import NormalForm
from testbed.design.vehicle import Vehicle
from testbed.reading.fields import NonNegative, Number, Pair, Point, Positive
from testbed.support.numerics.jit import Array

POLES = np.array([[0.80, 1.10, 1.50, 2.00], [0.76, 1.05, 1.42, 1.90]])  # times −λ
BANDWIDTHS = np.linspace(0.2, 20, 199)  # the λ that are tried, in order
STABLE = -0.02  # 1/s: every pole of the hijacked loop must be left of this
AMPLITUDE = np.array([360, 260]) / 500  # per metre of the leaders' scale


def _closed_loop(form: NormalForm, K_tr: Array) -> Array:
    return form.A_bar - form.B_bar @ np.hstack([K_tr, np.zeros_like(form.L)])


@lru_cache(maxsize=256)
def search_bandwidth(vehicle: Vehicle) -> float:
    """The first λ that makes the hijacked loop stable, or else the one that comes closest."""
    form, slowest = vehicle_form(vehicle), []
    for bandwidth in BANDWIDTHS:
        loop = _closed_loop(form, -form.chain_feedback(list(-bandwidth * POLES)))
        slowest.append(np.linalg.eigvals(loop).real.max())
        if slowest[-1] < STABLE:
            break
    return float(BANDWIDTHS[np.argmin(slowest)])


class Hijack(ActuatorAttack):
    """Weakens the command, and steers to centre + amplitude · sin(frequency · t + phase)."""

    kind: Literal["hijack"]
    authority: Number = 0.05
    """Share of the defender's command that is left."""
    amplitude: Pair[Number] | None = None
    """m. By default [0.72, 0.52] × `leaders.scale` as in the paper, or [7.2, 5.2] with no scale."""
    frequency: Pair[NonNegative] = (0.30, 0.24)
    """rad/s."""
    phase: Pair[Number] = (0.0, 3.141592653589793)
    """rad."""
    centre: Point | None = None
    """m. By default `leaders.offset`."""
    bandwidth: Annotated[Positive, Field(le=1000)] | None = None
    """rad/s, the λ of the attacker's feedback. By default the first that is stable, from 0.2 up."""

    def caption(self) -> str:
        kept = f"{100 * self.authority:.3g}%"
        return f"{self.target} is hijacked, and keeps {kept} of its own command"

    def terms(self, victim: Victim) -> dict[str, Any]:
        """Those under which the hijacker's path is an exact solution, when u_nom is zero."""
        form = vehicle_form(victim.vehicle)
        bandwidth = self.bandwidth or search_bandwidth(victim.vehicle)
        K_tr, steady, swept = _feedback(victim.vehicle, bandwidth, self.frequency)
        amplitude = self.amplitude or AMPLITUDE * victim.scale
        return {
            "Kx": np.linalg.solve(form.psi, -K_tr),
            "Ku": (self.authority - 1) * np.eye(2),
            "bias": (self.centre or victim.centre) * steady.real,
            "amplitude": amplitude * np.abs(swept),
            "frequency": self.frequency,
            "phase": self.phase + np.angle(swept),
        }


@lru_cache(maxsize=256)
def _feedback(
    vehicle: Vehicle, bandwidth: float, frequency: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """K_tr; and newtons of false data for each metre of the path, at rest and at `frequency`."""
    form = vehicle_form(vehicle)
    K_tr = -form.chain_feedback(list(-bandwidth * POLES))

    def forcing(axis: int, s: complex) -> complex:
        """For a path e^{st}. The axes do not couple."""
        y = np.eye(2)[axis]
        x = np.kron(y, [1, s, s**2, s**3])
        eta = np.linalg.solve(s * np.eye(len(form.Gamma)) - form.Gamma, form.Lambda @ y)
        snap = s**4 * y - form.R @ x - form.L @ eta + K_tr @ x
        return complex(np.linalg.solve(form.psi, snap)[axis])

    steady = np.array([forcing(axis, 0) for axis in range(2)])
    return K_tr, steady, np.array([forcing(axis, 1j * frequency[axis]) for axis in range(2)])
