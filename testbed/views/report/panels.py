"""What the report's figures have in common: their grid, time axis, curves and legend."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from testbed.results.runs import Run
from testbed.support.numerics.jit import Array
from testbed.views.series import Series, envelope, ranking
from testbed.views.style import (
    INK,
    controller_colour,
    follower_colour,
    new_figure,
    plain,
    shorten,
)

WIDTH = 11.0  # inches
MOST_CURVES = 8  # in a larger fleet, the six most notable have a curve and the rest a grey band
BINS = 700
ATTACK, OTHERS = "#fdf2f3", "#c3cad4"


@dataclass
class Plot:
    """`name` is its file's, in plots/."""

    name: str
    title: str
    caption: str
    figure: Figure


def label(name: str) -> str:
    return plain(shorten(name, 16))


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
    ticks = 10.0 ** np.arange(top, bottom - 1, -1 - (top - bottom) // 7)
    for line in lines:
        line.set_ydata(np.clip(line.get_ydata(), 10.0**bottom, None))
    for axes in row:
        axes.set_ylim(0.75 * 10.0**bottom, 1.6 * most)
        axes.set_yscale("log")
        axes.set_yticks(ticks, [f"{t:g}" if 1e-3 <= t <= 1e4 else f"{t:.0e}" for t in ticks])
        axes.yaxis.set_minor_locator(NullLocator())


class Panels:
    """The flights of one report. `longest` stands for what they share: leaders and commands."""

    def __init__(self, runs: dict[str, Run]) -> None:
        self.flights = {name: Series(run) for name, run in runs.items()}
        self.longest = max(self.flights.values(), key=lambda flight: flight.time[-1])
        self.names = self.longest.names
        self.attacked = {target for target, *_ in self.longest.attacks}
        self.ranking = ranking(list(self.flights.values()))
        if len(self.names) <= MOST_CURVES:
            self.colours = {i: follower_colour(i) for i in range(len(self.names))}
        else:
            self.colours = {i: follower_colour(n) for n, i in enumerate(sorted(self.ranking[:6]))}
        self.others = [i for i in range(len(self.names)) if i not in self.colours]

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """Least and greatest (x, y) to show: the leaders' range, and followers that stay near."""
        leaders = self.longest.log["leader_position"]
        low, high = leaders.min(axis=(0, 1)), leaders.max(axis=(0, 1))
        reach = max(10.0, 0.5 * (high - low).max())
        least = np.min([f.position.min(axis=(0, 1)) for f in self.flights.values()], axis=0)
        most = np.max([f.position.max(axis=(0, 1)) for f in self.flights.values()], axis=0)
        low, high = np.clip(least, low - reach, low), np.clip(most, high, high + reach)
        margin = max(0.5, 0.06 * (high - low).max())
        return low - margin, high + margin

    def panels(self, titles: list[str], columns: int, attacks: bool = True) -> tuple[Figure, Any]:
        """Axes over time, one for each title, in rows of `columns`."""
        rows = -(-len(titles) // columns)
        figure, grid = new_figure(rows, columns, (WIDTH, 0.9 + 2.1 * rows))
        for n, axes in enumerate(grid.flat):
            if n >= len(titles):
                axes.remove()
                continue
            axes.set_title(titles[n], loc="left", fontsize=10, color=INK, y=1)
            self._time_axis(axes, attacks)
            if n + columns >= len(titles):
                axes.set_xlabel("time (s)", fontsize=9)
        return figure, grid.flatten()[: len(titles)]

    def by_controller(self, quantities: list[str]) -> tuple[Figure, Any]:
        """Axes (quantity, controller). A single run has its quantities side by side."""
        count = len(self.flights)
        if count == 1:
            figure, row = self.panels(quantities, len(quantities))
            return figure, row[:, None]
        figure, flat = self.panels([""] * (len(quantities) * count), count)
        grid = flat.reshape(-1, count)
        for axes, name in zip(grid[0], self.flights, strict=True):
            self.head(axes, name)
        for row, quantity in zip(grid, quantities, strict=True):
            row[0].set_ylabel(quantity, fontsize=9)
            for axes in row[1:]:
                axes.sharey(row[0])
                axes.tick_params(labelleft=False)
        return figure, grid

    def head(self, axes: Axes, controller: str) -> None:
        colour = controller_colour(controller)
        axes.set_title(label(controller), fontsize=12, fontweight="bold", color=colour, y=1)

    def _time_axis(self, axes: Axes, attacks: bool) -> None:
        end = max(float(self.longest.time[-1]), 1e-3)
        for start, stop in {a[1:] for a in self.longest.attacks if attacks}:
            axes.axvspan(start, stop, color=ATTACK, linewidth=0, zorder=0)
            axes.axvline(start, color="#e58a93", linewidth=0.8, zorder=1, gid="mark")
        window = np.clip(self.longest.run.summary["window"], 0, end)
        if window[0] < window[1]:
            bar: dict[str, Any] = {
                "linewidth": 3.5,
                "solid_capstyle": "butt",
                "clip_on": False,
                "gid": "mark",
            }
            axes.plot(window, [0, 0], color=INK, transform=axes.get_xaxis_transform(), **bar)
        axes.set_xlim(0, end)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))

    def fleet(self, axes: Axes, flight: Series, values: Array) -> None:
        """A curve for each follower's values (T, M), which ends in a cross if it is lost."""
        if self.others:
            rest = values[:, self.others]
            time, low, _ = envelope(flight.time, np.fmin.reduce(rest, axis=1), BINS)
            high = envelope(flight.time, np.fmax.reduce(rest, axis=1), BINS)[2]
            axes.plot(time.repeat(2), np.c_[low, high].ravel(), color=OTHERS)
        for i, colour in self.colours.items():
            own, on_top = values[:, i], 2 + (i in self.attacked)
            curve(axes, flight.time, own, colour, zorder=on_top)
            if np.isnan(own[-1]) and (last := np.flatnonzero(~np.isnan(own))[-1:]).size:
                axes.plot(
                    flight.time[last], own[last], "X", color=colour, mec="white", ms=9, zorder=4
                )

    def follower_keys(self) -> list[Any]:
        keys = [
            key(label(self.names[i]) + " (attacked)" * (i in self.attacked), colour)
            for i, colour in self.colours.items()
        ]
        return keys + [key(f"the other {len(self.others)}", OTHERS)] * bool(self.others)

    def time_keys(self, attacks: bool = True) -> list[Any]:
        keys: list[Any] = [Patch(color=ATTACK, label="attack on")] * (
            attacks and bool(self.attacked)
        )
        if self.longest.in_window.any():
            keys.append(key("metrics window", INK, linewidth=3.5))
        return keys


def key(text: str, colour: str, linewidth: float = 2, **style: Any) -> Line2D:
    return Line2D([], [], color=colour, label=text, linewidth=linewidth, **style)


def legend(figure: Figure, keys: list[Any]) -> None:
    if keys:
        widths = [len(entry.get_label()) + 7 for entry in keys]  # in characters
        columns = len(keys) if sum(widths) < 140 else max(1, 140 // max(widths))
        style = {"frameon": False, "fontsize": 9, "columnspacing": 1.4, "handlelength": 1.8}
        figure.legend(handles=keys, loc="outside lower center", ncols=columns, **style)
