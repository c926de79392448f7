"""The command filter at run time. It turns σ into a reference that the vehicle can fly."""

from functools import lru_cache

import numpy as np

from testbed.control.flyable import SHAPER, design_shaper, shape, start_steady
from testbed.control.interface import Fleet, Law
from testbed.control.swing_damper import damp, design_damper
from testbed.design.command_filter import sample
from testbed.design.local import LocalDesign
from testbed.scenario.controller import ControllerKeys
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.numerics.vectors import dot

AXES = (0, 1, 2, 3, 8, 9), (4, 5, 6, 7, 10, 11)  # the entries of z: a chain, and its two of η
FILTER = record(
    # The axes do not couple, so each has its own block of z⁺ = F_d z + G_d r, and of Q, K and ψ⁻¹.
    F=(2, 6, 6),
    G=(2, 6),
    Q=(2, 6),
    K=2,
    psi_inverse=2,
    z=12,
    z_next=12,
    half_step=float,  # s
    leads=np.bool_,
    offset=2,  # m, by which the swing damper moves r
    **SHAPER,
)


@jit
def advance_filters(
    filters: Records, command: Array, rate: Array, reference: Array, terms: Array, u: Array
) -> None:
    for i, f in enumerate(filters):
        if f.leads:
            r = shape(f, command[i], rate[i])
            r = r[0] + f.offset[0], r[1] + f.offset[1]
        else:  # r is held for a step, so it stands for the middle of that step
            r = command[i, 0] + f.half_step * rate[i, 0], command[i, 1] + f.half_step * rate[i, 1]
        for axis in range(2):
            own, due = AXES[axis], f.z_next
            z = due[own[0]], due[own[1]], due[own[2]], due[own[3]], due[own[4]], due[own[5]]
            for n in range(6):
                f.z[own[n]] = z[n]
                f.z_next[own[n]] = dot(z, f.F[axis, n]) + f.G[axis, n] * r[axis]
            for n in range(4):
                reference[i, own[n]] = z[n]
            Qz, Kr = dot(z, f.Q[axis]), f.K[axis] * r[axis]
            terms[i, 0, axis], terms[i, 1, axis] = Qz, Kr
            u[i, axis] = f.psi_inverse[axis] * (Qz + Kr)


@lru_cache(maxsize=1024)
def _filter(
    design: LocalDesign,
    dt: float,
    lead: bool,
    smoothing: float,
    max_acceleration: float | None,
    anti_swing: bool,
) -> Records:
    """One record, at rest at the origin."""
    F_d, G_d, Q, K = sample(design.form, design.filter, dt)
    psi_inverse = np.linalg.inv(design.form.psi)
    fields = {
        "F": [F_d[np.ix_(own, own)] for own in AXES],
        "G": [G_d[own, axis] for axis, own in enumerate(AXES)],
        "Q": [Q[axis, own] for axis, own in enumerate(AXES)],
        "K": np.diag(K),
        "psi_inverse": np.diag(psi_inverse),
        "half_step": dt / 2,
        "leads": lead,
    }
    if lead:
        fields |= design_shaper(design, dt, smoothing, max_acceleration, anti_swing)
    return records(FILTER, 1, **fields)


class Reference:
    """ż = F z + G r, from σ. `command` and `rate` (M, 2) are the network's own arrays.

    The paper has r = σ, so H z trails σ by the filter's lag κ. With `lead`, flyable.py makes r.
    Where `keys` leave `lead` and `anti_swing` unset, they are as `law` (or its class) asks.
    """

    def __init__(
        self, fleet: Fleet, command: Array, rate: Array, keys: ControllerKeys, law: Law | type[Law]
    ) -> None:
        anti_swing = law.anti_swing if keys.anti_swing is None else keys.anti_swing
        wants_lead = law.leads or law.anti_swing or anti_swing
        self.lead = wants_lead if keys.lead is None else keys.lead
        self.anti_swing = anti_swing and self.lead
        options = fleet.dt, self.lead, keys.lead_smoothing, keys.max_acceleration, self.anti_swing
        count = len(fleet.names)
        self.filters = records(FILTER, count)
        for i, design in enumerate(fleet.designs):
            self.filters[i] = _filter(design, *options)[0]
            self.filters["z_next"][i] = design.filter.X @ command[i]
            if self.lead and rate[i].any():  # a law that takes over in flight
                F, X, lag = design.filter.F, design.filter.X, design.filter.lag
                self.filters["z_next"][i] += X @ (lag * rate[i]) + np.linalg.solve(F, X @ rate[i])
        start_steady(self.filters, command, rate)
        self.x = np.zeros((count, 8))
        self.terms = np.zeros((count, 2, 2))
        self.feedforward = np.zeros((count, 2))
        self.arguments = self.filters, command, rate, self.x, self.terms, self.feedforward
        self.stages: list[Stage] = [Call(advance_filters, *self.arguments)]  # one control step
        Program(self.stages).run()
        self._fleet, self._reach = fleet, keys.max_damping_offset

    def damping(self, measured: Array) -> list[Stage]:
        """What must precede `stages` in a flight, whose live measured x (M, 8) is given."""
        if not (self.anti_swing and self._reach):
            return []
        dampers = np.hstack(
            [design_damper(design, self._fleet.dt) for design in self._fleet.designs]
        )
        if not dampers["gains"].any():
            return []
        present, offsets = self.filters["z_next"], self.filters["offset"]
        return [Call(damp, dampers, measured, present, self._reach, offsets)]
