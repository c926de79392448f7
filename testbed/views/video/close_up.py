"""One follower close up, with a dial that shows its load's swing from above."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from testbed.results.series import Series, length, swing_deg
from testbed.support.numerics.jit import Array
from testbed.views.snapshot import Cast, Snapshot
from testbed.views.style import (
    ALARM,
    GRID,
    INK,
    MUTED,
    WHITE,
    follower_colour,
)
from testbed.views.video.canvas import Box, Canvas
from testbed.views.video.framing import Lens, grid_lines
from testbed.views.video.overview import SKY, strokes
from testbed.views.video.vehicles import Portraits, extent, on_screen, side_on

SWINGING = 8.0  # degrees from which the swing gets a dial and a chart
_RANGES = 10, 20, 30, 45, 60, 90, 180  # degrees at the dial's rim


class Swing(NamedTuple):
    """How to show loads that swing."""

    rim: float  # degrees, of the dial
    turns: list[Rotation]  # for each follower, so that it is seen from the side of its swing

    @classmethod
    def of(cls, flights: list[Series]) -> "Swing | None":
        if not (cables := [flight.cables for flight in flights if flight.cables is not None]):
            return None
        # Not the peak, which may be that of a vehicle that tumbles.
        wide = max(np.quantile(np.nan_to_num(swing_deg(c)).max(axis=1), 0.98) for c in cables)
        if wide < SWINGING:
            return None
        turns = [side_on(own) for own in np.concatenate(cables).swapaxes(0, 1)]
        return cls(next(angle for angle in _RANGES if angle >= wide), turns)


class CloseUp:
    """One follower, large, over the ground that it passes."""

    def __init__(
        self, canvas: Canvas, box: Box, cast: Cast, portraits: Portraits, swing: Swing | None
    ) -> None:
        self._box, self._cast, self._portraits, self._swing = box, cast, portraits, swing
        depth = 2 * box.height // 5
        self._ground = box._replace(top=box.bottom - depth, height=depth)
        canvas.wash(box, *SKY)
        canvas.wash(self._ground, WHITE, "#f4f6f9")

    def draw(self, canvas: Canvas, snapshot: Snapshot, i: int, spacing: float, past: Array) -> None:
        """`past` (K, 3) is where its cable has just been."""
        box, middle, at = self._box, self._box.left + self._box.width / 2, snapshot.position[i, :2]
        origin = middle, box.bottom - 0.18 * box.height
        lens = Lens(at, 2 * spacing, origin, box.width / 2, box.height / 7, 0)
        canvas.clip(self._ground)
        canvas.line(strokes(lens.project(grid_lines(at, 7.9 * spacing, spacing))), GRID, 1.2)
        canvas.clip(box)
        # A wreck may lie any way up, so it is shown smaller and in the middle.
        share, drop = (0.5, 0.58) if i in snapshot.lost else (0.8, 0.33)
        dial = 0.15 * box.width if self._swing else 0  # its radius
        room = min(box.width - dial, box.height - 16)
        scale = share * room / extent(self._cast.vehicles[i])
        if self._swing:  # the load stays in the picture
            aside = (
                1.1 * self._cast.vehicles[i].depth * np.sin(np.radians(min(self._swing.rim, 90)))
            )
            scale = min(scale, (box.width / 2 - 0.6 * dial) / aside)
        centre = np.array([middle - 0.6 * dial, box.top + drop * box.height])
        if self._swing and snapshot.hung[i] and i not in snapshot.lost:
            at = np.array([box.right - dial - 8, box.bottom - dial - 26])
            cables = np.vstack([past, snapshot.cable[i]])
            _dial(canvas, at, dial, self._swing.rim, cables, follower_colour(i))
            angle = f"swing {swing_deg(snapshot.cable[i]):.0f}°"
            canvas.text(at[0], at[1] - dial - 14, angle, 17, bold=True, align="centre")
            snapshot = snapshot.turned(self._swing.turns[i])
            self._angle(canvas, snapshot, i, centre, scale)
        self._portraits.draw(canvas, snapshot, i, centre, scale)
        title = f"{self._cast.followers[i]} close up"
        canvas.text(box.left + 10, box.top + 18, title, 17, bold=True, room=box.width - 110)
        if i in snapshot.lost or i in snapshot.attacked:
            word = (snapshot.attacked | snapshot.lost)[i]
            fill = INK if i in snapshot.lost else ALARM
            style: Any = {"fill": fill, "align": "right", "room": box.width // 2}
            canvas.text(box.right - 8, box.top + 18, word, 15, **style)
        canvas.clip(None)

    def _angle(self, canvas: Canvas, snapshot: Snapshot, i: int, at: Array, scale: float) -> None:
        """A plumb line from the hook, and the angle between it and the cable."""
        cable, hook = snapshot.cable[i], at.round() + scale * on_screen(snapshot.hook[i])
        down = np.array([0, 0, -length(cable)])
        fan = np.linspace(down, cable, 12)
        fan *= (0.8 * length(cable) / np.maximum(length(fan), 1e-9))[:, None]
        canvas.polygon([hook, *(hook + scale * on_screen(fan))], (follower_colour(i), 0.25))
        canvas.line([hook, hook + 1.1 * scale * on_screen(down)], MUTED, 1.2, dashed=True)


def _dial(
    canvas: Canvas, centre: Array, radius: float, rim: float, cables: Array, colour: str
) -> None:
    """`cables` (K, 3) go from hook to load, the present one last. `rim` is in degrees."""
    directions = cables[:, :2] / np.maximum(length(cables[:, :2]), 1e-12)[:, None] * (1, -1)
    points = centre + radius * np.minimum(swing_deg(cables) / rim, 1)[:, None] * directions
    canvas.dot(centre, radius, (WHITE, 0.85), "#aab6c5")
    canvas.dot(centre, radius / 2, (WHITE, 0.0), "#dbe2ea")
    for arm in np.eye(2) * radius:
        canvas.line([centre - arm, centre + arm], "#dbe2ea", 1.2)
    canvas.line(points, (colour, 0.55), 2)
    canvas.line([centre, points[-1]], INK, 1.4)
    canvas.dot(points[-1], 5.5, colour, WHITE)
    canvas.text(centre[0], centre[1] + radius + 11, f"rim: {rim:g}°", 13, MUTED, align="centre")
