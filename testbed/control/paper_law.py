"""What the paper's two controllers share: u_nom = ψ⁻¹ (Q z + K r − k s), with s = Bᵀ P e_x."""

from typing import Any

import numpy as np

from testbed.control.interface import Fleet
from testbed.support.numerics.jit import Array, Record, jit
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import Vector, times

SURFACE: dict[str, Any] = {"BtP": (2, 8), "psi_inverse": (2, 2)}


@jit
def surface(law: Record, x: Array, reference: Array) -> Vector:
    """s = Bᵀ P (x − Π₁ z)."""
    s_x = s_y = 0.0
    for k in range(8):
        s_x += law.BtP[0, k] * (x[k] - reference[k])
        s_y += law.BtP[1, k] * (x[k] - reference[k])
    return s_x, s_y


@jit
def command(law: Record, feedforward: Array, k: float, s: Vector, u: Array) -> None:
    correction = times(law.psi_inverse, s)
    for axis in range(2):
        u[axis] = feedforward[axis] - k * correction[axis]


def make_laws(fleet: Fleet, kind: np.dtype, **values: Any) -> Table:
    """Rows of this kind, which has the fields of SURFACE."""
    return table(
        kind,
        len(fleet.names),
        BtP=[design.form.B.T @ design.P for design in fleet.designs],
        psi_inverse=np.linalg.inv([design.form.psi for design in fleet.designs]),
        **values,
    )
