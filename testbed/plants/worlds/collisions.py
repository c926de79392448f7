"""What touches what in the compiled world. An airframe is a thick disc, and a load is a ball."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.plants.worlds.world import GROUND
from testbed.support.numerics.jit import Array, Record, jit, record
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import UP, Vector, add, dot, norm, scale, subtract, to_world

SOLID = record(
    radius=float,  # m, of the disc
    half_thickness=float,
    load_radius=float,
    bottom=float,  # m: the airframe and the load lie between these two heights
    top=float,
    airframe_touches=np.int64,  # a follower's number, GROUND or NOTHING
    load_touches=np.int64,
    attached=np.bool_,
    load_landed=np.bool_,  # after it was dropped
    wrecked=np.bool_,
    removed=np.bool_,
)
NOTHING = -2
SEARCH_STEPS = 2000  # they find any gap of a hundredth of an airframe's width


def make_solids(vehicles: Sequence[Vehicle]) -> Table:
    return table(
        SOLID,
        len(vehicles),
        radius=[v.radius for v in vehicles],
        half_thickness=[v.thickness / 2 for v in vehicles],
        load_radius=[v.load_radius for v in vehicles],
        airframe_touches=NOTHING,
        load_touches=NOTHING,
        attached=True,
    )


@jit
def _with_length(length: float, vector: Vector) -> Vector:
    size = norm(vector)
    return scale(length / size if size > 1e-12 else 0.0, vector)


@jit
def farthest(solid: Record, body: Record, load: bool, direction: Vector) -> Vector:
    """The point of the load, or else of the airframe, that lies farthest in this direction."""
    if load:
        return add(body.load_position, _with_length(solid.load_radius, direction))
    axis = to_world(body.quaternion, UP)
    upward = dot(axis, direction)
    face = add(body.position, scale(math.copysign(solid.half_thickness, upward), axis))
    return add(face, _with_length(solid.radius, subtract(direction, scale(upward, axis))))


@jit
def between_centres(bodies: Table, i: int, load_i: bool, j: int, load_j: bool) -> Vector:
    """From the load of j, or else its airframe, to that of i. Gilbert's search starts with it."""
    a, b = bodies[i], bodies[j]
    return subtract(
        a.load_position if load_i else a.position, b.load_position if load_j else b.position
    )


@jit
def overlap(solids: Table, bodies: Table, i: int, load_i: bool, j: int, load_j: bool) -> bool:
    """Gilbert's search: shorten a vector between the two shapes until a plane parts them."""
    gap = between_centres(bodies, i, load_i, j, load_j)
    for _ in range(SEARCH_STEPS):
        own = farthest(solids[i], bodies[i], load_i, scale(-1.0, gap))
        nearest = subtract(own, farthest(solids[j], bodies[j], load_j, gap))
        if not dot(gap, nearest) <= 0:  # also for NaN, so that a blow-up does not spread
            return False
        move = subtract(gap, nearest)
        gap = subtract(gap, scale(dot(gap, move) / dot(move, move), move))
        if dot(gap, gap) < 1e-12:
            break
    return True


@jit
def _touch(solid: Record, load: bool, other: int) -> bool:
    """Note the touch. False if it cannot end a flight."""
    if load:
        solid.load_touches = other
        return solid.attached and not solid.wrecked
    solid.airframe_touches = other
    return True


@jit
def _collide(solids: Table, bodies: Table, i: int, j: int) -> bool:
    touching = False
    for load_i in (False, True):
        for load_j in (False, True):
            landed = (load_i and solids[i].load_landed) or (load_j and solids[j].load_landed)
            if not landed and overlap(solids, bodies, i, load_i, j, load_j):
                touching |= _touch(solids[i], load_i, j) | _touch(solids[j], load_j, i)
    return touching


@jit
def _meet_ground(solid: Record, body: Record) -> bool:
    """It also brings the solid's bottom and top up to date."""
    solid.airframe_touches = solid.load_touches = NOTHING
    height, extent = body.position[2], solid.radius + solid.half_thickness
    load_height = height if solid.load_landed else body.load_position[2]
    solid.bottom = min(height - extent, load_height - solid.load_radius)
    solid.top = max(height + extent, load_height + solid.load_radius)
    if solid.removed or solid.bottom > 0:
        return False
    touching = load_height <= solid.load_radius and _touch(solid, True, GROUND)
    if farthest(solid, body, False, (0.0, 0.0, -1.0))[2] <= 0:
        touching |= _touch(solid, False, GROUND)
    return touching


@jit
def find_contacts(solids: Table, bodies: Table, order: Array, touching: Array) -> None:
    """`order` keeps the followers sorted by height, so that only neighbours are compared."""
    found = False
    for i in range(len(solids)):
        solid = solids[i]
        found |= _meet_ground(solid, bodies[i])
        if solid.wrecked or math.isnan(solid.bottom):
            solid.bottom, solid.top = math.inf, -math.inf
    for n in range(1, len(order)):
        while n and solids[order[n]].bottom < solids[order[n - 1]].bottom:
            order[n], order[n - 1] = order[n - 1], order[n]
            n -= 1
    for n, i in enumerate(order):
        for m in range(n + 1, len(order)):
            if not solids[order[m]].bottom <= solids[i].top:
                break
            if _are_near(solids, bodies, i, order[m]):
                found |= _collide(solids, bodies, i, order[m])
    touching[0] = found


@jit
def _are_near(solids: Table, bodies: Table, i: int, j: int) -> bool:
    """Whether the spheres about the two airframes that hold each one's load too, meet."""
    room = 0.0
    for k in (i, j):
        solid, span = solids[k], subtract(bodies[k].load_position, bodies[k].position)
        room += max(solid.radius + solid.half_thickness, norm(span) + solid.load_radius)
    apart = subtract(bodies[i].position, bodies[j].position)
    return dot(apart, apart) <= room**2
