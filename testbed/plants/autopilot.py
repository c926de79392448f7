"""From the paper's input u to four rotor commands, while holding altitude and yaw.

On a plus frame the rotors are front (+x), left (+y), back and right. So u_x is back less front,
u_y is right less left, and torque = arm × u. An X frame is the same, turned by 45°. Nothing here
damps roll or pitch. A controller that commands the rotors itself keeps its own thrust and yaw.
"""

from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.support.numerics.jit import Array, Record, jit, record
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import UP, Vector, arctan, clip, to_body, to_world

PILOT = record(
    altitude=float,  # m
    mass=float,  # believed, with the load
    yaw_thrust=float,  # N per rotor for 1 rad/s² of yaw, believed
    max_thrust=float,  # N per rotor
    first=2,  # the unit vector to the first rotor, in the body frame
    holds_heading=np.bool_,  # whether the yaw loop is the firm one
    firm_pole=float,  # rad/s
    trim=float,  # m/s², the altitude loop's integral
    yaw_trim=float,  # rad/s², the firm yaw loop's integral
    command=4,  # N
)
ALTITUDE_POLE = 3.0  # rad/s, triple
YAW_POLE = 4.0  # rad/s, double
# Shares of a rotor's range. The collective comes first and yaw second, so that a u which
# saturates for ever costs neither; their limits always leave u some room.
MIN_COLLECTIVE, MAX_COLLECTIVE, MAX_YAW = 0.05, 0.92, 0.04
# The firm yaw loop has a triple pole, and takes up to this share of what the collective leaves.
FIRM_YAW_POLE, FIRM_YAW = 3.0, 0.4
LAG_TIMES_POLE = 0.25  # at most, or slow motors would make that loop oscillate


def make_pilots(believed: Sequence[Vehicle], true: Sequence[Vehicle], altitudes: Array) -> Table:
    return table(
        PILOT,
        len(believed),
        altitude=altitudes,
        mass=[v.weight / GRAVITY for v in believed],
        yaw_thrust=[v.inertia[2] / (4 * v.yaw_torque) for v in believed],
        firm_pole=[min(FIRM_YAW_POLE, LAG_TIMES_POLE / max(v.motor_lag, 1e-9)) for v in believed],
        first=[v.first_rotor for v in true],
        max_thrust=[v.max_rotor_thrust for v in true],
    )


@jit
def _collective(pilot: Record, pose: Record, dt: float) -> tuple[float, bool]:
    """N per rotor: PID on altitude, corrected for tilt. And whether its upper limit cut it."""
    error, w = pilot.altitude - pose.position[2], ALTITUDE_POLE
    lift = GRAVITY + 3 * w**2 * error - 3 * w * pose.velocity[2] + pilot.trim
    wanted = pilot.mass * lift / (4 * max(to_world(pose.quaternion, UP)[2], 0.5))
    thrust = min(max(wanted, MIN_COLLECTIVE * pilot.max_thrust), MAX_COLLECTIVE * pilot.max_thrust)
    if (wanted - thrust) * error <= 0:  # never wind further into a limit
        pilot.trim += dt * w**3 * error
    return thrust, wanted > thrust


@jit
def mix(pilot: Record, collective: float, yaw: float, u: Vector) -> bool:
    """Set the commands for a body-frame u. True if the rotors' range cut it.

    A u that does not fit keeps its direction. Cutting each axis by itself would lock a law that
    saturates into two sampled relays, with a dead band of 0.1 m.
    """
    means, share = (collective + yaw, collective - yaw), 1.0
    for axis in range(2):
        room = 2 * min(means[axis], pilot.max_thrust - means[axis])
        if abs(u[axis]) > room:
            share = min(share, room / abs(u[axis]))
    for axis in range(2):
        half = share * u[axis] / 2
        pilot.command[axis], pilot.command[axis + 2] = means[axis] - half, means[axis] + half
    return share < 1


@jit
def heading_of(q: Vector) -> float:
    """rad: the twist of an attitude about the vertical."""
    return 2 * arctan(q[2] if q[3] > 0 else -q[2], abs(q[3]))


@jit
def facing(q: Vector, first: Vector) -> Vector:
    """The unit vector to the first rotor, turned by the heading."""
    z, w = q[2], q[3]
    per_size = 1 / (w * w + z * z)
    cos, sin = (w * w - z * z) * per_size, 2 * w * z * per_size
    return cos * first[0] - sin * first[1], sin * first[0] + cos * first[1]


@jit
def _yaw(pilot: Record, heading: float, turn_rate: float, collective: float, dt: float) -> float:
    """N by which one pair of rotors rises and the other falls."""
    if not pilot.holds_heading:
        wanted = -pilot.yaw_thrust * (YAW_POLE**2 * heading + 2 * YAW_POLE * turn_rate)
        return clip(wanted, MAX_YAW * pilot.max_thrust)
    w = pilot.firm_pole
    wanted = -pilot.yaw_thrust * (3 * w**2 * heading + 3 * w * turn_rate + pilot.yaw_trim)
    yaw = clip(wanted, FIRM_YAW * min(collective, pilot.max_thrust - collective))
    if (wanted - yaw) * heading >= 0:  # never wind further into the limit
        pilot.yaw_trim += dt * w**3 * heading
    return yaw


@jit
def _along_arms(pilot: Record, pose: Record, u: Array) -> Vector:
    cos, sin = facing(pose.quaternion, pilot.first)
    return cos * u[0] + sin * u[1], cos * u[1] - sin * u[0]


@jit
def steer(pilot: Record, pose: Record, u: Array, dt: float) -> tuple[bool, bool]:
    """One step for one vehicle, from its measured pose and a world-frame u.

    Returns whether u was cut, and whether the collective was cut at its upper limit.
    """
    heading = heading_of(pose.quaternion)
    turn_rate = to_body(pose.quaternion, pose.angular_velocity)[2]
    collective, limited = _collective(pilot, pose, dt)
    yaw = _yaw(pilot, heading, turn_rate, collective, dt)
    return mix(pilot, collective, yaw, _along_arms(pilot, pose, u)), limited


@jit
def pass_on(pilot: Record, pose: Record, thrusts: Array, u: Array) -> tuple[bool, bool]:
    """As `steer`, for a controller's own thrusts. Their roll and pitch part becomes u.

    Each rotor is then cut to its range by itself, as a motor's driver does. One at the very end of
    its range counts as cut, since the controller's own mixer has done it.
    """
    arms, cut = _along_arms(pilot, pose, u), False
    for axis in range(2):
        mean = (thrusts[axis] + thrusts[axis + 2]) / 2
        for rotor, wanted in ((axis, mean - arms[axis] / 2), (axis + 2, mean + arms[axis] / 2)):
            pilot.command[rotor] = min(max(wanted, 0.0), pilot.max_thrust)
            cut |= not 1e-9 < wanted / pilot.max_thrust < 1 - 1e-9
    return cut, thrusts[0] + thrusts[1] + thrusts[2] + thrusts[3] >= 4 * pilot.max_thrust


@jit
def tamper(pilot: Record, effect: Record, command: Array) -> None:
    """What the motors get of the pilot's commands, under attacks on single rotors."""
    for n in range(4):
        forged = effect.rotor_gain[n] * pilot.command[n] + effect.rotor_offset[n]
        command[n] = min(max(forged, 0.0), pilot.max_thrust)
