"""Where a result goes, and which pictures are drawn of it."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from testbed.results.destination import Destination, destination, editable_files, own_files
from testbed.results.folder import REPORT, VIDEO
from testbed.results.runs import Comparison, Run
from testbed.support.errors import InputError
from testbed.support.files import file_name
from testbed.support.folders import note_written, refuse_to_replace
from testbed.support.interrupts import deferred_interrupt, termination_as_interrupt
from testbed.support.progress import progress_bar

Folder: TypeAlias = "str | os.PathLike[str] | None"


@dataclass
class Outputs:
    out: Folder
    overwrite: bool
    report: bool
    video: bool
    progress: bool = False
    gui: bool = False

    @contextlib.contextmanager
    def claimed(self, room: int = 0, labels: Sequence[str] = ()) -> Iterator[Destination | None]:
        if self.out is None:
            if self.video:
                raise InputError("video: needs a folder to be written to. Pass out= too.")
            yield None
            return
        folder = Path(self.out).expanduser()
        pictures = [REPORT] * self.report + [VIDEO] * self.video
        with (
            termination_as_interrupt(),
            destination(folder, self.overwrite, room, labels, pictures) as place,
        ):
            yield place


def save(run: Run, out: Folder, report: bool, video: bool, overwrite: bool) -> None:
    """Write a flight that was made elsewhere, such as an episode, as `run` would."""
    with Outputs(out, overwrite, report, video).claimed() as place:
        if place:
            with deferred_interrupt():
                place.keep(run)
                place.complete(run)
            draw(run, place.folder, report, video, progress=False)


def draw(
    result: Run | Comparison,
    folder: Path,
    report: bool,
    video: bool,
    progress: bool,
    format: str = "png",
) -> None:
    """Write the pictures of a result. Matplotlib and the renderer load only if they are needed."""
    pictures = [REPORT] * (report and format == "png") + [VIDEO] * video
    refuse_to_replace(folder, pictures, own_files(folder))
    if report:
        from testbed.views.report.writer import write_report

        runs = result.runs if isinstance(result, Comparison) else {}
        pages = [(result, folder), *((run, folder / file_name(k)) for k, run in runs.items())]
        title = "report" if format == "png" else "plots"
        with progress_bar(title, len(pages), progress) as advance:
            for page, place in pages:
                write_report(page, place, format)
                advance()
    if video:
        from testbed.views.video.writer import write_video

        write_video(result, folder / VIDEO, progress)
        note_written(folder, {VIDEO, *editable_files(folder)})
