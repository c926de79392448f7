"""The paper's adaptive controller.

It is the law of `paper_law` with the adaptive virtual actuator (section III-B).
"""

from typing import ClassVar

import numpy as np

from testbed.control.interface import Fleet, Law, Observation
from testbed.control.paper_law import SURFACE, command, make_laws, surface
from testbed.scenario.controller import Recovery
from testbed.support.numerics import lanes
from testbed.support.numerics.clock import live
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.vectors import norm, store

LAW = record(
    **SURFACE,
    psi_norm=float,
    psi_condition=float,  # κ_ψ
    mu=float,  # μ(0)
    mu_decay=float,
    beta_rate=float,
    rho_rate=float,
    envelope_degree=float,
    beta=4,
    rho=float,
    Omega1=4,
    Omega2=float,
)
SMALLEST_MU = 1e-100  # keeps 0/0 away once μ has decayed


@jit
def mu_at(law: Record, time: float) -> float:
    return law.mu * lanes.exp(-law.mu_decay * time) + SMALLEST_MU


@jit
def set_regressors(law: Record, x: Array, reference: Array, terms: Array) -> None:
    """Ω⁽¹⁾ and Ω⁽²⁾. The envelope ω_x is √k(x, x) of the polynomial kernel (1 + xᵀx′)ᵈ."""
    omega = lanes.power(1 + norm(x) ** 2, law.envelope_degree / 2) if law.envelope_degree else 1.0
    law.Omega2 = 1 + (law.psi_norm * omega) ** 2
    law.Omega1[0] = 2 * law.psi_norm * norm(reference) * omega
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
def _resilient(
    law: Record,
    x: Array,
    reference: Array,
    feedforward: Array,
    terms: Array,
    flying: bool,
    time: float,
    dt: float,
    u: Array,
) -> None:
    if flying:
        s, mu = surface(law, x, reference), mu_at(law, time)
        set_regressors(law, x, reference, terms)
        command(law, feedforward, recovery_gain(law, norm(s), mu)[0], s, u)
        # Single precision, as a flight controller sends it. Sampled, this law is a chaotic relay;
        # so rounded, its output passes through an environment's action bit for bit.
        store(u, (np.float32(u[0]), np.float32(u[1])))
        adapt(law, norm(s), mu, dt)


class Resilient(Law):
    caption = "the paper’s adaptive defence"
    colour = "#2563c9"
    parameters, section = Recovery, "recovery"
    signal_titles: ClassVar = {"beta": "β", "rho": "ρ"}

    def __init__(self, fleet: Fleet, gains: Recovery) -> None:
        super().__init__(fleet)
        psi = np.array([design.form.psi for design in fleet.designs])
        psi_norm = np.linalg.norm(psi, 2, axis=(1, 2))
        norms = {"psi_norm": psi_norm, "psi_condition": np.linalg.cond(psi)}
        self.laws = make_laws(fleet, LAW, **norms, **dict(gains))
        self.signals = {"beta": self.laws["beta"], "rho": self.laws["rho"]}

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        inputs = seen.x, seen.reference, seen.feedforward, seen.filter_terms, seen.flying
        return [EachRow(_resilient, self.laws, *inputs, live(clock, "time"), self.dt, self.u)]
