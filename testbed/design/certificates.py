"""The numbers behind the paper's guarantees: matching conditions, Lemma 1 and Corollary 1."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from testbed.design.command_filter import CommandFilter
from testbed.design.local import riccati
from testbed.design.normal_form import NormalForm
from testbed.support.numerics.jit import Array

ALPHA_DOUBLINGS = 24  # how far the search for α goes
VARSIGMA_ZOOMS = 9  # each narrows the search for ς fivefold
KERNEL_DOUBLINGS = 9  # κ is summed over 2⁹ points
ATTACK_SHARE = 0.01  # ε_a, as a share of λ_min(Σ)


@dataclass(frozen=True)
class Certificate:
    """Lemma 1 holds at (α, ς) if margin = λ_min(Ξ) is positive."""

    alpha: float
    varsigma: float
    margin: float


def slowest_zero(form: NormalForm) -> float:
    """The largest real part among Γ's eigenvalues, in 1/s. Negative means minimum phase."""
    return float(np.linalg.eigvals(form.Gamma).real.max(initial=-np.inf))


def matching_error(form: NormalForm, filter: CommandFilter) -> float:
    """The largest relative residual of F = Ā + B̄ Q, G = B̄ K and H F⁻¹ G = −I."""
    sides = [
        (filter.F, form.A_bar + form.B_bar @ filter.Q),
        (filter.G, form.B_bar @ filter.K),
        (filter.H @ filter.X, np.eye(len(form.psi))),
    ]
    return max(float(np.abs(left - right).max() / np.abs(right).max()) for left, right in sides)


def output_normal(form: NormalForm) -> NormalForm:
    """The normal form in which ‖η‖² is the energy that η feeds into the chains through L.

    Ξ depends on the coordinates of η, which the paper leaves free. These are unique up to a
    rotation, which changes no eigenvalue of Ξ.
    """
    gramian = solve_continuous_lyapunov(form.Gamma.T, -form.L.T @ form.L)
    energies, directions = np.linalg.eigh(gramian)
    floor = 1e-12 * energies.max(initial=0) or 1.0  # for any part of η that L does not see
    return form.rebased(np.sqrt(np.maximum(energies, floor))[:, None] * directions.T)


def certificate(form: NormalForm, alpha: float, Sigma: Array) -> Certificate:
    """The best ς for this α. Γ must be Hurwitz."""
    form = output_normal(form)
    R = solve_continuous_lyapunov(form.Gamma.T, -np.eye(len(form.Gamma)))
    coupling = riccati(form, alpha, Sigma) @ form.B @ form.L
    reduced = Sigma - ATTACK_SHARE * np.linalg.eigvalsh(Sigma)[0] * np.eye(len(Sigma))

    def Xi(M: Array, varsigma: float) -> Array:
        return np.block([[reduced, -M], [-M.T, varsigma * np.eye(len(R))]])

    at_zero = Xi(coupling, 0)
    slope = Xi(form.C.T @ form.Lambda.T @ R, 1) - Xi(np.zeros_like(coupling), 0)

    # Ξ is affine in ς, so λ_min(Ξ) has a single peak, on which a grid can close in. Every run
    # comes here, and importing scipy.optimize would delay it by a quarter of a second.
    grid = np.geomspace(1e-14, 1e6, 11)
    for _ in range(VARSIGMA_ZOOMS):
        margins = np.linalg.eigvalsh(at_zero + grid[:, None, None] * slope)[:, 0]
        best = int(margins.argmax())
        found = Certificate(alpha, float(grid[best]), float(margins[best]))
        grid = np.geomspace(grid[max(best - 1, 0)], grid[min(best + 1, 10)], 11)
    return found


def search_certificate(form: NormalForm, alpha: float, Sigma: Array) -> Certificate:
    """The first certificate that holds as α doubles, or else the last one found."""
    found = certificate(form, alpha, Sigma)
    for doubling in range(1, ALPHA_DOUBLINGS + 1):
        if found.margin > 0:
            break
        try:
            found = certificate(form, alpha * 2**doubling, Sigma)
        except (ValueError, np.linalg.LinAlgError):  # this α is past double precision
            break
    return found


def fastest_pole(form: NormalForm, alpha: float, P: Array) -> float:
    """rad/s, of the tracking error under the nominal feedback u^r = −(α/2) Bᵀ P e_x."""
    return float(np.abs(np.linalg.eigvals(form.A - alpha / 2 * form.B @ form.B.T @ P)).max())


def kernel_gain(form: NormalForm, filter: CommandFilter) -> float:
    """Corollary 1's κ = ∫ ‖H exp(F s) X‖ ds, in seconds."""
    n = len(form.A)  # H sees the chains alone
    F, H, state = filter.F[:n, :n], filter.H[:, :n], filter.X[:n]
    ds = 30 / -np.linalg.eigvals(F).real.max() / 2**KERNEL_DOUBLINGS
    states, step = state[None], expm(F * ds)
    for _ in range(KERNEL_DOUBLINGS):
        states, step = np.concatenate([states, step @ states]), step @ step
    return float(np.trapezoid(np.linalg.norm(H @ states, 2, axis=(1, 2)), dx=ds))
