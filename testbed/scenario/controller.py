"""The keys of the local layer: the controller, and the off-line design that it flies with."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from testbed.reading.fields import NonNegative, Positive, Section
from testbed.scenario.kinds import CONTROLLERS
from testbed.scenario.parts import CUSTOM, PartKeys
from testbed.scenario.vehicles import Factor

Chain = tuple[Factor, Factor, Factor, Factor]
Weight = Annotated[Positive, Field(ge=1e-4, le=1e8)]


class Design(Section):
    """The off-line design. The defaults are the paper's."""

    filter_bandwidth: Factor = 10.5
    """rad/s, the paper's ω_cf."""
    filter_poles_x: Chain = (0.45, 0.55, 0.65, 0.75)
    """The command filter's poles along x, as shares of −ω_cf."""
    filter_poles_y: Chain = (0.47, 0.57, 0.67, 0.73)
    """The same along y."""
    alpha: Weight = 8000.0
    """α in the Riccati equation."""
    weights: tuple[Weight, Weight, Weight, Weight] = (60.0, 35.0, 17.5, 6.0)
    """Σ's diagonal for position, velocity, acceleration and jerk."""


class Recovery(Section):
    """The gains of `resilient`. The defaults are the paper's."""

    mu: Positive = 3.0
    """μ(0)."""
    mu_decay: NonNegative = 0.002
    """1/s: μ(t) = μ(0) exp(−mu_decay t)."""
    beta: Positive = 0.5
    """β(0)."""
    beta_rate: NonNegative = 0.08
    """b_β."""
    rho: Positive = 0.5
    """ρ(0)."""
    rho_rate: NonNegative = 0.03
    """b_ρ."""
    envelope_degree: Annotated[NonNegative, Field(le=8)] = 0.0
    """d of the envelope ω_x = (1 + ‖x‖²)^(d/2), which bounds the growth of an attack's gain."""


class ControllerKeys(PartKeys):
    """The local controller."""

    kind: Literal[(*CONTROLLERS, CUSTOM)] = "resilient"  # type: ignore[valid-type]
    """`custom` marks a saved run of a user's controller, which must be passed again."""
    lead: bool | None = None
    """Cancel the command filter's lag, and limit what the reference asks of the vehicle. Unset, it
    is as the controller asks."""
    lead_smoothing: NonNegative = 0.05
    """s, time constant of each of the two low-pass stages behind `lead`."""
    max_acceleration: Positive | None = None
    """m/s², the limit with `lead`. By default 5.66 (a tilt of 30°), or less for a weak vehicle."""
    anti_swing: bool | None = None
    """Shape the reference so that it does not swing the believed load, and damp the swing that
    other causes start. It turns `lead` on. Unset, it is as the controller asks."""
    max_damping_offset: NonNegative = 0.2
    """m, the most that this damping may move the reference. With 0 there is only the shaping."""

    @model_validator(mode="after")
    def _anti_swing_has_lead(self) -> "ControllerKeys":
        if self.anti_swing and self.lead is False:
            raise ValueError(
                "`anti_swing` needs `lead`. Remove `lead: false` or `anti_swing: true`"
            )
        return self
