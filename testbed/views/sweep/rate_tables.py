"""What grids and Monte Carlo found: pass rates and statistics."""

from collections.abc import Sequence
from typing import Any

from testbed.views.sweep import wording
from testbed.views.sweep.wording import Summary, pass_text
from testbed.views.tables import TextTable
from testbed.views.verdict import cell_text, figure_text, metric_label


def overview(summary: Summary) -> list[TextTable]:
    """A scorecard takes their place."""
    studies = {} if summary.get("scorecard") else summary["studies"]
    return [rate_table(name, study) for name, study in studies.items() if "rates" in study]


def section(summary: Summary, name: str) -> list[TextTable]:
    study = summary["studies"][name]
    return [rate_table(name, study), *statistics_tables(summary, name)] if "rates" in study else []


def rate_table(name: str, study: Summary) -> TextTable:
    header = ["controller", "passed", "rate (95% interval)", "trials", "crashes", "errors"]
    title = f"{name}: pass rates, with {pass_text(study)}"
    table = TextTable(title, [*header, "worst target\nerror", "worst\nsaturation"])
    for controller, figures in study["rates"].items():
        if figures["runs"]:
            passed = f"{figures['passed']} of {figures['runs']}"
            counts = (str(figures[key]) for key in ("trials", "lost", "errors"))
            row = [controller, passed, wording.rate_text(figures), *counts]
            error = figure_text("target_error", figures["worst"]["target_error"])
            saturated = figure_text("saturated_fraction", figures["worst"]["saturated_fraction"])
            table.rows.append([*row, "lost" if figures["lost"] else error, saturated])
    if any(figures["trials"] < figures["runs"] for figures in study["rates"].values()):
        table.notes.append(
            "The runs of one draw count as one trial."
            if study["monte_carlo"]
            else "The runs of one seed are one trial, and so are seeds with the same figures."
        )
    table.notes += wording.parameter_notes(study)
    return table


def statistics_tables(summary: Summary, name: str, only: Sequence[str] = ()) -> list[TextTable]:
    """The shown metrics at each point of a study's grid, and then the paired differences."""
    study = summary["studies"][name]
    points = study.get("points") or []
    if not points and "show" in study and "rates" in study:  # the grid is too large to list
        points = [{"at": {}, "controllers": study["rates"], "differences": []}]
    keys = [summary["labels"][key] for key in points[0]["at"]] if points else []
    estimate = ["metric", "mean", "95% interval", "median"]
    header = [*keys, "controller", *estimate, "worst", "runs", "lost"]
    means = TextTable(f"{name}: statistics", header)
    pairs = TextTable(f"{name}: paired differences", [*keys, "controllers", *estimate, "pairs"])

    def wanted(figures: Summary) -> list[tuple[str, Summary]]:
        return [item for item in figures["statistics"].items() if not only or item[0] in only]

    for point in points:
        at = [*map(wording.value_text, point["at"].values())]
        for label, figures in point["controllers"].items():
            for metric, own in wanted(figures) if figures["runs"] else ():
                counts = [f"{own['n']} of {figures['runs']}", str(figures["lost"])]
                worst = "lost" if figures["lost"] else cell_text(metric, own["worst"])
                means.rows.append([*at, label, *_estimate(metric, own), worst, *counts])
        for pair in point["differences"]:
            for metric, own in wanted(pair):
                label = f"{pair['of']} − {pair['minus']}"
                pairs.rows.append([*at, label, *_estimate(metric, own), str(own["n"])])
    means.notes = [
        "Each run counts with its worst follower. A run that lost one, ended in an error or has no "
        "such figure is left out of the mean and the median: see the last two columns. The "
        "interval is Student's, over the seeds or draws that differ."
    ]
    pairs.notes = [
        "Each pair is two runs of the same case and seed, of which neither lost anybody."
    ]
    return [table for table in (means, pairs) if table.rows]


def _estimate(metric: str, figures: Summary) -> list[str]:
    ends = " to ".join(cell_text(metric, end) for end in figures["interval"] or [None])
    mean, median = (cell_text(metric, figures[key]) for key in ("mean", "median"))
    return [metric_label(metric), mean, ends, median]


def wanted_statistics(summary: Summary) -> list[TextTable]:
    """Those that the sweep asks for, or that have an interval and no scorecard in their place."""
    tables = []
    for name, study in summary["studies"].items():
        asked = study.get("show_is_chosen") or summary.get("metrics")
        varies = any(figures["trials"] > 1 for figures in study.get("rates", {}).values())
        if asked or (varies and not summary.get("scorecard")):
            tables += statistics_tables(summary, name)
    return tables


def cell_table(summary: Summary, view: Summary) -> TextTable:
    labels, rows = [summary["labels"][key] for key in view["keys"]], dict[Any, dict[str, str]]()
    for name, cells in view["cells"].items():
        for cell in cells:
            text = f"{cell['passed']} of {cell['runs']}: {wording.rate_text(cell)}"
            rows.setdefault(tuple(cell["at"]), {})[name] = text
    title = f"Each cell of the map of {' and '.join(view['keys'])}"
    table = TextTable(title, [*labels, *view["cells"]])
    for at, texts in rows.items():
        levels = [names[index] for names, index in zip(view["levels"], at, strict=True)]
        table.rows.append([*levels, *(texts.get(name, "–") for name in view["cells"])])
    return table
