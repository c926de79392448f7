"""Standard output. Users' names are printed as they are: nothing is read as markup."""

import contextlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from testbed.support.files import to_json
from testbed.views.tables import TextTable

# Output to a file or a pipe is never squeezed into 80 columns.
console = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200
)
_JUDGED = {"status": "ok", "outcome": "passed"}  # by heading, the cell that is no bad news


def print_json(data: Any) -> None:
    sys.stdout.write(to_json(data))


def print_paths(folder: Path, plots: bool = False) -> None:
    from testbed.results.folder import PLOTS, REPLAY, REPORT, VIDEO

    names = {"Folder": ""} | ({"Plots": PLOTS} if plots else {"Report": REPORT})
    names |= {"Video": VIDEO, "Replay": REPLAY}
    for label, name in names.items():
        if (folder / name).exists():
            console.print(f"{label + ':':<8}{folder / name}", soft_wrap=True)


@contextlib.contextmanager
def reserved_stdout(reserve: bool) -> Iterator[None]:
    """Within it, whatever users' code prints goes to standard error, so that JSON stays whole."""
    with contextlib.redirect_stdout(sys.stderr) if reserve else contextlib.nullcontext():
        yield


def print_tables(tables: Iterable[TextTable]) -> None:
    for table in tables:
        grid = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
        for heading, side in zip(table.header, table.sides, strict=True):
            if side == "left":
                grid.add_column(Text(heading), overflow="fold")
            else:
                grid.add_column(Text(heading), justify="right", no_wrap=True)
        for row in table.rows:
            grid.add_row(*map(_cell, table.header, row))
        console.print(table.title, style="bold")
        console.print(grid)
        for note in table.notes:
            console.print(note, style="yellow")
        console.print()


def _cell(heading: str, text: str) -> Text:
    if heading not in _JUDGED:
        return Text(text)
    return Text(text, "" if text == _JUDGED[heading] else "bold red")
