"""The command filter at run time. It turns σ into a reference that the vehicle can fly."""

from functools import lru_cache

import numpy as np

from testbed.control.flyable import design_shaper, shape, start_steady
from testbed.control.interface import Fleet, Law
from testbed.control.swing_damper import damp, design_damper
from testbed.design.command_filter import sample
from testbed.design.local import LocalDesign
from testbed.scenario.controller import ControllerKeys
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import EachRow, Program, Stage
from testbed.support.numerics.tables import columns, table_of
from testbed.support.numerics.vectors import dot, store_chain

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
)


@jit
def _hold(command: Array, rate: Array, dt: float, r: Array) -> None:
    """The paper's r = σ. It is held for a step, so it stands for the middle of that step."""
    for axis in range(2):
        r[axis] = command[axis] + dt / 2 * rate[axis]


@jit
def _advance(f: Record, r: Array, reference: Array, terms: Array, u: Array) -> None:
    for axis in range(2):
        own, due = AXES[axis], f.z_next
        z = due[own[0]], due[own[1]], due[own[2]], due[own[3]], due[own[4]], due[own[5]]
        for n in range(6):
            f.z[own[n]] = z[n]
            f.z_next[own[n]] = dot(z, f.F[axis, n]) + f.G[axis, n] * r[axis]
        store_chain(reference, axis, z)
        Qz, Kr = dot(z, f.Q[axis]), f.K[axis] * r[axis]
        terms[0, axis], terms[1, axis] = Qz, Kr
        u[axis] = f.psi_inverse[axis] * (Qz + Kr)


@lru_cache(maxsize=1024)
def _filter(design: LocalDesign, dt: float) -> Records:
    """One record, at rest at the origin."""
    F_d, G_d, Q, K = sample(design.form, design.filter, dt)
    return records(
        FILTER,
        1,
        F=[F_d[np.ix_(own, own)] for own in AXES],
        G=[G_d[own, axis] for axis, own in enumerate(AXES)],
        Q=[Q[axis, own] for axis, own in enumerate(AXES)],
        K=np.diag(K),
        psi_inverse=np.diag(np.linalg.inv(design.form.psi)),
    )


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
        self._fleet, self._reach, count = fleet, keys.max_damping_offset, len(fleet.names)
        self.filters = table_of(*(_filter(design, fleet.dt) for design in fleet.designs))
        for z, design, sigma, velocity in zip(
            self.filters["z_next"], fleet.designs, command, rate, strict=True
        ):
            F, X, lag = design.filter.F, design.filter.X, design.filter.lag
            z[:] = X @ sigma.copy()
            if self.lead and velocity.any():  # a law that takes over in flight
                z += X @ (lag * velocity) + np.linalg.solve(F, X @ velocity)

        r = columns(count, 2)
        self.stages: list[Stage]  # one control step
        if self.lead:
            options = fleet.dt, keys.lead_smoothing, keys.max_acceleration, self.anti_swing
            self.shapers = table_of(*(design_shaper(design, *options) for design in fleet.designs))
            start_steady(self.shapers, command, rate)
            substeps = range(self.shapers["substeps"].max())
            self.stages = [EachRow(shape, self.shapers, command, rate, n, r) for n in substeps]
        else:
            self.stages = [EachRow(_hold, command, rate, fleet.dt, r)]
        self.x, self.terms = columns(count, 8), columns(count, 2, 2)
        self.feedforward = columns(count, 2)
        self.stages.append(EachRow(_advance, self.filters, r, self.x, self.terms, self.feedforward))
        Program(self.stages).run()

    def damping(self, measured: Array) -> list[Stage]:
        """What must precede `stages` in a flight, whose live measured x (M, 8) is given."""
        if not (self.anti_swing and self._reach):
            return []
        fleet = self._fleet
        dampers = table_of(*(design_damper(design, fleet.dt) for design in fleet.designs))
        if not dampers["gains"].any():
            return []
        present, offsets = self.filters["z_next"], self.shapers["offset"]
        return [EachRow(damp, dampers, measured, present, self._reach, offsets)]
