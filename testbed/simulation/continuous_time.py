"""The paper's continuous-time loop: `resilient` on the linear plant.

That loop is too stiff for an explicit step, so the simulator solves for the recovery input that
agrees with the s which it leads to. Doing so takes the plant and the attack, as any solver of the
closed-loop equations does. The law itself is that of `control.resilient`, and sees neither.
"""

from testbed.attacks.channel import Channel
from testbed.control.command_filter import Reference
from testbed.control.paper_law import command, surface
from testbed.control.resilient import Resilient, adapt, mu_at, recovery_gain, set_regressors
from testbed.plants.linear import LinearPlant
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import Vector, norm, row_dot, times

MAX_ITERATIONS = 100


@jit
def _response(law: Record, model: Record, u: Vector) -> Vector:
    """What a held input u adds to the next s."""
    s_x = s_y = 0.0
    for k in range(8):
        moved = row_dot(model.B_d, k, u)
        s_x += law.BtP[0, k] * moved
        s_y += law.BtP[1, k] * moved
    return s_x, s_y


@jit
def _solve(law: Record, free: Vector, N: Vector, mu: float) -> tuple[float, Vector]:
    """The k(‖s‖) and s for which s = free − k N s. N is given by its two columns."""
    (a, c), (b, d) = N
    if min(a + d, a * d - b * c) <= 0 or norm(free) == 0:  # no authority: nothing is stiff
        return recovery_gain(law, norm(free), mu)[0], free
    size = 0.0
    for _ in range(MAX_ITERATIONS):
        k, slope = recovery_gain(law, size, mu)
        det = (1 + k * a) * (1 + k * d) - k * k * b * c
        s = (
            ((1 + k * d) * free[0] - k * b * free[1]) / det,
            ((1 + k * a) * free[1] - k * c * free[0]) / det,
        )
        if abs(norm(s) - size) <= 1e-6 * size:
            break
        # Newton's step on size · (1 + ν k) = ‖free‖, where the scalar ν stands in for N.
        shrink = norm(free) / norm(s)
        size += (norm(free) - size * shrink) / (shrink + size * slope * (shrink - 1) / k)
        size = min(max(size, 0.0), norm(free))
    return k, s


@jit
def _implicit_recovery(
    laws: Table,
    filters: Table,
    models: Records,
    effects: Table,
    injected: Array,
    x: Array,
    measured: Array,
    reference: Array,
    feedforward: Array,
    terms: Array,
    flying: Array,
    u: Array,
    clock: Records,
    dt: float,
) -> None:
    mu = mu_at(laws[0], clock[0].time + dt)
    for i in range(len(laws)):
        if not flying[i]:
            continue
        law, model, gain, offset = laws[i], models[i], effects[i].gain, effects[i].offset
        # The next s if u^r were zero. A user's attack is taken to repeat its last value.
        u_x, u_y = times(gain, feedforward[i])
        u_free = u_x + offset[0] + injected[i, 0], u_y + offset[1] + injected[i, 1]
        drift, pushed = surface(law, model.drift, filters[i].z_next), _response(law, model, u_free)
        spoofed = surface(law, measured[i], x[i])  # zero, unless the position is spoofed
        N = (
            _response(law, model, times(gain, times(law.psi_inverse, (1.0, 0.0)))),
            _response(law, model, times(gain, times(law.psi_inverse, (0.0, 1.0)))),
        )
        set_regressors(law, measured[i], reference[i], terms[i])
        free = drift[0] + pushed[0] + spoofed[0], drift[1] + pushed[1] + spoofed[1]
        k, s = _solve(law, free, N, mu)
        command(law, feedforward[i], k, s, u[i])
        adapt(law, norm(s), mu, dt)


def implicit_recovery(
    law: Resilient, reference: Reference, plant: LinearPlant, channel: Channel, clock: Records
) -> list[Stage]:
    """Stands in for the law's own stages."""
    loop = law.laws, reference.filters, plant.models, channel.effects, channel.injected
    seen = reference.x, reference.feedforward, reference.terms, plant.flying
    return [Call(_implicit_recovery, *loop, plant.x, plant.measured, *seen, law.u, clock, law.dt)]
