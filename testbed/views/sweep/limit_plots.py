"""The pictures of searches for a limit."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from testbed.views.style import ALARM, INK, MUTED, new_figure, plain
from testbed.views.sweep import wording
from testbed.views.sweep.drawing import Look, Picture, curves, log_axis, name_axes, title
from testbed.views.sweep.limit_tables import passing_text
from testbed.views.sweep.wording import Summary

_MARKS: dict[str, dict[str, Any]] = {
    "passes": {"marker": "o", "markersize": 6},
    "passes, with saturated rotors": {"marker": "o", "markersize": 6, "markerfacecolor": "white"},
    "over a limit": {"marker": "x", "markersize": 5, "color": MUTED},
    "follower lost": {"marker": "X", "markersize": 6, "color": ALARM, "markeredgewidth": 0},
    "error": {"marker": "$?$", "markersize": 7, "color": INK},
}


def pictures(look: Look) -> Iterator[Picture]:
    searches = list(look.searches("searches"))
    for some in look.pages([search[1:] for search in searches]):
        yield Picture("limits", look.summary, partial(limits, look, some))
    for stem, text, study, findings in searches:
        keys, probes = study["search"], {name: f["probes"] for name, f in findings.items()}
        draw = partial(curves, look, text, study, keys["key"], probes, keys["scale"] == "log")
        yield Picture(f"{stem}-curves", study, draw)


def _mark(probe: Summary) -> str:
    if probe["passes"]:
        return "passes, with saturated rotors" if wording.saturates(probe) else "passes"
    if probe["passes"] is None:
        return "error"
    return "follower lost" if probe["lost"] else "over a limit"


def limits(look: Look, searches: Sequence[tuple[str, Summary, Summary]]) -> Figure:
    """For each search, the stretch of the range over which each controller passes."""
    names, columns = look.summary["controllers"], 1 if look.narrow else min(len(searches), 2)
    rows = math.ceil(len(searches) / columns)
    figure, grid = new_figure(rows, columns, (look.width, 0.6 + rows * (0.95 + 0.23 * len(names))))
    figure.set_layout_engine("constrained", wspace=0.05, hspace=0.05, w_pad=0.08)
    used = set()
    for axes, (text, study, findings) in zip(grid.flat, searches, strict=False):
        for y, (name, finding) in enumerate(findings.items()):
            colour = look.colour(name)
            for stretch in finding["passes"]:
                axes.plot(
                    stretch, [y, y], color=colour, linewidth=9, alpha=0.3, solid_capstyle="butt"
                )
            for probe in finding["probes"]:
                used.add(mark := _mark(probe))
                axes.plot(probe["value"], y, **{"color": colour} | _MARKS[mark])
        if study["search"]["scale"] == "log":
            log_axis(axes, *study["search"]["range"])
        name_axes(axes, look.label(study["search"]["key"]))
        title(axes, text)
        axes.set_yticks(range(len(findings)), map(plain, findings), color=INK)
        axes.set_ylim(len(findings) - 0.4, -0.6)
        right = axes.secondary_yaxis("right")
        texts = [passing_text(finding) for finding in findings.values()]
        right.set_yticks(range(len(texts)), ["some" if t.startswith("only") else t for t in texts])
        right.tick_params(length=0, labelsize=9, colors=INK)
        right.spines["right"].set_visible(False)
    for axes in grid.flat[len(searches) :]:
        axes.set_visible(False)
    plain_mark: dict[str, Any] = {"color": INK, "linestyle": ""}
    keys = [Line2D([], [], label=k, **plain_mark | _MARKS[k]) for k in _MARKS if k in used]
    look.medium.legend(figure, keys)
    return figure
