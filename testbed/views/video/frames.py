"""The video's frames: a header that tells the story, a column for each controller, and a key."""

import numpy as np

from testbed.results.runs import Run
from testbed.results.series import Series, attacks_in, longest_of, ranking
from testbed.support.numerics.jit import Array
from testbed.views.captions import describe_attack, flight_colours
from testbed.views.selection import WHOLE, Span
from testbed.views.snapshot import Cast
from testbed.views.style import ALARM, HULL, INK, MUTED, WARNING, WHITE, follower_colour
from testbed.views.video.canvas import Box, Canvas, Pixels
from testbed.views.video.close_up import Swing
from testbed.views.video.column import Boxes, Column, Show
from testbed.views.video.framing import frame_flight, grid_spacing
from testbed.views.video.overview import draw_leader, draw_miss
from testbed.views.video.vehicles import Portraits

HEADER, TITLE, KEY, GAP = 104, 108, 46, 16  # pixels
CALM = 15  # frames over which the camera's motion is smoothed
_PALE = "#b9c4d3"


def _layout(count: int, insets: int) -> tuple[int, int, list[Boxes]]:
    """The frame's width and height, and its columns. `insets` is the height of their charts."""
    top = HEADER + TITLE
    if count == 1:
        width, height, side = 1440, 900, 400
        left, room = width - side - GAP, height - top - KEY
        boxes = Boxes(
            title=Box(GAP, HEADER, width - 2 * GAP, TITLE),
            overview=Box(GAP, top, left - 2 * GAP, room),
            close_up=Box(left, top, side, room - insets - 8),
            charts=Box(left, top + room - insets, side, insets),
        )
        return width, height, [boxes]
    width, height = max(1920, 480 * count), 1080
    pitch, low = (width - GAP) // count, height - KEY - insets
    room = pitch - GAP
    near = min(int(0.47 * room), 340)
    columns = [
        Boxes(
            title=Box(left, HEADER, room, TITLE),
            overview=Box(left, top, room, low - top - 10),
            close_up=Box(left, low, near, insets),
            charts=Box(left + near + 14, low, room - near - 14, insets),
        )
        for left in range(GAP, GAP + count * pitch, pitch)
    ]
    return width, height, columns


class Frames:
    """Frames at these `times` of the flight, for a video that plays at `speed` times real time."""

    def __init__(
        self, runs: dict[str, Run], times: Array, speed: float, span: Span = WHOLE
    ) -> None:
        flights = list(span.flights(runs).values())
        longest = longest_of(flights)
        self._run, self._times = longest.run, times

        def sampled(flight: Series, values: Array) -> Array:
            return values[np.searchsorted(flight.time, times).clip(max=len(values) - 1)]

        followers = np.concatenate([sampled(f, f.position) for f in flights], axis=1)
        leaders = sampled(longest, longest.log["leader_position"])
        self._centres, self._radii = frame_flight(leaders, followers, CALM)

        self._attacks = attacks_in(map(Series, runs.values()))
        cast = Cast.of(longest.run.scenario, longest.log["leader_names"].tolist())
        self._show = Show(
            cast=cast,
            portraits=Portraits(cast.vehicles),
            ranking=ranking(flights),
            span=Span(span.start, times[-1]),
            speed=speed,
            spacing=grid_spacing(self._radii.max()),
            largest_error=max(np.nan_to_num(flight.target_error).max() for flight in flights),
            swing=Swing.of(flights),
            colours=flight_colours(runs),
            differ_in_lead=len({run.summary["lead"] for run in runs.values()}) > 1,
        )
        self.width, self.height, layout = _layout(len(runs), 330 if self._show.swing else 268)
        self._canvas = Canvas(self.width, self.height)
        self._columns = [
            Column(self._canvas, boxes, self._show, name, flight)
            for boxes, name, flight in zip(layout, runs, flights, strict=True)
        ]
        self._header()
        self._key()
        self._backdrop = self._canvas.pixels.copy()

    def frame(self, n: int) -> Pixels:
        """RGBA. The next call draws over it."""
        self._canvas.pixels[:] = self._backdrop
        for column in self._columns:
            column.draw(self._times[n], self._centres[n], self._radii[n])
        self._clock(self._times[n])
        self._narrate(self._times[n])
        return self._canvas.pixels

    def close(self) -> None:
        self._show.portraits.close()

    def _header(self) -> None:
        canvas, count, speed = self._canvas, len(self._show.cast.followers), self._show.speed
        who = "A drone with a slung load" if count == 1 else f"{count} drones with slung loads"
        task = f"{who} must stay inside the leaders’ moving hull"
        canvas.wash(Box(0, 0, self.width, HEADER - 8), INK)
        canvas.text(24, 31, task, 31, WHITE, True, room=self.width - 260)
        pace = "real time" if speed == 1 else f"played at {speed:g}× speed"
        canvas.text(self.width - 24, 70, pace, 19, _PALE, align="right")

    def _clock(self, time: float) -> None:
        canvas, bar = self._canvas, Box(0, HEADER - 8, self.width, 5)
        canvas.text(self.width - 24, 31, f"{time:.1f} s", 31, WHITE, True, align="right")
        canvas.wash(bar, "#d5dbe3")
        done = round(self.width * self._show.span.share(time))
        canvas.wash(bar._replace(width=done), "#7d8ba0")

    def _narrate(self, time: float) -> None:
        canvas, attacks, room = self._canvas, self._attacks, self.width - 440
        if active := [attack for attack in attacks if attack.is_on(time)]:
            left = 14 + canvas.text(24, 70, "UNDER ATTACK", 19, fill=ALARM)
            parts = [describe_attack(self._run, attack.name) for attack in active]
            if len(active) > 2:
                parts = [
                    *dict.fromkeys(attack.story(self._show.cast.followers) for attack in active)
                ]
            if len(parts) > 5:
                parts[5:] = [f"and {len(parts) - 5} more"]
            canvas.text(left, 70, "  ·  ".join(parts), 21, WHITE, room=room)
            return
        story = "No attack now." if attacks else "Nobody attacks this flight."
        if starts := [attack.start for attack in attacks if attack.start > time]:
            story += f" One begins at {min(starts):g} s."
        canvas.text(24, 70, story, 21, _PALE, room=room)

    def _key(self) -> None:
        canvas, y, track = self._canvas, self.height - KEY / 2, follower_colour(1)

        def entry(x: float, text: str) -> float:
            """Writes beside the symbol at x, and says where the next one goes."""
            return canvas.text(x + 24, y, text, 17, MUTED) + 44

        draw_leader(canvas, np.array([32, y]))
        x = entry(26, "leader")
        canvas.polygon([(x - 16, y + 9), (x + 16, y + 9), (x + 3, y - 10)], (HULL, 0.25), HULL, 2)
        x = entry(x, "their hull")
        canvas.line([(x - 18, y + 5), (x - 4, y + 4), (x + 10, y)], (track, 0.6), 2.2)
        canvas.dot((x + 10, y), 5, track, WHITE)
        x = entry(x, "a drone’s ground track")
        draw_miss(canvas, np.array([x - 18, y]), np.array([x + 10, y]))
        x = entry(x, "its target, if it strays")
        if "saturated" in self._run.log:
            canvas.dot((x + 6, y), 9, (WARNING, 0.28), WARNING)
            entry(x, "rotor commands at their limits")
        else:
            entry(x - 24, "linear model: no tilt or swing is drawn")
        canvas.text(self.width - GAP, y, "drones are not to scale", 17, MUTED, align="right")
