"""Where the camera looks: a round patch of ground that travels with the fleet."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from testbed.results.series import length
from testbed.support.numerics.jit import Array

SMALLEST_RADIUS = 3.0  # m
REACH = 15.0  # m from the hull's middle within which a follower is always kept in view
MARGIN = 1.12
_PERSPECTIVE = 0.14  # by this share the far rim is farther away than the centre
_FAR = 4.0  # radii; what is farther is drawn there


def _subjects(leaders: Array, followers: Array) -> Array:
    """The points (..., N + M, 2) to keep in view. The view lets go of a runaway gradually."""
    middle = _middle(leaders)[..., None, :]
    reach = np.maximum(REACH, 2 * length(leaders - middle).max(axis=-1, keepdims=True))
    offsets = followers - middle
    hold = np.clip(2 - length(offsets) / reach, 0, 1)
    return np.concatenate([leaders, middle + hold[..., None] * offsets], axis=-2)


def _middle(points: Array) -> Array:
    return (points.min(axis=-2) + points.max(axis=-2)) / 2


def _radius(points: Array, centre: Array) -> Array:
    return np.maximum(SMALLEST_RADIUS, MARGIN * length(points - centre[..., None, :]).max(axis=-1))


def frame_instant(leaders: Array, followers: Array) -> tuple[Array, float]:
    """Centre and radius for leaders (N, 2) and followers (M, 2)."""
    points = _subjects(leaders, followers)
    return _middle(points), float(_radius(points, _middle(points)))


def frame_flight(leaders: Array, followers: Array, calm: float) -> tuple[Array, Array]:
    """Centres (T, 2) and radii (T) for a whole video, smoothed over about `calm` frames."""
    points = _subjects(leaders, followers)
    centres = gaussian_filter1d(_middle(points), calm / 3, axis=0, mode="nearest")
    needed = _radius(points, centres)
    widest = maximum_filter1d(np.maximum(needed, needed.max() / 3), int(4 * calm) + 1)
    return centres, gaussian_filter1d(widest, calm, mode="nearest", truncate=2)


def round_up(value: float) -> float:
    """The least of 1, 2, 5, 10, 20, ... times a power of ten that is not below `value`."""
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(k * decade for k in (1, 2, 5, 10) if k * decade >= value * (1 - 1e-9)))


def grid_spacing(radius: float) -> float:
    return round_up(radius / 6)


def grid_lines(centre: Array, radius: float, spacing: float) -> Array:
    """The ends (n, 2, 2) of the world's grid lines, cut to the patch."""
    lines = []
    for axis in range(2):
        first = (radius - centre[axis]) % spacing - radius
        across = np.arange(first, radius, spacing)
        along = np.sqrt(np.maximum(radius**2 - across**2, 0))
        ends = np.array([[across, -along], [across, along]]).transpose(2, 0, 1)
        lines.append(centre + (ends[..., ::-1] if axis else ends))
    return np.concatenate(lines)


@dataclass(frozen=True)
class Lens:
    """A view towards +y from above, in which verticals stay vertical."""

    centre: Array  # (2), m
    radius: float  # m
    origin: tuple[float, float]  # the centre's pixel
    across: float  # pixels per radius along x
    deep: float  # pixels per radius along y
    rise: float  # pixels per metre of altitude

    def sees(self, points: Array) -> Array:
        return length(points[..., :2] - self.centre) <= self.radius

    def project(self, points: Array, altitude: Array | float = 0.0) -> Array:
        """Pixels (..., 2) of ground points (..., 2), raised by `altitude`."""
        unit = (points[..., :2] - self.centre) / self.radius
        x, y = unit[..., 0], unit[..., 1]
        depth = np.maximum(1, np.hypot(x, y) / _FAR)  # what is farther is drawn nearer
        up, pixels = self.deep * y + self.rise * altitude * depth, np.empty_like(unit)
        depth = depth + _PERSPECTIVE * y
        pixels[..., 0], pixels[..., 1] = self.across * x / depth, -up / depth
        return pixels + self.origin
