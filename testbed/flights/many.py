"""Many flights, flown in batches where that saves calls."""

import contextlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from testbed.flights.recorder import Recorder
from testbed.results.runs import Run
from testbed.scenario.schema import Scenario
from testbed.simulation.batch import Batch, shares_calls
from testbed.simulation.choice import PROTOCOL, choose, configure
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.stages import Program

# It gives the parts of a flight, as no flight has touched them.
FreshParts: TypeAlias = Callable[[], AbstractContextManager[Mapping[str, Any]]]


def fly_batch(
    scenarios: Sequence[Scenario], fresh: FreshParts, log: bool = False
) -> list[Run | InputError | PluginError]:
    """Each flight, or the error that ended it. Each is what the flight gives alone.

    A built-in controller's flight never leaves compiled code, so those fly one after another. A
    user's controller with `independent_rows` is called once a step for all that can share it.
    """
    runs: dict[int, Run] = {}
    for group in _groups(scenarios, fresh) if len(scenarios) > 1 else ():
        # After an error they are flown alone, so that each shows its own.
        with contextlib.suppress(InputError, PluginError), fresh() as parts:
            runs.update(zip(group, _together([*group.values()], parts, log), strict=True))
    return [runs.get(n) or _alone(scenario, fresh, log) for n, scenario in enumerate(scenarios)]


def _groups(scenarios: Sequence[Scenario], fresh: FreshParts) -> list[dict[int, Scenario]]:
    groups: dict[Any, dict[int, Scenario]] = {}
    with fresh() as parts:
        law, rule = choose(parts["controller"]), choose(parts.get("protocol", "adaptive"), PROTOCOL)
        if not (shares_calls(law) and isinstance(rule.part, str | type)):
            return []  # a protocol that is one object has the state of one flight
        if parts.keys() - {"controller", "protocol"}:
            return []  # and so may an attack, leaders or a metric
        for n, scenario in enumerate(scenarios):
            with contextlib.suppress(InputError):
                flown, _ = configure(scenario, law)
                if flown.plant.kind != "pybullet":  # each of those holds a client of the engine
                    alike = json.dumps(flown.controller.params), flown.control_rate, flown.steps
                    groups.setdefault(alike, {})[n] = flown
    return list(groups.values())


def _together(scenarios: Sequence[Scenario], parts: Mapping[str, Any], log: bool) -> list[Run]:
    batch = Batch(scenarios, choose(parts["controller"]), parts.get("protocol"))
    recorders = [Recorder(simulation, log) for simulation in batch.simulations]
    acting = (stage for r in recorders for stage in (*r.simulation.acting, *r.stages))
    Program([*batch.deciding, *acting]).run(scenarios[0].steps)
    return [recorder.result() for recorder in recorders]


def _alone(scenario: Scenario, fresh: FreshParts, log: bool) -> Run | InputError | PluginError:
    try:
        with fresh() as parts, contextlib.closing(Simulation(scenario, parts)) as simulation:
            recorder = Recorder(simulation, log)
            try:
                recorder.fly()
            except PluginError as fault:
                fault.result = recorder.result()
                raise
            run = recorder.result()
        if "error" in run.summary:
            raise PluginError(run.summary["error"])
        run.log = run.log if log else {}  # so that a batch holds one log at a time
        return run
    except (InputError, PluginError) as error:
        return error
