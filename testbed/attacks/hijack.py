"""The paper's hijack (section IV-C), designed on the true vehicle and put in linear form."""

from functools import lru_cache
from typing import Any

import numpy as np

from testbed.design.local import vehicle_form
from testbed.design.normal_form import NormalForm
from testbed.design.vehicle import Vehicle
from testbed.scenario.attacks import FalseData, Hijack, LinearAttack, Timed
from testbed.scenario.leaders import Motion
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


def linear_form(hijack: Hijack, vehicle: Vehicle, leaders: Motion) -> LinearAttack:
    """The attack under which the hijacker's path is an exact solution, when u_nom is zero."""
    form = vehicle_form(vehicle)
    bandwidth = hijack.bandwidth or search_bandwidth(vehicle)
    K_tr = -form.chain_feedback(list(-bandwidth * POLES))

    def forcing(axis: int, s: complex) -> complex:
        """Newtons of false data for each metre of a path e^{st}. The axes do not couple."""
        y = np.eye(2)[axis]
        x = np.kron(y, [1, s, s**2, s**3])
        eta = np.linalg.solve(s * np.eye(len(form.Gamma)) - form.Gamma, form.Lambda @ y)
        snap = s**4 * y - form.R @ x - form.L @ eta + K_tr @ x
        return complex(np.linalg.solve(form.psi, snap)[axis])

    amplitude = hijack.amplitude or AMPLITUDE * getattr(leaders, "scale", 10.0)
    centre = hijack.centre or leaders.offset
    gains = [forcing(axis, 1j * hijack.frequency[axis]) for axis in range(2)]
    loss = hijack.authority - 1
    false_data: dict[str, Any] = {
        "bias": [centre[axis] * forcing(axis, 0).real for axis in range(2)],
        "amplitude": amplitude * np.abs(gains),
        "frequency": hijack.frequency,
        "phase": hijack.phase + np.angle(gains),
    }
    keys = hijack.model_dump(include=set(Timed.model_fields))
    keys |= {"Kx_snap": -K_tr, "Ku": loss * np.eye(2)}
    return LinearAttack.model_construct(
        kind="linear", false_data=FalseData.model_construct(**false_data), **keys
    )
