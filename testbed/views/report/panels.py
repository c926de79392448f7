"""What the report's figures have in common: their grid, time axis, followers and legend."""

import re
import textwrap
from collections.abc import Mapping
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
from testbed.results.series import Series, attacks_in, longest_of, ranking, words_for
from testbed.support.numerics.jit import Array
from testbed.views.captions import flight_colours
from testbed.views.outlines import envelope
from testbed.views.selection import WHOLE, Span
from testbed.views.style import COLUMN, INK, PAGE, follower_colour, new_figure, plain
from testbed.views.words import shorten

BINS = 700
_MARKERS, _MARKS = "os^Dv<>p*h", 4  # their shapes, and how many a curve gets
MOST_CURVES = 8  # in a larger fleet, the six most notable have a curve and the rest a grey band
OTHERS = "#c3cad4"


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
    most_ticks = 7 if row[0].figure.get_figwidth() > 5 else 5
    ticks = 10.0 ** np.arange(top, bottom - 1, -1 - (top - bottom) // most_ticks)
    labels = [f"{t:g}" if 1e-3 <= t <= 1e4 else f"1e{np.log10(t):.0f}" for t in ticks]
    for line in lines:
        line.set_ydata(np.clip(line.get_ydata(), 10.0**bottom, None))
    for axes in row:
        axes.set_ylim(0.75 * 10.0**bottom, 1.6 * most)
        axes.set_yscale("log")
        axes.set_yticks(ticks, labels)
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
        marker = _MARKERS[n % len(_MARKERS)]
        look = {"marker": marker, "ms": 3.2, "mfc": "white", "mew": 0.7, "mec": INK}
        entry.set(**look)
        for line in lines:
            if (line.get_color(), line.get_linestyle()) == (entry.get_color(), "-"):
                places = (np.arange(_MARKS) + (n + 0.5) / len(plain_keys)) / _MARKS
                points = np.asarray(line.get_xydata())
                marks = points[(places * len(points)).astype(int)] if len(points) else points
                line.axes.plot(*marks.T, color=line.get_color(), ls="", zorder=3.5, **look)


@dataclass
class Plot:
    title: str
    caption: str
    figure: Figure


class Panels:
    """The flights of one report. `longest` stands for what they share, such as the leaders."""

    def __init__(self, runs: Mapping[str, Run], narrow: bool = False, span: Span = WHOLE) -> None:
        """`narrow` figures are for a journal's column, and can be told apart in greyscale."""
        self.narrow, self.medium = narrow, COLUMN if narrow else PAGE
        self.flights = span.flights(runs)
        self.flight_colours = flight_colours(runs)
        self.longest = longest_of(self.flights.values())
        self.names = self.longest.names
        self.attacks = attacks_in(self.flights.values())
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

    @cached_property
    def networks(self) -> dict[str, Series]:
        """A flight for each protocol, by its name. Flights under one share their commands."""
        found: dict[str, Series] = {}
        for name, flight in self.flights.items():
            other = found.setdefault(flight.protocol, flight)
            shared = min(len(flight.time), len(other.time)) - 1
            mine, theirs = (each.log["command"][:shared] for each in (flight, other))
            if not np.array_equal(mine, theirs, equal_nan=True):
                found[name] = flight
            elif len(flight.time) > len(other.time):
                found[flight.protocol] = flight
        return found

    def columns(self, count: int, most: int) -> int:
        """So that the rows are as full as can be."""
        return -(-count // -(-count // most))

    def figure(self, count: int, columns: int, row: float) -> tuple[Figure, Any]:
        """`count` axes, flat, in rows that are `row` inches high."""
        rows, medium = -(-count // columns), self.medium
        figure, grid = new_figure(rows, columns, (medium.width, medium.text / 10 + row * rows))
        for axes in grid.flat[count:]:
            axes.remove()
        for axes in grid.flat[:count]:
            axes.tick_params(labelsize=medium.text, labelcolor=INK, length=2.5, pad=2)
            for axis in (axes.xaxis, axes.yaxis):
                axis.label.set_size(medium.text)
                axis.get_offset_text().set_size(medium.text)
        return figure, grid.flatten()[:count]

    def panels(self, titles: list[str], columns: int, attacks: bool = True) -> tuple[Figure, Any]:
        """Axes over time, one for each title, in rows of `columns`; if narrow, in one column."""
        columns = 1 if self.narrow else columns
        figure, flat = self._timed(len(titles), columns, attacks)
        for axes, title in zip(flat, titles, strict=True):
            text = textwrap.fill(title, self.medium.letters(0.85 / columns))
            axes.set_title(text, loc="left", fontsize=self.medium.text + 1, color=INK, y=1, pad=4)
        return figure, flat

    def by_flight(
        self, quantities: list[str], names: list[str] | None = None, attacks: bool = True
    ) -> tuple[Figure, Any]:
        """Axes (quantity, flight). A single flight has a panel for each quantity."""
        names = names or list(self.flights)
        if len(names) == 1:
            figure, row = self.panels(quantities, len(quantities), attacks)
            return figure, row[:, None]
        depth = len(quantities)
        columns = 1 if self.narrow and depth == 1 else self.columns(len(names), self.medium.columns)
        bands = -(-len(names) // columns)  # of rows, when the flights do not fit side by side
        figure, flat = self._timed(bands * depth * columns, columns, attacks)
        grid = np.hstack(flat.reshape(bands, depth, columns))
        for axes in grid[:, len(names) :].flat:
            axes.remove()
        grid = grid[:, : len(names)]
        for axes, name in zip(grid[0], names, strict=True):
            self.head(axes, name, columns)
        for row, quantity in zip(grid, quantities, strict=True):
            if self.narrow:
                quantity = textwrap.fill(re.sub(" ‖.*‖", "", quantity), 17)
            for n, axes in enumerate(row):
                axes.set_ylabel("" if n % columns else quantity)
                axes.tick_params(labelleft=not n % columns)
                if n:
                    axes.sharey(row[0])
        return figure, grid

    def head(self, axes: Axes, name: str, columns: int) -> None:
        """A flight's label, whole, above one of so many columns."""
        text = self.medium.heading(name, columns)
        size = self.medium.text if self.narrow else 1.2 * self.medium.text
        colour = INK if self.narrow else self.flight_colours.get(name, INK)
        axes.set_title(text, fontsize=size, fontweight="bold", color=colour, y=1, pad=4)

    def _timed(self, count: int, columns: int, attacks: bool) -> tuple[Figure, Any]:
        figure, flat = self.figure(count, columns, self.medium.row)
        begin, end = self.longest.time[0], max(float(self.longest.time[-1]), 1e-3)
        window = np.clip(self.longest.run.summary["window"], begin, end)
        bar = {"linewidth": self.medium.text / 2.6, "solid_capstyle": "butt", "clip_on": False}
        for axes in flat:
            for start, stop in sorted({(a.start, a.stop) for a in self.attacks if attacks}):
                axes.axvspan(start, min(stop, end), color=self.medium.attack, lw=0, zorder=0)
                axes.axvline(start, color="#e58a93", linewidth=0.8, zorder=1, gid="mark")
            if window[0] < window[1]:
                on_axis = axes.get_xaxis_transform()
                axes.plot(window, [0, 0], color=INK, transform=on_axis, gid="mark", **bar)
            axes.set_xlim(begin, end)
            crowded = self.narrow and columns > 1
            axes.xaxis.set_major_locator(MaxNLocator(3 if crowded else 4, steps=[1, 2, 2.5, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        for axes in flat[-columns:]:
            axes.set_xlabel("time (s)")
        return figure, flat

    def fleet(self, axes: Axes, flight: Series, values: Array) -> None:
        """A curve for each follower's values (T, M), which ends in a cross if it is lost."""
        if self.others:
            rest = values[:, self.others]
            time, low, _ = envelope(flight.time, np.fmin.reduce(rest, axis=1), BINS)
            high = envelope(flight.time, np.fmax.reduce(rest, axis=1), BINS)[2]
            axes.plot(time.repeat(2), np.c_[low, high].ravel(), color=OTHERS)
        for i, colour in self.colours.items():
            own, on_top = values[:, i], 2 + bool(words_for(i, self.attacks))
            curve(axes, flight.time, own, colour, zorder=on_top)
            last = np.flatnonzero(~np.isnan(own))[-1:]
            if np.isnan(own[-1]) and last.size and not flight.flying[-1, i]:
                cross: Any = {"color": colour, "mec": "white", "ms": self.medium.text, "zorder": 4}
                axes.plot(flight.time[last], own[last], "X", **cross)

    def follower_keys(self) -> list[Any]:
        keys = []
        for i, colour in self.colours.items():
            name, words = label(self.names[i]), words_for(i, self.attacks)
            keys.append(key(f"{name} ({words})" if words else name, colour))
        if self.others:
            keys.append(key(f"the other {len(self.others)}", OTHERS))
        return keys

    def time_keys(self, attacks: bool = True) -> list[Any]:
        keys: list[Any] = []
        if attacks and self.attacks:
            keys.append(Patch(color=self.medium.attack, label="attack on"))
        if self.longest.in_window.any():
            keys.append(key("metrics window", INK, linewidth=3.5))
        return keys

    def legend(self, figure: Figure, keys: list[Any]) -> None:
        """The last step of a figure."""
        if self.narrow:
            mark_for_greyscale(figure, keys)
        self.medium.legend(figure, keys)
