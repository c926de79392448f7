"""The PyBullet world. No other module calls the engine for physics."""

import os
import struct
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.worlds.urdf import AIRFRAME, LOAD, PIVOT, vehicle_urdf
from testbed.plants.worlds.world import BODY, GROUND, TAUT, World
from testbed.support.numerics.jit import Array
from testbed.support.numerics.stages import Stage
from testbed.support.quiet import silenced

with silenced(2):  # it prints its build time
    import pybullet as bullet

_GROUND_GROUP, _FLYING_GROUP, _WRECK_GROUP = 1, 2, 4
_pack = struct.Struct("19d").pack_into
_idle_clients: dict[int, list[int]] = {}  # by process; connecting takes 30 ms, so they are reused


def _release(client: int, process: int) -> None:
    if process == os.getpid() and bullet.isConnected(client):
        bullet.resetSimulation(physicsClientId=client)
        _idle_clients.setdefault(process, []).append(client)


class PyBulletWorld(World):
    def __init__(self, vehicles: Sequence[Vehicle], start: Array, dt: float) -> None:
        super().__init__(vehicles, start, dt)
        idle = _idle_clients.get(os.getpid())
        self.client = idle.pop() if idle else bullet.connect(bullet.DIRECT)
        # Runs at most once, so it can never clear a client that another world has taken over.
        self._release = weakref.finalize(self, _release, self.client, os.getpid())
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
        self._set_groups(ground, [-1], _GROUND_GROUP, _FLYING_GROUP | _WRECK_GROUP)

        with tempfile.TemporaryDirectory() as folder:
            self.ids = [
                self._load(vehicle, at, Path(folder, f"{i}.urdf"))
                for i, (vehicle, at) in enumerate(zip(vehicles, start, strict=True))
            ]
        self._numbers = {ground: GROUND} | {body: i for i, body in enumerate(self.ids)}
        self._present = list(enumerate(self.ids))
        self._points: list[tuple[tuple[float, ...], ...]] = [()] * len(self.ids)
        self._bytes = memoryview(self.bodies.view(np.uint8))
        self._read()

    def _load(self, vehicle: Vehicle, position: Array, path: Path) -> int:
        path.write_text(vehicle_urdf(vehicle), encoding="utf-8")
        flags = (
            bullet.URDF_USE_INERTIA_FROM_FILE
            | bullet.URDF_IGNORE_VISUAL_SHAPES
            | bullet.URDF_USE_IMPLICIT_CYLINDER
        )
        body = bullet.loadURDF(str(path), position, flags=flags, **self._on)
        # The engine starts a body with drag, and each joint with a motor that holds it.
        bullet.changeDynamics(body, AIRFRAME, linearDamping=0, angularDamping=0, **self._on)
        bullet.setJointMotorControlMultiDof(
            body, PIVOT, bullet.POSITION_CONTROL, [0, 0, 0, 1], force=[0, 0, 0], **self._on
        )
        bullet.setJointMotorControl2(body, LOAD, bullet.VELOCITY_CONTROL, force=0, **self._on)
        bullet.resetJointState(body, LOAD, vehicle.length + TAUT, **self._on)
        self._set_groups(body, [AIRFRAME, LOAD], _FLYING_GROUP, _FLYING_GROUP | _GROUND_GROUP)
        return body

    def _set_groups(self, body: int, links: list[int], group: int, meets: int) -> None:
        for link in links:
            bullet.setCollisionFilterGroupMask(body, link, group, meets, **self._on)

    def stages(self) -> list[Stage]:
        return [self._step]

    def _step(self) -> None:
        client, frame, wrenches = self.client, bullet.WORLD_FRAME, self.wrenches.tolist()
        push, twist = bullet.applyExternalForce, bullet.applyExternalTorque
        for i, body in self._present:
            force, torque, load_force = wrenches[i]
            centre, load_centre = self._points[i]
            push(body, AIRFRAME, force, centre, frame, client)
            twist(body, AIRFRAME, torque, frame, client)
            push(body, LOAD, load_force, load_centre, frame, client)
        bullet.stepSimulation(client)
        self.touching[0] = bool(bullet.getContactPoints(-1, -1, -2, -2, client))
        self._read()

    def _read(self) -> None:
        client, size = self.client, BODY.itemsize
        for i, body in self._present:
            position, quaternion = bullet.getBasePositionAndOrientation(body, client)
            velocity, spin = bullet.getBaseVelocity(body, client)
            load = bullet.getLinkState(body, LOAD, 1, 1, client)  # with velocity, and not stale
            _pack(
                self._bytes, i * size, *position, *quaternion, *velocity, *spin, *load[0], *load[6]
            )
            self._points[i] = position, load[0]

    def contacts(self) -> Iterator[tuple[int, int, int]]:
        for _, a, b, link_a, link_b, *point in bullet.getContactPoints(-1, -1, -2, -2, self.client):
            if point[3] <= 0 or point[4] > 0:  # distance and normal force; the rest are only near
                for body, link, other in ((a, link_a, b), (b, link_b, a)):
                    if self._numbers[body] != GROUND:
                        yield self._numbers[body], link, self._numbers[other]

    def release_load(self, i: int) -> None:
        """With no limit on its reach, the load is free."""
        bullet.changeDynamics(
            self.ids[i], LOAD, jointLowerLimit=1e-3, jointUpperLimit=1e9, **self._on
        )

    def make_wreck(self, i: int) -> None:
        self._set_groups(self.ids[i], [AIRFRAME, LOAD], _WRECK_GROUP, _GROUND_GROUP)

    def remove(self, i: int) -> None:
        if (i, self.ids[i]) in self._present:
            self._present.remove((i, self.ids[i]))
            bullet.removeBody(self.ids[i], **self._on)

    def close(self) -> None:
        self._release()
