"""Single vehicles for a canvas: PyBullet draws airframe and load, and the cable is added."""

from functools import lru_cache

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import Vehicle
from testbed.support.numerics.jit import Array
from testbed.views.snapshot import Snapshot
from testbed.views.style import INK, WARNING, follower_colour
from testbed.views.video.canvas import Canvas, Pixels
from testbed.views.video.renderer import Renderer

_AZIMUTH, _ELEVATION = np.radians([-62, 24])  # of the eye, so that no rotor hides another
_OUT = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), np.tan(_ELEVATION)]) * np.cos(_ELEVATION)
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
_SCREEN = np.column_stack([_RIGHT, np.cross(_RIGHT, _OUT)])  # world offsets to right and down
_DISTANCE = 40  # spans from eye to vehicle: far enough for the projection to be parallel
_ALONG = np.linspace(0, 1, 12)[:, None]  # a cable
_CIRCLE = np.array([(np.cos(a), np.sin(a), 0) for a in np.linspace(0, 2 * np.pi, 29)[1:]])
SMALL_ROTOR = 12  # pixels of radius, below which half the corners look as round


def on_screen(offsets: Array) -> Array:
    """World offsets (..., 3) as offsets (..., 2) to the right and down."""
    return offsets @ _SCREEN


def side_on(cables: Array) -> Rotation:
    """The turn about the vertical that lays the main swing of cables (T, 3) across the screen."""
    (xx, xy), (_, yy) = (flat := np.nan_to_num(cables[:, :2])).T @ flat
    main = np.arctan2(2 * xy, xx - yy) / 2
    return Rotation.from_euler("z", np.arctan2(_RIGHT[1], _RIGHT[0]) - main)


def _detail(vehicle: Vehicle) -> float:
    """m: the unit in which the URDF gives the airframe's small parts."""
    return min(0.01, vehicle.arm_length / 20)


@lru_cache(maxsize=256)
def _hubs(vehicle: Vehicle) -> Array:
    return np.c_[vehicle.rotor_positions, [3.5 * _detail(vehicle)] * 4]


def extent(vehicle: Vehicle) -> float:
    """m: the side of a square that holds a hovering vehicle with its load."""
    return max(2 * vehicle.radius, vehicle.hook_offset + vehicle.length + 0.7 * vehicle.radius)


class Portraits:
    def __init__(self, vehicles: list[Vehicle]) -> None:
        self._vehicles, self._renderer = vehicles, Renderer()
        self._bodies: dict[tuple[Vehicle, str], int] = {}  # followers that look alike share one
        self._photograph = lru_cache(maxsize=256)(self._take)

    def draw(self, canvas: Canvas, snapshot: Snapshot, i: int, at: Array, scale: float) -> None:
        """Follower i with its centre of mass at the pixel `at`, and `scale` pixels per metre."""
        vehicle, at = self._vehicles[i], at.round()
        load, hook, quaternion = snapshot.cable[i], snapshot.hook[i], snapshot.quaternion[i]
        # Rounded to less than a pixel's worth, so that a steady vehicle is photographed once.
        grain = 0.7 / scale
        load, turn = (load / grain).round() * grain, grain / vehicle.radius / 2
        reach = np.linalg.norm(load)
        rounded = (quaternion / turn).round() * turn
        shown = tuple(load) if reach < 2 * vehicle.length else None  # a dropped load falls away
        image, corner = self._photograph(
            (vehicle, follower_colour(i)), scale, tuple(rounded), shown
        )

        if snapshot.hung[i]:
            slack = vehicle.length**2 - np.sum(snapshot.cable[i] ** 2)
            sag = np.sqrt(slack) / 2 if slack > 0.02 * vehicle.length**2 else 0
            cable = hook + _ALONG * load + 3 * _ALONG * (1 - _ALONG) * sag * _RIGHT
            canvas.line(at + scale * cable @ _SCREEN, INK, max(1.1, scale / 130))
        axes = snapshot.rotation[i].T
        hubs = _hubs(vehicle) @ axes
        if i not in snapshot.lost:
            tint = WARNING if snapshot.saturated[i] else "#55657c"
            circle = _CIRCLE[::2] if scale * vehicle.rotor_radius < SMALL_ROTOR else _CIRCLE
            discs = hubs[:, None] + vehicle.rotor_radius * circle @ axes
            canvas.polygon(at + scale * discs @ _SCREEN, (tint, 0.28), (tint, 0.8), 1)
        canvas.paste(image, *(at + corner))

    def _take(
        self,
        look: tuple[Vehicle, str],
        scale: float,
        quaternion: tuple[float, ...],
        load: tuple[float, ...] | None,
    ) -> tuple[Pixels, Array]:
        """The picture, and its top left corner in pixels from the centre of mass."""
        vehicle, attitude = look[0], np.array(quaternion) / np.linalg.norm(quaternion)
        if look not in self._bodies:
            self._bodies[look] = self._renderer.add(*look)
        turn = Rotation.from_quat(attitude)
        hook = turn.apply([0, 0, -vehicle.hook_offset])
        rim = turn.apply(vehicle.radius * _CIRCLE)
        outline = scale * np.vstack([rim, hook, hook + (load or 0)]) @ _SCREEN
        margin = scale * max(vehicle.load_radius, 4.5 * _detail(vehicle)) + 1
        corner = np.floor(outline.min(axis=0) - margin)
        size = int(np.ceil((outline.max(axis=0) + margin - corner).max()))
        target, span = _SCREEN @ (corner + size / 2) / scale, size / scale

        offset = np.array(load or (0, 0, -10 * span))
        self._renderer.pose(self._bodies[look], (0, 0, 0), attitude, offset)
        image = self._renderer.photograph(target + _DISTANCE * span * _OUT, target, span, 2 * size)
        self._renderer.pose(self._bodies[look], 1e4 * _RIGHT, attitude, offset)  # out of sight
        return np.asarray(Image.fromarray(image).reduce(2)), corner

    def close(self) -> None:
        self._photograph.cache_clear()
        self._renderer.close()
