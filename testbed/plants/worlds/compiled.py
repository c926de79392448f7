"""The compiled world: PyBullet's vehicles and steps, with no call to PyBullet.

Bodies that touch do not push each other. A touch ends a flight, so only a wreck's path differs.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.plants.worlds.collisions import NOTHING, find_contacts, make_solids
from testbed.plants.worlds.dynamics import make_mechanisms, step_airframe, step_load, step_together
from testbed.plants.worlds.world import AIRFRAME, LOAD, TAUT, World
from testbed.support.numerics.jit import Array, Record, jit
from testbed.support.numerics.stages import Call, EachRow, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import store


@jit
def _step(mechanism: Record, solid: Record, body: Record, wrench: Array, dt: float) -> None:
    if solid.attached and not solid.removed:
        step_together(mechanism, body, wrench, dt)
        _stop_at_ground(solid, body)  # a wreck's load slides there


@jit
def _step_apart(
    mechanisms: Table, solids: Table, bodies: Table, wrenches: Array, dt: float
) -> None:
    """The vehicles that have dropped their loads. On the ground such a load lies still."""
    for i in range(len(bodies)):
        solid, body = solids[i], bodies[i]
        if not (solid.attached or solid.removed):
            step_airframe(mechanisms[i], body, wrenches[i], dt)
            if not solid.load_landed:
                step_load(mechanisms[i], body, wrenches[i], dt)
            if _stop_at_ground(solid, body):
                solid.load_landed = True
                store(body.load_velocity, (0.0, 0.0, 0.0))


@jit
def _stop_at_ground(solid: Record, body: Record) -> bool:
    below = body.load_position[2] < solid.load_radius
    if below:
        body.load_position[2], body.load_velocity[2] = solid.load_radius, 0.0
    return below


class CompiledWorld(World):
    def __init__(
        self, vehicles: Sequence[Vehicle], start: Array, dt: float, apart: bool = False
    ) -> None:
        super().__init__(vehicles, start, dt)
        self._mechanisms, self._solids = make_mechanisms(vehicles), make_solids(vehicles)
        self._dt, self.apart = dt, apart
        self._order = np.arange(0 if apart else len(vehicles))  # of those that can meet
        self.bodies["position"] = self.bodies["load_position"] = start
        self.bodies["load_position"][:, 2] -= [v.hook_offset + v.length + TAUT for v in vehicles]
        self.bodies["quaternion"][:, 3] = 1

    def stages(self) -> list[Stage]:
        state = self._mechanisms, self._solids, self.bodies, self.wrenches, self._dt
        return [
            EachRow(_step, *state),
            Call(_step_apart, *state),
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
        self._mechanisms["shortest"][i] = 0  # it falls through its own load, to the ground

    def remove(self, i: int) -> None:
        self._solids["removed"][i] = self._solids["wrecked"][i] = True
