"""From the journal to results.csv, commands.txt, worst/ and summary.json, a row at a time."""

import csv
import json
from pathlib import Path
from typing import Any

from testbed.reading.csv_tables import spreadsheet_text
from testbed.reading.fields import MAX_NAME
from testbed.reading.yaml_scalars import dump_yaml
from testbed.results.metrics import METRICS
from testbed.scenario.loading.tracks import with_tracks
from testbed.simulation.own_parts import configured, group_of
from testbed.support.files import to_json
from testbed.support.folders import Draft, drafting
from testbed.sweeps.counts import CONFIDENCE
from testbed.sweeps.entrants import parameters_in
from testbed.sweeps.journal import Journal
from testbed.sweeps.outcomes import ERROR, Entry
from testbed.sweeps.plan import Plan
from testbed.sweeps.store import inputs, layout
from testbed.sweeps.store.saved import Sweep, as_row
from testbed.sweeps.study import Case, Study
from testbed.version import __version__


def write_findings(plan: Plan, journal: Journal, folder: Path, complete: bool) -> Sweep:
    studies = {study.name: _findings(study, journal) for study in plan.studies}
    with drafting(folder, layout.own_files(folder)) as draft:
        summary = {
            "format": layout.FORMAT,
            "name": plan.keys.name,
            "testbed": __version__,
            "complete": complete,
            "runs": len(journal),
            **_write_rows(plan, journal, draft),
            "controllers": list(plan.entrants),
            "metrics": list(group_of(plan.studies[0].own, "metrics")),
            "confidence": CONFIDENCE,
            "scorecard": plan.keys.scorecard,
            "changed": plan.changed,
            "labels": {
                k: plan.keys.labels.get(k, k) for s in plan.studies for k in s.varied_places
            },
            "studies": studies,
        }
        saved = []
        for study in plan.studies:
            for stem, exhibit in study.exhibits(studies[study.name]):
                case = _case(study, journal[exhibit.pop("slot")])
                exhibit |= _save_scenario(plan, case, stem, draft) | {"row": journal.row(case.slot)}
                saved.append(exhibit)
        if saved:
            summary["example_row"] = max(saved, key=lambda each: bool(each.get("lost")))["row"]
        draft.path(layout.SUMMARY).write_bytes((text := to_json(summary)).encode())
    return Sweep(folder, json.loads(text))


def _findings(study: Study, journal: Journal) -> dict[str, Any]:
    layers, draws = study.layers(study.first_values), study.keys.monte_carlo
    parameters = (name for s in layers for name in parameters_in(s.key, s.value))
    return {
        "scenario": study.first.name,
        "set": {
            s.key: with_tracks(s.key, s.value, lambda file: Path(file).name) for s in study.given
        },
        "pass": study.criterion.to_data(),
        "show": study.shown,
        "show_is_chosen": study.show is not None,
        "keys": list(study.varied_places),
        "unchanged_by": {name: labels for name in parameters if (labels := study.lacking(name))},
        "seeds": len(study.seed_list),
        "monte_carlo": draws and draws.model_dump(exclude_none=True),
    } | study.findings(journal)


def _write_rows(plan: Plan, journal: Journal, draft: Draft) -> dict[str, Any]:
    """Returns the errors, the row most worth a second look, and each controller's `lead`."""
    keys = dict.fromkeys(key for study in plan.studies for key in study.varied_places)
    columns = [
        *next(iter(plan.entrants.values())).labels,
        "seed",
        *keys,
        "status",
        "passed",
        *METRICS,
        *group_of(plan.studies[0].own, "metrics"),
    ]
    if any(study.chosen for study in plan.studies):
        columns += ["stage", "harm"]
    columns += ["over_limit", "lost", "error", "study", "row"]
    rows = ((s, e) for s in plan.studies for e in journal.entries(s.first_slot, s.size))
    errors, first_error, first_failure = 0, None, None
    leads = {label: set[bool]() for label in plan.entrants}
    with (
        draft.path(layout.TABLE).open("w", encoding="utf-8", newline="") as table,
        draft.path(layout.COMMANDS).open("w", encoding="utf-8", errors="surrogateescape") as lines,
    ):
        writer = csv.writer(table, lineterminator="\n")
        writer.writerow(columns)
        for number, (study, entry) in enumerate(rows, 1):
            row = as_row(number, entry)
            row |= {key: "; ".join(row[key]) for key in ("over_limit", "lost")}
            writer.writerow(_cell(row.get(column)) for column in columns)
            lines.write(inputs.row_command(plan, _case(study, entry), draft.folder) + "\n")
            if entry["status"] == ERROR:
                errors += 1
                first_error = first_error or {"row": number, "message": entry["error"]}
            else:
                leads[entry["controller"]].add(entry["lead"])
                first_failure = first_failure or (None if entry["passed"] else number)
    return {
        "errors": errors,
        "first_error": first_error,
        "example_row": first_failure or 1,
        "lead": {label: sorted(flown) for label, flown in leads.items()},
    }


def _case(study: Study, entry: Entry) -> Case:
    return Case(study, *(entry[key] for key in ("slot", "controller", "seed", "values")))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return spreadsheet_text(value)
    return json.dumps(value, ensure_ascii=False)


def _save_scenario(plan: Plan, case: Case, stem: str, draft: Draft) -> dict[str, str]:
    """Gives its file, and the command that flies it."""
    file = draft.free_name(f"{layout.WORST}/{stem}", ".yaml")
    scenario = configured(case.scenario(), case.study.entrants[case.controller].choices)
    data, copies = scenario.to_files(Path(file).stem)
    draft.path(file).write_bytes(dump_yaml(data | {"name": Path(file).stem[:MAX_NAME]}).encode())
    for name, text in copies.items():
        draft.path(f"{layout.WORST}/{name}").write_bytes(text.encode())
    return {"file": file, "command": inputs.command(plan, case.controller, draft.folder, file)}
