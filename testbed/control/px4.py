"""PX4's default multicopter cascade, with its own default gains and no tuning.

It is written from the equations of PX4-Autopilot at commit cb09dde606: position, velocity,
attitude and rate loops. Thrust and torque are shares of the motors' range, as they are there.
PX4's own allocation comes with `thrust_gives_way`. See docs/controllers.md.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from testbed.control import rotor_laws
from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.control.rotor_laws import attitude_error, filtered, fit_to_motors, within_tilt
from testbed.design.vehicle import GRAVITY
from testbed.reading.fields import NonNegative, Positive, Triple
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import table
from testbed.support.numerics.vectors import Vector, clip, dot, low_pass, norm

MAX_SPEED, MAX_CLIMB, MAX_DESCENT = 12.0, 3.0, 1.5  # m/s
MAX_TILT = math.radians(45)
MIN_THRUST, LEVEL_MARGIN = 0.12, 0.3
MAX_RATES = math.radians(220), math.radians(220), math.radians(200)
MAX_RATE_INTEGRAL = 0.3
INTEGRAL_FADES_AT = math.radians(400)  # rad/s of rate error
YAW_MARGIN = 0.15  # share by which yaw may overrun the motors, and so lower the thrust
GYRO_HERTZ = 40.0
SPIN_UP_LAG, ACCELERATION_LAG = 1 / (2 * math.pi * 30), 1 / (2 * math.pi * 5)  # s


class Gains(Parameters):
    """Each is for x, y and z, or for roll, pitch and yaw."""

    position: Triple[NonNegative] = (0.95, 0.95, 1.0)
    """1/s: MPC_XY_P and MPC_Z_P."""
    velocity: Triple[Positive] = (1.8, 1.8, 4.0)
    """1/s: MPC_XY_VEL_P_ACC and MPC_Z_VEL_P_ACC."""
    velocity_integral: Triple[NonNegative] = (0.4, 0.4, 2.0)
    """1/s²: the same loop's I."""
    velocity_derivative: Triple[NonNegative] = (0.2, 0.2, 0.0)
    """Its D, on the measurement."""
    attitude: Triple[NonNegative] = (6.5, 6.5, 2.8)
    """1/s: MC_ROLL_P, MC_PITCH_P and MC_YAW_P."""
    yaw_weight: Annotated[Positive, Field(le=1)] = 0.4
    """MC_YAW_WEIGHT."""
    rate: Triple[NonNegative] = (0.15, 0.15, 0.2)
    """MC_ROLLRATE_P and its kin."""
    rate_integral: Triple[NonNegative] = (0.2, 0.2, 0.1)
    """The same loop's I."""
    rate_derivative: Triple[NonNegative] = (0.003, 0.003, 0.0)
    """Its D, on the measurement."""
    thrust_gives_way: bool = False
    """Whether saturated motors lower the thrust first, as in PX4's own allocation. A vehicle that
    hovers above half its range then sinks for as long as its roll or pitch command saturates."""


STATE = record(
    **dict.fromkeys(Gains.model_fields, 3) | {"yaw_weight": float, "thrust_gives_way": np.bool_},
    altitude=float,  # m
    hover=float,  # the thrust that carries the believed weight, as PX4 estimates it in flight
    max_thrust=float,  # N for each rotor
    mixer=(4, 4),  # the motors' shares for a unit of thrust, and of roll, pitch and yaw
    gyro_filter=5,
    gyro_memory=(3, 2),
    last_velocity=3,
    acceleration=3,  # m/s², filtered
    lean=3,  # m/s², the velocity loop's integral
    gyro=3,  # rad/s, filtered
    spin_up=3,  # rad/s², filtered
    trim=3,  # the rate loop's integral
    torque=3,
    unmet=3,  # the torque that the last allocation could not give
    motors=4,
)


@jit
def _velocity_errors(law: Record, state: Record, reference: Array) -> Vector:
    x = reference[1] + law.position[0] * (reference[0] - state.position[0])
    y = reference[5] + law.position[1] * (reference[4] - state.position[1])
    z = min(max(law.position[2] * (law.altitude - state.position[2]), -MAX_DESCENT), MAX_CLIMB)
    share = MAX_SPEED / max(norm((x, y)), MAX_SPEED)
    return share * x - state.velocity[0], share * y - state.velocity[1], z - state.velocity[2]


@jit
def _asked(law: Record, state: Record, axis: int, error: float, dt: float) -> float:
    """m/s²: the velocity loop on one axis."""
    change = (state.velocity[axis] - law.last_velocity[axis]) / dt
    law.acceleration[axis] = low_pass(law.acceleration[axis], change, ACCELERATION_LAG, dt)
    law.last_velocity[axis] = state.velocity[axis]
    damping = law.velocity_derivative[axis] * law.acceleration[axis]
    return law.velocity[axis] * error + law.lean[axis] - damping


@jit
def _thrust(law: Record, state: Record, reference: Array, dt: float) -> Vector:
    """The thrust as a vector in the world. The vertical comes first, but for a margin."""
    errors = _velocity_errors(law, state, reference)
    level = (
        reference[2] + _asked(law, state, 0, errors[0], dt),
        reference[6] + _asked(law, state, 1, errors[1], dt),
    )
    axis = within_tilt((level[0], level[1], GRAVITY), MAX_TILT)
    lift = law.hover * (1 + _asked(law, state, 2, errors[2], dt) / GRAVITY)
    size = max(lift / axis[2], MIN_THRUST)
    sideways = size * norm((axis[0], axis[1]))
    z = min(size * axis[2], math.sqrt(1 - min(sideways, LEVEL_MARGIN) ** 2))
    share = size * min(1.0, math.sqrt(1 - z * z) / max(sideways, 1e-12))
    thrust = share * axis[0], share * axis[1], z

    given = GRAVITY / law.hover * thrust[0], GRAVITY / law.hover * thrust[1]
    for n in range(2):
        short = level[n] - given[n] if norm(level) > norm(given) else 0.0
        law.lean[n] += dt * law.velocity_integral[n] * (errors[n] - 2 / law.velocity[n] * short)
    if not ((z < lift and errors[2] > 0) or (size == MIN_THRUST and errors[2] < 0)):
        law.lean[2] = clip(law.lean[2] + dt * law.velocity_integral[2] * errors[2], GRAVITY)
    return thrust


@jit
def _torque(law: Record, state: Record, thrust: Vector, dt: float) -> None:
    """The attitude and rate loops. As in PX4, the yaw gain makes up for the yaw weight."""
    errors = attitude_error(state.quaternion, within_tilt(thrust, math.pi / 2), law.yaw_weight)
    for axis in range(3):
        gyro = filtered(law.gyro_filter, law.gyro_memory[axis], state.angular_velocity[axis])
        law.spin_up[axis] = low_pass(
            law.spin_up[axis], (gyro - law.gyro[axis]) / dt, SPIN_UP_LAG, dt
        )
        law.gyro[axis] = gyro
        gain = law.attitude[axis] / (law.yaw_weight if axis == 2 else 1.0)
        error = clip(gain * errors[axis], MAX_RATES[axis]) - gyro
        damping = law.rate_derivative[axis] * law.spin_up[axis]
        law.torque[axis] = law.rate[axis] * error + law.trim[axis] - damping
        if law.unmet[axis] * error <= 1e-9:  # it stops towards a saturated side
            fading = max(0.0, 1 - (error / INTEGRAL_FADES_AT) ** 2)
            grown = law.trim[axis] + dt * fading * law.rate_integral[axis] * error
            law.trim[axis] = clip(grown, MAX_RATE_INTEGRAL)


@jit
def shift_to_fit(motors: Array, direction: Array, low: float, high: float) -> float:
    """The multiple of `direction` (4) that evens out how far the motors overrun their range."""
    least = most = 0.0
    for n in range(4):
        excess = min(max(motors[n], low), high) - motors[n]
        if excess and abs(direction[n]) > 0.2:
            least, most = min(least, excess / direction[n]), max(most, excess / direction[n])
    return least + most


@jit
def desaturate(motors: Array, direction: Array, high: float, only_down: bool) -> None:
    """Give up some of one axis, so that the motors (4) fit from 0 to `high` as well as they can."""
    for share in (1.0, 0.5):
        shift = shift_to_fit(motors, direction, 0.0, high)
        if only_down and shift > 0 and share == 1:
            return
        for n in range(4):
            motors[n] += share * shift * direction[n]


@jit
def _desaturate_in_turn(motors: Array, mixer: Array, thrust: float, torque: Array) -> None:
    """PX4's own order: it lowers the thrust, then roll, then pitch, and adds yaw last."""
    for n in range(4):
        motors[n] = thrust + torque[0] * mixer[1, n] + torque[1] * mixer[2, n]
    for row in range(3):
        desaturate(motors, mixer[row], 1.0, row == 0)
    for n in range(4):
        motors[n] += torque[2] * mixer[3, n]
    desaturate(motors, mixer[3], 1 + YAW_MARGIN, False)
    desaturate(motors, mixer[0], 1.0, True)


@jit
def _allocate(law: Record, thrust: float) -> None:
    motors, mixer, torque = law.motors, law.mixer, law.torque
    if law.thrust_gives_way:
        _desaturate_in_turn(motors, mixer, thrust, torque)
    else:
        fit_to_motors(mixer, (thrust, torque[0], torque[1], torque[2]), 1.0, motors)
    for n in range(4):
        motors[n] = min(max(motors[n], 0.0), 1.0)
    for axis in range(3):
        row = mixer[1 + axis]
        law.unmet[axis] = torque[axis] - dot(row, motors) / dot(row, row)


@jit
def _step(
    law: Record, state: Record, reference: Array, flying: bool, dt: float, thrusts: Array
) -> None:
    if flying:
        thrust = _thrust(law, state, reference, dt)
        _torque(law, state, thrust, dt)
        _allocate(law, norm(thrust))
        for n in range(4):
            thrusts[n] = law.max_thrust * law.motors[n]


class Px4(Law):
    caption = "PX4’s default cascade, untuned"
    colour = "#5b6b7f"
    parameters = Gains
    leads = anti_swing = commands_rotors = True

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet)
        vehicles = [design.vehicle for design in fleet.designs]
        units = [[1, v.arm_length, v.arm_length, v.yaw_torque] for v in vehicles]
        self._laws = table(
            STATE,
            len(vehicles),
            altitude=fleet.altitudes,
            hover=[1 / v.thrust_to_weight for v in vehicles],
            max_thrust=fleet.max_rotor_thrust,
            mixer=fleet.allocation / np.array(units)[..., None],
            gyro_filter=rotor_laws.butterworth(GYRO_HERTZ, fleet.dt),
            **dict(gains),
        )

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        inputs = seen.state, seen.reference, seen.flying
        return [EachRow(_step, self._laws, *inputs, self.dt, self.thrusts)]
