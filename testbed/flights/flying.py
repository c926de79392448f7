"""Flying one simulation after another, and keeping what is flown however that ends."""

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from testbed.flights.log import log_bytes
from testbed.flights.outputs import Outputs, draw
from testbed.flights.recorder import Recorder
from testbed.results.runs import Comparison, Run
from testbed.simulation.loop import Simulation
from testbed.support.errors import Interrupted, PluginError
from testbed.support.interrupts import deferred_interrupt
from testbed.support.progress import compile_notice, progress_bar

LOOK = 0.02  # s between looks at the progress bar and at Ctrl-C
PATIENCE = 1.0  # s after Ctrl-C that a flight has to reach the end of a step


def fly_all(builders: Mapping[Any, Callable[[], Simulation]], outputs: Outputs) -> Any:
    """A Comparison of the flights under these labels, or the Run if its label is None."""
    runs: dict[Any, Run] = {}
    result: Run | Comparison | None = None
    try:
        with compile_notice(outputs.progress), contextlib.ExitStack() as cleanup:
            for label, build in builders.items():
                simulation = cleanup.enter_context(contextlib.closing(build()))
                if not runs:
                    room, labels = (
                        len(builders) * log_bytes(simulation),
                        [] if label is None else [*builders],
                    )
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
                draw(result, place.folder, outputs.report, outputs.video, outputs.progress)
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
