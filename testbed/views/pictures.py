"""The pictures of a result: its report, video and replay. Their libraries load only if needed."""

import contextlib
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from testbed.results.destination import editable_files, own_files
from testbed.results.folder import REPLAY, REPORT, VIDEO
from testbed.results.runs import Comparison, Run, named_runs
from testbed.support.cores import Crew, usable_cores
from testbed.support.errors import InputError
from testbed.support.files import file_name
from testbed.support.folders import note_written, refuse_to_replace
from testbed.support.progress import progress_bar
from testbed.views.selection import ALL_PLOTS, WHOLE, Plots, Span

WORTH_HELPERS = 2000  # samples, from which other processes save more time than their start takes
MOST_PROCESSES = 8  # each holds the logs, and an encoder


@dataclass(frozen=True)
class Pictures:
    """Which are wanted."""

    report: bool = True
    video: bool = False
    replay: bool = False
    plots: Plots = ALL_PLOTS
    span: Span = WHOLE

    def __post_init__(self) -> None:
        if self.replay and importlib.util.find_spec("viser") is None:
            raise InputError(
                "replay: needs viser, which is not installed. Run `pip install '.[replay]'` in "
                "testbed's source folder, or `pip install viser`."
            )

    @property
    def files(self) -> list[str]:
        page = self.report and self.plots.have_page
        wanted = {REPORT: page, VIDEO: self.video, REPLAY: self.replay}
        return [name for name in wanted if wanted[name]]

    def draw(self, result: Run | Comparison, folder: Path, progress: bool = False) -> None:
        refuse_to_replace(folder, self.files, own_files(folder))
        runs = result.runs if isinstance(result, Comparison) else {}
        samples = sum(len(run.log["time"]) for run in named_runs(result).values())
        size = min(usable_cores(), MOST_PROCESSES) if samples >= WORTH_HELPERS else 1
        with contextlib.closing(Crew(size)) as crew:
            if self.report:
                pages = [partial(self._page, result, folder, self.files)]
                if not self.plots.names:
                    pages += [
                        partial(self._page, r, folder / file_name(k), []) for k, r in runs.items()
                    ]
                title = "report" if self.plots.have_page else "plots"
                with progress_bar(title, len(pages), progress) as advance:
                    crew.run(pages, advance)
            if self.replay:
                from testbed.views.replay.writer import write_replay

                write_replay(result, folder / REPLAY, progress, self.span)
                note_written(folder, {REPLAY, *editable_files(folder)})
            if self.video:
                from testbed.views.video.writer import write_video

                write_video(result, folder / VIDEO, progress, self.span, crew)
                note_written(folder, {VIDEO, *editable_files(folder)})

    def _page(
        self, result: Run | Comparison, folder: Path, coming: list[str], done: Callable[[], object]
    ) -> None:
        from testbed.views.report.writer import write_report

        beside = [name for name in (VIDEO, REPLAY) if name in coming or (folder / name).is_file()]
        write_report(result, folder, self.plots, self.span, beside)
        done()
