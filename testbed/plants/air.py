"""Forces from the air: drag and rotor drag, in the wind and in the downwash of those above."""

import math
from collections.abc import Sequence

from testbed.design.vehicle import Vehicle
from testbed.plants.wind import WindField
from testbed.plants.worlds.world import FORCE, LOAD_FORCE, World
from testbed.scenario.effects import Air
from testbed.support.numerics.jit import Array, Record, jit, record
from testbed.support.numerics.stages import Call, EachRow, Stage
from testbed.support.numerics.streams import filling, sampled
from testbed.support.numerics.tables import Table, columns, table
from testbed.support.numerics.vectors import (
    UP,
    Vector,
    add,
    dot,
    norm,
    scale,
    store,
    subtract,
    to_body,
    to_world,
)

SHAPE = record(
    drag=3,  # ½ ρ C_d A, along the body's axes
    load_drag=float,
    rotor_drag=float,  # N per m/s in the rotors' plane
    jet_radius=float,  # m: of one disc with the area of all four rotors
    jet_flux=float,  # 2 / (π ρ), which makes ρ ∫ speed² dA equal the thrust
)
JET_SPREAD = 0.1  # growth of a round turbulent jet's radius, per metre
JET_EDGE = 30.0  # e-foldings of the squared speed, beyond which a jet is left out


@jit
def airframe_drag(shape: Record, quaternion: Vector, airflow: Vector) -> Vector:
    """World frame. `airflow` is the air's velocity relative to the airframe."""
    x, y, z = scale(norm(airflow), to_body(quaternion, airflow))
    return to_world(quaternion, (shape.drag[0] * x, shape.drag[1] * y, shape.drag[2] * z))


@jit
def jet(shape: Record, thrust: float, offset: Vector) -> float:
    """The square of the downward air speed at `offset` from one vehicle.

    A round jet with a Gaussian profile, whose momentum flux is the thrust. It builds up over the
    first rotor diameters, so it is zero level with the vehicle and bounded everywhere.
    """
    x, y, z = offset
    if not (z < 0 and thrust > 0):  # also for NaN, so that a blow-up does not spread
        return 0.0
    width = (shape.jet_radius - JET_SPREAD * z) ** 2
    spread = 2 * (x * x + y * y) / width
    if spread > JET_EDGE:
        return 0.0
    onset = z**4 / (z**4 + shape.jet_radius**4)
    return onset * shape.jet_flux * thrust / width * math.exp(-spread)


@jit
def _wash(shapes: Table, bodies: Table, rotors: Table, sinks: Array) -> None:
    """sinks (M, 2): downward air speed at each airframe and load. Jets add their momentum."""
    sinks[:] = 0.0
    for j in range(len(bodies)):
        source, thrust = bodies[j].position, dot(rotors[j].thrust, (1.0, 1.0, 1.0, 1.0))
        for i in range(len(bodies)):
            if i != j:
                sinks[i, 0] += jet(shapes[j], thrust, subtract(bodies[i].position, source))
                sinks[i, 1] += jet(shapes[j], thrust, subtract(bodies[i].load_position, source))
    for i in range(len(sinks)):
        sinks[i, 0], sinks[i, 1] = math.sqrt(sinks[i, 0]), math.sqrt(sinks[i, 1])


@jit
def _blow(shape: Record, body: Record, wrench: Array, sink: Array, wind: Array) -> None:
    """It adds the downwash at the airframe to `wind`."""
    at_load = wind[0], wind[1], wind[2] - sink[1]
    wind[2] -= sink[0]
    on_airframe = airframe_drag(shape, body.quaternion, subtract(wind, body.velocity))
    airflow = subtract(at_load, body.load_velocity)
    on_load = scale(shape.load_drag * norm(airflow), airflow)
    store(wrench[FORCE], add(wrench[FORCE], on_airframe))
    store(wrench[LOAD_FORCE], add(wrench[LOAD_FORCE], on_load))


@jit
def _drag_rotors(shape: Record, body: Record, wrench: Array, wind: Array, flying: bool) -> None:
    if flying:
        airflow, up = subtract(wind, body.velocity), to_world(body.quaternion, UP)
        drag = scale(shape.rotor_drag, subtract(airflow, scale(dot(up, airflow), up)))
        store(wrench[FORCE], add(wrench[FORCE], drag))


def make_shapes(vehicles: Sequence[Vehicle], density: float) -> Table:
    return table(
        SHAPE,
        len(vehicles),
        drag=[[density * area / 2 for area in v.drag_area] for v in vehicles],
        load_drag=[density * v.load_drag_area / 2 for v in vehicles],
        rotor_drag=[v.rotor_drag * v.mass for v in vehicles],
        jet_radius=[2 * v.rotor_radius for v in vehicles],
        jet_flux=2 / (math.pi * density),
    )


class Atmosphere:
    """`wind` (M, 3) is the air's velocity at each airframe, downwash included."""

    def __init__(
        self, air: Air, vehicles: Sequence[Vehicle], rate: float, seed: int, apart: bool
    ) -> None:
        self._shapes = make_shapes(vehicles, air.density)
        self._downwash = air.downwash and not apart
        self.wind = columns(len(vehicles), 3)
        drawn = 1 if apart else len(vehicles)
        self._field = sampled(WindField(air, drawn, seed), rate) if air.acts else None

    def stages(self, world: World, rotors: Table, flying: Array) -> list[Stage]:
        """They add this physics step's forces to the world's wrenches."""
        shapes, bodies, wrenches, field = self._shapes, world.bodies, world.wrenches, self._field
        stages: list[Stage] = []
        if field:
            sinks = columns(len(shapes), 2)
            if self._downwash:
                stages.append(Call(_wash, shapes, bodies, rotors, sinks))
            stages.append(filling(self.wind, field))
            stages.append(EachRow(_blow, shapes, bodies, wrenches, sinks, self.wind))
        if shapes["rotor_drag"].any():
            stages.append(EachRow(_drag_rotors, shapes, bodies, wrenches, self.wind, flying))
        return stages
