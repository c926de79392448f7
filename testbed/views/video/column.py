"""One controller's part of a video frame."""

from typing import NamedTuple

import numpy as np

from testbed.support.numerics.jit import Array
from testbed.views.captions import describe_controller
from testbed.views.series import SATURATED, Series
from testbed.views.style import ALARM, INK, MUTED, WARNING, controller_colour
from testbed.views.video.canvas import Box, Canvas
from testbed.views.video.insets import CloseUp, error_chart, thrust_chart
from testbed.views.video.overview import SKY, Overview
from testbed.views.video.snapshot import Cast, Snapshot, logged_snapshot
from testbed.views.video.vehicles import Portraits

# In seconds of video:
TRAIL = 4.0
RECENT = 1.0  # over which saturation is counted
LINGER = 4.0  # for which the close-up stays with a lost follower
LONGEST_TRAIL = 60.0  # s of flight


class Boxes(NamedTuple):
    title: Box
    overview: Box
    close_up: Box
    charts: Box


class Show(NamedTuple):
    """What the columns share, so that they can be compared."""

    cast: Cast
    portraits: Portraits
    ranking: list[int]  # followers, the most notable first
    end: float  # s
    speed: float
    spacing: float  # m between grid lines
    largest_error: float  # m


class Column:
    def __init__(self, canvas: Canvas, boxes: Boxes, show: Show, name: str, flight: Series) -> None:
        """Draws what never changes."""
        self._canvas, self._boxes, self._show, self._flight = canvas, boxes, show, flight
        title, view, near, charts = boxes
        colour, room = controller_colour(name), title.width // 2
        left = 14 + canvas.text(title.left, title.top + 30, name, 32, colour, True, room=room)
        about = describe_controller(flight.run)
        canvas.text(left, title.top + 34, about, 19, MUTED, room=int(title.right - left))

        canvas.wash(view, *SKY)
        self._overview = Overview(view, show.cast, show.portraits)
        self._close_up = CloseUp(canvas, near, show.cast, show.portraits)
        self._charts = []
        if "rotor_thrust" in flight.log:
            charts = charts._replace(height=charts.height // 2)
            lower, star = charts._replace(top=charts.bottom), show.ranking[0]
            self._charts.append(thrust_chart(canvas, lower, flight, show.end, show.cast, star))
        self._charts.append(
            error_chart(canvas, charts, flight, show.end, show.largest_error, show.ranking[:2])
        )

    def draw(self, time: float, centre: Array, radius: float) -> None:
        canvas, show, title = self._canvas, self._show, self._boxes.title
        trail = min(TRAIL * show.speed, LONGEST_TRAIL)
        snapshot = logged_snapshot(show.cast, self._flight, time, trail)
        self._overview.draw(canvas, snapshot, centre, radius, show.spacing)
        gone = self._flight.ended_at + LINGER * show.speed < snapshot.time
        star = next((i for i in show.ranking if not gone[i]), show.ranking[0])
        self._close_up.draw(canvas, snapshot, star, show.spacing)
        for chart in self._charts:
            chart.draw(canvas, snapshot.time)

        headline, colour = (
            snapshot.headline(show.cast.followers),
            ALARM if snapshot.troubled else INK,
        )
        canvas.text(title.left, title.top + 74, headline, 24, colour, True, room=title.width)
        view = self._boxes.overview
        for row, (note, fill) in enumerate(self._notes(snapshot)):
            canvas.text(view.left + 10, view.top + 22 + 32 * row, note, 18, fill=fill)

    def _notes(self, snapshot: Snapshot) -> list[tuple[str, str]]:
        flight, notes = self._flight, []
        if "saturated" in flight.log:
            now = np.searchsorted(flight.time, snapshot.time, side="right")
            start = np.searchsorted(flight.time, snapshot.time - RECENT * self._show.speed)
            recent = slice(min(start, now - 1), now)
            share = flight.log["saturated"][recent].sum() / max(flight.flying[recent].sum(), 1)
            if share >= SATURATED:
                notes.append((f"rotors saturated {share:.0%} of the time", WARNING))
        if snapshot.time == flight.time[-1] and not flight.run.summary["completed"]:
            notes.append((f"stopped early, at {snapshot.time:.4g} s", INK))
        return notes
