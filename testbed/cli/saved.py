"""`render` and `export`, which work on a saved result and fly nothing."""

import os
from enum import Enum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import testbed
from testbed.cli.options import Json, NoReport, Overwrite, Replay
from testbed.cli.output import print_json, print_paths
from testbed.support.errors import InputError
from testbed.support.files import replacing, writable_folder, write_text
from testbed.support.folders import claimed

Saved = Annotated[
    Path, Argument(metavar="RUN_FOLDER", help="A folder that run, compare or sweep wrote.")
]
ENDINGS = ".csv", ".mat", ".tex", ".md"


class Format(str, Enum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


def render(
    folder: Saved,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where the pictures go. By default, RUN_FOLDER.")
    ] = None,
    format: Annotated[
        Format, Option(help="pdf and svg write only plots/, at the width of a journal's column.")
    ] = Format.png,
    video: Annotated[
        bool | None,
        Option(
            "--video/--no-video",
            help="Write video.mp4, or skip it. By default, it goes with the report, unless "
            "--replay is given.",
        ),
    ] = None,
    replay: Replay = False,
    start: Annotated[
        float | None, Option("--from", metavar="SECONDS", help="Show the flight from this time on.")
    ] = None,
    stop: Annotated[
        float | None, Option("--to", metavar="SECONDS", help="Show the flight up to this time.")
    ] = None,
    figures: Annotated[
        str | None,
        Option(
            metavar="NAMES", help="Write only these plots, such as errors,paths, and no report."
        ),
    ] = None,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Draw the report, plots, video and replay of a saved result, without flying it again."""
    from testbed.results.runs import named_runs
    from testbed.views.pictures import Pictures
    from testbed.views.selection import Plots, Span

    result, plots = _load(folder), Plots(format.value, _names("--figures", figures))
    with_plots = not (no_report and plots.have_page)
    if _is_sweep(folder):
        from testbed.sweeps.store.saved import write_pictures

        flags = {"--video": video, "--replay": replay}
        flags |= {"--from": start is not None, "--to": stop is not None}
        if given := [flag for flag in flags if flags[flag]]:
            raise InputError(f"{given[0]}: a sweep keeps no logs. Fly a row's command with it.")
    else:
        video = plots.have_page and not replay if video is None else video
        span = Span.within(named_runs(result), start, stop)
        pictures = Pictures(with_plots, video, replay, plots, span)
    in_place = out is None or out.resolve() == folder.resolve()
    with claimed(out or folder, reuse=overwrite or in_place) as place:
        if not _is_sweep(folder):
            pictures.draw(result, place, progress=True)
        elif with_plots:
            write_pictures(result, place, plots)
    if json:
        print_json(result.summary)
    else:
        print_paths(place, plots=not plots.have_page)


def export(
    folder: Saved,
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="By its ending: the time series as .csv or .mat, or the summary table as .tex "
            "or .md. A sweep gives its scorecard or limits in each.",
        ),
    ],
    columns: Annotated[
        str | None,
        Option(
            metavar="NAMES", help="Only these metrics or series, such as target_error,swing_deg."
        ),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write a saved result for a spreadsheet, MATLAB, LaTeX or Markdown."""
    if (ending := file.suffix.lower()) not in ENDINGS:
        raise InputError(f"{file}: its ending names no format. Use {', '.join(ENDINGS)}.")
    if os.path.lexists(file) and not overwrite:
        raise InputError(f"{file}: exists. Choose another name, or add --overwrite.")
    result, chosen = _load(folder), _names("--columns", columns)
    from testbed.reading.csv_tables import spreadsheet_text
    from testbed.results import export as files
    from testbed.results.runs import named_runs
    from testbed.support.matlab import write_mat
    from testbed.support.progress import progress_bar
    from testbed.views.tables import stacked, to_latex, to_markdown

    writable_folder(file.parent, advice="Choose another FILE.")
    if ending in (".tex", ".md"):
        write_text(
            file, (to_latex if ending == ".tex" else to_markdown)(_tables(result, folder, chosen))
        )
    elif _is_sweep(folder):
        header, rows = stacked(_tables(result, folder, chosen))
        with replacing(file) as scratch:
            if ending == ".csv":
                files.write_csv(scratch, header, (map(spreadsheet_text, row) for row in rows))
            else:
                write_mat(scratch, files.text_columns(header, rows))
    else:
        runs, write = named_runs(result), files.series_csv if ending == ".csv" else files.series_mat
        with replacing(file) as scratch, progress_bar("export", files.row_count(runs)) as advance:
            write(runs, scratch, advance, chosen)
    print(file)


def _names(flag: str, text: str | None) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(filter(None, map(str.strip, (text or "").split(",")))))
    if text is not None and not names:
        raise InputError(f"{flag}: names nothing. Separate the names by commas, or leave it out.")
    return names


def _is_sweep(folder: Path) -> bool:
    return (folder / "sweep.json").is_file()


def _load(folder: Path) -> Any:
    return testbed.load_sweep(folder) if _is_sweep(folder) else testbed.load_run(folder)


def _tables(result: Any, folder: Path, columns: tuple[str, ...]) -> Any:
    if _is_sweep(folder):
        from testbed.views.sweep.tables import exported_tables

        return exported_tables(result.summary, columns)
    from testbed.views.run_tables import result_tables

    return result_tables(result, columns)
