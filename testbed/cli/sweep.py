"""`testbed sweep`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from testbed.cli.options import Json, NoReport, Out, Overwrite, Set, overrides
from testbed.cli.output import console, print_json, reserved_stdout
from testbed.support.errors import Interrupted

if TYPE_CHECKING:
    from testbed.sweeps import Sweep
    from testbed.views.sweep import tables

WIDE_COLUMNS = {"searched", "worst target error", "worst saturation"}  # left out if space is short

Source = Annotated[
    str, Argument(metavar="SWEEP", help="A built-in name (see `testbed list`) or a YAML file.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Fly on the Dask cluster with this scheduler.")
]


def sweep(
    source: Source,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Set = None,
    out: Out = None,
    no_report: NoReport = False,
    as_json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Find where controllers break: grids, Monte Carlo and searches for limits.

    --set takes keys of the sweep (seeds=5) and of its scenario (duration=20). If a sweep is
    stopped, the same command goes on where it stopped.
    """
    from testbed import sweeps

    try:
        with reserved_stdout(as_json):
            result = sweeps.sweep(
                source,
                overrides=overrides(settings),
                out=out,
                workers=workers,
                scheduler=scheduler,
                report=not no_report,
                overwrite=overwrite,
                progress=True,
            )
    except Interrupted as interrupt:
        kept = f"{interrupt.result.summary['runs']} runs are kept in {interrupt.result.folder}"
        again = "Without --overwrite, the" if overwrite else "The"
        print(f"Stopped: {kept}. {again} same command goes on from them.", file=sys.stderr)
        raise
    if as_json:
        print_json(result.summary | {"folder": str(result.folder), "command": _example(result)})
    else:
        _print_findings(result, report=not no_report)


def _example(result: "Sweep") -> str:
    return result.command(result.summary["example_row"])


def _print_table(table: "tables.Table") -> None:
    from rich import box
    from rich.table import Table

    columns = list(zip(table.header, *table.rows, strict=True))
    if sum(2 + max(map(len, column)) for column in columns) > console.width:
        columns = [column for column in columns if column[0] not in WIDE_COLUMNS]
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for column in columns:
        drawn.add_column(column[0], overflow="fold")
    for row in list(zip(*columns, strict=True))[1:]:
        drawn.add_row(*row)
    console.print(f"\n{table.title}", style="bold")
    console.print(drawn, *table.notes, sep="\n")


def _print_findings(result: "Sweep", report: bool) -> None:
    from testbed.views.sweep import tables

    summary = result.summary
    for table in tables.tables(summary):
        _print_table(table)
    lines = [
        "",
        *tables.errors(summary),
        f"{summary['runs']} runs: {result.folder / 'results.csv'}",
        *([f"Report: {result.folder / 'report.html'}"] if report else []),
        f"Each row's command is in {result.folder / 'commands.txt'}. "
        f"This one flies row {summary['example_row']} again, with video:",
        _example(result),
    ]
    console.print("\n".join(lines), soft_wrap=True)
