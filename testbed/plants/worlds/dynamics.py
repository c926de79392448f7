"""One step of a rigid airframe with a load on a cable, in closed form.

It is PyBullet's own scheme: semi-implicit Euler in the joints' coordinates, which are the cable's
direction in the airframe and the load's reach along it. So the two worlds differ by rounding.
"""

from collections.abc import Sequence

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.worlds.world import FORCE, LOAD_FORCE, SPEED_CLAMP, TORQUE
from testbed.support.numerics.jit import Array, Record, jit, record
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import (
    Vector,
    add,
    clip,
    cross,
    dot,
    multiply,
    norm,
    scale,
    store,
    subtract,
    to_body,
    to_world,
    turned,
)

MECHANISM = record(
    inverse_mass=float,
    inverse_load_mass=float,
    inertia=3,
    inverse_inertia=3,
    inverse_load_inertia=float,
    hook=3,  # body frame
    mobility=3,  # 1/kg
    shortest=float,  # m from the hook to the load
    longest=float,
    twist_rate=float,  # rad/s of the load about the cable: the one state that a BODY lacks
)
FALL = (0.0, 0.0, -GRAVITY)


def make_mechanisms(vehicles: Sequence[Vehicle]) -> Table:
    return table(
        MECHANISM,
        len(vehicles),
        inverse_mass=[1 / v.mass for v in vehicles],
        inverse_load_mass=[1 / v.load_mass for v in vehicles],
        inertia=[v.inertia for v in vehicles],
        inverse_inertia=[[1 / inertia for inertia in v.inertia] for v in vehicles],
        inverse_load_inertia=[1 / v.load_inertia for v in vehicles],
        hook=[(0, 0, -v.hook_offset) for v in vehicles],
        mobility=[v.mobility for v in vehicles],
        shortest=[v.shortest_reach for v in vehicles],
        longest=[v.length for v in vehicles],
    )


@jit
def _clamped(v: Vector) -> Vector:
    return clip(v[0], SPEED_CLAMP), clip(v[1], SPEED_CLAMP), clip(v[2], SPEED_CLAMP)


@jit
def _free_spin(m: Record, body: Record, spin: Vector, wrench: Array, dt: float) -> Vector:
    """Euler's equations, without the cable. Both spins are in the body frame."""
    torque = to_body(body.quaternion, wrench[TORQUE])
    torque = subtract(torque, cross(spin, multiply(m.inertia, spin)))
    return add(spin, scale(dt, multiply(m.inverse_inertia, torque)))


@jit
def _move_airframe(m: Record, body: Record, force: Vector, spin: Vector, dt: float) -> None:
    """`force` is in the world frame, and the new `spin` in the body frame."""
    velocity = _clamped(add(body.velocity, scale(dt, add(FALL, scale(m.inverse_mass, force)))))
    spin = _clamped(to_world(body.quaternion, spin))
    q = turned(body.quaternion, scale(dt, spin))
    unit = (3 - dot(q, q)) / 2  # 1 / ‖q‖, as only rounding takes q from unit length
    store(body.position, add(body.position, scale(dt, velocity)))
    store(body.quaternion, (unit * q[0], unit * q[1], unit * q[2], unit * q[3]))
    store(body.velocity, velocity)
    store(body.angular_velocity, spin)


@jit
def _cable_impulse(
    m: Record, along: Vector, reach: float, rate: float, drift: Vector
) -> tuple[Vector, float]:
    """The impulse J on the load, and the new rate of the reach. Body frame.

    With no impulse, the load's velocity would leave that of the cable's end by `drift`. The ball
    turns with the cable, so it yields to J across it by k = reach² ÷ its inertia:

        drift + mobility · J + k J_across = (new rate − rate) · along.

    Along the cable J is zero, unless the reach is at a limit, where the new rate is zero.
    """
    k = reach**2 * m.inverse_load_inertia
    inverse = 1 / (m.mobility[0] + k), 1 / (m.mobility[1] + k), 1 / (m.mobility[2] + k)
    weights = multiply(inverse, along)
    change = dot(weights, drift) / dot(weights, along)
    new_rate = rate + change
    if (reach >= m.longest and new_rate > 0) or (reach <= m.shortest and new_rate < 0):
        change = -(rate + k * dot(weights, drift)) / dot(weights, multiply(m.mobility, along))
        new_rate = 0.0
    return multiply(inverse, subtract(scale(change, along), drift)), clip(new_rate, SPEED_CLAMP)


@jit
def step_together(m: Record, body: Record, wrench: Array, dt: float) -> None:
    """An airframe with its load. Vectors are in the body frame, where the hook stands still."""
    q, hook = body.quaternion, m.hook
    spin = to_body(q, body.angular_velocity)
    span = subtract(to_body(q, subtract(body.load_position, body.position)), hook)
    velocity = subtract(to_body(q, subtract(body.load_velocity, body.velocity)), cross(spin, hook))
    reach = norm(span)
    along = scale(1 / reach, span)
    rate, turning = dot(along, velocity), scale(1 / reach, cross(along, velocity))
    cable_spin = add(turning, scale(m.twist_rate, along))

    # The load's acceleration with no cable, less that of the cable's end if the joints coast.
    new_spin, sweep = _free_spin(m, body, spin, wrench, dt), cross(turning, along)
    pulls = scale(m.inverse_load_mass, wrench[LOAD_FORCE]), scale(m.inverse_mass, wrench[FORCE])
    coasting = add(scale(2 * rate, sweep), scale(reach, cross(cable_spin, sweep)))
    apart = subtract(to_body(q, subtract(*pulls)), add(coasting, cross(spin, cross(spin, hook))))
    drift = subtract(scale(dt, apart), cross(subtract(new_spin, spin), hook))
    impulse, rate = _cable_impulse(m, along, reach, rate, drift)

    new_spin = subtract(new_spin, multiply(m.inverse_inertia, cross(hook, impulse)))
    turn = add(
        scale(m.inverse_load_inertia, cross(impulse, span)), scale(dt, cross(cable_spin, spin))
    )
    joint_spin = _clamped(subtract(add(cable_spin, turn), new_spin))
    _move_airframe(
        m, body, subtract(wrench[FORCE], scale(1 / dt, to_world(q, impulse))), new_spin, dt
    )

    # From here on q is the new attitude.
    along = to_world(turned((0.0, 0.0, 0.0, 1.0), scale(dt, joint_spin)), along)
    span, cable_spin = scale(reach + dt * rate, along), add(new_spin, joint_spin)
    velocity = add(add(cross(new_spin, hook), cross(cable_spin, span)), scale(rate, along))
    store(body.load_position, add(body.position, to_world(q, add(hook, span))))
    store(body.load_velocity, add(body.velocity, to_world(q, velocity)))
    m.twist_rate = dot(cable_spin, along)


@jit
def step_airframe(m: Record, body: Record, wrench: Array, dt: float) -> None:
    """After its load was dropped."""
    spin = _free_spin(m, body, to_body(body.quaternion, body.angular_velocity), wrench, dt)
    _move_airframe(m, body, wrench[FORCE], spin, dt)


@jit
def step_load(m: Record, body: Record, wrench: Array, dt: float) -> None:
    """After it was dropped."""
    acceleration = add(FALL, scale(m.inverse_load_mass, wrench[LOAD_FORCE]))
    store(body.load_velocity, _clamped(add(body.load_velocity, scale(dt, acceleration))))
    store(body.load_position, add(body.load_position, scale(dt, body.load_velocity)))
