"""The summaries of flights as tables, with what a reader must know beside the figures."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from testbed.results.criterion import Criterion, Summary
from testbed.results.metrics import figures_of, worst_figures
from testbed.results.runs import Run, named_runs
from testbed.support.errors import check_names
from testbed.views.tables import TextTable
from testbed.views.verdict import Verdict, cell_text, lead_caveat, metric_label

MAX_ROWS = 24  # a larger fleet shows its worst followers
_NO_METRICS = "status", "ended_at", "cause"
COLUMNS = (
    "target_error",
    "hull_distance",
    "tracking_error",
    "peak_tracking_error",
    "swing_deg",
    "saturated_fraction",
)


def heading(metric: str) -> str:
    return textwrap.fill(metric_label(metric), 10, break_long_words=False)


def lead_note(summaries: Mapping[str, Summary]) -> str | None:
    """For compared flights whose references are not alike."""
    led = [name for name, summary in summaries.items() if summary["lead"]]
    if not led or not (unled := [name for name in summaries if name not in led]):
        return None
    lag = max(f or 0 for name in unled for f in figures_of(summaries[name], "filter_residual"))
    return lead_caveat(led, unled, lag)


def result_tables(result: Any, columns: Sequence[str] = ()) -> list[TextTable]:
    """One for each flight, and then, if there are several, one that sets them side by side."""
    runs = named_runs(result)
    first = next(iter(runs.values())).summary
    had = [name for name in next(iter(first["followers"].values())) if name not in _NO_METRICS]
    check_names("--columns", columns, had)
    tables = [_flight_table(name, run, columns) for name, run in runs.items()]
    return [*tables, side_by_side(runs, columns)] if len(tables) > 1 else tables


def side_by_side(runs: Mapping[str, Run], columns: Sequence[str] = ()) -> TextTable:
    summaries = {name: run.summary for name, run in runs.items()}
    first = next(iter(summaries.values()))
    columns = columns or [*dict.fromkeys([*shown_metrics(first), *first.get("metrics", ())])]
    title = f"{first['scenario']}: the worst follower’s {_span(first)}"
    table = TextTable(title, ["flight", "outcome", *map(heading, columns)])
    for name, run in runs.items():
        verdict = Verdict(run)
        counts = Counter(fault for faults in verdict.faults.values() for fault in faults)
        outcome = [f"{count} {fault}" for fault, count in counts.items()]
        if not run.summary["completed"]:
            outcome.append("stopped early")
        worst = worst_figures(run.summary)
        cells = [cell_text(metric, worst.get(metric)) for metric in columns]
        usual = "failed" if verdict.tone == "bad" else "passed"
        table.rows.append([name, ", ".join(outcome) or usual, *cells])
    if any(f["status"] != "ok" for s in summaries.values() for f in s["followers"].values()):
        table.notes.append("A lost follower’s figures end at its loss.")
    table.notes += filter(None, [lead_note(summaries)])
    return table


def shown_metrics(summary: Summary, usual: Sequence[str] = COLUMNS) -> list[str]:
    """The usual ones that the run has, and any other whose limit it broke."""
    criterion, followers = Criterion.of_run(summary), list(summary["followers"].values())
    broken = [name for figures in followers for name in criterion.broken(figures)]
    return [
        name
        for name in dict.fromkeys([*usual, *broken, *summary.get("metrics", ())])
        if name in followers[0]
    ]


def _flight_table(name: str, run: Run, columns: Sequence[str] = ()) -> TextTable:
    summary, verdict = run.summary, Verdict(run)
    columns, protocol = columns or shown_metrics(summary), summary.get("protocol", "adaptive")
    if protocol != "adaptive" and protocol not in name:
        name += f", {protocol} protocol"
    title = f"{summary['scenario']}, {name}: {_span(summary)}"
    notes = [f"{verdict.headline}.", *verdict.failures, *verdict.own_metrics, *verdict.warnings]
    table = TextTable(title, ["follower", "status", *map(heading, columns)], notes=notes)
    rows = list(summary["followers"].items())
    if len(rows) > MAX_ROWS:
        rows.sort(key=lambda row: (not verdict.faults[row[0]], -(row[1]["target_error"] or 0)))
        table.notes.append(f"These are the worst {MAX_ROWS}; summary.json has all {len(rows)}.")
    for follower, figures in rows[:MAX_ROWS]:
        cells = [cell_text(metric, figures.get(metric)) for metric in columns]
        table.rows.append([follower, ", ".join(verdict.faults[follower]) or "ok", *cells])
    return table


def _span(summary: Summary) -> str:
    return "largest values from {:.5g} to {:.5g} s".format(*summary["window"])
