"""The files of a sweep's folder, and how testbed replaces its own without touching a user's."""

import contextlib
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from testbed.support.errors import InputError, OutputError
from testbed.support.folders import note_written, numbered, written_files

FORMAT = 1
MANIFEST, JOURNAL, INPUTS = "sweep.json", "runs.jsonl", "inputs"
TABLE, COMMANDS, SUMMARY, REPORT = "results.csv", "commands.txt", "summary.json", "report.html"
PLOTS, WORST = "plots", "worst"
FINDINGS = TABLE, COMMANDS, SUMMARY, REPORT
SCRATCH = ".sweep.part"

# Release 0.1.0 kept no list of its files.
_UNLISTED = re.compile(
    r"inputs/(scenario-\d+(\.yaml|(-leaders-\d+)?\.csv)|controller-[\w-]+\.(py|pickle))"
    rf"|plots/(limits|[\w-]+-(curves|map|rates)(-\d+)?)\.png|{'|'.join(map(re.escape, FINDINGS))}"
)


def own_files(folder: Path) -> set[str]:
    """Those that testbed wrote and nobody has changed, apart from the manifest and the journal."""
    if (listed := written_files(folder)) is not None:
        return listed
    paths = [*folder.glob("*"), *folder.glob("*/*")] if (folder / JOURNAL).exists() else []
    names = (path.relative_to(folder).as_posix() for path in paths)
    return set(filter(_UNLISTED.fullmatch, names))


def refuse_to_replace(folder: Path, names: Iterable[str], own: Collection[str]) -> None:
    for name in names:
        if os.path.lexists(folder / name) and name not in own:
            raise InputError(
                f"{folder / name}: the sweep would replace it, and it is not as testbed wrote it. "
                "Move it away, or choose another --out."
            )


def remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)
        if "/" in name:
            with contextlib.suppress(OSError):
                (folder / name).parent.rmdir()


class Draft:
    """Files that are written aside, and then take their places together."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.own, self.names = folder, own_files(folder), list[str]()

    def path(self, name: str) -> Path:
        """Where to write the file that is to have this name."""
        refuse_to_replace(self.folder, [name], self.own)
        self.names.append(name)
        (path := self.folder / SCRATCH / name).parent.mkdir(parents=True, exist_ok=True)
        return path

    def free_name(self, stem: str, suffix: str) -> str:
        """One that is neither in the draft nor a user's, even where case does not count."""
        taken = {name.lower() for name in self.names}
        free = (name for each in numbered(stem) if (name := each + suffix).lower() not in taken)
        return next(n for n in free if n in self.own or not os.path.lexists(self.folder / n))


@contextlib.contextmanager
def drafting(folder: Path) -> Iterator[Draft]:
    """The folder must be claimed. If the block fails, the folder stays as it was."""
    try:
        yield (draft := Draft(folder))
        try:
            for name in draft.names:
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / SCRATCH / name).replace(folder / name)
        finally:
            moved = (name for name in draft.names if not (folder / SCRATCH / name).exists())
            note_written(folder, [*draft.own, *moved])
    except OSError as error:
        raise OutputError(f"{folder}: could not be written ({error.strerror}).") from error
    finally:
        shutil.rmtree(folder / SCRATCH, ignore_errors=True)
