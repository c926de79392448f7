"""The compiled world: PyBullet's vehicle as a rigid body and a load, joined by impulses.

Each step is semi-implicit Euler, as in PyBullet. Bodies that touch do not push each other: a touch
ends a flight, and only the path of the wreck would differ.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.cable import cable_motion, mobility
from testbed.plants.worlds.collisions import NOTHING, find_contacts, make_solids
from testbed.plants.worlds.urdf import AIRFRAME, LOAD
from testbed.plants.worlds.world import FORCE, LOAD_FORCE, SPEED_CLAMP, TAUT, TORQUE, World
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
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

MASSES = record(
    inverse_mass=float,
    inverse_load_mass=float,
    inertia=3,
    inverse_inertia=3,
    load_inertia=float,
    hook_offset=float,
    shortest=float,  # m from the hook to the load
    longest=float,
    velocity_before=3,  # of the load from the hook, when the step began
)
FALL = (0.0, 0.0, -GRAVITY)


@jit
def _turned_by(masses: Record, quaternion: Vector, torque: Vector) -> Vector:
    """The angular acceleration from a torque, both in the world frame."""
    return to_world(quaternion, multiply(masses.inverse_inertia, to_body(quaternion, torque)))


@jit
def _accelerate(masses: Record, solid: Record, body: Record, wrench: Array, dt: float) -> None:
    """The new velocities, as if there were no cable."""
    store(masses.velocity_before, cable_motion(masses.hook_offset, body)[2])
    q, spin = body.quaternion, to_body(body.quaternion, body.angular_velocity)
    torque = subtract(to_body(q, wrench[TORQUE]), cross(spin, multiply(masses.inertia, spin)))
    turning = to_world(q, multiply(masses.inverse_inertia, torque))
    store(body.angular_velocity, add(body.angular_velocity, scale(dt, turning)))
    acceleration = add(FALL, scale(masses.inverse_mass, wrench[FORCE]))
    store(body.velocity, add(body.velocity, scale(dt, acceleration)))
    if not solid.load_landed:
        acceleration = add(FALL, scale(masses.inverse_load_mass, wrench[LOAD_FORCE]))
        store(body.load_velocity, add(body.load_velocity, scale(dt, acceleration)))


@jit
def _tether(masses: Record, body: Record, shortest: float, dt: float) -> None:
    """Apply the cable's impulse to the load and to the hook."""
    hook, span, velocity = cable_motion(masses.hook_offset, body)
    spin, reach = body.angular_velocity, norm(span)
    velocity = subtract(velocity, scale(dt / 2, cross(spin, cross(spin, hook))))  # the step's mean
    per_reach, free = 1 / reach, masses.inverse_mass + masses.inverse_load_mass
    along = scale(per_reach, span)

    # The load is a ball that turns with the cable, so it resists a change of the cable's turn rate.
    before = masses.velocity_before
    change = subtract(velocity, scale(1 + 2 * dt * dot(along, before) * per_reach, before))
    ball = masses.load_inertia / (max(reach, masses.shortest) ** 2 + masses.load_inertia * free)
    impulse = scale(-ball, subtract(change, scale(dot(along, change), along)))
    velocity = add(velocity, scale(free, impulse))

    # A pull along the cable lands the load on the sphere about the hook that it would leave.
    rate = dot(along, velocity)
    ahead, aside = reach + dt * rate, dt**2 * (dot(velocity, velocity) - rate**2)
    allowed = min(max(ahead**2 + aside, shortest**2), masses.longest**2)
    if allowed != ahead**2 + aside:
        excess = ahead - math.sqrt(max(allowed - aside, 0.0))
        pull = excess / (dt * mobility(free, masses.inverse_inertia, body.quaternion, hook, along))
        impulse = subtract(impulse, scale(pull, along))

    store(body.load_velocity, add(body.load_velocity, scale(masses.inverse_load_mass, impulse)))
    store(body.velocity, subtract(body.velocity, scale(masses.inverse_mass, impulse)))
    if masses.hook_offset:
        store(spin, subtract(spin, _turned_by(masses, body.quaternion, cross(hook, impulse))))


@jit
def _move_airframe(body: Record, dt: float) -> None:
    for k in range(3):
        body.velocity[k] = clip(body.velocity[k], SPEED_CLAMP)
        body.angular_velocity[k] = clip(body.angular_velocity[k], SPEED_CLAMP)
    store(body.position, add(body.position, scale(dt, body.velocity)))
    q = turned(body.quaternion, scale(dt, body.angular_velocity))
    unit = (3 - dot(q, q)) / 2  # 1 / ‖q‖, as only rounding takes q from unit length
    store(body.quaternion, (unit * q[0], unit * q[1], unit * q[2], unit * q[3]))


@jit
def _move_load(solid: Record, body: Record, dt: float) -> None:
    """On the ground a wreck's load slides, and one that was dropped lies still."""
    store(body.load_position, add(body.load_position, scale(dt, body.load_velocity)))
    if body.load_position[2] < solid.load_radius:
        body.load_position[2], body.load_velocity[2] = solid.load_radius, 0.0
        if not solid.attached:
            solid.load_landed = True
            store(body.load_velocity, (0.0, 0.0, 0.0))


@jit
def _step(fleet: Records, solids: Records, bodies: Records, wrenches: Array, dt: float) -> None:
    """Three short loops are faster than one, since the processor overlaps their vehicles."""
    for i, body in enumerate(bodies):
        if not solids[i].removed:
            _accelerate(fleet[i], solids[i], body, wrenches[i], dt)
    for i, solid in enumerate(solids):
        if solid.attached and not solid.removed:
            # A wreck falls through its own load, so that it reaches the ground.
            _tether(fleet[i], bodies[i], 0.0 if solid.wrecked else fleet[i].shortest, dt)
    for i, body in enumerate(bodies):
        if not solids[i].removed:
            _move_airframe(body, dt)
            _move_load(solids[i], body, dt)


class CompiledWorld(World):
    def __init__(self, vehicles: Sequence[Vehicle], start: Array, dt: float) -> None:
        super().__init__(vehicles, start, dt)
        inertia = np.array([v.inertia for v in vehicles])
        self._masses = records(
            MASSES,
            len(vehicles),
            inverse_mass=[1 / v.mass for v in vehicles],
            inverse_load_mass=[1 / v.load_mass for v in vehicles],
            inertia=inertia,
            inverse_inertia=1 / inertia,
            load_inertia=[v.load_inertia for v in vehicles],
            hook_offset=[v.hook_offset for v in vehicles],
            shortest=[v.shortest_reach for v in vehicles],
            longest=[v.length + TAUT for v in vehicles],
        )
        self._solids, self._dt = make_solids(vehicles), dt
        self._order = np.arange(len(vehicles))
        self.bodies["position"] = self.bodies["load_position"] = start
        self.bodies["load_position"][:, 2] -= self._masses["hook_offset"] + self._masses["longest"]
        self.bodies["quaternion"][:, 3] = 1

    def stages(self) -> list[Stage]:
        return [
            Call(_step, self._masses, self._solids, self.bodies, self.wrenches, self._dt),
            Call(find_contacts, self._solids, self.bodies, self._order, self.touching),
        ]

    def contacts(self) -> Iterator[tuple[int, int, int]]:
        for link, field in ((AIRFRAME, "airframe_touches"), (LOAD, "load_touches")):
            others = self._solids[field]
            for i in np.flatnonzero((others != NOTHING) & ~self._solids["removed"]).tolist():
                yield i, link, int(others[i])

    def release_load(self, i: int) -> None:
        self._solids["attached"][i] = False

    def make_wreck(self, i: int) -> None:
        self._solids["wrecked"][i] = True

    def remove(self, i: int) -> None:
        self._solids["removed"][i] = self._solids["wrecked"][i] = True
