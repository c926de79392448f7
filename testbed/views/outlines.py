"""Outlines that stand for many points in a picture."""

import numpy as np

from testbed.support.numerics.jit import Array


def hull_corners(points: Array) -> Array:
    """The corners of the convex hull of points (N, 2), in order. A line has two, a point one."""
    ordered = sorted(set(map(tuple, points.tolist())))
    corners = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[tuple[float, ...]] = []
        for x, y in sweep:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append((x, y))
        corners += chain[:-1]
    return np.array(corners or ordered)


def envelope(time: Array, values: Array, bins: int) -> tuple[Array, Array, Array]:
    """Time, least and greatest value in each of at most `bins` spans, so that no peak is lost."""
    starts = np.arange(0, len(time), -(-len(time) // bins))
    return time[starts], np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
