"""The normal form of any square linear system that has a vector relative degree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, null_space

from testbed.support.numerics.jit import Array

_NEGLIGIBLE = 1e-10  # of the size that rounding errors in c Aᵏ B scale with


@dataclass(frozen=True, eq=False)
class NormalForm:
    """ẋ = A x + B (L η + ψ u),  η̇ = Γ η + Λ y,  y = C x.

    x holds each output and its derivatives, one chain after another. The last row of each chain
    in A is not zero in general: those rows are R.
    """

    degrees: tuple[int, ...]
    A: Array
    B: Array
    C: Array
    L: Array
    Gamma: Array
    Lambda: Array
    psi: Array
    transform: Array  # (x, η) = transform @ the original state

    @property
    def R(self) -> Array:
        return self.B.T @ self.A

    @property
    def A_bar(self) -> Array:
        return np.block([[self.A, self.B @ self.L], [self.Lambda @ self.C, self.Gamma]])

    @property
    def B_bar(self) -> Array:
        return np.vstack([self.B, np.zeros((len(self.Gamma), len(self.psi)))])

    def chain_feedback(self, poles: Sequence[Sequence[float] | Array]) -> Array:
        """The K_x for which chain k of A + B K_x has `poles[k]`. It cancels R."""
        return -block_diag(*(np.poly(chain)[:0:-1] for chain in poles)) - self.R

    def rebased(self, S: Array) -> "NormalForm":
        """The same system with S η as its internal state. Any invertible S gives a normal form."""
        inverse = np.linalg.inv(S)
        return replace(
            self,
            L=self.L @ inverse,
            Gamma=S @ self.Gamma @ inverse,
            Lambda=S @ self.Lambda,
            transform=block_diag(np.eye(len(self.A)), S) @ self.transform,
        )


def normal_form(A: Array, B: Array, C: Array) -> NormalForm:
    """Transform ẋ = A x + B u, y = C x. Raises ValueError without a vector relative degree."""
    chains = [_chain(A, B, output) for output in C]
    psi = np.array([chain[-1] @ B for chain in chains])
    if psi.shape[0] != psi.shape[1] or np.linalg.matrix_rank(psi) < len(psi):
        raise ValueError("the system has no vector relative degree: ψ is not invertible")
    degrees = tuple(len(chain) for chain in chains)
    external = np.vstack(chains)
    n_x = len(external)
    last = np.cumsum(degrees) - 1
    first = last - np.array(degrees) + 1

    # Any completion that u does not drive gives η̇ = Γ η + Σ pⱼ xⱼ. Since xⱼ = ẋⱼ₋₁ inside a
    # chain, subtracting pⱼ xⱼ₋₁ from η moves that term one place down, until only y is left.
    internal = null_space(np.vstack([B.T, np.delete(external, last, axis=0)])).T
    for j in sorted(set(range(n_x)) - set(first), reverse=True):
        drive = internal @ A @ np.linalg.inv(np.vstack([external, internal]))
        internal = internal - np.outer(drive[:, j], external[j - 1])

    transform = np.vstack([external, internal])
    A_bar = transform @ A @ np.linalg.inv(transform)
    A_x = np.eye(n_x, k=1)
    A_x[last] = A_bar[last, :n_x]
    return NormalForm(
        degrees=degrees,
        A=A_x,
        B=np.eye(n_x)[:, last],
        C=np.eye(n_x)[first],
        L=A_bar[last, n_x:],
        Gamma=A_bar[n_x:, n_x:],
        Lambda=A_bar[n_x:, first],
        psi=psi,
        transform=transform,
    )


def _chain(A: Array, B: Array, output: Array) -> Array:
    """The rows c, c A, … up to the first whose derivative contains u."""
    rows, negligible = [output], _NEGLIGIBLE * np.linalg.norm(B, axis=0)
    while np.all(np.abs(rows[-1] @ B) <= negligible * np.linalg.norm(rows[-1])):
        if len(rows) == len(A):
            raise ValueError("the system has no vector relative degree: u misses an output")
        rows.append(rows[-1] @ A)
    return np.array(rows)
