"""The admissible command filter ż = F z + G r (section III-A), with Π = I."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from testbed.design.model import hold
from testbed.design.normal_form import NormalForm
from testbed.support.numerics.jit import Array

LONGEST_STEP = 0.5  # time constants of the filter's fastest pole


@dataclass(frozen=True, eq=False)
class CommandFilter:
    """K makes H F⁻¹ G = −I, so the interface matrix T is I and r = σ."""

    F: Array
    G: Array
    H: Array
    Q: Array
    K: Array

    @cached_property
    def X(self) -> Array:
        """The equilibrium z = X σ."""
        return -np.linalg.solve(self.F, self.G)

    @cached_property
    def lag(self) -> Array:
        """Seconds by which H z trails a ramp, per channel: Σ 1/|pole|."""
        return -np.diag(self.H @ np.linalg.solve(self.F, self.X))


def command_filter(form: NormalForm, poles: Sequence[Sequence[float] | Array]) -> CommandFilter:
    """The filter whose chain k has `poles[k]` (rad/s, negative)."""
    K_x = form.chain_feedback(poles)
    Q = np.hstack([K_x, -form.L])
    K = -np.linalg.inv(form.C @ np.linalg.solve(form.A + form.B @ K_x, form.B))
    return CommandFilter(
        F=form.A_bar + form.B_bar @ Q,
        G=form.B_bar @ K,
        H=np.hstack([form.C, np.zeros_like(form.L)]),
        Q=Q,
        K=K,
    )


@lru_cache(maxsize=1024)
def sample(form: NormalForm, filter: CommandFilter, dt: float) -> tuple[Array, Array, Array, Array]:
    """F_d, G_d, Q_d and K_d of the filter for a digital loop: z⁺ = F_d z + G_d r.

    Q_d z + K_d r is the mean of Q z + K r over the step, and z moves as the plant does while that
    input is held. So the matching conditions hold from sample to sample, with no error. A step
    that is long beside the filter's poles would move them, so there z is the continuous filter's.
    """
    n, m = filter.G.shape
    with_r_held = np.block([[filter.F, filter.G], [np.zeros((m, n + m))]])
    mean = hold(with_r_held, np.eye(n + m), dt)[1] / dt
    Q_d, K_d = np.hsplit(np.hstack([filter.Q, filter.K]) @ mean, [n])
    if dt * np.abs(np.linalg.eigvals(filter.F)).max() > LONGEST_STEP:
        return *hold(filter.F, filter.G, dt), Q_d, K_d
    A_d, B_d = hold(form.A_bar, form.B_bar, dt)
    return A_d + B_d @ Q_d, B_d @ K_d, Q_d, K_d
