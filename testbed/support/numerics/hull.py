"""Distance to the convex hull of points in the plane, which may be a segment or a point."""

import math

import numpy as np

from testbed.support.numerics.jit import Array, jit


@jit
def _squared_distance(x: float, y: float, points: Array, a: int, b: int) -> float:
    """To the segment between two of the points."""
    ex, ey = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    px, py = x - points[a, 0], y - points[a, 1]
    length = ex * ex + ey * ey
    along = min(max((px * ex + py * ey) / length, 0.0), 1.0) if length > 0 else 0.0
    return (px - along * ex) ** 2 + (py - along * ey) ** 2


@jit
def hull_distance(x: float, y: float, points: Array) -> float:
    """dist((x, y), co(points)) for points (N, 2); zero inside."""
    count = len(points)
    # The hull is the union of the triangles that have the first point as a corner.
    ax, ay = points[0, 0] - x, points[0, 1] - y
    for b in range(1, count):
        bx, by = points[b, 0] - x, points[b, 1] - y
        for c in range(b + 1, count):
            cx, cy = points[c, 0] - x, points[c, 1] - y
            p, q, r = ax * by - ay * bx, bx * cy - by * cx, cx * ay - cy * ax
            flat = 1e-12 * (ax * ax + ay * ay + bx * bx + by * by + cx * cx + cy * cy)
            if (min(p, q, r) >= 0 or max(p, q, r) <= 0) and abs(p + q + r) > flat:
                return 0.0
    nearest = ax * ax + ay * ay
    for b in range(count):
        for c in range(b + 1, count):
            nearest = min(nearest, _squared_distance(x, y, points, b, c))
    return math.sqrt(nearest)


@jit
def hull_distances(positions: Array, leaders: Array) -> Array:
    """hull_distance over time: positions (T, M, 2 or 3) and leaders (T, N, 2) give (T, M)."""
    distances = np.empty(positions.shape[:2])
    for t in range(positions.shape[0]):
        for i in range(positions.shape[1]):
            distances[t, i] = hull_distance(positions[t, i, 0], positions[t, i, 1], leaders[t])
    return distances
