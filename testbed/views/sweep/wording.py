"""A sweep's values and findings in words."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from testbed.results.criterion import Criterion
from testbed.views.verdict import criterion_text, lead_caveat
from testbed.views.words import percent, shorten

Summary: TypeAlias = Mapping[str, Any]  # summary.json, or a part of it

OFTEN_SATURATED = 0.25  # share of steps, from which a pass is marked
MAX_TEXT = 40  # characters of one value


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=repr)
    return shorten(text, MAX_TEXT)


def values_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def rate_text(figures: Summary) -> str:
    low, high = map(percent, figures["interval"])
    return f"{percent(figures['rate'])} ({low} to {high})"


def pass_text(study: Summary) -> str:
    return criterion_text(Criterion.from_data(study["pass"]))


def saturates(figures: Summary) -> bool:
    return (figures["worst"]["saturated_fraction"] or 0) >= OFTEN_SATURATED


def searches(
    summary: Summary, kind: str = "searches", only: str | None = None
) -> Iterator[tuple[str, Summary, Summary]]:
    """Each search's title, its study, and each controller's finding. Or those of "worst_cases"."""
    for name, study in summary["studies"].items():
        for search in study.get(kind, ()) if only in (None, name) else ():
            at = {summary["labels"][key]: value for key, value in search["at"].items()}
            yield ", ".join(filter(None, [name, values_text(at)])), study, search["controllers"]


def unfinished_notes(summary: Summary) -> list[str]:
    if summary["complete"]:
        return []
    return [f"This sweep is unfinished: it was stopped after {summary['runs']} runs."]


def error_notes(summary: Summary) -> list[str]:
    if not summary["errors"]:
        return []
    first = summary["first_error"]
    return [
        f"{summary['errors']} of the runs ended in an error, which is not a crash; the same "
        f"command tries them again. The first is row {first['row']}: {first['message']}"
    ]


def lead_notes(summary: Summary) -> list[str]:
    flown = {name: lead for name, lead in summary.get("lead", {}).items() if lead}
    on, off = ([name for name in flown if flown[name] == [lead]] for lead in (True, False))
    return [lead_caveat(on, off)] if 0 < len(off) < len(flown) else []


def parameter_notes(study: Summary) -> list[str]:
    return [
        f"{key} is no parameter of {', '.join(names)}, which flew unchanged."
        for key, names in study.get("unchanged_by", {}).items()
    ]
