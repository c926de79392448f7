"""`testbed check`: the findings as tables."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table
from rich.text import Text

from testbed.cli.options import Json, Overwrite, ScenarioArgument, Set, overrides
from testbed.cli.output import console, print_json, print_tables
from testbed.support.errors import InputError
from testbed.support.files import to_json, write_text
from testbed.support.folders import claimed
from testbed.views.tables import TextTable
from testbed.views.words import number

Save = Annotated[
    Path | None, typer.Option("--out", metavar="FOLDER", help="Also save FOLDER/check.json.")
]
Controller = Annotated[
    str | None, typer.Option("--controller", metavar="NAME", help="Judge it for this controller.")
]
Protocol = Annotated[
    str | None, typer.Option("--protocol", metavar="NAME", help="Judge it for this protocol.")
]
COLOURS = {"holds": "green", "warning": "yellow", "fails": "bold red", "skipped": "dim"}
SHOWN_LEADERS = 6  # columns of W_L
THEORY = {
    "gauge": "gauge\np",
    "slowest_zero": "slowest\nzero 1/s",
    "authority": "χ",
    "alpha": "Lemma 1\nα",
    "varsigma": "ς",
    "margin": "λ_min(Ξ)",
    "kernel_gain": "κ\ns",
    "predicted_residual": "ε\nm",
}
FLIGHT = {
    "altitude": "altitude\nm",
    "command_rate": "speed\nm/s",
    "needed_tilt_deg": "tilt\n°",
    "needed_thrust_to_weight": "thrust ÷\nweight",
    "needed_input": "u\nN",
}


def check(
    scenario: ScenarioArgument,
    controller: Controller = None,
    protocol: Protocol = None,
    settings: Set = None,
    out: Save = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Test the paper's assumptions and certificates, and whether the scenario can be flown.

    Nothing is flown. The exit code is 1 if an assumption fails, or cannot be judged.
    """
    from testbed import checks
    from testbed.scenario.loading import load

    loaded = load(scenario, overrides(settings), reachable=False)
    with claimed(out.expanduser(), reuse=True) if out else contextlib.nullcontext() as folder:
        path = folder and folder / "check.json"
        if path and path.exists() and not overwrite:
            raise InputError(f"{path}: exists. Choose another --out, or add --overwrite.")
        result = checks.check(loaded, controller=controller, protocol=protocol)
        if path:
            write_text(path, to_json(result.summary))
    if json:
        print_json(result.summary)
    else:
        _print(result.summary)
    if not result.passed:
        raise typer.Exit(1)


def _print(summary: dict[str, Any]) -> None:
    assumptions = [f | {"name": f"{f['number']}  {f['name']}"} for f in summary["assumptions"]]
    linear = summary["plant"] == "linear"
    groups = {
        "Assumptions": assumptions,
        "Guarantees": summary["guarantees"],
        "Flyability, were it real" if linear else "Flyability": summary["flyability"],
        "Settings": [finding for finding in summary["settings"] if finding["detail"]],
    }
    findings = Table(box=None, show_header=False, pad_edge=False)
    for width in (34, None, None):
        findings.add_column(max_width=width and min(width, console.width // 3), overflow="fold")
    for title, group in groups.items():
        findings.add_row(Text(title, "bold"))
        for f in group:
            findings.add_row(
                Text(f["name"]), Text(f["verdict"], COLOURS[f["verdict"]]), Text(f["detail"])
            )
        findings.add_row()
    console.print(findings)

    leaders = summary["leaders"]["names"][:SHOWN_LEADERS]
    weights = {n: f"W_L\n{leader}" for n, leader in enumerate(leaders)}
    followers = {
        name: row | (row["certificate"] or {}) | dict(enumerate(row["target_weights"] or ()))
        for name, row in summary["followers"].items()
    }
    targets = _table("Targets, and what they ask for", followers, {**weights, **FLIGHT})
    print_tables([_table("Certificates", followers, THEORY), targets])
    console.print(_verdict(summary), soft_wrap=True)


def _table(title: str, rows: dict[str, dict[Any, Any]], columns: dict[Any, str]) -> TextTable:
    cells = [[name, *(number(row.get(key)) for key in columns)] for name, row in rows.items()]
    return TextTable(title, ["follower", *columns.values()], cells)


def _verdict(summary: dict[str, Any]) -> Text:
    failed = [str(f["number"]) for f in summary["assumptions"] if f["verdict"] == "fails"]
    if failed:
        verb = (
            f"Assumptions {', '.join(failed)} fail"
            if failed[1:]
            else f"Assumption {failed[0]} fails"
        )
        return Text(f"{summary['scenario']}: {verb}.", COLOURS["fails"])
    if summary["unseen"]:
        unseen = ", ".join(summary["unseen"])
        return Text(f"{summary['scenario']}: not certified without {unseen}.", COLOURS["fails"])
    if count := len(summary["warnings"]):
        note = f"{count} warnings" if count > 1 else "1 warning"
        return Text(f"{summary['scenario']}: no assumption fails; {note}.", COLOURS["warning"])
    return Text(f"{summary['scenario']}: every assumption holds.", COLOURS["holds"])
