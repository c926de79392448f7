"""Curves, their scales and their keys in a legend."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from testbed.support.numerics.jit import Array
from testbed.views.outlines import envelope
from testbed.views.style import INK, plain
from testbed.views.words import shorten

BINS = 700
_MARKERS, _MARKS = "os^Dv<>p*h", 4  # their shapes, and how many a curve gets


def label(name: str, most: int = 16) -> str:
    return plain(shorten(name, most))


def curve(
    axes: Axes, time: Array, values: Array, colour: str, linewidth: float = 1.2, **style: Any
) -> None:
    """A long series is thinned to its least and greatest values, so chatter shows as a band."""
    if len(time) > 2 * BINS:
        time, low, high = envelope(time, values, BINS)
        falling = np.diff(high, append=high[-1]) < 0
        pairs: Array = np.column_stack([np.where(falling, high, low), np.where(falling, low, high)])
        middles = time + (time[1] - time[0]) / 2
        time, values = np.c_[time, middles].ravel(), pairs.ravel()
    axes.plot(time, values, color=colour, linewidth=linewidth, **style)


def logarithmic(row: Any, decades: int = 6) -> None:
    """Give these axes one log scale, of at most so many decades. Less is drawn at the bottom."""
    lines = [line for axes in row for line in axes.lines if line.get_gid() != "mark"]
    curves = [np.asarray(line.get_ydata()) for line in lines]
    most = max([np.fmax.reduce(y, initial=1e-9) for y in curves], default=1e-9)
    # Errors that start from zero would take up the whole scale, so their start does not set it.
    values = np.concatenate([[most], *(y[len(y) // 30 :] for y in curves)])
    least = np.quantile(values[values > 0], 0.002)
    top = int(np.floor(np.log10(1.5 * most)))
    bottom = int(np.clip(np.floor(np.log10(least)), top - decades, top - 1))
    ticks = 10.0 ** np.arange(
        top, bottom - 1, -1 - (top - bottom) // (7 if row[0].figure.get_figwidth() > 5 else 5)
    )
    for line in lines:
        line.set_ydata(np.clip(line.get_ydata(), 10.0**bottom, None))
    for axes in row:
        axes.set_ylim(0.75 * 10.0**bottom, 1.6 * most)
        axes.set_yscale("log")
        axes.set_yticks(
            ticks, [f"{t:g}" if 1e-3 <= t <= 1e4 else f"1e{np.log10(t):.0f}" for t in ticks]
        )
        axes.yaxis.set_minor_locator(NullLocator())


def key(text: str, colour: str, linewidth: float = 2, **style: Any) -> Line2D:
    return Line2D([], [], color=colour, label=text, linewidth=linewidth, **style)


def mark_for_greyscale(figure: Figure, keys: list[Any]) -> None:
    """Thin the curves, and give each plain key's colour a marker: dashes would drown in noise."""
    lines: list[Any] = [line for axes in figure.axes for line in axes.lines if not line.get_gid()]
    for line in [*lines, *(k for k in keys if isinstance(k, Line2D))]:
        line.set_linewidth(0.6 * line.get_linewidth())
    plain_keys = [k for k in keys if isinstance(k, Line2D) and k.get_linewidth() == 0.6 * 2]
    plain_keys = [k for k in plain_keys if k.get_linestyle() == "-"]
    for n, entry in enumerate(plain_keys if len(plain_keys) > 1 else ()):
        look = {
            "marker": _MARKERS[n % len(_MARKERS)],
            "ms": 3.2,
            "mfc": "white",
            "mew": 0.7,
            "mec": INK,
        }
        entry.set(**look)
        for line in lines:
            if (line.get_color(), line.get_linestyle()) == (entry.get_color(), "-"):
                places = (np.arange(_MARKS) + (n + 0.5) / len(plain_keys)) / _MARKS
                points = np.asarray(line.get_xydata())
                marks = points[(places * len(points)).astype(int)] if len(points) else points
                line.axes.plot(*marks.T, color=line.get_color(), ls="", zorder=3.5, **look)
