"""Any figure of a result, as a Matplotlib object."""

from typing import Any

from matplotlib.figure import Figure

from testbed.results.runs import Comparison, Run, named_runs
from testbed.support.errors import InputError, suggest
from testbed.views.report.panels import Panels
from testbed.views.report.writer import FIGURES
from testbed.views.sweep.figures import sweep_figures


def figure(result: Any, name: str, *, narrow: bool = False) -> Figure:
    """The figure of a Run, Comparison or Sweep that its report saves as plots/NAME.png.

    A `narrow` one is 3.5 inches wide and can be read in greyscale, as `render --format pdf` has it.
    """
    if isinstance(result, Run | Comparison):
        if name in FIGURES and (plot := FIGURES[name](Panels(named_runs(result), narrow))):
            return plot.figure
        names = [other for other in FIGURES if other != name]
    elif hasattr(result, "command"):
        figures = sweep_figures(result.summary, narrow)
        if name in figures:
            return figures[name]()
        names = list(figures)
    else:
        raise InputError("figure: give what run, compare, sweep, load_run or load_sweep returns.")
    raise InputError(f"figure: this result has no figure '{name}'. {suggest(name, names)}")
