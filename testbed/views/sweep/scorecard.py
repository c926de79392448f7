"""A sweep's studies as the conditions of one scorecard."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from testbed.results.criterion import Criterion
from testbed.results.metrics import metric_named
from testbed.views.run_tables import heading
from testbed.views.sweep import wording
from testbed.views.sweep.attack_tables import NO_PROOF
from testbed.views.sweep.wording import Summary
from testbed.views.tables import TextTable
from testbed.views.verdict import figure_text

COLUMNS = {
    "target error": "target_error",
    "peak tracking\nerror": "peak_tracking_error",
    "swing": "swing_deg",
    "saturation": "saturated_fraction",
    "effort": "control_effort",
}


_NOT_FLOWN = {"runs": 0, "lost": 0, "errors": 0}


def scorecard_tables(summary: Summary, chosen: Sequence[str] = ()) -> list[TextTable]:
    """One line for each controller, and then every figure. None unless the sweep asks for them."""
    if not summary.get("scorecard"):
        return []
    conditions = dict(_conditions(summary))
    title = f"{summary['name']}: the worst target error in each condition"
    short = TextTable(title, ["controller", *conditions, "worst saturation"])
    for name in summary["controllers"]:
        own = [figures.get(name, _NOT_FLOWN) for figures in conditions.values()]
        saturated = [f["worst"]["saturated_fraction"] for f in own if f["runs"] and not f["lost"]]
        most = max((share for share in saturated if share is not None), default=None)
        short.rows.append([name, *map(_headline, own), figure_text("saturated_fraction", most)])
    columns = {heading(name): name for name in chosen} or COLUMNS
    header = ["condition", "controller", "lost", *columns]
    whole = TextTable(f"{summary['name']}: scorecard", header)
    for condition, figures in conditions.items():
        whole.rows += [[condition, name, *_cells(own, columns)] for name, own in figures.items()]
    whole.notes = ["Each figure is that of the worst follower in the worst flight."]
    if any(wording.searches(summary, "worst_cases")):
        whole.notes.append(
            "Where the attack is searched, only flights in PyBullet count, and losses are those of "
            f"the worst attack found, under its own seed and others. {NO_PROOF}"
        )
    if summary["changed"]:
        changed = ", ".join(summary["changed"])
        short.notes.append(f"These are not the sweep's own conditions. Changed: {changed}.")
    return [whole] if chosen else [short, whole]


def _conditions(summary: Summary) -> Iterator[tuple[str, Summary]]:
    """Each one's name, and each controller's runs, losses, errors and worst figures."""
    for name, study in summary["studies"].items():
        judged = {"criterion": Criterion.from_data(study["pass"])}
        if "rates" in study:
            yield name, {label: judged | figures for label, figures in study["rates"].items()}
        for title, _, findings in wording.searches(summary, "worst_cases", name):
            yield title, {label: judged | _searched(finding) for label, finding in findings.items()}


def _searched(finding: Summary) -> dict[str, Any]:
    if not finding["attack"]:
        return _NOT_FLOWN | {"errors": finding["errors"]}
    repeats = finding["repeats"]
    lost = repeats["lost"] + finding["attack"]["lost_under_own_seed"]
    return {
        "runs": repeats["runs"] + 1,
        "lost": lost,
        "errors": finding["errors"],
        "worst": finding["worst"],
    }


def _headline(figures: Summary) -> str:
    if figures["lost"]:
        return f"lost in {figures['lost']} of {figures['runs']}"
    lost, error, *_ = _cells(figures)
    return lost if figures["errors"] or not figures["runs"] else error + _others(figures)


def _others(figures: Summary) -> str:
    """The broken limits that no column shows, as of a vehicle that sinks or spins."""
    worst = figures["worst"]
    hidden = (name for name in figures["criterion"].broken(worst) if name not in COLUMNS.values())
    return "".join(f", {metric_named(k).title} {figure_text(k, worst[k])}" for k in hidden)


def _cells(figures: Summary, columns: Mapping[str, str] = COLUMNS) -> list[str]:
    """A flight that ends in a loss or an error has no figures, and the others' would flatter."""
    if figures["errors"] and not figures["lost"]:
        lost = (
            f"unknown: {figures['errors']} errors" if figures["errors"] > 1 else "unknown: 1 error"
        )
    else:
        lost = f"{figures['lost']} of {figures['runs']}" if figures["runs"] else "not flown"
    whole = figures["runs"] and not (figures["lost"] or figures["errors"])
    return [
        lost + (_others(figures) if whole else ""),
        *(figure_text(k, figures["worst"].get(k) if whole else None) for k in columns.values()),
    ]
