"""The paper's two controllers. Both are u_nom = ψ⁻¹ (Q z + K r − k s), with s = Bᵀ P e_x.

`nominal` has the fixed gain k = α/2 (section IV-D). `resilient` has the adaptive virtual
actuator (section III-B), with the envelope ω_x = 1.
"""

import math

import numpy as np

from testbed.control.interface import Fleet, Law, Observation
from testbed.scenario.controller import Recovery
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.vectors import Vector, norm, store, times

LAW = record(
    BtP=(2, 8),
    psi_inverse=(2, 2),
    k=float,  # nominal only; the rest is resilient's
    psi_norm=float,
    psi_condition=float,  # κ_ψ
    beta_rate=float,
    rho_rate=float,
    beta=4,
    rho=float,
    Omega1=4,
    Omega2=float,
)
SMALLEST_MU = 1e-100  # keeps 0/0 away once μ has decayed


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


@jit
def set_regressors(law: Record, reference: Array, terms: Array) -> None:
    law.Omega1[0] = 2 * law.psi_norm * norm(reference)
    law.Omega1[1] = 2 * law.psi_condition * norm(terms[0])
    law.Omega1[2] = 2 * law.psi_condition * norm(terms[1])
    law.Omega1[3] = 2 * law.psi_norm


@jit
def recovery_gain(law: Record, size: float, mu: float) -> tuple[float, float]:
    """The k for which u^r = −k s when ‖s‖ = size, and its derivative by the size."""
    k, slope = law.rho * law.Omega2 / 2, 0.0
    for q in range(4):
        strength = law.beta[q] * law.Omega1[q]
        ratio = strength / (strength * size + mu)
        k += strength * ratio
        slope -= strength * ratio**2
    return k, slope


@jit
def adapt(law: Record, size: float, mu: float, dt: float) -> None:
    """β̇ = b (Ω⁽¹⁾ ‖s‖ − μ β) and ρ̇ = b (Ω⁽²⁾ ‖s‖² − μ ρ), implicit in the leak."""
    step = dt * law.beta_rate
    for q in range(4):
        law.beta[q] = (law.beta[q] + step * law.Omega1[q] * size) / (1 + step * mu)
    step = dt * law.rho_rate
    law.rho = (law.rho + step * law.Omega2 * size**2) / (1 + step * mu)


@jit
def _nominal(laws: Records, x: Array, reference: Array, feedforward: Array, u: Array) -> None:
    for i, law in enumerate(laws):
        command(law, feedforward[i], law.k, surface(law, x[i], reference[i]), u[i])


@jit
def _resilient(
    laws: Records,
    x: Array,
    reference: Array,
    feedforward: Array,
    terms: Array,
    flying: Array,
    mu: float,
    dt: float,
    u: Array,
) -> None:
    for i, law in enumerate(laws):
        if flying[i]:
            s = surface(law, x[i], reference[i])
            set_regressors(law, reference[i], terms[i])
            command(law, feedforward[i], recovery_gain(law, norm(s), mu)[0], s, u[i])
            # Single precision, as a flight controller sends it. Sampled, this law is a chaotic
            # relay; so rounded, its output passes through an environment's action bit for bit.
            store(u[i], (np.float32(u[i, 0]), np.float32(u[i, 1])))
            adapt(law, norm(s), mu, dt)


def _laws(fleet: Fleet) -> Records:
    psi = np.array([design.form.psi for design in fleet.designs])
    psi_norm = np.linalg.norm(psi, 2, axis=(1, 2))
    return records(
        LAW,
        len(psi),
        BtP=[design.form.B.T @ design.P for design in fleet.designs],
        psi_inverse=np.linalg.inv(psi),
        k=[design.alpha / 2 for design in fleet.designs],
        psi_norm=psi_norm,
        psi_condition=np.linalg.cond(psi),
        Omega2=1 + psi_norm**2,
    )


class Nominal(Law):
    def __init__(self, fleet: Fleet) -> None:
        super().__init__(fleet)
        self.laws = _laws(fleet)

    def act(self, observation: Observation) -> Array:
        _nominal(self.laws, observation.x, observation.reference, observation.feedforward, self.u)
        return self.u


class Resilient(Law):
    def __init__(self, fleet: Fleet, gains: Recovery) -> None:
        super().__init__(fleet)
        self.laws = _laws(fleet)
        for name in ("beta", "beta_rate", "rho", "rho_rate"):
            self.laws[name] = getattr(gains, name)
        self.signals = {"beta": self.laws["beta"], "rho": self.laws["rho"]}
        self._mu, self._mu_decay = gains.mu, gains.mu_decay

    def mu(self, time: float) -> float:
        return self._mu * math.exp(-self._mu_decay * time) + SMALLEST_MU

    def act(self, observation: Observation) -> Array:
        o = observation
        seen = o.x, o.reference, o.feedforward, o.filter_terms, o.flying
        _resilient(self.laws, *seen, self.mu(o.time), self.dt, self.u)
        return self.u
