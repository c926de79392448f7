"""Standard output. Users' names are printed as they are: nothing is read as markup."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.console import Console

from testbed.support.files import to_json

# Output to a file or a pipe is never squeezed into 80 columns.
console = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200
)


def print_json(data: Any) -> None:
    sys.stdout.write(to_json(data))


def number(value: float | None) -> str:
    """Three significant digits, or a dash for a value that does not exist."""
    if value is None:
        return "–"
    return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"


def print_paths(folder: Path, plots: bool = False) -> None:
    from testbed.results.folder import PLOTS, REPORT, VIDEO

    names = {"Folder": ""} | ({"Plots": PLOTS} if plots else {"Report": REPORT}) | {"Video": VIDEO}
    for label, name in names.items():
        if (folder / name).exists():
            console.print(f"{label + ':':<8}{folder / name}", soft_wrap=True)


@contextlib.contextmanager
def reserved_stdout(reserve: bool) -> Iterator[None]:
    """Within it, whatever users' code prints goes to standard error, so that JSON stays whole."""
    with contextlib.redirect_stdout(sys.stderr) if reserve else contextlib.nullcontext():
        yield
