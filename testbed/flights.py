"""`run` and `compare`: from a scenario to results, and to a folder with its report and video."""

import contextlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from testbed.attacks.channel import Attack
from testbed.checks import theory_warnings
from testbed.network.leaders import Leaders, user_leader_names
from testbed.results.destination import Destination, destination
from testbed.results.folder import REPORT, VIDEO
from testbed.results.log import log_bytes
from testbed.results.recorder import Recorder
from testbed.results.runs import Comparison, Run
from testbed.results.summary_tables import listing
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, ControllerSource, configure
from testbed.simulation.loop import Simulation
from testbed.simulation.pairings import pairings
from testbed.support.errors import InputError, Interrupted, PluginError, TheoryWarning
from testbed.support.files import file_name
from testbed.support.interrupts import deferred_interrupt, termination_as_interrupt
from testbed.support.progress import compile_notice, progress_bar

Folder: TypeAlias = "str | os.PathLike[str] | None"

LOOK = 0.02  # s between looks at the progress bar and at Ctrl-C
PATIENCE = 1.0  # s after Ctrl-C that a flight has to reach the end of a step


def run(
    scenario: ScenarioSource,
    controller: "ControllerSource | None" = None,
    *,
    protocol: Any = None,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Run:
    """Fly a scenario with one controller and one protocol, by default its own.

    `attacks` join the scenario's, and `leaders` replace its own. Nothing is written without `out`.
    Ctrl-C raises Interrupted, and a fault in a user's part PluginError. Either saves the flight
    so far, and has it as `result`.
    """
    loaded = _prepare(scenario, overrides, attacks, leaders)
    choices = configure(loaded, controller)[1], configure(loaded, protocol, PROTOCOL)[1]
    builders = _builders({"": choices}, loaded, attacks, leaders)
    return _fly_all(builders, _Outputs(out, overwrite, report, video, progress, gui))


def compare(
    scenario: ScenarioSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource] | None" = None,
    *,
    protocol: Any = None,
    overrides: Mapping[str, Any] | None = None,
    attacks: Mapping[str, Attack] | None = None,
    leaders: Leaders | None = None,
    out: Folder = None,
    report: bool = True,
    video: bool = False,
    gui: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Comparison:
    """As `run`, for each controller in turn. A mapping gives the controllers your own names.

    `protocol` may be several too, and each then flies with each controller. By default those are
    `nominal` and `resilient`; with several protocols, the scenario's own.
    """
    loaded = _prepare(scenario, overrides, attacks, leaders)
    builders = _builders(pairings(loaded, controllers, protocol), loaded, attacks, leaders)
    return _fly_all(builders, _Outputs(out, overwrite, report, video, progress, gui))


def save(run: Run, out: Folder, report: bool, video: bool, overwrite: bool) -> None:
    """Write a flight that was made elsewhere, such as an episode, as `run` would."""
    with _Outputs(out, overwrite, report, video).claimed() as place:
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
    if report:
        from testbed.views.report.writer import write_report

        runs = result.runs if isinstance(result, Comparison) else {}
        pages = [(result, folder), *((run, folder / file_name(k)) for k, run in runs.items())]
        with progress_bar(
            "report" if format == "png" else "plots", len(pages), progress
        ) as advance:
            for page, place in pages:
                write_report(page, place, format)
                advance()
    if video:
        from testbed.views.video.writer import write_video

        write_video(result, folder / VIDEO, progress)


def _prepare(
    source: ScenarioSource, overrides: Mapping[str, Any] | None, attacks: Any, leaders: Any
) -> Scenario:
    if not isinstance(attacks, Mapping | None):
        raise InputError("attacks: give a mapping from names to your attacks, as {'mine': Mine()}.")
    return load(source, overrides, leader_names=user_leader_names(leaders))


def _builders(
    choices: Mapping[str, Any], scenario: Scenario, attacks: Any, leaders: Any
) -> dict[str, Callable[[], Simulation]]:
    """What makes each flight. Warns first, naming the flights if a warning is not for all."""
    warned: dict[str, list[str]] = {}
    for label, (controller, protocol) in choices.items() if leaders is None else ():
        flown = configure(configure(scenario, controller)[0], protocol, PROTOCOL)[0]
        for message in dict.fromkeys(theory_warnings(flown)):
            warned.setdefault(message, []).append(label)
    for message, labels in warned.items():
        who = f"With {listing(labels)}: " * (len(labels) < len(choices))
        warnings.warn(who + message, TheoryWarning, stacklevel=3)
    return {
        label: partial(Simulation, scenario, controller, attacks, leaders, protocol=protocol)
        for label, (controller, protocol) in choices.items()
    }


@dataclass
class _Outputs:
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
        folder, pictures = (
            Path(self.out).expanduser(),
            [REPORT] * self.report + [VIDEO] * self.video,
        )
        with (
            termination_as_interrupt(),
            destination(folder, self.overwrite, room, labels, pictures) as place,
        ):
            yield place


def _fly_all(builders: Mapping[str, Callable[[], Simulation]], outputs: _Outputs) -> Any:
    """A Comparison of the flights under these labels, or the Run if its label is empty."""
    runs: dict[str, Run] = {}
    result: Run | Comparison | None = None
    try:
        with compile_notice(outputs.progress), contextlib.ExitStack() as cleanup:
            for label, build in builders.items():
                simulation = cleanup.enter_context(contextlib.closing(build()))
                if not runs:
                    room, labels = len(builders) * log_bytes(simulation), [*filter(None, builders)]
                    place = cleanup.enter_context(outputs.claimed(room, labels))
                recorder, fault = Recorder(simulation), {}
                try:
                    with deferred_interrupt(PATIENCE) as stop:
                        _fly(recorder, stop, outputs, label)
                except PluginError as error:
                    fault = {"error": str(error)}
                    raise
                finally:
                    with deferred_interrupt():
                        if simulation.steps:
                            runs[label] = recorder.result()
                            runs[label].summary |= fault
                            result = Comparison(runs) if label else runs[label]
                        if result and place:
                            place.keep(result)
                            if simulation.done and len(runs) == len(builders):
                                place.complete(result)
                simulation.close()
            if result and place:
                draw(result, place.folder, outputs.report, outputs.video, outputs.progress)
    except (Interrupted, PluginError) as error:
        error.result = result
        raise
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return result


def _fly(recorder: Recorder, stop: threading.Event, outputs: _Outputs, label: str) -> None:
    simulation = recorder.simulation
    batch, most = 1, simulation.total_steps
    with contextlib.ExitStack() as cleanup:
        view = None
        if outputs.gui:
            from testbed.views.video.live import LiveView

            view = cleanup.enter_context(contextlib.closing(LiveView(simulation)))
            most = max(1, round(simulation.rate / 60))
        title = f"{simulation.scenario.name}, {label or simulation.controller_name}"
        bar = progress_bar(title, simulation.total_steps, outputs.progress)
        advance = cleanup.enter_context(bar)
        while not (simulation.done or stop.is_set()):
            start = time.perf_counter()
            advance(recorder.fly(batch))
            quick = time.perf_counter() - start < LOOK
            batch = min(2 * batch, most) if quick else max(1, batch // 2)
            if view:
                view.update()
