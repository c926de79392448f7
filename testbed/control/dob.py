"""A position and attitude cascade with a disturbance observer."""

from testbed.control.cascade import AXIS, GYRO_FILTER, Cascade, CascadeGains, rate_error, rate_loop
from testbed.control.interface import Fleet
from testbed.reading.fields import NonNegative, Positive
from testbed.support.numerics.jit import Array, Record, jit, record
from testbed.support.numerics.vectors import low_pass


class Gains(CascadeGains):
    velocity: NonNegative = 3.1
    """1/s, from velocity error to acceleration."""
    tilt: NonNegative = 10.5
    """1/s, from tilt error to tilt rate."""
    rate: NonNegative = 99.0
    """1/s, from rate error to angular acceleration."""
    rate_derivative: NonNegative = 70.0
    """1/s; it is multiplied by the motors' lag, which it offsets."""
    observer: Positive = 67.0
    """rad/s, the observer's bandwidth."""


STATE = record(
    **AXIS,
    **dict.fromkeys(Gains.model_fields, float),
    lagged=float,  # N: the command through the believed motor
    modelled=float,  # N: that through the gyro's filter too
)


@jit
def _step(
    a: Record, x: Array, reference: Array, attitude: Array, flying: bool, dt: float, u: Array
) -> None:
    """The disturbance is the measured torque less that which the command should have made."""
    if flying:
        error = rate_error(a, x, reference, attitude, dt)
        a.bias = low_pass(a.bias, a.modelled - a.newtons * a.spin_up, 1 / a.observer, dt)
        u[0] = rate_loop(a, error)
        a.lagged = low_pass(a.lagged, u[0], a.motor_lag, dt)
        a.modelled = low_pass(a.modelled, a.lagged, GYRO_FILTER, dt)


class Dob(Cascade):
    caption = "a disturbance-observer baseline"
    colour = "#8a6a3f"
    parameters = Gains

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet, gains, STATE, _step)
