"""Putting a result in a folder, so that neither it, an older result nor a user's file is lost."""

import contextlib
import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from testbed.results import folder as saved
from testbed.results.folder import COMPARISON, LOG, PLOTS, REPORT, SCENARIO, SUMMARY, TRACKS, VIDEO
from testbed.results.runs import FORMAT, Comparison, Run
from testbed.support import folders
from testbed.support.errors import InputError, OutputError
from testbed.support.files import file_name, read_json
from testbed.support.folders import WRITTEN, claimed, fresh_folder, numbered, written_files

UNFINISHED = "unfinished"  # the folder in which a result grows while an older one is in its place
_OUTPUTS = SUMMARY, COMPARISON, LOG, REPORT, VIDEO, WRITTEN  # a result's folder reserves these
# Release 0.1.0 kept no list of the files that it wrote.
_FIRST_PLOTS = "paths errors gains thrusts leaders coordinates commands network decomposition"
_FIRST_PLOTS += " recovery separation"


def editable_files(folder: Path) -> set[str]:
    """The scenario, tracks and pictures that testbed wrote here, if nobody has changed them."""
    if (listed := written_files(folder)) is not None:
        return listed
    names = set()
    if _holds_result(folder) or all((folder / n).is_file() for n in (REPORT, f"{PLOTS}/paths.png")):
        names = {REPORT, VIDEO, *(f"{PLOTS}/{name}.png" for name in _FIRST_PLOTS.split())}
    with contextlib.suppress(OSError, ValueError):
        header, body = (folder / SCENARIO).read_text(encoding="utf-8").split("\n", 1)
        late = (folder / SCENARIO).stat().st_mtime > (folder / SUMMARY).stat().st_mtime + 2
        if header.startswith((saved.RESOLVED, saved.NEEDS_CODE)) and not (late or "# " in body):
            names.add(SCENARIO)  # not its track, which may be the user's original
    return {name for name in names if (folder / name).is_file()}


def _holds_result(folder: Path) -> bool:
    for name, key in ((SUMMARY, "followers"), (COMPARISON, "folders")):
        with contextlib.suppress(InputError):
            return bool(read_json(folder / name, FORMAT, key))
    return SCENARIO in (written_files(folder) or ())  # its summary is damaged


def own_files(folder: Path) -> set[str]:
    """All that belongs to the result in this folder."""
    names = {*(_OUTPUTS if _holds_result(folder) else [WRITTEN]), *editable_files(folder)}
    with contextlib.suppress(InputError, AttributeError, TypeError):
        names |= _within(
            folder, read_json(folder / COMPARISON, FORMAT, "folders")["folders"].values()
        )
    return {name for name in names if (folder / name).is_file()}


def _within(folder: Path, labels: Iterable[str]) -> set[str]:
    homes = map(file_name, labels)
    return {f"{home}/{name}" for home in homes for name in own_files(folder / home)}


@contextlib.contextmanager
def destination(
    folder: Path, overwrite: bool, room: int, labels: Sequence[str], pictures: Sequence[str]
) -> Iterator["Destination"]:
    """`labels` are a comparison's, and none for a run. `pictures` will be drawn there later."""
    with claimed(folder, overwrite, room), contextlib.ExitStack() as cleanup:
        homes, old = [*map(file_name, labels)], own_files(folder) | _within(folder, labels)
        files = SCENARIO, SUMMARY, LOG, *{REPORT} & {*pictures}
        wanted = [COMPARISON, *(f"{h}/{name}" for h in homes for name in files)] if homes else files
        if (folder / "sweep.json").exists():
            raise InputError(f"{folder}: holds a sweep. Choose another --out.")
        blocked = (home for home in homes if not (folder / home).is_dir())
        folders.refuse_to_replace(folder, [*blocked, *pictures, *wanted], old)
        workplace = cleanup.enter_context(fresh_folder(UNFINISHED, folder)) if old else folder
        yield Destination(folder, workplace, {folder / name for name in old})


class Destination:
    """Call `keep` after each flight, and `complete` once the result is whole."""

    def __init__(self, folder: Path, workplace: Path, old: set[Path]) -> None:
        self.folder, self._workplace, self._old = folder, workplace, old

    def keep(self, result: Run | Comparison) -> None:
        """If the folder fails, as on a full disk, the result goes to a temporary one instead."""
        try:
            self._write(result, self._workplace)
        except (OutputError, OSError) as error:
            try:
                self._write(result, Path(tempfile.mkdtemp(prefix="testbed-run-")))
            except (OutputError, OSError):
                raise OutputError(f"{error} The temporary folder failed too.") from error
            raise OutputError(f"{error} The run is kept in {result.folder} instead.") from error

    def _write(self, result: Run | Comparison, folder: Path) -> None:
        for name, run in _homes(result).items():
            if run.folder != folder / name:
                saved.save_run(run, folder / name, self._tracks_stem(self.folder / name))
        if isinstance(result, Comparison):
            saved.save_comparison(result, folder)

    def _tracks_stem(self, home: Path) -> str:
        """The copy of the leaders' track steps aside for files that are the user's."""
        stems = itertools.chain([TRACKS], numbered("copied-leaders"))
        return next(stem for stem in stems if {*home.glob(f"{stem}*.csv")} <= self._old)

    def complete(self, result: Run | Comparison) -> None:
        """Put the result in the place of the older one."""
        if not self._old:
            return
        new = sorted(self._workplace.rglob("*"), reverse=True)  # a folder follows its files
        try:
            # Without its summary, a folder that is half replaced cannot pass for a result.
            for path in sorted(self._old, key=lambda path: path.name not in (SUMMARY, COMPARISON)):
                path.unlink(missing_ok=True)
            for path in sorted(new, key=lambda path: path.name in (SUMMARY, COMPARISON)):
                if path.is_file():
                    place = self.folder / path.relative_to(self._workplace)
                    place.parent.mkdir(exist_ok=True)
                    path.replace(place)
        except OSError as error:
            raise OutputError(
                f"{error.filename}: could not be replaced ({error.strerror}). "
                f"The new result is kept in {self._workplace}."
            ) from error
        emptied = {path.parent for path in [*new, *self._old]} - {self.folder}
        for path in sorted(emptied, reverse=True):
            with contextlib.suppress(OSError):
                path.rmdir()
        for name, run in _homes(result).items():
            run.folder = self.folder / name
        result.folder = self.folder


def _homes(result: Run | Comparison) -> dict[str, Run]:
    """The runs, by the paths of their folders from the result's."""
    if isinstance(result, Run):
        return {"": result}
    return {file_name(label): run for label, run in result.runs.items()}
