"""A PyBullet client that only draws. No other module calls the engine for pictures."""

import os
import weakref
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import Vehicle
from testbed.plants.worlds.engine import bullet, connect, load_vehicle
from testbed.plants.worlds.world import AIRFRAME, LOAD, PIVOT
from testbed.support.numerics.jit import Array

Point = Sequence[float] | Array


def _rgb(colour: str) -> tuple[float, float, float]:
    red, green, blue, *_ = ImageColor.getrgb(colour)
    return red / 255, green / 255, blue / 255


def _disconnect(client: int, process: int) -> None:
    if process == os.getpid() and bullet.isConnected(client):
        bullet.disconnect(client)


class Renderer:
    """Vehicles that are posed, and never stepped."""

    def __init__(self, mode: int = bullet.DIRECT, options: str = "") -> None:
        self._client = connect(mode, options)
        # Runs at most once, so it can never disconnect a client that has taken over the id.
        self.close = weakref.finalize(self, _disconnect, self._client, os.getpid())
        self._on = {"physicsClientId": self._client}

    def add(self, vehicle: Vehicle, colour: str, scale: float = 1.0) -> int:
        return load_vehicle(self._client, vehicle, _rgb(colour), globalScaling=scale)

    def pose(self, body: int, position: Point, quaternion: Array, cable: Array) -> None:
        """`cable` goes from the hook to the load, in the world frame."""
        bullet.resetBasePositionAndOrientation(body, position, quaternion, **self._on)
        x, y, z = Rotation.from_quat(quaternion).apply(cable, inverse=True)
        reach = float(np.linalg.norm(cable))
        turn = np.array([y, -x, 0, reach - z])  # the shortest one from straight down to the load
        size = np.linalg.norm(turn)
        turn = turn / size if size > 1e-9 else np.array([1.0, 0, 0, 0])
        bullet.resetJointStateMultiDof(body, PIVOT, turn, **self._on)
        bullet.resetJointState(body, LOAD, reach, **self._on)

    def move(self, body: int, position: Point) -> None:
        bullet.resetBasePositionAndOrientation(body, position, (0, 0, 0, 1), **self._on)

    def photograph(self, eye: Array, target: Array, span: float, size: int) -> NDArray[np.uint8]:
        """RGBA (size, size, 4) of `span` metres about the target, clear where there is nothing."""
        distance = float(np.linalg.norm(eye - target))
        angle = 2 * np.degrees(np.arctan(span / 2 / distance))
        *_, colours, _, bodies = bullet.getCameraImage(
            size,
            size,
            bullet.computeViewMatrix(eye, target, (0, 0, 1)),
            bullet.computeProjectionMatrixFOV(angle, 1, distance - span, distance + span),
            lightDirection=(-0.4, -0.6, 1),
            lightAmbientCoeff=0.6,
            lightDiffuseCoeff=0.5,
            lightSpecularCoeff=0.05,
            renderer=bullet.ER_TINY_RENDERER,
            **self._on,
        )
        # A build without NumPy returns flat tuples.
        image = np.asarray(colours, np.uint8).reshape(size, size, 4)
        image[..., 3] = (np.reshape(bodies, (size, size)) >= 0) * np.uint8(255)
        return image


class Screen(Renderer):
    """A renderer in a window. With no display, PyBullet ends the process that opens one."""

    def __init__(self, target: Point, distance: float) -> None:
        sky = (
            "--background_color_red=0.85 --background_color_green=0.91 --background_color_blue=0.97"
        )
        super().__init__(bullet.GUI, f"--width=1280 --height=800 {sky}")
        for feature in (
            bullet.COV_ENABLE_RENDERING,  # until `show`, since loading waits for every frame
            bullet.COV_ENABLE_GUI,
            bullet.COV_ENABLE_SHADOWS,
            bullet.COV_ENABLE_MOUSE_PICKING,
        ):
            bullet.configureDebugVisualizer(feature, 0, **self._on)
        bullet.resetDebugVisualizerCamera(distance, 15, -36, target, **self._on)
        self._items: dict[Hashable, tuple[int, tuple[object, ...]]] = {}

    def show(self) -> None:
        bullet.configureDebugVisualizer(bullet.COV_ENABLE_RENDERING, 1, **self._on)

    def add(self, vehicle: Vehicle, colour: str, scale: float = 1.0) -> int:
        body = super().add(vehicle, colour, scale)
        # A window gives a whole link one colour, by default that of its last part.
        bullet.changeVisualShape(body, AIRFRAME, rgbaColor=(*_rgb(colour), 1), **self._on)
        return body

    def line(self, key: Hashable, start: Point, end: Point, colour: str, width: float = 1) -> None:
        """It replaces the line that had this key."""
        self._put(key, bullet.addUserDebugLine, (tuple(start), tuple(end), _rgb(colour), width))

    def dots(self, key: Hashable, points: Array, colours: Sequence[str]) -> None:
        self._put(key, bullet.addUserDebugPoints, (points.tolist(), list(map(_rgb, colours)), 5))

    def text(self, key: Hashable, text: str, at: Point, colour: str, body: int = -1) -> None:
        """With `body`, it moves with that vehicle. The window's font has only ASCII."""
        shown = text.encode("ascii", "replace").decode()
        self._put(key, bullet.addUserDebugText, (shown, tuple(at), _rgb(colour), 1.3), body)

    def _put(
        self, key: Hashable, add: Callable[..., int], look: tuple[object, ...], body: int = -1
    ) -> None:
        item, before = self._items.get(key, (-1, ()))
        if look != before:  # each change may wait for the window's next frame
            item = add(*look, parentObjectUniqueId=body, replaceItemUniqueId=item, **self._on)
        self._items[key] = item, look

    def marker(self, colour: str, radius: float) -> int:
        shape = bullet.createVisualShape(
            bullet.GEOM_SPHERE, radius, rgbaColor=(*_rgb(colour), 1), **self._on
        )
        return bullet.createMultiBody(baseVisualShapeIndex=shape, **self._on)
