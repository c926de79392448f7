"""Every picture of a sweep, by its name. Each is drawn from the summary when it is asked for."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from testbed.support.files import file_name
from testbed.support.folders import numbered
from testbed.views.style import ALARM
from testbed.views.sweep import attack_plots, limit_plots, rate_plots
from testbed.views.sweep.drawing import Look
from testbed.views.sweep.wording import Summary, searches

MAX_SEARCHES = 24  # of each kind, that are drawn
COLUMN_PANELS = 3


@dataclass(frozen=True)
class Picture:
    subject: Summary  # the study or the finding that it shows, or the whole summary
    draw: Callable[[], Figure]


def pictures(summary: Summary, narrow: bool = False) -> dict[str, Picture]:
    named: dict[str, Picture] = {}
    for stem, subject, draw in _pictures(Look(summary, narrow)):
        name = next(name for name in numbered(stem.lower()) if name not in named)
        named[name] = Picture(subject, draw if summary["complete"] else partial(_marked, draw))
    return named


def _marked(draw: Callable[[], Figure]) -> Figure:
    figure = draw()
    figure.text(0.995, 0.005, "unfinished sweep", ha="right", va="bottom", color=ALARM, fontsize=8)
    return figure


def sweep_figures(summary: Summary, narrow: bool = False) -> dict[str, Callable[[], Figure]]:
    """`narrow` ones are as wide as a journal's column."""
    return {name: picture.draw for name, picture in pictures(summary, narrow).items()}


def _pictures(look: Look) -> Iterator[tuple[str, Summary, Callable[[], Figure]]]:
    summary = look.summary
    limits, attacks = (
        list(itertools.islice(searches(summary, kind), MAX_SEARCHES))
        for kind in ("searches", "worst_cases")
    )
    for some in _pages(look, limits):
        yield "limits", summary, partial(limit_plots.limits, look, some)
    for name, study in summary["studies"].items():
        stem = file_name(name)
        for search in (search for search in limits if search[1] is study):
            yield f"{stem}-curves", study, partial(limit_plots.search_curves, look, *search)
        for text, _, findings in (search for search in attacks if search[1] is study):
            yield f"{stem}-progress", study, partial(attack_plots.progress, look, text, findings)
            for label, finding in findings.items():
                if finding["attack"] and finding["attack"]["trace"]:
                    draw = partial(attack_plots.attack_and_flight, look, label, study, finding)
                    yield f"{stem}-{file_name(label)}-attack", finding, draw
        if any(figures["runs"] for figures in study.get("rates", {}).values()):
            yield f"{stem}-rates", study, partial(rate_plots.rates, look, name, study)
            for curve in study.get("curves", ()):
                draw = partial(rate_plots.grid_curves, look, name, study, curve)
                yield f"{stem}-curves", study, draw
            for view in study["maps"]:
                panels = list(view["cells"].items())
                for part in _pages(look, panels) if len(view["keys"]) > 1 else [panels]:
                    shown = view | {"cells": dict(part)}
                    yield f"{stem}-map", study, partial(rate_plots.heat_map, look, study, shown)


def _pages(look: Look, panels: list[Any]) -> list[list[Any]]:
    """A column holds few panels, so more go into further figures."""
    size = COLUMN_PANELS if look.narrow else max(len(panels), 1)
    return [panels[n : n + size] for n in range(0, len(panels), size)]
