"""The PyBullet world. No other module calls the engine for physics."""

import os
import struct
import weakref
from collections.abc import Iterator, Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.worlds.engine import borrow_client, bullet, load_vehicle, return_client
from testbed.plants.worlds.world import AIRFRAME, BODY, GROUND, LOAD, PIVOT, TAUT, Parts, World
from testbed.support.numerics.jit import Array, Records, jit, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import store

_GROUND_GROUP, _FLYING_GROUP, _WRECK_GROUP = 1, 2, 4
_pack = struct.Struct("19d").pack_into
_STILL = (0.0, 0.0, 0.0)


@jit
def _publish(states: Records, present: Array, bodies: Table) -> None:
    for i, state in enumerate(states):
        if present[i]:
            body = bodies[i]
            store(body.position, state.position)
            store(body.quaternion, state.quaternion)
            store(body.velocity, state.velocity)
            store(body.angular_velocity, state.angular_velocity)
            store(body.load_position, state.load_position)
            store(body.load_velocity, state.load_velocity)


class PyBulletWorld(World):
    """A vehicle is one multibody, until its load is dropped and becomes a body of its own."""

    def __init__(self, vehicles: Sequence[Vehicle], start: Array, dt: float) -> None:
        super().__init__(vehicles, start, dt)
        self.client, self._vehicles = borrow_client(), vehicles
        # Runs at most once, so it can never clear a client that another world has taken over.
        self._release = weakref.finalize(self, return_client, self.client, os.getpid())
        self._on = {"physicsClientId": self.client}
        bullet.setGravity(0, 0, -GRAVITY, **self._on)
        # No error reduction: it would pull a taut cable slack. No early exit from the solver:
        # that would let one vehicle's residual change another's last digits. No file cache: it
        # would keep every URDF for ever.
        bullet.setPhysicsEngineParameter(
            fixedTimeStep=dt, erp=0.0, solverResidualThreshold=0.0, enableFileCaching=0, **self._on
        )
        # A box, since a plane would be tested against every link at every step.
        slab = bullet.createCollisionShape(bullet.GEOM_BOX, halfExtents=[1e5, 1e5, 50], **self._on)
        ground = bullet.createMultiBody(0, slab, basePosition=[0, 0, -50], **self._on)
        self._set_groups(ground, _GROUND_GROUP, _FLYING_GROUP | _WRECK_GROUP)

        # Bodies by follower: whole vehicles, and after a load drop, airframes and falling loads.
        self.whole: dict[int, int] = {}
        self._airframes: dict[int, int] = {}
        self._loads: dict[int, int] = {}
        self._wrecks: set[int] = set()
        self._owners = {ground: GROUND}
        self._points: dict[int, tuple[Sequence[float], ...]] = {}  # where the forces act
        self._states = records(BODY, len(vehicles))  # as last read from the engine
        self._bytes, self._present = self._states.view("B").data, np.ones(len(vehicles), np.bool_)
        self._publishing = Call(_publish, self._states, self._present, self.bodies)
        for i, vehicle in enumerate(vehicles):
            body = self.whole[i] = self._load(i, "both", start[i])
            # The engine starts each joint with a motor that holds it.
            bullet.setJointMotorControlMultiDof(
                body, PIVOT, bullet.POSITION_CONTROL, [0, 0, 0, 1], force=[0, 0, 0], **self._on
            )
            bullet.setJointMotorControl2(body, LOAD, bullet.VELOCITY_CONTROL, force=0, **self._on)
            bullet.resetJointState(body, LOAD, vehicle.length + TAUT, **self._on)
        self._read()
        self._publishing()

    def stages(self) -> list[Stage]:
        return [self._step, self._publishing]

    def contacts(self) -> Iterator[tuple[int, int, int]]:
        for _, a, b, link_a, link_b, *point in bullet.getContactPoints(-1, -1, -2, -2, self.client):
            if point[3] <= 0 or point[4] > 0:  # distance and normal force; the rest are only near
                for body, link, other in ((a, link_a, b), (b, link_b, a)):
                    if self._owners[body] != GROUND:
                        yield self._owners[body], link, self._owners[other]
        yield from self._hits()

    def release_load(self, i: int) -> None:
        if i not in self.whole:
            return
        bullet.removeBody(self.whole.pop(i), **self._on)
        state = self._states[i]
        airframe = self._airframes[i] = self._load(i, "airframe", state["position"])
        load = self._loads[i] = self._load(i, "load", state["load_position"])
        pose, motion = state[["position", "quaternion"]], state[["velocity", "angular_velocity"]]
        bullet.resetBasePositionAndOrientation(airframe, *pose, **self._on)
        bullet.resetBaseVelocity(airframe, *motion, **self._on)
        bullet.resetBaseVelocity(load, state["load_velocity"], **self._on)
        # `_hits` finds the load's contacts, and `_read_apart` lands it.
        self._set_groups(load, _WRECK_GROUP, 0)

    def make_wreck(self, i: int) -> None:
        self._wrecks.add(i)
        for bodies in (self.whole, self._airframes):
            if i in bodies:
                self._set_groups(bodies[i], _WRECK_GROUP, _GROUND_GROUP)

    def remove(self, i: int) -> None:
        self._present[i] = False
        for bodies in (self.whole, self._airframes, self._loads):
            if i in bodies:
                bullet.removeBody(bodies.pop(i), **self._on)

    def close(self) -> None:
        self._release()

    def _load(self, i: int, parts: Parts, position: Array) -> int:
        flags = bullet.URDF_IGNORE_VISUAL_SHAPES | bullet.URDF_USE_IMPLICIT_CYLINDER
        body = load_vehicle(
            self.client, self._vehicles[i], parts=parts, flags=flags, basePosition=position
        )
        # The engine starts a body with drag.
        bullet.changeDynamics(body, AIRFRAME, linearDamping=0, angularDamping=0, **self._on)
        self._set_groups(body, _FLYING_GROUP, _FLYING_GROUP | _GROUND_GROUP)
        self._owners[body] = i
        return body

    def _set_groups(self, body: int, group: int, meets: int) -> None:
        for link in (AIRFRAME, LOAD) if bullet.getNumJoints(body, self.client) else (AIRFRAME,):
            bullet.setCollisionFilterGroupMask(body, link, group, meets, **self._on)

    def _hits(self) -> Iterator[tuple[int, int, int]]:
        """By falling loads, which pass through their own airframes.

        The engine could exempt such a pair, but would hold that against any body that reuses an id.
        """
        for i, load in self._loads.items():
            for j, body in (self.whole | self._airframes).items():
                if i != j and not {i, j} & self._wrecks:
                    for point in bullet.getClosestPoints(load, body, 0, **self._on):
                        yield j, point[4], i

    def _step(self) -> None:
        client, frame, wrenches = self.client, bullet.WORLD_FRAME, self.wrenches.tolist()
        push, twist, points = bullet.applyExternalForce, bullet.applyExternalTorque, self._points
        for i, body in self.whole.items():
            (force, torque, load_force), (centre, load_centre) = wrenches[i], points[i]
            push(body, AIRFRAME, force, centre, frame, client)
            twist(body, AIRFRAME, torque, frame, client)
            push(body, LOAD, load_force, load_centre, frame, client)
        for i, body in self._airframes.items():
            (force, torque, load_force), (centre, load_centre) = wrenches[i], points[i]
            push(body, AIRFRAME, force, centre, frame, client)
            twist(body, AIRFRAME, torque, frame, client)
            if i in self._loads:
                push(self._loads[i], -1, load_force, load_centre, frame, client)
        bullet.stepSimulation(client)
        self.touching[0] = bool(self._loads or bullet.getContactPoints(-1, -1, -2, -2, client))
        self._read()

    def _read(self) -> None:
        client, size, target, points = self.client, BODY.itemsize, self._bytes, self._points
        pose, motion = bullet.getBasePositionAndOrientation, bullet.getBaseVelocity
        for i, body in self.whole.items():
            position, quaternion = pose(body, client)
            velocity, spin = motion(body, client)
            load = bullet.getLinkState(body, LOAD, 1, 1, client)  # with velocity, and not stale
            _pack(target, i * size, *position, *quaternion, *velocity, *spin, *load[0], *load[6])
            points[i] = position, load[0]
        for i in self._airframes:
            self._read_apart(i)

    def _read_apart(self, i: int) -> None:
        """An airframe and its dropped load, which lies still where it lands."""
        state, airframe, load = self._states[i], self._airframes[i], self._loads.get(i)
        pose, motion = bullet.getBasePositionAndOrientation, bullet.getBaseVelocity
        state["position"], state["quaternion"] = pose(airframe, self.client)
        state["velocity"], state["angular_velocity"] = motion(airframe, self.client)
        if load is not None:
            state["load_position"] = pose(load, self.client)[0]
            state["load_velocity"] = motion(load, self.client)[0]
            if state["load_position"][2] < (radius := self._vehicles[i].load_radius):
                state["load_position"][2], state["load_velocity"] = radius, _STILL
                bullet.removeBody(self._loads.pop(i), **self._on)
        self._points[i] = state["position"].tolist(), state["load_position"].tolist()
