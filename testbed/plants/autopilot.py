"""From the paper's input u to four rotor commands, while holding altitude and yaw.

The airframe is a plus: rotors front (+x), left (+y), back and right. So u_x is back less front,
u_y is right less left, and torque = arm × u. Nothing here damps roll or pitch.
"""

import math
from collections.abc import Sequence

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.vectors import UP, Vector, clip, to_body, to_world

PILOT = record(
    altitude=float,  # m
    mass=float,  # believed, with the load
    yaw_thrust=float,  # N per rotor for 1 rad/s² of yaw, believed
    max_thrust=float,  # N per rotor
    trim=float,  # m/s², the altitude loop's integral
    command=4,  # N
)
ALTITUDE_POLE = 3.0  # rad/s, triple
YAW_POLE = 4.0  # rad/s, double
# Shares of a rotor's range. The collective comes first and yaw second, so that a u which
# saturates for ever costs neither; their limits always leave u some room.
MIN_COLLECTIVE, MAX_COLLECTIVE, MAX_YAW = 0.05, 0.92, 0.04


def make_pilots(believed: Sequence[Vehicle], true: Sequence[Vehicle], altitudes: Array) -> Records:
    return records(
        PILOT,
        len(believed),
        altitude=altitudes,
        mass=[v.weight / GRAVITY for v in believed],
        yaw_thrust=[v.inertia[2] / (4 * v.yaw_torque) for v in believed],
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
def steer(pilot: Record, pose: Record, u: Array, dt: float) -> tuple[bool, bool]:
    """One step for one vehicle, from its measured pose and a world-frame u.

    Returns whether u was cut, and whether the collective was cut at its upper limit.
    """
    q = pose.quaternion
    heading = 2 * math.atan(q[2] / q[3])  # the twist about the vertical
    turn_rate = to_body(q, pose.angular_velocity)[2]
    yaw = -pilot.yaw_thrust * (YAW_POLE**2 * heading + 2 * YAW_POLE * turn_rate)
    cos, sin = math.cos(heading), math.sin(heading)
    u_body = cos * u[0] + sin * u[1], cos * u[1] - sin * u[0]
    collective, limited = _collective(pilot, pose, dt)
    return mix(pilot, collective, clip(yaw, MAX_YAW * pilot.max_thrust), u_body), limited
