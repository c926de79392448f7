"""The kit of every picture: colours, the two widths that it is drawn for, and a new figure."""

import re
import textwrap
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from testbed.scenario.kinds import CONTROLLERS
from testbed.views.words import shorten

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


@dataclass(frozen=True)
class Medium:
    width: float  # inches
    row: float  # inches of height for each row of panels
    text: float  # points
    columns: int  # of flights side by side, at most
    attack: str  # the shade of the time under attack

    def letters(self, share: float = 1) -> int:
        """About how many fit in this share of the width."""
        return int(115 * share * self.width / self.text)

    def heading(self, label: str, columns: int) -> str:
        """A flight's label in lines that fit one of so many columns."""
        room, lines = self.letters(0.72 / columns), [""]
        for piece in re.split(r"(?=\()|(?<=[,= ])", shorten(label, 80)):
            if lines[-1] and len(lines[-1] + piece) > room:
                lines.append("")
            lines[-1] += piece
        return "\n".join(plain(part) for line in lines for part in textwrap.wrap(line, room + 2))

    def legend(self, figure: Figure, keys: list[Any]) -> None:
        """Below the figure, in as many columns as fit."""
        if not keys:
            return
        widths, room = np.array([len(k.get_label()) + 6 for k in keys]), self.letters(1.05)
        counts = range(len(keys), 0, -1)
        fits = (n for n in counts if sum(map(max, np.array_split(widths, n))) <= room)
        columns = next(fits, 1)
        style = {"frameon": False, "columnspacing": 1.1, "handlelength": 1.8, "handletextpad": 0.5}
        figure.legend(
            handles=keys,
            loc="outside lower center",
            ncols=columns,
            fontsize=self.text,
            **style,
        )
        figure.set_figheight(figure.get_figheight() + (len(keys) - 1) // columns * self.text / 50)


PAGE, COLUMN = Medium(11.0, 2.1, 9, 6, "#fdf2f3"), Medium(3.5, 1.1, 7, 3, "#f8e6e8")
