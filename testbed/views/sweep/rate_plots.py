"""The pictures of grids and of Monte Carlo."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from testbed.support.files import file_name
from testbed.views.style import INK, MUTED, new_figure, plain
from testbed.views.sweep import wording
from testbed.views.sweep.drawing import Look, Picture, curves, name_axes, title
from testbed.views.sweep.wording import Summary
from testbed.views.verdict import metric_label

# It darkens all the way, so that it reads in greyscale too.
_RATE_COLOURS = LinearSegmentedColormap.from_list("rate", ["#f6c9bb", "#a9b4c6", "#1f4f8f"])
LOG_SPAN = 20  # from this ratio of its ends on, a key is drawn on a log scale


def pictures(look: Look) -> Iterator[Picture]:
    for name, study in look.summary["studies"].items():
        if not any(figures["runs"] for figures in study.get("rates", {}).values()):
            continue
        stem = file_name(name)
        yield Picture(f"{stem}-rates", study, partial(rates, look, name, study))
        for curve in study.get("curves", ()):
            yield Picture(f"{stem}-curves", study, partial(grid_curves, look, name, study, curve))
        for view in study["maps"]:
            panels = list(view["cells"].items())
            for part in look.pages(panels) if len(view["keys"]) > 1 else [panels]:
                shown = view | {"cells": dict(part)}
                yield Picture(f"{stem}-map", study, partial(heat_map, look, study, shown))


def grid_curves(look: Look, name: str, study: Summary, curve: Summary) -> Figure:
    values = curve["values"]
    points = {
        label: sorted(({**c, "value": values[c["at"][0]]} for c in cells), key=lambda c: c["value"])
        for label, cells in curve["cells"].items()
    }
    most = max((cell["runs"] for cells in points.values() for cell in cells), default=1)
    shown = "means and 95% intervals" if "show" in study else "the worst"
    text = f"{name}: {shown} of {most} runs at each value" if most > 1 else name
    return curves(
        look, text, study, curve["key"], points, max(values) >= LOG_SPAN * min(values) > 0
    )


def rates(look: Look, name: str, study: Summary) -> Figure:
    figure, grid = new_figure(size=(min(8, look.width), 1 + 0.32 * len(study["rates"])))
    axes = grid[0, 0]
    for y, (controller, figures) in enumerate(study["rates"].items()):
        colour = look.colour(controller)
        span = figures["interval"], [y, y]
        axes.plot(*span, color=colour, linewidth=6, alpha=0.35, solid_capstyle="butt")
        axes.plot(figures["rate"], y, "o", color=colour)
    axes.set_yticks(range(len(study["rates"])), map(plain, study["rates"]), color=INK)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(study["rates"]) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    name_axes(axes, "pass rate, with its 95% interval")
    title(axes, name)
    return figure


def heat_map(look: Look, study: Summary, view: Summary) -> Figure:
    """Pass rates over two keys, a panel for each controller; or over one, a row for each."""
    labels = [look.label(key) for key in view["keys"]]
    across, names = view["levels"][0], list(view["cells"])
    if len(labels) == 1:
        cells = [{**c, "at": [*c["at"], y]} for y, n in enumerate(names) for c in view["cells"][n]]
        panels, up = {"": cells}, names
    else:
        panels, up = view["cells"], view["levels"][1]
    width = max(3.2, 0.55 * len(across) + 0.55) if len(panels) > 1 else max(6, 0.7 * len(across))
    columns = max(1, min(len(panels), int(look.width / width)))
    rows = math.ceil(len(panels) / columns)
    size = 1.6 + columns * width, 0.4 + rows * (0.9 + 0.38 * len(up))
    if look.narrow:
        width, size = look.width - 1, (look.width, size[1] + 0.5)
    figure, grid = new_figure(rows, columns, size, sharey=True)
    metric = next(iter(study["pass"]), "target_error")
    for axes, (name, cells) in zip(grid.flat, panels.items(), strict=False):
        image = _draw_cells(axes, cells, (len(up), len(across)), metric)
        slanted = sum(map(len, across)) > 9 * width
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(range(len(across)), map(plain, across), **slant)
        axes.set_yticks(range(len(up)), map(plain, up))
        axes.set_xlabel(labels[0], color=MUTED, fontsize=9)
        title(axes, name, look.colour(name))
    if len(labels) == 1:
        grid[0, 0].invert_yaxis()
    for axes, label in itertools.product(grid[:, 0], labels[1:]):
        axes.set_ylabel(label, color=MUTED, fontsize=9)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    shape: dict[str, Any] = (
        {"location": "top", "pad": 0.02} if look.narrow else {"aspect": 6 * size[1]}
    )
    bar = figure.colorbar(image, ax=grid, format=ticker.PercentFormatter(1), **shape)
    bar.set_label("pass rate", color=MUTED, fontsize=9)
    bar.ax.tick_params(labelsize=8, colors=MUTED)
    legend = f"In each cell: the worst {metric_label(metric)}."
    figure.supxlabel(legend, color=MUTED, fontsize=9)
    return figure


def _draw_cells(axes: Any, cells: Sequence[Summary], shape: tuple[int, int], metric: str) -> Any:
    rate = np.full(shape, np.nan)
    for cell in cells:
        (x, y), worst = cell["at"], cell["worst"].get(metric)
        rate[y, x] = np.nan if cell["errors"] == cell["runs"] else cell["rate"]
        if cell["lost"] or worst is None:
            text = "lost" if cell["lost"] else "error" if cell["errors"] else "–"
        else:
            text = f"{worst:.0f}" if worst >= 10 else f"{worst:.2g}"
            if wording.saturates(cell):
                text += "\nsaturated"
        if cell["runs"] > 1:
            text += f"\n{cell['passed']} of {cell['runs']}"
        colour = "white" if rate[y, x] > 0.7 else INK
        axes.text(x, y, text, ha="center", va="center", fontsize=7, color=colour)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    edges = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    return axes.pcolormesh(*edges, rate, cmap=_RATE_COLOURS, vmin=0, vmax=1, edgecolors="white")
