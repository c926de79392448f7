"""Many flights, flown in batches where that saves calls."""

import contextlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from testbed.flights.recorder import Recorder
from testbed.results.criterion import Criterion
from testbed.results.runs import Run
from testbed.scenario.schema import Scenario
from testbed.simulation.batch import Batch, shares_calls
from testbed.simulation.choice import PROTOCOL, choose, configure
from testbed.simulation.loop import Simulation, attack_summaries
from testbed.simulation.own_parts import configured, role_of
from testbed.simulation.twins import Twins, likeness
from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.stages import Program

# It gives the parts of a flight, as no flight has touched them.
FreshParts: TypeAlias = Callable[[], AbstractContextManager[Mapping[str, Any]]]


def fly_batch(
    scenarios: Sequence[Scenario], fresh: FreshParts, log: bool = False
) -> list[Run | InputError | PluginError]:
    """Each flight, or the error that ended it. Each is what the flight gives alone.

    A user's controller with `independent_rows` is called once a step for all that can share it.
    Built-in parts never leave compiled code, so their flights take turns, unless they are twins.
    """
    runs: dict[int, Run] = {}
    if len(scenarios) > 1:
        groups = [(_together, group) for group in _groups(scenarios, fresh)]
        groups += [] if log else [(_as_twins, group) for group in _twins(scenarios, fresh)]
        for fly, group in groups:
            # After an error they are flown alone, so that each shows its own.
            with contextlib.suppress(InputError, PluginError), fresh() as parts:
                runs.update(zip(group, fly([*group.values()], parts, log), strict=True))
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
                    timing = flown.control_rate, flown.steps
                    alike = json.dumps(flown.controller.params), flown.plant.kind, *timing
                    groups.setdefault(alike, {})[n] = flown
    return list(groups.values())


def _together(scenarios: Sequence[Scenario], parts: Mapping[str, Any], log: bool) -> list[Run]:
    batch = Batch(scenarios, choose(parts["controller"]), parts.get("protocol"))
    recorders = [Recorder(simulation, log) for simulation in batch.simulations]
    acting = (stage for r in recorders for stage in (*r.simulation.acting, *r.stages))
    Program([*batch.deciding, *acting]).run(scenarios[0].steps)
    return [recorder.result() for recorder in recorders]


def _twins(scenarios: Sequence[Scenario], fresh: FreshParts) -> list[dict[int, Scenario]]:
    with fresh() as parts:
        if not all(choose(part, role_of(key)).is_built_in for key, part in parts.items()):
            return []
    kinds, groups = list[object](), list[dict[int, Scenario]]()
    for n, scenario in enumerate(scenarios):
        if kind := likeness(scenario):
            if kind not in kinds:
                kinds.append(kind)
                groups.append({})
            groups[kinds.index(kind)][n] = scenario
    return [group for group in groups if len(group) > 1]


def _as_twins(scenarios: Sequence[Scenario], parts: Mapping[str, Any], log: bool) -> list[Run]:
    first, recorder = configured(scenarios[0], parts), Recorder(Twins(scenarios, parts), log)
    recorder.fly()
    whole, criterion, runs = recorder.summary(), Criterion.of(first), []
    for scenario, figures in zip(scenarios, whole["followers"].values(), strict=True):
        summary = whole | {
            "followers": dict.fromkeys(scenario.followers, figures),
            "attacks": attack_summaries(scenario.attacks, scenario),
        }
        flown = first.model_copy(update={"attacks": scenario.attacks})
        runs.append(Run(flown, summary | criterion.verdict(summary), {}))
    return runs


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
