"""A sweep's report, as one page that needs no other file."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from testbed.views.page import embed, render_page
from testbed.views.sweep import limit_tables, wording
from testbed.views.sweep.attack_tables import step_table
from testbed.views.sweep.figures import pictures
from testbed.views.sweep.rate_tables import cell_table
from testbed.views.sweep.scorecard import scorecard_tables
from testbed.views.sweep.tables import section_tables
from testbed.views.sweep.wording import Summary
from testbed.views.verdict import cell_text

TEMPLATE = Path(__file__).parent / "report.html.j2"
MAX_ROWS = 1000  # that are listed: errors first, then failures


def report_page(summary: Summary, rows: Iterable[dict[str, Any]], pngs: Mapping[str, bytes]) -> str:
    """`rows` have their commands, and `pngs` are the files of `sweep_figures`."""
    shown = defaultdict[int, list[str]](list)  # by the id of what they show
    for name, picture in pictures(summary).items():
        shown[id(picture.subject)].append(embed(pngs[name]))
    return render_page(
        TEMPLATE,
        summary=summary,
        notices=[
            *wording.unfinished_notes(summary),
            *wording.error_notes(summary),
            *wording.lead_notes(summary),
        ],
        scorecard=scorecard_tables(summary),
        limit_tables=limit_tables.overview(summary),
        limits=next(iter(shown[id(summary)]), None),
        sections=[_section(summary, name, shown) for name in summary["studies"]],
        searches_attacks=any(wording.searches(summary, "worst_cases")),
        rows=_listed(summary, rows),
        cell_text=cell_text,
    )


def _section(summary: Summary, name: str, shown: Mapping[int, list[str]]) -> dict[str, Any]:
    study = summary["studies"][name]
    finds = [
        {
            "table": step_table(label + title.removeprefix(name), finding["attack"]),
            "picture": next(iter(shown[id(finding)]), None),
            "command": finding["attack"]["command"],
        }
        for title, _, findings in wording.searches(summary, "worst_cases", name)
        for label, finding in findings.items()
        if finding["attack"]
    ]
    return {
        "name": name,
        "study": study,
        "criterion": wording.pass_text(study),
        "settings": wording.values_text(study["set"]),
        "tables": section_tables(summary, name),
        "pictures": shown[id(study)],
        "finds": finds,
        "details": [cell_table(summary, view) for view in study.get("maps", ())],
    }


def _listed(summary: Summary, rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    def order(row: dict[str, Any]) -> tuple[bool, ...]:
        return not row["error"], row["passed"]

    def is_only_searched(row: dict[str, Any]) -> bool:
        return "stage" in row and row["plant.kind"] == "compiled" and not row["error"]

    listed = heapq.nsmallest(MAX_ROWS, itertools.filterfalse(is_only_searched, rows), order)
    for row in listed:
        keys = summary["studies"][row["study"]]["keys"]
        row["case"] = wording.values_text({key: row[key] for key in keys if key in row})
    return sorted(listed, key=lambda row: row["row"])
