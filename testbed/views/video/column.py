"""One flight's part of a video frame."""

from typing import Any, NamedTuple

import numpy as np

from testbed.results.series import Series
from testbed.support.numerics.jit import Array
from testbed.views.captions import describe_flight
from testbed.views.selection import Span
from testbed.views.snapshot import Cast, Snapshot, logged_snapshot
from testbed.views.style import ALARM, INK, MUTED, WARNING
from testbed.views.verdict import SATURATED
from testbed.views.video.canvas import Box, Canvas
from testbed.views.video.charts import error_chart, swing_chart, thrust_chart
from testbed.views.video.close_up import CloseUp, Swing
from testbed.views.video.overview import Overview
from testbed.views.video.vehicles import Portraits

# In seconds of video:
TRAIL = 4.0
RECENT = 1.0  # over which saturation is counted
SWING_TRAIL = 1.5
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
    span: Span
    speed: float
    spacing: float  # m between grid lines
    largest_error: float  # m
    swing: Swing | None  # None if no load swings enough to show
    colours: dict[str, str]  # of the flights
    differ_in_lead: bool


class Column:
    def __init__(self, canvas: Canvas, boxes: Boxes, show: Show, name: str, flight: Series) -> None:
        """Draws what never changes."""
        self._canvas, self._boxes, self._show, self._flight = canvas, boxes, show, flight
        title, view, near, charts = boxes
        about = describe_flight(name, flight.run)
        if show.differ_in_lead:
            about = f"{'with' if flight.run.summary['lead'] else 'no'} lead · {about}"
        colour, room = show.colours[name], title.width
        canvas.text(title.left, title.top + 20, name, 30, colour, True, room=room)
        canvas.text(title.left, title.top + 52, about, 18, MUTED, room=room)

        self._overview = Overview(canvas, view, show.cast, show.portraits)
        self._close_up = CloseUp(canvas, near, show.cast, show.portraits, show.swing)
        stars = show.ranking[:2]
        kinds: list[tuple[Any, ...]] = [(error_chart, show.largest_error, stars)]
        if show.swing:
            kinds.append((swing_chart, show.swing.rim, stars))
        if "rotor_thrust" in flight.log:
            kinds.append((thrust_chart, show.cast, stars[0]))
        height = charts.height // len(kinds)
        self._charts = []
        for n, (chart, *rest) in enumerate(kinds):
            box = charts._replace(top=charts.top + n * height, height=height)
            self._charts.append(chart(canvas, box, flight, show.span, *rest))

    def draw(self, time: float, centre: Array, radius: float) -> None:
        canvas, show, title = self._canvas, self._show, self._boxes.title
        trail = min(TRAIL * show.speed, LONGEST_TRAIL)
        snapshot = logged_snapshot(show.cast, self._flight, time, trail)
        self._overview.draw(canvas, snapshot, centre, radius, show.spacing)
        gone = self._flight.ended_at + LINGER * show.speed < snapshot.time
        star = next((i for i in show.ranking if not gone[i]), show.ranking[0])
        cables, past = self._flight.cables, self._recent(snapshot, SWING_TRAIL)
        swung = np.empty((0, 3)) if cables is None else cables[past, star]
        self._close_up.draw(canvas, snapshot, star, show.spacing, swung)
        for chart in self._charts:
            chart.draw(canvas, snapshot.time)

        headline = snapshot.headline(show.cast.followers)
        colour = ALARM if snapshot.troubled else INK
        canvas.text(title.left, title.top + 86, headline, 24, colour, True, room=title.width)
        view = self._boxes.overview
        for row, (note, fill) in enumerate(self._notes(snapshot)):
            canvas.text(view.left + 10, view.top + 22 + 32 * row, note, 18, fill=fill)

    def _recent(self, snapshot: Snapshot, seconds: float) -> slice:
        """The log's samples in these last seconds of video."""
        times = self._flight.time
        now = int(np.searchsorted(times, snapshot.time, side="right"))
        start = int(np.searchsorted(times, snapshot.time - seconds * self._show.speed))
        return slice(min(start, now - 1), now)

    def _notes(self, snapshot: Snapshot) -> list[tuple[str, str]]:
        flight, notes = self._flight, []
        if "saturated" in flight.log:
            recent = self._recent(snapshot, RECENT)
            share = flight.log["saturated"][recent].sum() / max(flight.flying[recent].sum(), 1)
            if share >= SATURATED:
                notes.append((f"rotor commands saturated {share:.0%} of the time", WARNING))
        if snapshot.time == flight.time[-1] and not flight.run.summary["completed"]:
            notes.append((f"stopped early, at {snapshot.time:.4g} s", INK))
        return notes
