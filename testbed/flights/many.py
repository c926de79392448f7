"""The summaries of many flights, flown in batches where that saves calls."""

import contextlib
import json
from collections.abc import Sequence
from typing import Any

from testbed.flights.recorder import Recorder
from testbed.scenario.schema import Scenario
from testbed.simulation.batch import Batch, shares_calls
from testbed.simulation.choice import (
    PROTOCOL,
    Choice,
    ControllerSource,
    ProtocolSource,
    choose,
    configure,
)
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.stages import Program

Outcome = dict[str, Any] | InputError | PluginError


def fly_batch(
    scenarios: Sequence[Scenario],
    controller: ControllerSource,
    protocol: "ProtocolSource | None" = None,
) -> list[Outcome]:
    """Each flight's summary, or the error that ended it. Each is what the flight gives alone.

    A built-in controller's flight never leaves compiled code, so those fly one after another. A
    user's controller with `independent_rows` is called once a step for all that can share it.
    """
    choice = choose(controller)
    rule = None if protocol is None else choose(protocol, PROTOCOL)
    outcomes: dict[int, Outcome] = {}
    one_object = rule and not isinstance(rule.part, str | type)  # its state serves one flight
    if shares_calls(choice) and not one_object:
        for group in _groups(scenarios, choice):
            with contextlib.suppress(InputError, PluginError):  # flown alone, each shows its own
                outcomes.update(zip(group, _together([*group.values()], choice, rule), strict=True))
    return [
        outcomes.get(n) or _alone(scenario, choice, rule) for n, scenario in enumerate(scenarios)
    ]


def _groups(scenarios: Sequence[Scenario], choice: Choice) -> list[dict[int, Scenario]]:
    groups: dict[Any, dict[int, Scenario]] = {}
    for n, scenario in enumerate(scenarios):
        with contextlib.suppress(InputError):
            flown, _ = configure(scenario, choice)
            if flown.plant.kind != "pybullet":  # each of those would hold a client of the engine
                alike = json.dumps(flown.controller.params), flown.control_rate, flown.steps
                groups.setdefault(alike, {})[n] = flown
    return list(groups.values())


def _together(
    scenarios: Sequence[Scenario], choice: Choice, rule: Choice | None
) -> list[dict[str, Any]]:
    batch = Batch(scenarios, choice, rule)
    recorders = [Recorder(simulation, log=False) for simulation in batch.simulations]
    acting = (stage for r in recorders for stage in (*r.simulation.acting, *r.stages))
    Program([*batch.deciding, *acting]).run(scenarios[0].steps)
    return [recorder.summary() for recorder in recorders]


def _alone(scenario: Scenario, choice: Choice, rule: Choice | None) -> Outcome:
    try:
        with contextlib.closing(Simulation(scenario, choice, protocol=rule)) as simulation:
            recorder = Recorder(simulation, log=False)
            recorder.fly()
            return recorder.summary()
    except (InputError, PluginError) as error:
        return error
