"""A position and attitude cascade with integral action."""

from testbed.control.cascade import AXIS, Cascade, CascadeGains, rate_error, rate_loop
from testbed.control.interface import Fleet
from testbed.reading.fields import NonNegative
from testbed.support.numerics.jit import Array, Record, jit, record


class Gains(CascadeGains):
    velocity: NonNegative = 3.7
    """1/s, from velocity error to acceleration."""
    tilt: NonNegative = 6.5
    """1/s, from tilt error to tilt rate."""
    rate: NonNegative = 130.0
    """1/s, from rate error to angular acceleration."""
    rate_derivative: NonNegative = 67.0
    """1/s; it is multiplied by the motors' lag, which it offsets."""
    rate_integral: NonNegative = 1750.0
    """1/s²."""


STATE = record(**AXIS, **dict.fromkeys(Gains.model_fields, float))


@jit
def _step(
    a: Record, x: Array, reference: Array, attitude: Array, flying: bool, dt: float, u: Array
) -> None:
    if flying:
        error = rate_error(a, x, reference, attitude, dt)
        a.bias += dt * a.newtons * a.rate_integral * error
        u[0] = rate_loop(a, error)


class Pid(Cascade):
    caption = "a cascaded PID baseline"
    colour = "#9150c4"
    parameters = Gains

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet, gains, STATE, _step)
