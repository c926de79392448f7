"""The points that stay in the hull of some others, whichever F of those are left out.

This region is convex: it is what all half-planes share that leave out at most F of the points.
A side is a row (nx, ny, c) with a unit normal, and stands for nx x + ny y ≤ c.
"""

import math

from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import Vector

SLACK = 1e-9  # m that each side is moved out, as the region may be a single point


@jit
def safe_region(points: Array, count: int, outliers: int, sides: Array) -> int:
    """Fills `sides` (count² + 3 count, 3) for the first `count` points. Returns how many."""
    if outliers == 0:  # each point is safe, and needs no bound
        return 0
    found = 0
    for a in range(count):
        for b in range(a):
            dx, dy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
            length = math.sqrt(dx * dx + dy * dy)
            if length > 0:
                # Rounding is least at the point that is nearer to the origin.
                near = abs(points[a, 0]) + abs(points[a, 1]) < abs(points[b, 0]) + abs(points[b, 1])
                normal = dy / length, -dx / length
                found = _cut(points, count, outliers, sides, found, normal, a if near else b, a, b)
    for a in range(count):  # these bound points that lie on one line
        found = _cut(points, count, outliers, sides, found, (1.0, 0.0), a, a, a)
        found = _cut(points, count, outliers, sides, found, (0.0, 1.0), a, a, a)
    return found


@jit
def _cut(
    points: Array,
    count: int,
    outliers: int,
    sides: Array,
    found: int,
    normal: Vector,
    anchor: int,
    a: int,
    b: int,
) -> int:
    """Add each side of the line through points a and b that has few enough points beyond it."""
    level = normal[0] * points[anchor, 0] + normal[1] * points[anchor, 1]
    above = below = 0
    for n in range(count):
        if n != a and n != b:
            height = normal[0] * points[n, 0] + normal[1] * points[n, 1] - level
            above += height > SLACK / 2
            below += height < -SLACK / 2
    for sign, beyond in ((1.0, above), (-1.0, below)):
        if beyond <= outliers:
            sides[found, 0], sides[found, 1] = sign * normal[0], sign * normal[1]
            sides[found, 2] = sign * level + SLACK
            found += 1
    return found


@jit
def nearest_point(sides: Array, found: int, x: float, y: float) -> Vector:
    """The region's point that is nearest to (x, y). It meets one more side at a time."""
    px, py = x, y
    for k in range(found):
        nx, ny, level = sides[k, 0], sides[k, 1], sides[k, 2]
        if nx * px + ny * py <= level + SLACK:
            continue
        # The answer is now on this side: at level · (nx, ny) + along · (−ny, nx).
        low, high = -math.inf, math.inf
        for j in range(k):
            slope = sides[j, 1] * nx - sides[j, 0] * ny
            room = sides[j, 2] + SLACK - level * (sides[j, 0] * nx + sides[j, 1] * ny)
            if slope > 1e-13:
                high = min(high, room / slope)
            elif slope < -1e-13:
                low = max(low, room / slope)
        along = min(max(nx * y - ny * x, low), high)
        px, py = level * nx - along * ny, level * ny + along * nx
    return px, py
