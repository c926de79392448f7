"""`pid` and `dob`: the usual cascade from position to tilt to tilt rate to torque.

Beyond x, both measure the vehicle's tilt and its rate. They differ in how they cancel an unknown
torque: `pid` integrates the rate error, and `dob` estimates the torque with an observer.
"""

import math

import numpy as np

from testbed.control.interface import Fleet, Law, Observation
from testbed.design.vehicle import GRAVITY
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.vectors import clip, low_pass

AXIS = record(
    position=float,  # 1/s²
    velocity=float,  # 1/s
    position_integral=float,  # 1/s³
    tilt=float,  # 1/s
    rate=float,  # 1/s
    rate_integral=float,  # 1/s², pid
    rate_derivative=float,  # 1/s
    observer=float,  # rad/s, dob
    newtons=float,  # N per rad/s²
    motor_lag=float,
    lean=float,  # m/s², the position loop's integral
    last_rate=float,
    spin_up=float,  # rad/s², filtered
    modelled=float,  # N, dob: the command through the believed motor and the same filter
    lagged=float,  # N, dob: the command through the believed motor
    bias=float,  # N: the rate loop's integral, or minus the estimated disturbance
)
# As stiff as a healthy vehicle allows with 10 ms of delay, since the attack takes gain away.
OUTER_GAINS = {"position": 6.0, "velocity": 4.0, "position_integral": 3.0, "tilt": 10.0}
PID_GAINS = OUTER_GAINS | {"rate": 130.0, "rate_derivative": 70.0, "rate_integral": 1200.0}
DOB_GAINS = OUTER_GAINS | {"rate": 100.0, "rate_derivative": 60.0, "observer": 120.0}
MAX_TILT = math.radians(35)
MAX_LEAN = 3.0  # m/s²
MAX_RATE = 4.0  # rad/s
GYRO_FILTER = 0.003  # s, on the rate's derivative


@jit
def _rate_error(
    a: Record, x: Array, reference: Array, tilt: float, rate: float, dt: float
) -> float:
    """The cascade down to the rate loop, for one axis. `x` and `reference` are its four rows."""
    error = reference[0] - x[0]
    a.lean = clip(a.lean + dt * a.position_integral * error, MAX_LEAN)
    acceleration = reference[2] + a.position * error + a.velocity * (reference[1] - x[1]) + a.lean
    wanted = clip(math.atan(acceleration / GRAVITY), MAX_TILT)
    a.spin_up = low_pass(a.spin_up, (rate - a.last_rate) / dt, GYRO_FILTER, dt)
    a.last_rate = rate
    return clip(a.tilt * (wanted - tilt) + reference[3] / GRAVITY, MAX_RATE) - rate


@jit
def _rate_loop(a: Record, error: float) -> float:
    """N. The derivative term grows with the motors' lag, which it offsets."""
    return a.newtons * (a.rate * error - a.rate_derivative * a.motor_lag * a.spin_up) + a.bias


@jit
def _pid(a: Record, error: float, dt: float) -> float:
    a.bias += dt * a.newtons * a.rate_integral * error
    return _rate_loop(a, error)


@jit
def _dob(a: Record, error: float, dt: float) -> float:
    """The disturbance is the measured torque less that which the command should have made."""
    a.bias = low_pass(a.bias, a.modelled - a.newtons * a.spin_up, 1 / a.observer, dt)
    u = _rate_loop(a, error)
    a.lagged = low_pass(a.lagged, u, a.motor_lag, dt)
    a.modelled = low_pass(a.modelled, a.lagged, GYRO_FILTER, dt)
    return u


@jit
def _cascade(
    axes: Records, x: Array, reference: Array, attitude: Array, flying: Array, dt: float, u: Array
) -> None:
    for n, a in enumerate(axes):
        i, axis = divmod(n, 2)
        if flying[i]:
            tilt, rate = attitude[i, 0, axis], attitude[i, 1, axis]
            error = _rate_error(a, x[i, 4 * axis :], reference[i, 4 * axis :], tilt, rate, dt)
            u[i, axis] = _dob(a, error, dt) if a.observer > 0 else _pid(a, error, dt)


class Cascade(Law):
    leads = True
    measures_attitude = True

    def __init__(self, fleet: Fleet, gains: dict[str, float]) -> None:
        super().__init__(fleet)
        vehicles = [design.vehicle for design in fleet.designs]
        self._axes = records(
            AXIS,
            self.u.size,
            newtons=[v.inertia[1 - axis] / v.arm_length for v in vehicles for axis in range(2)],
            motor_lag=np.repeat([v.motor_lag for v in vehicles], 2),
            **gains,
        )

    def act(self, observation: Observation) -> Array:
        o = observation
        assert o.attitude is not None
        _cascade(self._axes, o.x, o.reference, o.attitude, o.flying, self.dt, self.u)
        return self.u
