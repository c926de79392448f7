"""The pictures of a sweep, drawn from its summary."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from testbed.views.style import ALARM, INK, MUTED, controller_colour, new_figure, plain
from testbed.views.sweep import tables

_Summary = Mapping[str, Any]
_RATE_COLOURS = LinearSegmentedColormap.from_list("rate", ["#c8503f", "#f4ecd8", "#2f6db5"])
_MARKS: dict[str, dict[str, Any]] = {
    "passes": {"marker": "o", "markersize": 6},
    "passes, with saturated rotors": {"marker": "o", "markersize": 6, "markerfacecolor": "white"},
    "over a limit": {"marker": "x", "markersize": 5, "color": MUTED},
    "follower lost": {"marker": "X", "markersize": 6, "color": ALARM, "markeredgewidth": 0},
    "error": {"marker": "$?$", "markersize": 7, "color": INK},
}


def _mark(probe: _Summary) -> str:
    if probe["passes"]:
        return "passes, with saturated rotors" if tables.saturates(probe) else "passes"
    if probe["passes"] is None:
        return "error"
    return "follower lost" if probe["lost"] else "over a limit"


def _searched_axis(axes: Any, summary: _Summary, search: _Summary) -> None:
    if search["scale"] == "log":
        axes.set_xscale("log")
        decades = abs(math.log10(search["range"][1] / search["range"][0]))
        steps = range(1, 10) if decades < 0.9 else (1, 2, 5) if decades < 2.5 else (1,)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel(plain(summary["labels"][search["key"]]), color=MUTED, fontsize=9)


def _title(axes: Any, text: str, colour: str = INK) -> None:
    axes.set_title(plain(text), loc="left", fontsize=10, fontweight="bold", color=colour)


def limits(summary: _Summary, searches: Sequence[tuple[str, _Summary, _Summary]]) -> Figure:
    """For each search, the stretch of the range over which each controller passes."""
    names, columns = summary["controllers"], min(len(searches), 2)
    rows = math.ceil(len(searches) / columns)
    figure, grid = new_figure(rows, columns, (11, 0.4 + rows * (0.95 + 0.23 * len(names))))
    figure.set_layout_engine("constrained", wspace=0.05, hspace=0.05, w_pad=0.08)
    used = set()
    for axes, (title, study, findings) in zip(grid.flat, searches, strict=False):
        for y, (name, finding) in enumerate(findings.items()):
            colour = controller_colour(name)
            for stretch in finding["passes"]:
                axes.plot(
                    stretch, [y, y], color=colour, linewidth=9, alpha=0.3, solid_capstyle="butt"
                )
            for probe in finding["probes"]:
                used.add(mark := _mark(probe))
                axes.plot(probe["value"], y, **{"color": colour} | _MARKS[mark])
        _searched_axis(axes, summary, study["search"])
        _title(axes, title)
        axes.set_yticks(range(len(names)), map(plain, names), color=INK)
        axes.set_ylim(len(names) - 0.4, -0.6)
        right = axes.secondary_yaxis("right")
        texts = [tables.limit_text(f) for f in findings.values()]
        right.set_yticks(range(len(names)), [t.partition(":")[0].replace("*", "") for t in texts])
        right.tick_params(length=0, labelsize=9, colors=INK)
        right.spines["right"].set_visible(False)
    for axes in grid.flat[len(searches) :]:
        axes.set_visible(False)
    plain_mark: dict[str, Any] = {"color": INK, "linestyle": ""}
    keys = [Line2D([], [], label=k, **plain_mark | _MARKS[k]) for k in _MARKS if k in used]
    figure.legend(handles=keys, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


def curves(summary: _Summary, title: str, study: _Summary, findings: _Summary) -> Figure:
    """The judged metrics and the saturation along one search. Crosses above mark lost followers."""
    metrics = list(dict.fromkeys([*(study["pass"] or ["target_error"]), "saturated_fraction"]))
    figure, grid = new_figure(1, len(metrics), (11, 3.5), sharex=True)
    for axes, metric in zip(grid.flat, metrics, strict=True):
        shown = []
        for number, (name, finding) in enumerate(findings.items()):
            probes = finding["probes"]
            y = np.array([None if p["lost"] else p["worst"][metric] for p in probes], dtype=float)
            style = {"color": controller_colour(name), "marker": "o", "markersize": 3}
            axes.plot([probe["value"] for probe in probes], y, label=plain(name), **style)
            above = {"transform": axes.get_xaxis_transform(), "clip_on": False, "marker": "x"}
            for probe in filter(lambda probe: probe["lost"], probes):
                axes.plot(probe["value"], 1.03 + 0.03 * number, **style | above)
            shown += list(y[np.isfinite(y)])
        if metric in study["pass"]:
            axes.axhline(study["pass"][metric], color=ALARM, linestyle="--", linewidth=1)
        if metric == "saturated_fraction":
            axes.set_ylim(-0.05, 1.05)
        elif shown and max(shown) > 20 * min(shown) > 0:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        _searched_axis(axes, summary, study["search"])
        axes.set_ylabel(_metric_label(metric), color=MUTED, fontsize=9)
    figure.suptitle(plain(title), x=0.01, ha="left", fontsize=10, fontweight="bold", color=INK)
    handles, _ = grid[0, 0].get_legend_handles_labels()
    handles.append(Line2D([], [], marker="x", linestyle="", color=MUTED, label="follower lost"))
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize=9)
    return figure


def _metric_label(metric: str) -> str:
    return ", ".join(filter(None, [metric, tables.unit(metric).strip()]))


def rates(name: str, study: _Summary) -> Figure:
    figure, grid = new_figure(size=(8, 1 + 0.32 * len(study["rates"])))
    axes = grid[0, 0]
    for y, (controller, figures) in enumerate(study["rates"].items()):
        colour = controller_colour(controller)
        axes.plot(
            figures["interval"],
            [y, y],
            color=colour,
            linewidth=6,
            alpha=0.35,
            solid_capstyle="butt",
        )
        axes.plot(figures["rate"], y, "o", color=colour)
    axes.set_yticks(range(len(study["rates"])), map(plain, study["rates"]), color=INK)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(study["rates"]) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.set_xlabel("pass rate, and its 95% confidence interval", color=MUTED, fontsize=9)
    _title(axes, name)
    return figure


def heat_map(summary: _Summary, study: _Summary, view: _Summary) -> Figure:
    """Pass rates over two keys, a panel for each controller; or over one, a row for each."""
    labels = [plain(summary["labels"][key]) for key in view["keys"]]
    across, names = view["levels"][0], list(view["cells"])
    if len(labels) == 1:
        cells = [{**c, "at": [*c["at"], y]} for y, n in enumerate(names) for c in view["cells"][n]]
        panels, up = {"": cells}, names
    else:
        panels, up = view["cells"], view["levels"][1]
    width = max(3.2, 0.55 * len(across) + 0.6) if len(panels) > 1 else max(6, 0.7 * len(across))
    columns = max(1, min(len(panels), int(11 / width)))
    rows = math.ceil(len(panels) / columns)
    size = 1.6 + columns * width, 0.4 + rows * (1.0 + 0.4 * len(up))
    figure, grid = new_figure(rows, columns, size, sharey=True)
    metric = next(iter(study["pass"]), "target_error")
    for axes, (name, cells) in zip(grid.flat, panels.items(), strict=False):
        image = _draw_cells(axes, cells, (len(up), len(across)), metric)
        slanted = sum(map(len, across)) > 9 * width
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(across)), map(plain, across), **slant)
        axes.set_yticks(range(len(up)), map(plain, up))
        axes.set_xlabel(labels[0], color=MUTED, fontsize=9)
        _title(axes, name, controller_colour(name))
    if len(labels) == 1:
        grid[0, 0].invert_yaxis()
    for axes, label in itertools.product(grid[:, 0], labels[1:]):
        axes.set_ylabel(label, color=MUTED, fontsize=9)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    bar = figure.colorbar(
        image, ax=grid, format=ticker.PercentFormatter(1), aspect=12 * size[1] / 2
    )
    bar.set_label("pass rate", color=MUTED, fontsize=9)
    bar.ax.tick_params(labelsize=8, colors=MUTED)
    legend = f"In each cell: the worst {_metric_label(metric)}.   * Saturated rotors."
    figure.supxlabel(legend, color=MUTED, fontsize=9)
    return figure


def _draw_cells(axes: Any, cells: Sequence[_Summary], shape: tuple[int, int], metric: str) -> Any:
    rate = np.full(shape, np.nan)
    for cell in cells:
        (x, y), worst = cell["at"], cell["worst"][metric]
        rate[y, x] = np.nan if cell["errors"] == cell["runs"] else cell["rate"]
        if cell["lost"] or worst is None:
            text = "lost" if cell["lost"] else "error" if cell["errors"] else "–"
        else:
            text = (f"{worst:.0f}" if worst >= 10 else f"{worst:.2g}") + "*" * tables.saturates(
                cell
            )
        if cell["runs"] > 1:
            text += f"\n{cell['passed']} of {cell['runs']}"
        colour = "white" if abs(rate[y, x] - 0.5) > 0.35 else INK
        axes.text(x, y, text, ha="center", va="center", fontsize=8, color=colour)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    edges = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    return axes.pcolormesh(*edges, rate, cmap=_RATE_COLOURS, vmin=0, vmax=1, edgecolors="white")
