"""One follower's whole local design. It is solved once for each set of parameters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_continuous_are

from testbed.design.command_filter import CommandFilter, command_filter
from testbed.design.model import linear_model, load_state
from testbed.design.normal_form import NormalForm, normal_form
from testbed.design.vehicle import Vehicle
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array


@dataclass(frozen=True, eq=False)
class LocalDesign:
    """What a follower's controller knows. `vehicle` holds the believed parameters."""

    vehicle: Vehicle
    form: NormalForm
    filter: CommandFilter
    alpha: float
    Sigma: Array
    P: Array


def riccati(form: NormalForm, alpha: float, Sigma: Array) -> Array:
    """The stabilising P of Aᵀ P + P A − α P B Bᵀ P + Σ = 0 (Lemma 1)."""
    return solve_continuous_are(form.A, form.B, Sigma, np.eye(len(form.psi)) / alpha)


@lru_cache(maxsize=1024)
def vehicle_form(vehicle: Vehicle) -> NormalForm:
    """The vehicle's normal form, in which η describes the load."""
    form = normal_form(*linear_model(vehicle))
    return form.rebased(load_state(vehicle) @ np.linalg.inv(form.transform)[:, len(form.A) :])


@lru_cache(maxsize=1024)
def local_design(
    vehicle: Vehicle, poles: tuple[tuple[float, ...], ...], alpha: float, weights: tuple[float, ...]
) -> LocalDesign:
    """`poles` are the filter's, per axis; `weights` are Σ's diagonal for one axis."""
    Sigma = np.diag(np.tile(weights, 2))
    try:
        form = vehicle_form(vehicle)
        filter, P = command_filter(form, poles), riccati(form, alpha, Sigma)
    except (ValueError, np.linalg.LinAlgError):
        raise InputError(
            "design: its equations cannot be solved in double precision. Bring the keys of "
            "`design`, `vehicle` and each `filter_scale` nearer to their defaults."
        ) from None
    return LocalDesign(vehicle, form, filter, alpha, Sigma, P)
