"""Colours, wording and figure style that every picture shares."""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from testbed.scenario.kinds import CONTROLLERS

INK, MUTED, GRID, WHITE = "#1c2430", "#5d6878", "#e4e8ed", "#ffffff"
ALARM, WARNING, HULL, LEADER_NAME = "#d62839", "#e07800", "#2a9d6f", "#17694a"
_SPARE = "#c2368b", "#0f9bbd", "#7c8f12", "#44506b", "#b08f00", "#a3383f"
# No red or green: those mean an attack and the hull.
_FOLLOWERS = "#f08c00", "#1c7ed6", "#0ca6b8", "#8a6a3f", "#7048e8", "#e0369c", "#b5a500", "#495a78"


def plain(text: str) -> str:
    """A user's text, so that matplotlib neither reads it as maths nor hides it from a legend."""
    text = text.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text


def controller_colours(labels: Iterable[str], kinds: Mapping[str, str] = {}) -> dict[str, str]:
    """A different colour for each. `kinds` are those of labels that do not start with theirs.

    A built-in has its own colour, unless another setting of it has taken that.
    """
    colours: dict[str, str] = {}
    for label in sorted(labels, key=lambda label: label not in CONTROLLERS):
        law = CONTROLLERS.get(kinds.get(label, label.partition("(")[0]))
        first = zlib.crc32(label.encode()) % len(_SPARE)
        wishes = [*filter(None, [law and law.colour]), *_SPARE[first:], *_SPARE[:first]]
        colours[label] = min(wishes, key=list(colours.values()).count)
    return colours


def follower_colour(number: int) -> str:
    return _FOLLOWERS[number % len(_FOLLOWERS)]


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure, `size` in inches, and its axes (rows, columns). `options` go to `subplots`."""
    figure = Figure(figsize=size or (10, 0.6 + 2.4 * rows), dpi=110, layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(which="both", colors=MUTED, labelsize=9)
        axes.grid(color=GRID)
        axes.set_axisbelow(True)
    return figure, grid
