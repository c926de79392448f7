"""A sweep's results, read from its folder."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from testbed.support.errors import InputError
from testbed.support.files import read_json
from testbed.support.folders import drafting
from testbed.sweeps.journal import Journal
from testbed.sweeps.outcomes import Entry
from testbed.sweeps.store import layout
from testbed.sweeps.store.layout import COMMANDS, FORMAT, JOURNAL, MANIFEST, SUMMARY
from testbed.views.selection import ALL_PLOTS, Plots
from testbed.views.sweep.tables import summary_tables
from testbed.views.tables import to_html


@dataclass(eq=False)
class Sweep:
    """`summary` holds what summary.json does. Rows stay on the disk until they are asked for."""

    folder: Path
    summary: dict[str, Any] = field(repr=False)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The rows of results.csv, one at a time, with numbers as numbers."""
        slots = read_json(self.folder / MANIFEST, FORMAT)["slots"]
        with contextlib.closing(Journal(self.folder / JOURNAL, slots)) as journal:
            own = self.summary.get("metrics", ())
            yield from (as_row(n, entry, own) for n, entry in enumerate(journal.entries(), 1))

    def _repr_html_(self) -> str:
        return to_html(summary_tables(self.summary))

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return list(self)

    def command(self, row: int) -> str:
        """The shell command that flies a row again, with video. The first row is 1."""
        if not 1 <= row <= self.summary["runs"]:
            raise InputError(f"there is no row {row}. Give one from 1 to {self.summary['runs']}.")
        with (self.folder / COMMANDS).open(encoding="utf-8", errors="surrogateescape") as commands:
            return next(itertools.islice(commands, row - 1, None)).rstrip("\n")


def as_row(number: int, entry: Entry, own_metrics: Iterable[str] = ()) -> dict[str, Any]:
    return {
        **entry.get("parts", {"controller": entry["controller"]}),
        "seed": entry["seed"],
        **entry["values"],
        **dict.fromkeys(entry.get("unused", ())),
        **{key: entry[key] for key in ("status", "passed")},
        **entry["metrics"],
        **{name: entry["metrics"].get(name) for name in own_metrics},  # an error has none
        **({"stage": entry["stage"], "harm": entry.get("harm")} if "stage" in entry else {}),
        **{key: entry[key] for key in ("over_limit", "lost", "error", "study")},
        "row": number,
    }


def load_sweep(folder: "str | os.PathLike[str]") -> Sweep:
    """Open a folder that `sweep` wrote."""
    folder = Path(folder).expanduser()
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: has no {MANIFEST}. Give a folder that sweep wrote.")
    read_json(folder / MANIFEST, FORMAT)
    if not all((folder / name).is_file() for name in (SUMMARY, JOURNAL, COMMANDS)):
        raise InputError(f"{folder}: its sweep is unfinished. The same command goes on with it.")
    return Sweep(folder, read_json(folder / SUMMARY, FORMAT))


def write_pictures(result: Sweep, folder: Path, plots: Plots = ALL_PLOTS) -> None:
    """The plots and their page, in a claimed folder."""
    from testbed.views.page import encode  # Matplotlib is slow to import
    from testbed.views.sweep.figures import sweep_figures
    from testbed.views.sweep.report import report_page

    figures = sweep_figures(result.summary, plots.narrow)
    files = {name: encode(figures[name](), plots.format) for name in plots.among(figures)}
    commands = (result.folder / COMMANDS).open(encoding="utf-8", errors="replace")
    with commands, drafting(folder, layout.own_files(folder)) as draft:
        for name, content in files.items():
            file = draft.free_name(f"{layout.PLOTS}/{name}", f".{plots.format}")
            draft.path(file).write_bytes(content)
        if plots.have_page:
            rows = (r | {"command": line.strip()} for r, line in zip(result, commands, strict=True))
            draft.path(layout.REPORT).write_bytes(report_page(result.summary, rows, files).encode())
