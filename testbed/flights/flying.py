"""Which flights to make, flying them in turn, and keeping what is flown however that ends."""

import contextlib
import copy
import itertools
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from testbed.checks import doubts, theory_warnings
from testbed.flights.log import log_bytes
from testbed.flights.outputs import Outputs
from testbed.flights.recorder import Recorder
from testbed.results.runs import Comparison, Run
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, configure, label_controllers
from testbed.simulation.loop import Simulation
from testbed.support.errors import Interrupted, PluginError, warn
from testbed.support.folders import unused_label
from testbed.support.interrupts import deferred_interrupt
from testbed.support.progress import compile_notice, progress_bar

LOOK = 0.02  # s between looks at the progress bar and at Ctrl-C
PATIENCE = 1.0  # s after Ctrl-C that a flight has to reach the end of a step


def pairings(
    scenario: Scenario, controllers: Any, protocols: Any
) -> dict[str, tuple[Choice, Choice]]:
    """(controller, protocol) under labels that say what differs. Their folders differ too."""
    if not isinstance(protocols, Sequence | Mapping):
        protocols = [configure(scenario, protocols, PROTOCOL)[1]]
    protocols = label_controllers(protocols, scenario, PROTOCOL)
    if controllers is None:
        controllers = [configure(scenario)[1]] if len(protocols) > 1 else ["nominal", "resilient"]
    controllers = label_controllers(controllers, scenario)
    flights: dict[str, tuple[Choice, Choice]] = {}
    for law, network in itertools.product(controllers, protocols):
        name = law
        if len(protocols) > 1:
            name = f"{law}, {network}" if len(controllers) > 1 else network
        flights[unused_label(name, flights)] = controllers[law], protocols[network]
    return flights


def flight_builders(
    choices: Mapping[Any, tuple[Choice, Choice]], scenario: Scenario, own: dict[str, Choice]
) -> dict[Any, Callable[[], Simulation]]:
    """What makes each flight. The warnings come now."""
    parts = {
        label: {"controller": law, "protocol": rule} | (_unflown(own) if n else own)
        for n, (label, (law, rule)) in enumerate(choices.items())
    }
    warn(said := doubts((label, scenario, parts[label]) for label in parts))

    def build(label: Any) -> Simulation:
        simulation = Simulation(scenario, parts[label])
        if not choices[label][0].is_built_in:  # it may have asked for `lead` only when it was made
            lines = theory_warnings(simulation.scenario, simulation.controller)
            warn(line for line in lines if not any(old.endswith(line) for old in said))
        return simulation

    return {label: partial(build, label) for label in parts}


def _unflown(own: dict[str, Choice]) -> dict[str, Choice]:
    """For a later flight. An object with no `reset` is copied, so that it too starts afresh."""
    copies = dict(own)
    for key, choice in own.items():
        if not hasattr(choice.part, "reset"):
            with contextlib.suppress(TypeError, copy.Error):
                copies[key] = copy.deepcopy(choice)
    return copies


def fly_all(builders: Mapping[Any, Callable[[], Simulation]], outputs: Outputs) -> Any:
    """A Comparison of the flights under these labels, or the Run if its label is None."""
    runs: dict[Any, Run] = {}
    result: Run | Comparison | None = None
    try:
        with compile_notice(outputs.progress), contextlib.ExitStack() as cleanup:
            for label, build in builders.items():
                simulation = cleanup.enter_context(contextlib.closing(build()))
                if not runs:
                    room = len(builders) * log_bytes(simulation)
                    labels = [] if label is None else [*builders]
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
                            result = runs[label] if label is None else Comparison(runs)
                        if result and place:
                            place.keep(result)
                            if simulation.done and len(runs) == len(builders):
                                place.complete(result)
                simulation.close()
            if result and place:
                outputs.pictures.draw(result, place.folder, outputs.progress)
            if faults := [run.summary["error"] for run in runs.values() if "error" in run.summary]:
                # These are faults of metrics, so every flight has been flown and drawn.
                raise PluginError("\n".join(dict.fromkeys(faults)))
    except (Interrupted, PluginError) as error:
        error.result = result
        raise
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return result


def _fly(recorder: Recorder, stop: threading.Event, outputs: Outputs, label: str | None) -> None:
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
