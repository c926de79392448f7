"""The charts under each flight's overview, which are revealed as the video plays."""

import numpy as np

from testbed.results.series import Series
from testbed.support.numerics.jit import Array
from testbed.views.outlines import envelope
from testbed.views.selection import Span
from testbed.views.snapshot import Cast
from testbed.views.style import INK, MUTED, WARNING, follower_colour
from testbed.views.video.canvas import Box, Canvas
from testbed.views.words import round_metres


class Chart:
    """A time series that is revealed as the video plays. `heights` run from 0 to 1."""

    def __init__(
        self, box: Box, flight: Series, span: Span, title: str, ticks: dict[str, float]
    ) -> None:
        self._box, self._flight, self._span = box, flight, span
        self._title, self._ticks = title, ticks
        self._plot = Box(box.left + 58, box.top + 32, box.width - 62, box.height - 42)
        self._finished = np.empty((0, 0, 4), np.uint8)

    def _x(self, time: Array | float) -> Array:
        return self._plot.left + self._plot.width * np.clip(self._span.share(time), 0, 1)

    def _y(self, heights: Array | float) -> Array:
        return self._plot.bottom - self._plot.height * np.clip(heights, 0, 1)

    def backdrop(self, canvas: Canvas, curves: list[tuple[Array, str]]) -> None:
        """`curves` are heights (T, k) with a colour. The k columns make one band."""
        box, plot = self._box, self._plot
        canvas.text(box.left, box.top + 14, self._title, 16, bold=True, room=box.width)
        spans = {(a.start, min(a.stop, self._flight.time[-1])) for a in self._flight.attacks}
        for start, stop in spans:
            left, right = self._x(np.array([start, stop])).round().astype(int)
            canvas.wash(Box(left, plot.top, right - left, plot.height), "#fdf0f1")
        if len(spans) == 1:
            left, right = self._x(np.array(*spans))
            if right - left > 100:
                canvas.text(
                    right - 4, plot.bottom - 11, "under attack", 13, "#cf6f7a", align="right"
                )
        for label, height in self._ticks.items():
            y = float(self._y(height).round()) + 0.5
            canvas.line([(plot.left, y), (plot.right, y)], "#ccd3dc")
            canvas.text(plot.left - 6, y, label, 14, MUTED, align="right", room=54)
        area = canvas.pixels[plot.top - 2 : plot.bottom + 2, plot.left : plot.right]
        empty = area.copy()
        canvas.clip(plot._replace(top=plot.top - 2, height=plot.height + 4))
        for heights, colour in curves:
            time, low, high = envelope(self._flight.time, heights, plot.width)
            low, high = self._y(np.fmin.reduce(low, axis=1)), self._y(np.fmax.reduce(high, axis=1))
            zigzag = np.column_stack(
                [self._x(time).repeat(2), np.column_stack([low, high]).ravel()]
            )
            canvas.line(zigzag, colour, 1.8)
        canvas.clip(None)
        self._finished, area[:] = area.copy(), empty

    def draw(self, canvas: Canvas, time: float) -> None:
        plot, now = self._plot, int(self._x(time).round())
        shown = self._finished[:, : now - plot.left]
        canvas.pixels[plot.top - 2 : plot.bottom + 2, plot.left : now] = shown
        canvas.line([(now, plot.top), (now, plot.bottom)], (INK, 0.5), 1.2)


def error_chart(
    canvas: Canvas, box: Box, flight: Series, span: Span, largest: float, followers: list[int]
) -> Chart:
    """Distance from the target over four decades, up to `largest`."""
    top = float(np.ceil(np.log10(max(largest, 1.0)) - 0.05))
    ticks = {round_metres(10 ** (top - 2 * n)): 1 - n / 2 for n in range(3)}
    chart = Chart(box, flight, span, "Distance from target", ticks)
    heights = 1 + (np.log10(np.maximum(flight.target_error, 1e-12)) - top) / 4
    chart.backdrop(canvas, _fleet_curves(heights, followers))
    return chart


def swing_chart(
    canvas: Canvas, box: Box, flight: Series, span: Span, top: float, followers: list[int]
) -> Chart:
    assert flight.swing_deg is not None
    top_label = f"≥{top:g}°" if (flight.swing_deg > top).any() else f"{top:g}°"
    chart = Chart(box, flight, span, "Load swing", {top_label: 1, "0°": 0})
    chart.backdrop(canvas, _fleet_curves(flight.swing_deg / top, followers))
    return chart


def _fleet_curves(heights: Array, followers: list[int]) -> list[tuple[Array, str]]:
    """These followers have their colours, and the rest share a grey band."""
    curves = [(heights[:, [i]], follower_colour(i)) for i in reversed(followers)]
    rest = np.delete(heights, followers, axis=1)
    return [(rest, "#b9c2ce"), *curves] if rest.size else curves


def thrust_chart(canvas: Canvas, box: Box, flight: Series, span: Span, cast: Cast, i: int) -> Chart:
    chart = Chart(box, flight, span, f"Rotor thrusts of {cast.followers[i]}", {"full": 1, "off": 0})
    heights = flight.log["rotor_thrust"][:, i] / cast.vehicles[i].max_rotor_thrust
    saturated = flight.log["saturated"][:, [i]]
    curves = [(np.where(saturated, np.nan, heights), "#55657c")]
    chart.backdrop(canvas, [*curves, (np.where(saturated, heights, np.nan), WARNING)])
    return chart
