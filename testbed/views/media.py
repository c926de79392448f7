"""The two places that a figure is drawn for: the report's page, and a journal's column."""

import re
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from testbed.views.style import plain
from testbed.views.words import shorten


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
