"""A sweep's report, as one page that needs no other file."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from testbed.views.page import embed, render_page
from testbed.views.sweep import tables, wording
from testbed.views.sweep.attack_tables import NO_PROOF, attack_table, family_table, step_table
from testbed.views.sweep.figures import pictures
from testbed.views.sweep.scorecard import scorecard_tables
from testbed.views.sweep.wording import Summary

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
        limit_tables=tables.limit_tables(summary),
        limits=next(iter(shown[id(summary)]), None),
        sections=[_section(summary, name, shown) for name in summary["studies"]],
        searches_attacks=any(wording.searches(summary, "worst_cases")),
        rows=_listed(summary, rows),
    )


def _section(summary: Summary, name: str, shown: Mapping[int, list[str]]) -> dict[str, Any]:
    study = summary["studies"][name]
    limits = wording.searches(summary, "searches", name)
    own = [tables.bracket_table(title, findings) for title, _, findings in limits]
    own += [tables.rate_table(name, study)] if "rates" in study else []
    own += tables.statistics_tables(summary, name)
    finds = []
    for title, _, findings in wording.searches(summary, "worst_cases", name):
        own.append(attack_table(title, study, findings))
        own[-1].notes.append(NO_PROOF)
        own.append(family_table(title, findings))
        finds += [
            {
                "table": step_table(label + title.removeprefix(name), finding["attack"]),
                "picture": next(iter(shown[id(finding)]), None),
                "command": finding["attack"]["command"],
            }
            for label, finding in findings.items()
            if finding["attack"]
        ]
    return {
        "name": name,
        "study": study,
        "criterion": wording.pass_text(study),
        "settings": wording.values_text(study["set"]),
        "tables": own,
        "pictures": shown[id(study)],
        "finds": finds,
        "details": [tables.cell_table(summary, view) for view in study.get("maps", ())],
    }


def _listed(summary: Summary, rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    def order(row: dict[str, Any]) -> tuple[bool, ...]:
        return not row["error"], row["passed"]

    confirmed = (
        r for r in rows if r["error"] or r.get("stage") not in ("search", "screen", "simplify")
    )
    listed = heapq.nsmallest(MAX_ROWS, confirmed, order)
    for row in listed:
        keys = summary["studies"][row["study"]]["keys"]
        row["case"] = wording.values_text({key: row[key] for key in keys if key in row})
    return sorted(listed, key=lambda row: row["row"])
