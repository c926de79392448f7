"""Tables in the terminal."""

from collections.abc import Iterable

import rich.table
from rich import box
from rich.text import Text

from testbed.cli.output import console
from testbed.views.tables import Table

_JUDGED = {"status": "ok", "outcome": "none lost"}  # by heading, the cell that is no bad news


def print_tables(tables: Iterable[Table]) -> None:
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
