"""Single vehicles for a canvas: PyBullet draws airframe and load, and the cable is added."""

import math
from functools import lru_cache
from typing import TypeAlias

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
_SAG = 3 * _ALONG * (1 - _ALONG) * _RIGHT  # of a slack one
_AWAY = np.array([0, 0, -20.0])  # in radii: a cable that takes the load out of the picture

Model: TypeAlias = tuple[Vehicle, str]  # with its colour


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


def _hubs(vehicle: Vehicle) -> Array:
    return np.c_[vehicle.rotor_positions, [3.5 * _detail(vehicle)] * 4]


def extent(vehicle: Vehicle) -> float:
    """m: the side of a square that holds a hovering vehicle with its load."""
    return max(2 * vehicle.radius, vehicle.hook_offset + vehicle.length + 0.7 * vehicle.radius)


class Portraits:
    """An airframe and a load are each photographed once for each way in which they look."""

    def __init__(self, vehicles: list[Vehicle]) -> None:
        self._vehicles, self._renderer = vehicles, Renderer()
        self._bodies: dict[Model, int] = {}  # followers that look alike share one
        self._airframe = lru_cache(maxsize=384)(self._take_airframe)
        self._load = lru_cache(maxsize=256)(self._take_load)

    def draw(self, canvas: Canvas, snapshot: Snapshot, i: int, at: Array, scale: float) -> None:
        """Follower i with its centre of mass at the pixel `at`, and `scale` pixels per metre."""
        vehicle, at = self._vehicles[i], at.round()
        cable, hook, model = snapshot.cable[i], snapshot.hook[i], (vehicle, follower_colour(i))
        reach = math.hypot(*cable)
        if snapshot.hung[i]:
            slack = vehicle.length**2 - reach**2
            sag = math.sqrt(slack) / 2 if slack > 0.02 * vehicle.length**2 else 0
            line = hook + _ALONG * cable + sag * _SAG if sag else np.array([hook, hook + cable])
            canvas.line(at + scale * on_screen(line), INK, max(1.1, scale / 130))

        # Rounded to less than a pixel's worth, so that a steady vehicle is photographed once.
        grain = 0.35 / scale / vehicle.radius
        attitude = tuple((snapshot.quaternion[i] / grain).round().tolist())
        tint = None if i in snapshot.lost else WARNING if snapshot.saturated[i] else "#55657c"
        parts = [(*self._airframe(model, scale, attitude, tint), at)]
        if reach < 2 * vehicle.length:  # a dropped load falls away
            load = *self._load(model, scale), at + scale * on_screen(hook + cable)
            parts.insert(1 if (hook + cable) @ _OUT > 0 else 0, load)  # the nearer one comes last
        for image, corner, middle in parts:
            canvas.paste(image, *(middle + corner))

    def _take_airframe(
        self, model: Model, scale: float, quaternion: tuple[float, ...], tint: str | None
    ) -> tuple[Pixels, Array]:
        """With its rotors' discs in this tint. Also its top left corner, from its centre."""
        vehicle, turn = model[0], Rotation.from_quat(quaternion)
        axes = scale * turn.as_matrix().T @ _SCREEN  # from the body's frame to pixels
        rim, margin = vehicle.radius * _CIRCLE @ axes, scale * 4.5 * _detail(vehicle) + 2
        corner = np.floor(rim.min(axis=0) - margin)
        size = int(np.ceil((rim.max(axis=0) + margin - corner).max()))
        middle = _SCREEN @ (corner + size / 2) / scale
        canvas = Canvas(size, size)
        canvas.pixels[:] = 0
        if tint:
            discs = _hubs(vehicle)[:, None] + vehicle.rotor_radius * _CIRCLE
            canvas.polygon(discs @ axes - corner, (tint, 0.28), (tint, 0.8), 1)
        canvas.paste(self._photograph(model, turn.as_quat(), middle, scale, size), 0, 0)
        return canvas.pixels.copy(), corner

    def _take_load(self, model: Model, scale: float) -> tuple[Pixels, Array]:
        vehicle = model[0]
        size = 2 * math.ceil(scale * vehicle.load_radius + 1)
        centre = _AWAY * vehicle.radius - (0, 0, vehicle.hook_offset)
        level = np.array([0.0, 0, 0, 1])
        return self._photograph(model, level, centre, scale, size), np.full(2, -size / 2)

    def _photograph(
        self, model: Model, quaternion: Array, middle: Array, scale: float, size: int
    ) -> Pixels:
        """`size` pixels about `middle`, of a vehicle at the origin whose load is far below it."""
        if model not in self._bodies:
            self._bodies[model] = self._renderer.add(*model)
        body, span, cable = self._bodies[model], size / scale, _AWAY * model[0].radius
        self._renderer.pose(body, (0, 0, 0), quaternion, cable)
        image = self._renderer.photograph(middle + _DISTANCE * span * _OUT, middle, span, 2 * size)
        self._renderer.move(body, 1e4 * _RIGHT)  # out of sight
        return np.asarray(Image.fromarray(image).reduce(2))

    def close(self) -> None:
        self._airframe.cache_clear()
        self._load.cache_clear()
        self._renderer.close()
