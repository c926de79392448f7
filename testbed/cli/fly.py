"""`run`, `compare` and `render`."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import testbed
from testbed.cli.options import Json, NoReport, Out, Overwrite, ScenarioArgument, Set, overrides
from testbed.cli.output import console, print_json, reserved_stdout
from testbed.support.errors import Interrupted, PluginError
from testbed.support.folders import claimed, fresh_folder

OWN = "or your own as file.py:Class or package.module:Class"
Video = Annotated[bool, Option("--video", help="Also write video.mp4.")]
Gui = Annotated[bool, Option("--gui", help="Show the flight live, in a window.")]


def run(
    scenario: ScenarioArgument,
    controller: Annotated[
        str | None,
        Option(metavar="NAME", help=f"A built-in, {OWN}. By default, the scenario's."),
    ] = None,
    settings: Set = None,
    out: Out = None,
    video: Video = False,
    gui: Gui = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fly a scenario with one controller."""
    keys = {"video": video, "gui": gui, "report": not no_report, "overwrite": overwrite}
    _fly("run", scenario, controller, settings, out, json, keys)


def compare(
    scenario: ScenarioArgument,
    controllers: Annotated[
        str, Option(metavar="NAMES", help=f"Separated by commas: built-ins, {OWN}.")
    ] = "nominal,resilient",
    settings: Set = None,
    out: Out = None,
    video: Video = False,
    gui: Gui = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fly a scenario with several controllers, and set them side by side."""
    keys = {"video": video, "gui": gui, "report": not no_report, "overwrite": overwrite}
    _fly("compare", scenario, controllers, settings, out, json, keys)


def render(
    folder: Annotated[
        Path, Argument(metavar="RUN_FOLDER", help="A folder that run or compare wrote.")
    ],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where the pictures go. By default, RUN_FOLDER.")
    ] = None,
    video: Annotated[
        bool, Option("--video/--no-video", help="Write video.mp4, or skip it.")
    ] = True,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Draw the report and the video of a saved run, without flying it again."""
    from testbed.flights import draw

    result = testbed.load_run(folder)
    in_place = out is None or out.resolve() == folder.resolve()
    with claimed(out or folder, reuse=overwrite or in_place) as place:
        draw(result, place, report=not no_report, video=video, progress=True)
    if json:
        print_json(result.summary)
    else:
        _print_files(place)


def _fly(
    function: str,
    source: str,
    controllers: str | None,
    settings: list[str] | None,
    out: Path | None,
    json: bool,
    keys: dict[str, bool],
) -> None:
    from testbed.scenario.loading import load

    scenario = load(source, overrides(settings), place="--set")
    flight = getattr(testbed, function)  # only now, so that bad input is refused at once
    place = contextlib.nullcontext(out) if out else fresh_folder(scenario.name)
    try:
        with place as folder, reserved_stdout(json):
            result = flight(scenario, controllers, out=folder, progress=True, **keys)
    except (Interrupted, PluginError) as stop:
        if stop.result:
            with contextlib.suppress(OSError):  # SIGHUP: the terminal is gone
                _print_result(stop.result, json)
                kept = f"What was flown is in {stop.result.folder}; `render` draws it."
                print(f"Stopped early. {kept}", file=sys.stderr)
        raise
    _print_result(result, json)


def _print_result(result: Any, json: bool) -> None:
    from testbed.cli.tables import print_tables

    if json:
        print_json(result.summary)
    else:
        print_tables(result)
        _print_files(result.folder)


def _print_files(folder: Path) -> None:
    from testbed.results.folder import REPORT, VIDEO

    for label, path in (("Folder", folder), ("Report", folder / REPORT), ("Video", folder / VIDEO)):
        if path.exists():
            console.print(f"{label + ':':<8}{path}", soft_wrap=True)
