"""The command filter at run time. It turns σ into a reference that the vehicle can fly."""

import numpy as np

from testbed.control.interface import Fleet
from testbed.design.command_filter import sample
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.numerics.vectors import row_dot, store, times

FILTER = record(
    F_d=(12, 12),  # z⁺ = F_d z + G_d r
    G_d=(12, 2),
    Q=(2, 12),
    K=(2, 2),
    psi_inverse=(2, 2),
    lead=2,  # s
    blend=float,  # of each low-pass stage, per step
    stages=(2, 2),  # the last is r
    z=12,
    z_next=12,
)


@jit
def advance_filters(
    filters: Records, command: Array, rate: Array, reference: Array, terms: Array, u: Array
) -> None:
    for i, f in enumerate(filters):
        for axis in range(2):
            value = command[i, axis] + f.lead[axis] * rate[i, axis]
            for stage in range(2):
                value += (1 - f.blend) * (f.stages[stage, axis] - value)
                f.stages[stage, axis] = value
        r = f.stages[1, 0], f.stages[1, 1]
        store(f.z, f.z_next)
        for row in range(12):
            f.z_next[row] = row_dot(f.F_d, row, f.z) + row_dot(f.G_d, row, r)
        for row in range(8):
            reference[i, row] = f.z[row]
        Qz, Kr = times(f.Q, f.z), times(f.K, r)
        store(terms[i, 0], Qz)
        store(terms[i, 1], Kr)
        store(u[i], times(f.psi_inverse, (Qz[0] + Kr[0], Qz[1] + Kr[1])))


class Reference:
    """ż = F z + G r, from rest at σ. `command` and `rate` (M, 2) are the network's own arrays.

    The paper has r = σ, so H z trails σ by the filter's lag κ. With `lead`, r is σ + (κ + 2τ) σ̇
    behind two low-pass stages of time constant τ, and H z follows a ramp with no lag.
    """

    def __init__(
        self, fleet: Fleet, command: Array, rate: Array, lead: bool, smoothing: float
    ) -> None:
        count = len(fleet.names)
        smoothing = smoothing if lead else 0.0
        self.filters = records(FILTER, count, blend=fleet.dt / (fleet.dt + smoothing))
        for f, design, sigma in zip(self.filters, fleet.designs, command, strict=True):
            f["F_d"], f["G_d"], f["Q"], f["K"] = sample(design.form, design.filter, fleet.dt)
            f["psi_inverse"] = np.linalg.inv(design.form.psi)
            # r is held for a step, so it stands for the middle of that step.
            f["lead"] = fleet.dt / 2 + (design.filter.lag + 2 * smoothing if lead else 0)
            f["stages"], f["z_next"] = sigma, design.filter.X @ sigma
        self.x = np.zeros((count, 8))
        self.terms = np.zeros((count, 2, 2))
        self.feedforward = np.zeros((count, 2))
        self.arguments = self.filters, command, rate, self.x, self.terms, self.feedforward
        self.stages: list[Stage] = [Call(advance_filters, *self.arguments)]  # one control step
        Program(self.stages).run()
