"""Every picture of a sweep, by its name. Each is drawn from the summary when it is asked for."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from testbed.support.folders import unused_name
from testbed.views.style import ALARM
from testbed.views.sweep import attack_plots, limit_plots, rate_plots
from testbed.views.sweep.drawing import Look, Picture
from testbed.views.sweep.wording import Summary

KINDS = limit_plots, attack_plots, rate_plots  # each gives its `pictures`


def pictures(summary: Summary, narrow: bool = False) -> dict[str, Picture]:
    """`narrow` ones are as wide as a journal's column."""
    named: dict[str, Picture] = {}
    for kind in KINDS:
        for picture in kind.pictures(Look(summary, narrow)):
            if not summary["complete"]:
                picture = picture._replace(draw=partial(_marked, picture.draw))
            named[unused_name(picture.stem.lower(), named)] = picture
    return named


def _marked(draw: Callable[[], Figure]) -> Figure:
    figure = draw()
    figure.text(0.995, 0.005, "unfinished sweep", ha="right", va="bottom", color=ALARM, fontsize=8)
    return figure


def sweep_figures(summary: Summary, narrow: bool = False) -> dict[str, Callable[[], Figure]]:
    return {name: picture.draw for name, picture in pictures(summary, narrow).items()}
