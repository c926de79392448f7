"""`run` and `compare`: from a scenario to results, and to a folder with its report and video."""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from testbed.attacks.channel import Attack
from testbed.checks import theory_warnings
from testbed.control.catalogue import ControllerSource, label_controllers
from testbed.network.leaders import Leaders, user_leader_names
from testbed.results import folder as run_folder
from testbed.results.log import log_bytes
from testbed.results.recorder import Recorder
from testbed.results.runs import Comparison, Run
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, Interrupted, TheoryWarning
from testbed.support.files import claim_folder, file_name
from testbed.support.progress import compile_notice, deferred_interrupt, progress_bar

BATCH = 300  # vehicle-steps between looks at the progress bar, the window and Ctrl-C


def run(
    scenario: ScenarioSource,
    controller: "ControllerSource | None" = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: "str | os.PathLike[str] | None" = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Fly a scenario with one controller, by default its own.

    `attacks` join the scenario's, and `leaders` replace its own. Nothing is written without `out`.
    Ctrl-C saves the partial run, and raises Interrupted with it.
    """
    loaded = _prepare(scenario, overrides, attacks, leaders)
    with compile_notice(progress), contextlib.ExitStack() as cleanup:
        simulation = Simulation(loaded, controller, attacks, leaders)
        cleanup.callback(simulation.close)
        folder = cleanup.enter_context(_claimed(out, overwrite, video, log_bytes(simulation)))
        stop = cleanup.enter_context(deferred_interrupt())
        result = _fly(simulation, stop, gui, progress)
        if folder:
            run_folder.clear_results(folder)
            run_folder.save_run(result, folder)
    _finish(result, stop.is_set(), report, video, progress)
    return result


def compare(
    scenario: ScenarioSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource]" = (
        "nominal",
        "resilient",
    ),
    *,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: "str | os.PathLike[str] | None" = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Comparison:
    """As `run`, for each controller in turn. A mapping gives the controllers your own names."""
    loaded = _prepare(scenario, overrides, attacks, leaders)
    labelled, result = label_controllers(controllers), Comparison({})
    with compile_notice(progress), contextlib.ExitStack() as cleanup:
        for label, controller in labelled.items():
            simulation = Simulation(loaded, controller, attacks, leaders)
            cleanup.callback(simulation.close)
            if not result.runs:
                room = len(labelled) * log_bytes(simulation)
                folder = cleanup.enter_context(_claimed(out, overwrite, video, room))
                stop = cleanup.enter_context(deferred_interrupt())
            result.runs[label] = _fly(simulation, stop, gui, progress, label)
            if folder:
                if len(result.runs) == 1:
                    run_folder.clear_results(folder)
                run_folder.save_run(result.runs[label], folder / file_name(label))
                run_folder.save_comparison(result, folder)
            if stop.is_set():
                break
    _finish(result, stop.is_set(), report, video, progress)
    return result


def draw(result: Run | Comparison, folder: Path, report: bool, video: bool, progress: bool) -> None:
    """Write the pictures of a result. Matplotlib and the renderer load only if they are needed."""
    if report:
        from testbed.views.report.writer import write_report

        runs = result.runs if isinstance(result, Comparison) else {}
        pages = [(result, folder), *((run, folder / file_name(k)) for k, run in runs.items())]
        with progress_bar("report", len(pages), progress) as advance:
            for page, place in pages:
                write_report(page, claim_folder(place, reuse=True))
                advance()
    if video:
        from testbed.views.video.writer import write_video

        write_video(result, folder / run_folder.VIDEO, progress)


def _prepare(
    source: ScenarioSource, overrides: Mapping[str, Any] | None, attacks: Any, leaders: Any
) -> Scenario:
    if not isinstance(attacks, Mapping | None):
        raise InputError("attacks: give a mapping from names to your attacks, as {'mine': Mine()}.")
    scenario = load(source, overrides, leader_names=user_leader_names(leaders))
    if leaders is None:
        for message in theory_warnings(scenario):
            warnings.warn(message, TheoryWarning, stacklevel=3)
    return scenario


@contextlib.contextmanager
def _claimed(
    out: "str | os.PathLike[str] | None", overwrite: bool, video: bool, room: int
) -> Iterator[Path | None]:
    """The output folder. One that is made here, and stays empty, is removed again."""
    if out is None:
        if video:
            raise InputError("video: needs a folder to be written to. Pass out= too.")
        yield None
        return
    folder = Path(out).expanduser()
    is_new = not os.path.lexists(folder)
    try:
        yield claim_folder(folder, overwrite, room)
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _fly(
    simulation: Simulation, stop: threading.Event, gui: bool, progress: bool, label: str = ""
) -> Run:
    recorder, batch = Recorder(simulation), max(1, BATCH // len(simulation.fleet.names))
    with contextlib.ExitStack() as cleanup:
        view = None
        if gui:
            from testbed.views.video.live import LiveView

            view = cleanup.enter_context(contextlib.closing(LiveView(simulation)))
            batch = max(1, min(batch, round(simulation.rate / 60)))
        title = f"{simulation.scenario.name}, {label or simulation.controller_name}"
        advance = cleanup.enter_context(progress_bar(title, simulation.total_steps, progress))
        while not (simulation.done or stop.is_set()):
            advance(recorder.fly(batch))
            if view:
                view.update()
    simulation.close()
    return recorder.result()


def _finish(
    result: Run | Comparison, interrupted: bool, report: bool, video: bool, progress: bool
) -> None:
    if interrupted:
        raise Interrupted(result)
    try:
        if result.folder:
            draw(result, result.folder, report, video, progress)
    except KeyboardInterrupt:
        raise Interrupted(result) from None
