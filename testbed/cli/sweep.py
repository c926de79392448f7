"""`testbed sweep`."""

import dataclasses
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from testbed.cli import options
from testbed.cli.options import Json, NoReport, Out, Overwrite, Set, overrides
from testbed.cli.output import console, print_json, print_tables, reserved_stdout
from testbed.support.errors import Interrupted
from testbed.views.tables import TextTable

if TYPE_CHECKING:
    from testbed.sweeps import Sweep

WIDE_COLUMNS = {"searched", "trials", "candidates\nconfirmed"}  # left out if space is short

Source = Annotated[
    str, Argument(metavar="SWEEP", help="A built-in name (see `testbed list`) or a YAML file.")
]
Controllers = Annotated[
    str | None,
    Option(
        metavar="A,B,…",
        help="Fly these in place of the sweep's own, or with a leading + beside them. Each is a "
        "built-in or file.py:Class, with parameters in brackets.",
    ),
]
Protocols = Annotated[
    str | None, Option(metavar="A,B,…", help="Fly each controller with each of these protocols.")
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop a run that takes longer, and go on.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Fly on the Dask cluster with this scheduler.")
]


def sweep(
    source: Source,
    controllers: Controllers = None,
    protocols: Protocols = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
    attacks: options.Attacks = None,
    metrics: options.Metrics = None,
    leaders: options.Leaders = None,
    settings: Set = None,
    out: Out = None,
    no_report: NoReport = False,
    as_json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Find where controllers break: grids, Monte Carlo, and searches for limits and attacks.

    --set takes keys of the sweep (seeds=5) and of its scenario (duration=20). If a sweep is
    stopped, the same command goes on where it stopped.
    """
    from testbed import sweeps

    keys = {"protocols": protocols, "time_limit": time_limit}
    given = {key: value for key, value in keys.items() if value is not None}
    try:
        with reserved_stdout(as_json):
            result = sweeps.sweep(
                source,
                controllers,
                overrides=[*overrides(settings), given],
                attacks=attacks,
                leaders=leaders,
                metrics=metrics,
                out=out,
                workers=workers,
                scheduler=scheduler,
                report=not no_report,
                overwrite=overwrite,
                progress=True,
            )
    except Interrupted as interrupt:
        if partial := interrupt.result:
            kept = f"{partial.summary['runs']} runs are kept in {partial.folder}"
            again = (
                "Without --overwrite, the" if overwrite and partial.summary["complete"] else "The"
            )
            print(f"Stopped: {kept}. {again} same command goes on from them.", file=sys.stderr)
        raise
    if as_json:
        print_json(result.summary | {"folder": str(result.folder), "command": _example(result)})
    else:
        _print_findings(result, report=not no_report)


def _example(result: "Sweep") -> str:
    return result.command(result.summary["example_row"])


def _fitted(table: TextTable) -> TextTable:
    columns = list(zip(table.header, *table.rows, strict=True))
    widths = (max(len(line) for cell in column for line in cell.split("\n")) for column in columns)
    if sum(1 + width for width in widths) > console.width:
        columns = [column for column in columns if column[0] not in WIDE_COLUMNS]
    header, *rows = map(list, zip(*columns, strict=True))
    return dataclasses.replace(table, header=header, rows=rows)


def _print_findings(result: "Sweep", report: bool) -> None:
    from testbed.views.sweep import tables, wording

    summary = result.summary
    print_tables(map(_fitted, tables.summary_tables(summary)))
    searched = any(wording.searches(summary, "worst_cases"))
    lines = [
        *wording.error_notes(summary),
        f"{summary['runs']} runs: {result.folder / 'results.csv'}",
        *([f"Report: {result.folder / 'report.html'}"] if report else []),
        *([f"Each worst attack, as a scenario: {result.folder / 'worst'}"] if searched else []),
        f"Each row's command is in {result.folder / 'commands.txt'}. "
        f"This one flies row {summary['example_row']} again, with video:",
        _example(result),
    ]
    console.print("\n".join(lines), soft_wrap=True)
