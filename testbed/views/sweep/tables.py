"""A sweep's summary in tables, for the terminal, the report and an export alike."""

from collections.abc import Sequence
from typing import Any

from testbed.results.metrics import METRICS
from testbed.support.errors import InputError, check_names
from testbed.views.sweep import wording
from testbed.views.sweep.attack_tables import attack_tables
from testbed.views.sweep.scorecard import scorecard_tables
from testbed.views.sweep.wording import Summary, limit_text, pass_text
from testbed.views.tables import TextTable
from testbed.views.verdict import cell_text, figure_text, metric_label


def limit_tables(summary: Summary) -> list[TextTable]:
    """The controllers side by side, in one table for each pass criterion."""
    tables: dict[str, TextTable] = {}
    for name, study, findings in wording.searches(summary):
        title, names = f"Values that pass, with {pass_text(study)}", summary["controllers"]
        table = tables.setdefault(title, TextTable(title, ["study", "searched", *names]))
        low, high = sorted(study["search"]["range"])
        searched = f"{summary['labels'][study['search']['key']]}, {low:g} to {high:g}"
        cells = [limit_text(findings[label]) if label in findings else "–" for label in names]
        table.rows.append([name, searched, *cells])
        table.notes += [n for n in wording.parameter_notes(study) if n not in table.notes]
    return list(tables.values())


def rate_table(name: str, study: Summary) -> TextTable:
    header = ["controller", "passed", "rate (95% interval)", "trials", "crashes", "errors"]
    title = f"{name}: pass rates, with {pass_text(study)}"
    table = TextTable(title, [*header, "worst target\nerror", "worst\nsaturation"])
    for controller, figures in study["rates"].items():
        if figures["runs"]:
            row = [controller, f"{figures['passed']} of {figures['runs']}"]
            row += [
                wording.rate_text(figures),
                *(str(figures[k]) for k in ("trials", "lost", "errors")),
            ]
            error, saturated = (
                figure_text(key, figures["worst"][key])
                for key in ("target_error", "saturated_fraction")
            )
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
    means = TextTable(
        f"{name}: statistics", [*keys, "controller", *estimate, "worst", "runs", "lost"]
    )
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


def _wanted_statistics(summary: Summary) -> list[TextTable]:
    """Those that the sweep asks for, or that have an interval and no scorecard in their place."""
    return [
        table
        for name, study in summary["studies"].items()
        if study.get("show_is_chosen")
        or summary.get("metrics")
        or (
            not summary.get("scorecard")
            and any(r["trials"] > 1 for r in study.get("rates", {}).values())
        )
        for table in statistics_tables(summary, name)
    ]


def bracket_table(title: str, findings: Summary) -> TextTable:
    table = TextTable(title, ["controller", "values that pass", "passes at", "fails at", "runs"])
    for name, finding in findings.items():
        ends = [
            ", ".join(wording.value_text(limit[end]) for limit in finding["limits"]) or "–"
            for end in ("passes_at", "fails_at")
        ]
        runs = sum(probe["runs"] for probe in finding["probes"])
        table.rows.append([name, limit_text(finding), *ends, str(runs)])
    return table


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


def summary_tables(summary: Summary) -> list[TextTable]:
    """What the command prints. The last one says if the controllers differ in `lead`."""
    rated = {name: study for name, study in summary["studies"].items() if "rates" in study}
    tables = [*limit_tables(summary), *attack_tables(summary)]
    tables += scorecard_tables(summary)[::-1] or [rate_table(*item) for item in rated.items()]
    return _with_caveats(summary, tables + _wanted_statistics(summary), tables[-1])


def exported_tables(summary: Summary, metrics: Sequence[str] = ()) -> list[TextTable]:
    """The scorecard, or else the limits, or else all; or only the figures of these metrics."""
    if metrics:
        return _tables_of(summary, metrics)
    if not (tables := scorecard_tables(summary) or limit_tables(summary)):
        return summary_tables(summary)
    return _with_caveats(summary, tables + _wanted_statistics(summary), tables[0])


def _tables_of(summary: Summary, metrics: Sequence[str]) -> list[TextTable]:
    if summary.get("scorecard"):
        check_names("--columns", metrics, [*METRICS, *summary.get("metrics", ())])
        tables = scorecard_tables(summary, metrics)
    else:
        shown = {name: None for s in summary["studies"].values() for name in s.get("show", ())}
        check_names("--columns", metrics, shown)
        tables = [
            t for name in summary["studies"] for t in statistics_tables(summary, name, metrics)
        ]
    if not tables:
        raise InputError("--columns: this sweep has only limits, and no figures to choose from.")
    return _with_caveats(summary, tables, tables[0])


def _with_caveats(summary: Summary, tables: list[TextTable], main: TextTable) -> list[TextTable]:
    """A title goes into every format, and a note does not."""
    main.notes += [*wording.lead_notes(summary), *wording.unfinished_notes(summary)]
    for table in () if summary["complete"] else tables:
        table.title += " (unfinished)"
    return tables
