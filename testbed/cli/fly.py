"""`run` and `compare`."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import testbed
from testbed.cli import options
from testbed.cli.options import Json, NoReport, Out, Overwrite, ScenarioArgument, Set, overrides
from testbed.cli.output import print_json, print_paths, print_tables, reserved_stdout
from testbed.support.errors import Interrupted, PluginError
from testbed.support.folders import fresh_folder

OWN = (
    "your own as file.py:Class or package.module:Class. "
    "Brackets set parameters and keys, as in 'pid(rate=80,lead=false)'."
)
Video = Annotated[bool, Option("--video", help="Also write video.mp4.")]
Gui = Annotated[bool, Option("--gui", help="Show the flight live, in a window.")]


def run(
    scenario: ScenarioArgument,
    controller: Annotated[
        str | None,
        Option(metavar="NAME", help=f"A built-in, or {OWN} By default, the scenario's."),
    ] = None,
    protocol: Annotated[
        str | None, Option(metavar="NAME", help="The network's protocol, named as a controller is.")
    ] = None,
    attacks: options.Attacks = None,
    metrics: options.Metrics = None,
    leaders: options.Leaders = None,
    settings: Set = None,
    out: Out = None,
    video: Video = False,
    replay: options.Replay = False,
    gui: Gui = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fly a scenario with one controller."""
    _fly("run", **locals())


def compare(
    scenario: ScenarioArgument,
    controllers: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help=f"Separated by commas: built-ins, or {OWN} By default, nominal,resilient; with "
            "several protocols, the scenario's.",
        ),
    ] = None,
    protocol: Annotated[
        str | None,
        Option(
            "--protocol",
            "--protocols",
            metavar="NAMES",
            help="The network's protocol, or several to compare, named as controllers are.",
        ),
    ] = None,
    attacks: options.Attacks = None,
    metrics: options.Metrics = None,
    leaders: options.Leaders = None,
    settings: Set = None,
    out: Out = None,
    video: Video = False,
    replay: options.Replay = False,
    gui: Gui = False,
    no_report: NoReport = False,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fly a scenario with several controllers or protocols, and set them side by side."""
    _fly("compare", **locals())


def _fly(
    function: str,
    scenario: str,
    settings: list[str] | None,
    out: Path | None,
    no_report: bool,
    json: bool,
    **keys: Any,
) -> None:
    """`keys` are the options that `testbed.run` or `testbed.compare` takes as they are."""
    from testbed.scenario.loading import load

    names = None
    if keys["leaders"]:
        from testbed.simulation.own_parts import choose_own, leader_names

        with reserved_stdout(json):
            own = choose_own(leaders=keys["leaders"])
            keys["leaders"], names = own["leaders"], leader_names(own)
    loaded = load(scenario, overrides(settings), leader_names=names)
    flight = getattr(testbed, function)  # only now, so that bad input is refused at once
    place = contextlib.nullcontext(out) if out else fresh_folder(loaded.name)
    try:
        with place as folder, reserved_stdout(json):
            result = flight(loaded, out=folder, report=not no_report, progress=True, **keys)
    except (Interrupted, PluginError) as stop:
        if stop.result:
            with contextlib.suppress(OSError):  # SIGHUP: the terminal is gone
                _print_result(stop.result, json)
                kept = f"What was flown is in {stop.result.folder}; `render` draws it."
                print(kept, file=sys.stderr)
        raise
    _print_result(result, json)


def _print_result(result: Any, json: bool) -> None:
    from testbed.views.run_tables import result_tables

    if json:
        print_json(result.summary)
    else:
        print_tables(result_tables(result))
        print_paths(result.folder)
