"""A sweep's summary in words and tables, for the terminal and the report alike."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

SATURATED = 0.25  # share of steps, from which a pass is marked
MAX_TEXT = 40  # characters of one value
_UNITS = {"saturated_fraction": "", "control_effort": " N", "max_tilt_deg": "°"}
_UNITS |= {"max_swing_deg": "°", "network.disagreement": "", "network.command_rate": " m/s"}
_NO_LIMIT = {
    "always_passes": "all pass",
    "never_passes": "all fail",
    "unknown": "unknown",
}
_NOTES = {
    "all ": "All pass, all fail: no limit lies in the range that was searched.",
    "*": f"* Most of these passes have saturated rotors, in {SATURATED:.0%} of the steps or more.",
    "(errors)": "(errors): some values are undecided, since their runs ended in errors.",
}


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=repr)
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 1] + "…"


def values_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def unit(metric: str) -> str:
    return _UNITS.get(metric, " m")


def criterion_text(criterion: Mapping[str, float]) -> str:
    limits = [f"{metric} ≤ {top:g}{unit(metric)}" for metric, top in criterion.items()]
    return " and ".join(["no follower lost", *limits])


def rate_text(figures: Mapping[str, Any]) -> str:
    low, high = figures["interval"]
    return f"{figures['rate']:.0%} ({low:.0%} to {high:.0%})"


def saturates(figures: Mapping[str, Any]) -> bool:
    return (figures["worst"]["saturated_fraction"] or 0) >= SATURATED


def limit_text(finding: Mapping[str, Any]) -> str:
    """Starred if the rotors saturate in most of the probes that pass."""
    if finding["verdict"] in _NO_LIMIT:
        text = _NO_LIMIT[finding["verdict"]]
    elif finding["verdict"] == "limit":
        good, bad = finding["limits"][0]["passes_at"], finding["limits"][0]["fails_at"]
        text = f"{'≤' if good < bad else '≥'} {value_text(good)}"
    else:
        spans = (" to ".join(dict.fromkeys(map(value_text, ends))) for ends in finding["passes"])
        text = f"not monotone: {', '.join(spans)}"
    passing = [saturates(probe) for probe in finding["probes"] if probe["passes"]]
    return text + "*" * (2 * sum(passing) > len(passing)) + " (errors)" * bool(finding["undecided"])


def searches(summary: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Each search's title, its study, and each controller's finding."""
    for name, study in summary["studies"].items():
        for search in study.get("searches", ()):
            at = {summary["labels"][key]: value for key, value in search["at"].items()}
            yield ", ".join(filter(None, [name, values_text(at)])), study, search["controllers"]


def limit_tables(summary: Mapping[str, Any]) -> list[Table]:
    """The controllers side by side, in one table for each pass criterion."""
    tables: dict[str, Table] = {}
    for name, study, findings in searches(summary):
        title = f"Values that pass, with {criterion_text(study['pass'])}"
        table = tables.setdefault(title, Table(title, ["study", "searched", *findings]))
        low, high = sorted(study["search"]["range"])
        searched = f"{summary['labels'][study['search']['key']]}, {low:g} to {high:g}"
        cells = [limit_text(finding) for finding in findings.values()]
        table.rows.append([name, searched, *cells])
    for table in tables.values():
        texts = [cell for row in table.rows for cell in row[2:]]
        table.notes = [note for sign, note in _NOTES.items() if any(sign in t for t in texts)]
    return list(tables.values())


def rate_table(name: str, study: Mapping[str, Any]) -> Table:
    header = ["controller", "passed", "rate (95% interval)", "trials", "crashes", "errors"]
    title = f"{name}: pass rates, with {criterion_text(study['pass'])}"
    table = Table(title, [*header, "worst target error", "worst saturation"])
    for controller, figures in study["rates"].items():
        if figures["runs"]:
            error, saturated = map(figures["worst"].get, ("target_error", "saturated_fraction"))
            row = [controller, f"{figures['passed']} of {figures['runs']}", rate_text(figures)]
            row += [str(figures[key]) for key in ("trials", "lost", "errors")]
            row += ["lost" if figures["lost"] else "–" if error is None else f"{error:.3g} m"]
            table.rows.append([*row, "–" if saturated is None else f"{saturated:.0%}"])
    if any(figures["trials"] < figures["runs"] for figures in study["rates"].values()):
        table.notes.append(
            "The runs of one draw count as one trial."
            if study["monte_carlo"]
            else "Seeds that gave identical runs count as one trial."
        )
    return table


def tables(summary: Mapping[str, Any]) -> list[Table]:
    rated = {name: study for name, study in summary["studies"].items() if "rates" in study}
    return [*limit_tables(summary), *(rate_table(name, study) for name, study in rated.items())]


def errors(summary: Mapping[str, Any]) -> list[str]:
    if not summary["errors"]:
        return []
    first = summary["first_error"]
    return [
        f"{summary['errors']} of the runs ended in an error, which is not a crash; the same "
        f"command tries them again. The first is row {first['row']}: {first['message']}"
    ]
