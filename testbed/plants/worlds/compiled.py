"""The compiled world: PyBullet's vehicles and steps, with no call to PyBullet.

Bodies that touch do not push each other. A touch ends a flight, so only a wreck's path differs.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.plants.worlds.collisions import NOTHING, find_contacts, make_solids
from testbed.plants.worlds.dynamics import make_mechanisms, step_airframe, step_load, step_together
from testbed.plants.worlds.world import AIRFRAME, LOAD, TAUT, World
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import store


@jit
def _step(
    mechanisms: Records, solids: Records, bodies: Records, wrenches: Array, dt: float
) -> None:
    for i, body in enumerate(bodies):
        solid = solids[i]
        if solid.removed:
            continue
        if solid.attached:
            step_together(mechanisms[i], body, wrenches[i], dt)
        else:
            step_airframe(mechanisms[i], body, wrenches[i], dt)
            if not solid.load_landed:
                step_load(mechanisms[i], body, wrenches[i], dt)
        # On the ground a wreck's load slides, and one that was dropped lies still.
        if body.load_position[2] < solid.load_radius:
            body.load_position[2], body.load_velocity[2] = solid.load_radius, 0.0
            if not solid.attached:
                solid.load_landed = True
                store(body.load_velocity, (0.0, 0.0, 0.0))


class CompiledWorld(World):
    def __init__(self, vehicles: Sequence[Vehicle], start: Array, dt: float) -> None:
        super().__init__(vehicles, start, dt)
        self._mechanisms, self._solids = make_mechanisms(vehicles), make_solids(vehicles)
        self._dt, self._order = dt, np.arange(len(vehicles))
        self.bodies["position"] = self.bodies["load_position"] = start
        self.bodies["load_position"][:, 2] -= [v.hook_offset + v.length + TAUT for v in vehicles]
        self.bodies["quaternion"][:, 3] = 1

    def stages(self) -> list[Stage]:
        return [
            Call(_step, self._mechanisms, self._solids, self.bodies, self.wrenches, self._dt),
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
