"""What a sweep's pictures share."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from testbed.results.criterion import Criterion
from testbed.support.files import file_name
from testbed.views import style
from testbed.views.style import ALARM, INK, MUTED, new_figure, plain
from testbed.views.sweep.wording import Summary, searches
from testbed.views.verdict import metric_label

_MARKERS, _DASHES = "os^Dv<P", ("-", "--", "-.", ":")
MAX_SEARCHES = 24  # of each kind, that are drawn
COLUMN_PANELS = 3


class Picture(NamedTuple):
    stem: str  # of its name
    subject: Summary  # the study or the finding that it shows, or the whole summary
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Look:
    summary: Summary
    narrow: bool  # for a journal's column, where panels stand one above the other

    @property
    def medium(self) -> style.Medium:
        return style.COLUMN if self.narrow else style.PAGE

    @property
    def width(self) -> float:
        return self.medium.width

    def label(self, key: str) -> str:
        return plain(self.summary["labels"][key])

    def colour(self, name: str) -> str:
        return style.controller_colours(self.summary["controllers"]).get(name, INK)

    def line(self, name: str) -> dict[str, Any]:
        """Controllers differ in greyscale too."""
        number = self.summary["controllers"].index(name)
        marks = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 3.5}
        dashes = _DASHES[number % len(_DASHES)] if self.narrow else "-"
        return {"color": self.colour(name), "linestyle": dashes, **marks}

    def searches(self, kind: str) -> Iterator[tuple[str, str, Summary, Summary]]:
        """The first of wording.searches, each after the stem of its study's pictures."""
        studies = self.summary["studies"]
        found = ((file_name(k), *s) for k in studies for s in searches(self.summary, kind, k))
        return itertools.islice(found, MAX_SEARCHES)

    def pages(self, panels: list[Any]) -> list[list[Any]]:
        """A column holds few panels, so more go into further figures."""
        size = COLUMN_PANELS if self.narrow else max(len(panels), 1)
        return [panels[n : n + size] for n in range(0, len(panels), size)]

    def panels(self, count: int, height: float) -> tuple[Figure, Any]:
        """Side by side, or one above the other, along one shared axis."""
        if self.narrow:
            return new_figure(count, 1, (self.width, 1.2 + 1.35 * count), sharex=True)
        return new_figure(1, count, (self.width, height), sharex=True)


def title(axes: Any, text: str, colour: str = INK) -> None:
    axes.set_title(plain(text), loc="left", fontsize=10, fontweight="bold", color=colour)


def heading(figure: Figure, text: str) -> None:
    figure.suptitle(
        plain(text), x=0.01, ha="left", fontsize=10, fontweight="bold", color=INK, wrap=True
    )


def name_axes(axes: Any, x: str = "", y: str = "") -> None:
    axes.set_xlabel(x, color=MUTED, fontsize=9)
    axes.set_ylabel(y, color=MUTED, fontsize=9)


def log_axis(axes: Any, low: float, high: float) -> None:
    """With more than two panels side by side, it has fewer ticks."""
    axes.set_xscale("log")
    decades = abs(math.log10(high / low)) * max(1, axes.get_gridspec().ncols / 2)
    steps = range(1, 10) if decades < 0.6 else (1, 2, 5) if decades < 2.5 else (1,)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.xaxis.set_major_formatter("{x:g}")


def _level(point: Summary, metric: str) -> list[float | None]:
    """The mean and the ends of its interval, or else the worst figure."""
    if figures := point.get("statistics", {}).get(metric):
        return [figures["mean"], *(figures["interval"] or [None, None])]
    return [None if point["lost"] else point["worst"].get(metric), None, None]


def curves(
    look: Look,
    text: str,
    study: Summary,
    key: str,
    points: Mapping[str, Sequence[Summary]],
    log: bool,
) -> Figure:
    """The shown metrics against a key: each mean in its interval. Losses are marked above."""
    judged = study.get("show") or [*(study["pass"] or ["target_error"])]
    if not study.get("show_is_chosen"):
        judged = [*dict.fromkeys([*judged, "saturated_fraction"])]
    every = list(itertools.chain(*points.values()))
    measured = [m for m in judged if any(_level(p, m)[0] is not None for p in every)]
    metrics = measured or judged[:1]
    figure, grid = look.panels(len(metrics), 3.5)
    for axes, metric in zip(grid.flat, metrics, strict=True):
        shown = []
        for number, (name, own) in enumerate(points.items()):
            x = [point["value"] for point in own]
            y, low, high = np.array([_level(p, metric) for p in own], dtype=float).reshape(-1, 3).T
            axes.plot(x, y, label=plain(name), **look.line(name))
            if np.isfinite(low).any():
                axes.errorbar(
                    x, y, [y - low, high - y], fmt="none", color=look.colour(name), lw=1, capsize=2
                )
            lost = [p["value"] for p in own if p["lost"]]
            above = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            height = [1.04 + (0.06 if look.narrow else 0.03) * number] * len(lost)
            if lost:
                axes.plot(lost, height, **look.line(name) | above | {"linestyle": ""})
            shown += list(y[np.isfinite(y)])
        if limit := Criterion.from_data(study["pass"]).limits.get(metric):
            for end in limit.model_dump(exclude_none=True).values():
                axes.axhline(end, color=ALARM, linestyle="--", linewidth=1)
                shown.append(end)
        if metric == "saturated_fraction":
            axes.set_ylim(-0.05, 1.05)
            axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        elif shown and max(shown) > 20 * min(shown) > 0:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        if log and every:
            log_axis(axes, min(p["value"] for p in every), max(p["value"] for p in every))
        last = axes is grid.flat[-1] or not look.narrow
        name_axes(axes, look.label(key) if last else "", metric_label(metric))
    heading(figure, text)
    handles, _ = grid[0, 0].get_legend_handles_labels()
    if any(point["lost"] for point in every):
        handles.append(Line2D([], [], linestyle="", label="above the frame: lost"))
    if study["pass"].keys() & {*metrics}:
        handles.append(Line2D([], [], color=ALARM, linestyle="--", linewidth=1, label="limit"))
    look.medium.legend(figure, handles)
    return figure
