"""The live view's own process. It reads snapshots on standard input, and draws each in a window."""

import os
import pickle

import numpy as np

from testbed.plants.worlds.engine import silenced
from testbed.support.cores import own_pipes
from testbed.support.numerics.jit import Array
from testbed.views.outlines import hull_corners
from testbed.views.snapshot import Cast, Snapshot
from testbed.views.style import ALARM, HULL, INK, MUTED, follower_colour
from testbed.views.video.framing import frame_instant, grid_lines, grid_spacing
from testbed.views.video.overview import MOST_MODELS, MOST_NAMES, spread
from testbed.views.video.renderer import Screen
from testbed.views.words import round_metres

RADIUS = 12.0  # of the ground, in the window's units; a wider scene is shrunk to it
HEIGHT = 16.0  # likewise
ZOOM = 2.8  # vehicles are drawn this many times their size
CAPTION_INTERVAL = 0.25  # s
_GRID_LINES = 28  # at most


class Window:
    """The ground slides under the fleet, so the camera stays where the user's mouse puts it."""

    def __init__(self, title: str, cast: Cast, snapshot: Snapshot) -> None:
        self._title, self._cast, self._captioned = title, cast, -np.inf
        self._rise = min(1.0, HEIGHT / cast.ceiling)
        self._top = self._rise * cast.ceiling
        self._screen = screen = Screen((0, 0, 0.42 * self._top), distance=17.5)
        self._named: set[int] = set()
        order = spread(len(cast.followers))
        self._bodies = {
            i: screen.add(cast.vehicles[i], follower_colour(i), ZOOM) for i in order[:MOST_MODELS]
        }
        self._dots = order[MOST_MODELS:]
        self._leaders = [screen.marker(HULL, 0.3) for _ in cast.leaders]
        for name, body in zip(cast.leaders, self._leaders, strict=True):
            screen.text(body, name, (0.4, 0, 0), HULL, body)
        self.draw(snapshot)
        screen.show()

    def draw(self, snapshot: Snapshot) -> None:
        centre, radius = frame_instant(snapshot.leaders, snapshot.position[:, :2])
        radius = max(radius, RADIUS)

        def ground(points: Array) -> Array:
            flat = (points[..., :2] - centre) * RADIUS / radius
            return np.concatenate([flat, np.zeros_like(flat[..., :1])], axis=-1)

        spacing = grid_spacing(radius)
        self._lines("grid", ground(grid_lines(centre, radius, spacing)), _GRID_LINES, "#aab6c5", 1)
        corners = ground(hull_corners(snapshot.leaders))
        edges = np.stack([corners, np.roll(corners, 1, axis=0)], axis=1)
        up, count = np.array([0, 0, self._top]), len(self._leaders)
        self._lines("hull", edges, count, HULL, 4)
        self._lines("roof", edges + up, count, HULL, 1)
        self._lines("posts", np.stack([corners, corners + up], axis=1), count, HULL, 1)
        for body, at in zip(self._leaders, ground(snapshot.leaders), strict=True):
            self._screen.move(body, at)
        places = ground(snapshot.position) + snapshot.position * (0, 0, self._rise)
        for i in self._bodies:
            self._follower(snapshot, i, places[i])
        if self._dots:
            colours = [ALARM if i in snapshot.attacked else MUTED for i in self._dots]
            self._screen.dots("followers", places[self._dots], colours)
        if abs(snapshot.time - self._captioned) >= CAPTION_INTERVAL:
            self._captioned = snapshot.time
            text = (
                f"{self._title}   {snapshot.time:.1f} s   {snapshot.headline(self._cast.followers)}"
            )
            text += f"   (grid {round_metres(spacing)})"
            colour = ALARM if snapshot.troubled else INK
            self._screen.text("caption", text, (-RADIUS, -3, self._top + 1.5), colour)

    def _lines(self, key: str, lines: Array, count: int, colour: str, width: float) -> None:
        """`count` lines are kept, since adding one is slow. The spare ones have no length."""
        for n in range(count):
            ends = lines[n] if n < len(lines) else np.zeros((2, 3))
            self._screen.line((key, n), ends[0], ends[1], colour, width)

    def _follower(self, snapshot: Snapshot, i: int, at: Array) -> None:
        screen, body, name = self._screen, self._bodies[i], self._cast.followers[i]
        hook, cable = at + ZOOM * snapshot.hook[i], ZOOM * snapshot.cable[i]
        screen.pose(body, at, snapshot.quaternion[i], cable)
        screen.line(("cable", i), hook, hook + snapshot.hung[i] * cable, INK, 2)
        few = len(self._bodies) <= MOST_NAMES
        if few:
            screen.line(("plumb", i), at * (1, 1, 0), at, follower_colour(i), 1)
        state = snapshot.lost.get(i, snapshot.attacked.get(i, ""))
        if few or state or i in self._named:
            self._named.add(i)
            screen.text(body, f"{name} {state}", (1.1, 0, 0), ALARM if state else INK, body)


def serve() -> None:
    """One byte in reply says that a snapshot has been drawn."""
    with silenced(2):  # PyBullet prints much
        snapshots, replies = own_pipes()
        try:
            window = Window(*pickle.load(snapshots))
            while True:
                os.write(replies.fileno(), b".")
                window.draw(pickle.load(snapshots))
        finally:
            os._exit(0)  # the flight has ended or the window was closed; no thread may linger
