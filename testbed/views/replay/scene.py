"""What a replay shows, as nodes of a viser scene that follow snapshots.

Nodes are named by number, so a user's name is never anything but a label's text.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from trimesh import Trimesh

from testbed.support.numerics.jit import Array
from testbed.views.outlines import hull_corners
from testbed.views.replay import shapes
from testbed.views.snapshot import Cast, Snapshot
from testbed.views.style import ALARM, HULL, INK, WARNING

MOST_NAMES = 10  # in a larger fleet, only those in trouble show theirs
TRAIL_POINTS = 16
_LEVEL = np.array([1.0, 0, 0, 0])


def _rgb(colour: str) -> Array:
    return (255 * np.array(to_rgb(colour))).round().astype(np.uint8)


def _rounded(values: Any) -> Array:
    """To about a millimetre, which compresses well."""
    return (np.round(np.nan_to_num(values).clip(-1e6, 1e6) * 1024) / 1024).astype(np.float32)


def _at_height(points: Array, heights: Any) -> Array:
    return np.column_stack([points, np.broadcast_to(heights, len(points))])


def _segments(*lines: Array) -> Array:
    """Pairs of points (n, 2, 3), along lines whose first axis runs along them."""
    pairs = (np.stack([line[:-1], line[1:]], axis=-2).reshape(-1, 2, 3) for line in lines)
    return _rounded(np.concatenate([*pairs]))


class _Nodes:
    """A branch of the scene. viser records a property only when its value changes."""

    def __init__(self, scene: Any, root: str) -> None:
        self._scene, self._root, self._count = scene, root, 0

    def _name(self) -> str:
        self._count += 1
        return f"{self._root}-{self._count}"

    def _copies(self, mesh: Trimesh, count: int, colours: Any, scales: Any = 1, **look: Any) -> Any:
        return self._scene.add_batched_meshes_simple(
            self._name(),
            mesh.vertices,
            mesh.faces,
            np.tile(_LEVEL, (count, 1)),
            np.zeros((count, 3)),
            batched_colors=colours,
            batched_scales=np.broadcast_to(scales, count).astype(float),
            lod="off",
            side="double",
            cast_shadow=False,
            **look,
        )

    def _lines(self, colours: Array, pixels: float) -> Any:
        return self._scene.add_line_segments(
            self._name(), np.zeros((1, 2, 3)), colours, thickness=pixels, thickness_units="screen"
        )

    def _label(self, text: str) -> Any:
        return self._scene.add_label(self._name(), text, anchor="bottom-center")


class LeaderNodes(_Nodes):
    """They have no altitude, so their hull is drawn as a column."""

    def __init__(self, scene: Any, root: str, cast: Cast, mark: float) -> None:
        super().__init__(scene, root)
        self._names, self._roof, self._mark = cast.leaders, 1.04 * cast.ceiling, mark
        self._marks = self._copies(shapes.diamond(), len(cast.leaders), _rgb(HULL), 1.5 * mark)
        self._floor, self._walls = self._lines(_rgb(HULL), 3), self._lines(_rgb(HULL), 1)
        self._labels = [self._label(name) for name in cast.leaders[:MOST_NAMES]]

    def show(self, snapshot: Snapshot) -> None:
        corners = hull_corners(snapshot.leaders)
        floor, roof = (_at_height(np.vstack([corners, corners[:1]]), z) for z in (0, self._roof))
        self._floor.points = _segments(floor)
        self._walls.points = _segments(roof, np.stack([floor, roof]))
        self._marks.batched_positions = _rounded(_at_height(snapshot.leaders, 0))
        tops = _rounded(_at_height(snapshot.leaders, 2 * self._mark))
        for label, name, top in zip(self._labels, self._names, tops, strict=False):
            label.position, label.text = top, f"{name} lying" if name in snapshot.liars else name


class FollowerNodes(_Nodes):
    """One flight's vehicles to scale, with their loads, targets, trails and names."""

    def __init__(
        self, scene: Any, root: str, cast: Cast, mark: float, colours: list[str], flight: str | None
    ) -> None:
        """`mark` is the radius of a target, m. `flight` is its name, if it is not the first."""
        super().__init__(scene, root)
        self._cast, self._flight, count = cast, flight, len(cast.followers)
        self._colours = np.array([*map(_rgb, colours)])
        alike = defaultdict[Any, list[int]](list)
        for i, vehicle in enumerate(cast.vehicles):
            alike[vehicle.arm_length, vehicle.frame].append(i)
        self._models = []
        for rows in alike.values():
            vehicle = cast.vehicles[rows[0]]
            airframes = self._copies(shapes.airframe(vehicle), len(rows), self._colours[rows])
            rotors = self._copies(shapes.rotors(vehicle), len(rows), _rgb(INK), opacity=0.5)
            self._models.append((rows, airframes, rotors))
        self._radii = np.array([vehicle.radius for vehicle in cast.vehicles])
        loads = [vehicle.load_radius for vehicle in cast.vehicles]
        self._loads = self._copies(shapes.ball(), count, self._colours, loads)
        self._targets = self._copies(
            shapes.diamond(), count, self._colours, mark / 2, wireframe=True
        )
        self._halos = self._copies(shapes.ball(), count, _rgb(ALARM), 0, opacity=0.2)
        self._cables = self._lines(_rgb(INK), 1.5)
        self._trails = [self._lines(_rgb(colour), 2) for colour in dict.fromkeys(colours)]
        self._trail_rows = [np.flatnonzero(np.array(colours) == c) for c in dict.fromkeys(colours)]
        self._labels: dict[int, Any] = {}

    def show(self, snapshot: Snapshot) -> None:
        position, everyone = _rounded(snapshot.position), np.arange(len(self._radii))
        attitude = _rounded(np.roll(snapshot.quaternion, 1, axis=1))  # viser has w first
        tints = np.where(snapshot.saturated[:, None], _rgb(WARNING), _rgb(INK))
        for rows, airframes, rotors in self._models:
            for model in (airframes, rotors):
                model.batched_positions, model.batched_wxyzs = position[rows], attitude[rows]
            rotors.batched_colors = tints[rows]
        hooks = snapshot.position + snapshot.hook
        self._loads.batched_positions = _rounded(hooks + snapshot.cable)
        self._cables.points = _segments(
            np.stack([hooks, hooks + snapshot.cable * snapshot.hung[:, None]])
        )
        self._targets.batched_positions = _rounded(
            _at_height(snapshot.targets, self._cast.altitudes)
        )
        lost = np.isin(everyone, [*snapshot.lost])
        marked = lost | np.isin(everyone, [*snapshot.attacked])
        self._halos.batched_positions = position * marked[:, None]
        self._halos.batched_scales = _rounded(1.3 * self._radii * marked)
        self._halos.batched_colors = np.where(lost[:, None], _rgb(INK), _rgb(ALARM))
        self._name_them(snapshot, position)

    def show_trails(self, past: Array) -> None:
        """`past` is (K, M, 3), oldest first."""
        points = past[np.linspace(0, len(past) - 1, TRAIL_POINTS).round().astype(int)]
        for trail, rows in zip(self._trails, self._trail_rows, strict=True):
            trail.points = _segments(points[:, rows])

    def _name_them(self, snapshot: Snapshot, position: Array) -> None:
        """A later flight's follower is named only once it is lost or astray: until then it is
        where the first flight's is."""
        names, states = self._cast.followers, snapshot.attacked | snapshot.lost
        named = [*snapshot.lost, *np.flatnonzero(snapshot.strayed).tolist()]
        if self._flight is None:
            named += [*snapshot.attacked, *(range(len(names)) if len(names) <= MOST_NAMES else ())]
        named = [*dict.fromkeys(named)][:MOST_NAMES]
        for i in named:
            text = f"{names[i]} {states.get(i, '')}".strip()
            if self._flight:
                text += f" ({self._flight})"
            if i not in self._labels:
                self._labels[i] = self._label(text)
            label = self._labels[i]
            label.text, label.position = text, _rounded(position[i] + (0, 0, self._radii[i]))
        for i, label in self._labels.items():
            label.visible = i in named
