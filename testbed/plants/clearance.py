"""The least gap between each follower's airframe or load and another's, in either world."""

import math

from testbed.plants.worlds.collisions import between_centres, farthest
from testbed.support.numerics.jit import Array, Record, jit
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import dot, norm, scale, subtract

TOLERANCE = 5e-4  # m, of one gap
CHANGE = 0.05  # the share by which the narrowest gap may change between two looks
LONGEST_WAIT = 0.04  # s between two looks
SEARCH_STEPS = 200


@jit
def _gap(
    solids: Table, bodies: Table, i: int, load_i: bool, j: int, load_j: bool, beyond: float
) -> float:
    """By Gilbert's search. It is never too large, and is exact only if it is under `beyond`."""
    apart = between_centres(bodies, i, load_i, j, load_j)
    least = norm(apart) - _reach(solids[i], load_i) - _reach(solids[j], load_j)
    for _ in range(SEARCH_STEPS):
        if least >= beyond or not norm(apart) - max(least, 0.0) > TOLERANCE:
            break
        own = farthest(solids[i], bodies[i], load_i, scale(-1.0, apart))
        nearest = subtract(own, farthest(solids[j], bodies[j], load_j, apart))
        least = max(least, dot(apart, nearest) / norm(apart))
        move = subtract(apart, nearest)
        apart = subtract(apart, scale(min(1.0, dot(apart, move) / dot(move, move)), move))
    return max(least, 0.0)


@jit
def _reach(solid: Record, load: bool) -> float:
    return solid.load_radius if load else math.sqrt(solid.radius**2 + solid.half_thickness**2)


@jit
def watch_clearance(
    solids: Table, bodies: Table, flying: Array, conditions: Table, wait: Array, dt: float
) -> None:
    """It looks at every step when a gap is narrow, and seldom when all are wide.

    `wait` holds the s until the next look. A follower counts up to the look after its loss.
    """
    wait[0] -= dt
    if wait[0] > 0:
        return
    narrowest, fastest = math.inf, 0.0
    for i in range(len(solids)):
        solid, body, own = solids[i], bodies[i], conditions[i]
        if solid.wrecked:
            continue
        rim_speed = norm(body.velocity) + solid.radius * norm(body.angular_velocity)
        fastest = max(fastest, rim_speed, norm(body.load_velocity))
        heights, reach = (body.position[2], body.load_position[2]), _reach(solid, False)
        solid.bottom = min(heights[0] - reach, heights[1] - solid.load_radius)
        solid.top = max(heights[0] + reach, heights[1] + solid.load_radius)
        for j in range(i):
            if solids[j].wrecked:
                continue
            beyond = max(own.clearance, conditions[j].clearance)
            gap = max(solid.bottom - solids[j].top, solids[j].bottom - solid.top)
            if gap < beyond:
                gap = math.inf
                for part in range(4):
                    limit = min(gap, beyond)
                    gap = min(gap, _gap(solids, bodies, i, part > 1, j, part % 2 > 0, limit))
                own.clearance = min(own.clearance, gap)
                conditions[j].clearance = min(conditions[j].clearance, gap)
            narrowest = min(narrowest, gap)
    for i in range(len(solids)):
        solids[i].wrecked = not flying[i]
    wait[0] = min(LONGEST_WAIT, CHANGE * narrowest / (2 * fastest + 1e-9))
