"""Incremental nonlinear dynamic inversion on four rotors.

It follows Smeur, de Croon and Chu, "Cascaded incremental nonlinear dynamic inversion for MAV
disturbance rejection" (Control Engineering Practice 73, 2018). Each of its two loops asks for
what the rotors gave a moment ago, plus what is missing from the acceleration that was measured
then. Both pass through one filter, so that they belong to the same moment. The rotors' thrust is
not measured, so it comes from a model of the motors.
"""

import math

import numpy as np

from testbed.control import rotor_laws
from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.control.rotor_laws import attitude_error, filtered, fit_to_motors, within_tilt
from testbed.design.vehicle import GRAVITY
from testbed.reading.fields import NonNegative, Positive
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import table
from testbed.support.numerics.vectors import UP, Vector, clip, dot, low_pass, to_body, to_world

MAX_TILT = math.radians(35)
MAX_SPEED, MAX_RATE = 4.0, 3.6  # m/s beyond the reference's, and rad/s
USUAL_DELAY = 0.008  # s, which the model of the motors adds to their lag


class Gains(Parameters):
    position: NonNegative = 1.5
    """1/s, from position error to velocity."""
    velocity: NonNegative = 3.5
    """1/s, from velocity error to acceleration."""
    tilt: NonNegative = 10.7
    """1/s, from tilt error to tilt rate."""
    rate: NonNegative = 28.0
    """1/s, from rate error to angular acceleration."""
    heading: NonNegative = 4.0
    """1/s, as `tilt` for the heading."""
    turn_rate: NonNegative = 12.0
    """1/s, as `rate` for the heading."""
    inner_filter: Positive = 20.0
    """Hz, on the angular acceleration."""
    outer_filter: Positive = 0.6
    """Hz, on the force that the rotors did not make."""


STATE = record(
    **dict.fromkeys(Gains.model_fields, float),
    altitude=float,  # m
    mass=float,  # kg, with the load
    inertia=3,
    lag=float,  # s
    max_thrust=float,  # N for each rotor
    allocation=(4, 4),
    mixer=(4, 4),  # its inverse, transposed
    inner=5,  # the filters
    outer=5,
    inner_memory=(3, 2),
    outer_memory=(3, 2),
    modelled=4,  # N, each rotor's thrust
    last_rates=3,
    wrench=4,  # the thrust and the torques that it asks for
    force=3,  # N, world frame
)


@jit
def _outer(law: Record, state: Record, reference: Array) -> Vector:
    """Sets the total thrust, and returns the axis that it should have."""
    up, felt = to_world(state.quaternion, UP), to_world(state.quaternion, state.specific_force)
    made = dot(law.allocation[0], law.modelled)
    for axis in range(3):
        goal = law.altitude, 0.0, GRAVITY  # position, velocity and specific force
        if axis < 2:
            goal = reference[4 * axis], reference[4 * axis + 1], reference[4 * axis + 2]
        closing = clip(law.position * (goal[0] - state.position[axis]), MAX_SPEED)
        wanted = goal[2] + law.velocity * (goal[1] + closing - state.velocity[axis])
        missing = made * up[axis] - law.mass * felt[axis]
        law.force[axis] = law.mass * wanted + filtered(law.outer, law.outer_memory[axis], missing)
    lift = max(law.force[2], 0.2 * law.mass * GRAVITY)
    law.wrench[0] = lift / max(up[2], 0.5)
    return within_tilt((law.force[0], law.force[1], lift), MAX_TILT)


@jit
def _inner(law: Record, state: Record, reference: Array, axis_wanted: Vector, dt: float) -> None:
    errors = attitude_error(state.quaternion, axis_wanted, 1.0)
    ahead = to_body(state.quaternion, (-reference[7] / GRAVITY, reference[3] / GRAVITY, 0.0))
    for axis in range(3):
        angle_gain, rate_gain = (law.tilt, law.rate) if axis < 2 else (law.heading, law.turn_rate)
        rate = state.angular_velocity[axis]
        wanted = rate_gain * (clip(angle_gain * errors[axis] + ahead[axis], MAX_RATE) - rate)
        felt = law.inertia[axis] * (rate - law.last_rates[axis]) / dt
        missing = dot(law.allocation[1 + axis], law.modelled) - felt
        law.last_rates[axis] = rate
        increment = filtered(law.inner, law.inner_memory[axis], missing)
        law.wrench[1 + axis] = law.inertia[axis] * wanted + increment


@jit
def _step(
    law: Record, state: Record, reference: Array, flying: bool, dt: float, thrusts: Array
) -> None:
    if flying:
        _inner(law, state, reference, _outer(law, state, reference), dt)
        fit_to_motors(law.mixer, law.wrench, law.max_thrust, thrusts)
        for n in range(4):
            law.modelled[n] = low_pass(law.modelled[n], thrusts[n], law.lag, dt)


class Indi(Law):
    caption = "incremental nonlinear dynamic inversion"
    colour = "#c2368b"
    parameters = Gains
    leads = anti_swing = commands_rotors = True

    def __init__(self, fleet: Fleet, gains: Gains) -> None:
        super().__init__(fleet)
        vehicles, allocation = [design.vehicle for design in fleet.designs], fleet.allocation
        self._laws = table(
            STATE,
            len(vehicles),
            altitude=fleet.altitudes,
            mass=[v.weight / GRAVITY for v in vehicles],
            inertia=[v.inertia for v in vehicles],
            lag=[v.motor_lag + USUAL_DELAY for v in vehicles],
            max_thrust=fleet.max_rotor_thrust,
            allocation=allocation,
            mixer=np.linalg.inv(allocation).swapaxes(1, 2),
            inner=rotor_laws.butterworth(gains.inner_filter, fleet.dt),
            outer=rotor_laws.butterworth(gains.outer_filter, fleet.dt),
            modelled=[[v.weight / 4] for v in vehicles],
            **dict(gains),
        )

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        inputs = seen.state, seen.reference, seen.flying
        return [EachRow(_step, self._laws, *inputs, self.dt, self.thrusts)]
