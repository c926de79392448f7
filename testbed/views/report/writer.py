"""report.html, which needs no other file, and its figures as plots/*.png."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from testbed.design.certificates import kernel_gain
from testbed.design.local import LocalDesign
from testbed.results.destination import editable_files
from testbed.results.folder import REPORT
from testbed.results.runs import Comparison, Run, named_runs
from testbed.simulation.fleet import design_fleet
from testbed.support.files import write_text
from testbed.views.captions import describe_attack, describe_controller
from testbed.views.page import embed, encode, render_page, save_plots
from testbed.views.report import flight_plots, paper_plots
from testbed.views.report.panels import Panels, Plot
from testbed.views.report.path_plot import paths
from testbed.views.report.verdict import Verdict
from testbed.views.series import SATURATED, STRAYED, length
from testbed.views.style import controller_colour, percent

FLIGHT = paths, flight_plots.errors, flight_plots.gains, flight_plots.thrusts
PAPER = (
    paper_plots.leaders,
    paper_plots.coordinates,
    paper_plots.commands,
    paper_plots.network,
    paper_plots.decomposition,
    paper_plots.recovery,
    paper_plots.separation,
)
MOST_BOUNDS = 60  # followers in the table of Corollary 1


def write_report(result: Run | Comparison, folder: Path) -> None:
    panels = Panels(named_runs(result))
    files: dict[str, bytes] = {}

    def shown(plot: Plot) -> dict[str, str]:
        files[f"{plot.name}.png"] = picture = encode(plot.figure)
        return {**vars(plot), "figure": embed(picture)}

    run = panels.longest.run
    page = render_page(
        Path(__file__).with_name("report.html.j2"),
        run=run,
        controllers=[
            {
                "name": name,
                "colour": controller_colour(name),
                "about": describe_controller(flight.run),
                "summary": flight.run.summary,
                "verdict": Verdict(flight),
            }
            for name, flight in panels.flights.items()
        ],
        names=panels.names,
        attacked=panels.attacked,
        attacks={name: describe_attack(run, name) for name in run.summary["attacks"]},
        flight_plots=[shown(draw(panels)) for draw in FLIGHT],
        paper_plots=[shown(plot) for draw in PAPER if (plot := draw(panels))],
        bounds=corollary_bounds(panels),
        number=_number,
        percent=percent,
        STRAYED=STRAYED,
        SATURATED=SATURATED,
    )
    save_plots(folder, files, editable_files(folder))
    write_text(folder / REPORT, page)


def _number(value: float | None) -> str:
    if value is None:
        return "–"
    if value and not 1e-3 <= value < 1e6:
        return f"{value:.2e}"
    return f"{value:.0f}" if value >= 99.95 or not value else f"{value:#.3g}"


@lru_cache(maxsize=MOST_BOUNDS)
def _kappa(design: LocalDesign) -> float:
    return kernel_gain(design.form, design.filter)


def corollary_bounds(panels: Panels) -> list[dict[str, Any]]:
    """ε = κ sup ‖σ̇‖ over the window, for each follower. Empty if the window was not reached."""
    flight = panels.longest
    if not flight.in_window.any():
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
