"""From the journal to results.csv, commands.txt and summary.json, a row at a time."""

import csv
import json
import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

from testbed.reading.csv_tables import spreadsheet_text
from testbed.support.files import replacing, to_json, write_text
from testbed.sweeps.store import folder as layout
from testbed.sweeps.store.journal import Journal
from testbed.sweeps.store.outcomes import ERROR, METRICS
from testbed.sweeps.store.saved import Sweep, as_row
from testbed.sweeps.studies.limit_search import finding, trace
from testbed.sweeps.studies.pass_rates import CONFIDENCE, envelope
from testbed.sweeps.studies.plan import Case, Plan, Study, with_track
from testbed.version import __version__

_join = subprocess.list2cmdline if os.name == "nt" else shlex.join


def write_findings(plan: Plan, journal: Journal, folder: Path, complete: bool) -> Sweep:
    summary = {
        "format": layout.FORMAT,
        "name": plan.name,
        "testbed": __version__,
        "complete": complete,
        "runs": len(journal),
        **_write_rows(plan, journal, folder),
        "controllers": list(plan.controllers),
        "confidence": CONFIDENCE,
        "labels": {key: plan.labels.get(key, key) for s in plan.studies for key in s.keys},
        "studies": {study.name: _summarise(study, journal) for study in plan.studies},
    }
    text = to_json(summary)
    write_text(folder / layout.SUMMARY, text)
    return Sweep(folder, json.loads(text))


def _write_rows(plan: Plan, journal: Journal, folder: Path) -> dict[str, Any]:
    """Returns the count of errors, the first of them, and the row most worth a second look."""
    keys = dict.fromkeys(key for study in plan.studies for key in study.keys)
    columns = ["controller", "seed", *keys, "status", "passed", *METRICS]
    columns += ["over_limit", "lost", "error", "study", "row"]
    rows = ((s, r) for s in plan.studies for r in journal.records(s.first_slot, s.size))
    errors, first_error, first_failure = 0, None, None
    with (
        replacing(folder / layout.TABLE) as table_path,
        replacing(folder / layout.COMMANDS) as commands_path,
        table_path.open("w", encoding="utf-8", newline="") as table,
        commands_path.open("w", encoding="utf-8", errors="surrogateescape") as commands,
    ):
        writer = csv.writer(table, lineterminator="\n")
        writer.writerow(columns)
        for number, (study, record) in enumerate(rows, 1):
            row = as_row(number, record)
            row |= {key: "; ".join(row[key]) for key in ("over_limit", "lost")}
            writer.writerow(_cell(row.get(column)) for column in columns)
            case = Case(study, *(record[key] for key in ("slot", "controller", "seed", "values")))
            commands.write(_command(plan, case, folder) + "\n")
            if record["status"] == ERROR:
                errors += 1
                first_error = first_error or {"row": number, "message": record["error"]}
            elif not record["passed"]:
                first_failure = first_failure or number
    return {"errors": errors, "first_error": first_error, "example_row": first_failure or 1}


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return spreadsheet_text(value) if isinstance(value, str) else _json(value)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _command(plan: Plan, case: Case, folder: Path) -> str:
    words = ["testbed", "run", str(layout.scenario_file(folder, plan, case.study))]
    words += ["--controller", layout.controller_argument(folder, plan, case.controller)]
    for key, value in case.overrides.items():
        words += ["--set", f"{key}={_json(value)}"]  # JSON is YAML too
    return _join([*words, "--video"])


def _summarise(study: Study, journal: Journal) -> dict[str, Any]:
    summary = {
        "kind": "search" if study.search else "monte_carlo" if study.monte_carlo else "grid",
        "scenario": study.base.name,
        "set": with_track(study.settings, lambda file: Path(file).name),
        "pass": study.criterion,
        "keys": study.keys,
        "seeds": study.repeats,
        "monte_carlo": study.monte_carlo and study.monte_carlo.model_dump(exclude_none=True),
    }
    if study.search is None:
        return summary | envelope(study, journal)
    searches = [
        {
            "at": study.grid_values(point),
            "controllers": {
                name: finding(trace(study, journal, controller, point))
                for controller, name in enumerate(study.controllers)
            },
        }
        for point in range(study.points)
    ]
    return summary | {"search": study.search.model_dump(), "searches": searches}
