"""report.html, which needs no other file, and its figures in plots/."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from testbed.design.certificates import kernel_gain
from testbed.design.local import LocalDesign
from testbed.results.destination import editable_files
from testbed.results.folder import PLOTS, REPORT
from testbed.results.metrics import METRICS
from testbed.results.runs import Comparison, Run, named_runs
from testbed.results.series import length, words_for
from testbed.simulation.fleet import design_fleet
from testbed.support.errors import InputError
from testbed.support.folders import drafting
from testbed.views.captions import describe_attack, describe_flight
from testbed.views.page import embed, encode, render_page
from testbed.views.report import flight_plots, paper_plots, signal_plots
from testbed.views.report.panels import Panels, Plot
from testbed.views.report.path_plot import paths
from testbed.views.run_tables import heading, lead_note
from testbed.views.selection import ALL_PLOTS, WHOLE, Plots, Span
from testbed.views.verdict import Verdict, cell_text
from testbed.views.words import number

# A figure's file is named after its function, which gives None if it has nothing to show.
FLIGHT = (
    flight_plots.attacks,
    paths,
    flight_plots.errors,
    flight_plots.swing,
    flight_plots.altitude,
    signal_plots.gains,
    signal_plots.signals,
    flight_plots.thrusts,
)
PAPER = (
    paper_plots.leaders,
    paper_plots.coordinates,
    paper_plots.commands,
    paper_plots.network,
    paper_plots.decomposition,
    paper_plots.recovery,
    paper_plots.separation,
)
FIGURES: dict[str, Callable[[Panels], Plot | None]] = {f.__name__: f for f in FLIGHT + PAPER}
_EDITED = "is not as testbed wrote it, so it is kept and not redrawn."
MOST_BOUNDS = 60  # followers in the table of Corollary 1


def write_report(
    result: Run | Comparison,
    folder: Path,
    plots: Plots = ALL_PLOTS,
    span: Span = WHOLE,
    beside: Sequence[str] = (),
) -> None:
    """`beside` names the video and the replay, if the page is to lead to them."""
    names, shown = plots.among(FIGURES), {}
    panels = Panels(named_runs(result), plots.narrow, span)
    with drafting(folder, editable_files(folder)) as draft:
        for name in names:
            plot = (draw := FIGURES[name])(panels)
            if plots.names and not plot:
                raise InputError(
                    f"--figures: this result has nothing to show in '{name}'. Leave it out."
                )
            if plot:
                picture, file = encode(plot.figure, plots.format), f"{PLOTS}/{name}.{plots.format}"
                shown[draw] = {"name": name, **vars(plot), "figure": embed(picture)}
                if draft.may_write(file):
                    draft.path(file).write_bytes(picture)
                else:
                    warnings.warn(f"{folder / file}: {_EDITED}", stacklevel=2)
        if plots.have_page:
            whole = Panels(named_runs(result))  # the text and the tables are of all the flight
            draft.path(REPORT).write_bytes(_page(whole, shown, span, beside).encode())


def _page(
    panels: Panels, shown: dict[Any, dict[str, str]], span: Span, beside: Sequence[str]
) -> str:
    run = panels.longest.run
    return render_page(
        Path(__file__).with_name("report.html.j2"),
        run=run,
        span=None if span == WHOLE else span,
        beside=beside,
        flights=[
            {
                "name": name,
                "colour": panels.flight_colours[name],
                "about": describe_flight(name, flight.run),
                "flight": flight,
                "verdict": Verdict(flight.run),
            }
            for name, flight in panels.flights.items()
        ],
        lead_note=lead_note({name: f.run.summary for name, f in panels.flights.items()}),
        names=panels.names,
        words_for=words_for,
        attacks={attack.name: describe_attack(run, attack.name) for attack in panels.attacks},
        events={k: e for k, e in run.scenario.events.items() if e.start < panels.longest.time[-1]},
        flight_plots=[shown[draw] for draw in FLIGHT if draw in shown],
        paper_plots=[shown[draw] for draw in PAPER if draw in shown],
        bounds=corollary_bounds(panels),
        number=number,
        columns={over: _columns(run, over) for over in ("window", "run")},
        heading=heading,
        cell_text=cell_text,
    )


def _columns(run: Run, over: str) -> list[str]:
    """The followers' metrics of this span for which the run has figures."""
    followers = run.summary["followers"].values()
    return [
        name
        for name, metric in METRICS.items()
        if metric.over == over and any(figures.get(name) is not None for figures in followers)
    ]


@lru_cache(maxsize=MOST_BOUNDS)
def _kappa(design: LocalDesign) -> float:
    return kernel_gain(design.form, design.filter)


def corollary_bounds(panels: Panels) -> list[dict[str, Any]]:
    """ε = κ sup ‖σ̇‖ over the window, for each follower.

    Empty if the window was not reached, or if the flights differ in their commands.
    """
    flight = panels.longest
    if not flight.in_window.any() or len(panels.networks) > 1:
        return []
    designs = design_fleet(flight.run.scenario).designs
    rates = length(flight.log["command_rate"][flight.in_window]).max(axis=0)
    return [
        {
            "name": panels.names[i],
            "kappa": (k := _kappa(designs[i])),
            "rate": rates[i],
            "bound": k * rates[i],
        }
        for i in sorted(panels.ranking[:MOST_BOUNDS])
    ]
