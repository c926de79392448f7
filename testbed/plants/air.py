"""Forces from the air: drag and rotor drag, in the wind and in the downwash of those above."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.plants.wind import WindField
from testbed.plants.worlds.world import FORCE, LOAD_FORCE, World
from testbed.scenario.effects import Air
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.streams import sampled, take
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
def _wash(shapes: Records, bodies: Records, rotors: Records, sinks: Array) -> None:
    """sinks (M, 2): downward air speed at each airframe and load. Jets add their momentum."""
    sinks[:] = 0.0
    for j, source in enumerate(bodies):
        thrust = dot(rotors[j].thrust, (1.0, 1.0, 1.0, 1.0))
        for i, body in enumerate(bodies):
            if i != j:
                sinks[i, 0] += jet(shapes[j], thrust, subtract(body.position, source.position))
                sinks[i, 1] += jet(shapes[j], thrust, subtract(body.load_position, source.position))
    for i in range(len(sinks)):
        sinks[i, 0], sinks[i, 1] = math.sqrt(sinks[i, 0]), math.sqrt(sinks[i, 1])


@jit
def _blow(
    shapes: Records,
    bodies: Records,
    wrenches: Array,
    sinks: Array,
    felt: Array,
    winds: Array,
    cursor: Array,
) -> None:
    wind = take(winds, cursor)
    for i, body in enumerate(bodies):
        x, y, z = wind[i, 0], wind[i, 1], wind[i, 2]
        at_airframe, at_load = (x, y, z - sinks[i, 0]), (x, y, z - sinks[i, 1])
        on_airframe = airframe_drag(
            shapes[i], body.quaternion, subtract(at_airframe, body.velocity)
        )
        airflow = subtract(at_load, body.load_velocity)
        on_load = scale(shapes[i].load_drag * norm(airflow), airflow)
        for k in range(3):
            wrenches[i, FORCE, k] += on_airframe[k]
            wrenches[i, LOAD_FORCE, k] += on_load[k]
            felt[i, k] = at_airframe[k]


@jit
def _drag_rotors(
    shapes: Records, bodies: Records, wrenches: Array, wind: Array, flying: Array
) -> None:
    for i, body in enumerate(bodies):
        if flying[i]:
            airflow, up = subtract(wind[i], body.velocity), to_world(body.quaternion, UP)
            drag = scale(shapes[i].rotor_drag, subtract(airflow, scale(dot(up, airflow), up)))
            store(wrenches[i, FORCE], add(wrenches[i, FORCE], drag))


def make_shapes(vehicles: Sequence[Vehicle], density: float) -> Records:
    return records(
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

    def __init__(self, air: Air, vehicles: Sequence[Vehicle], rate: float, seed: int) -> None:
        self._shapes, self._downwash = make_shapes(vehicles, air.density), air.downwash
        self.wind = np.zeros((len(vehicles), 3))
        self._field = sampled(WindField(air, len(vehicles), seed), rate) if air.acts else None

    def stages(self, world: World, rotors: Records, flying: Array) -> list[Stage]:
        """They add this physics step's forces to the world's wrenches."""
        shapes, bodies, wrenches, field = self._shapes, world.bodies, world.wrenches, self._field
        stages: list[Stage] = []
        if field:
            sinks = np.zeros((len(shapes), 2))
            if self._downwash:
                stages.append(Call(_wash, shapes, bodies, rotors, sinks))
            blow = Call(_blow, shapes, bodies, wrenches, sinks, self.wind, *field.arguments)
            stages += [blow, field.refill]
        if shapes["rotor_drag"].any():
            stages.append(Call(_drag_rotors, shapes, bodies, wrenches, self.wind, flying))
        return stages
