"""From cases to the workers' jobs. Runs on the compiled plant are so short that many share one."""

import math
from collections.abc import Callable, Iterable, Iterator

from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.sweeps.outcomes import Outcome, error_outcome
from testbed.sweeps.studies.plan import Case, Plan
from testbed.sweeps.workers.jobs import Flight, Job

MAX_FLIGHTS = 64  # of one job
MAX_VEHICLE_STEPS = 2_000_000  # of one job, which is what an interrupt can lose of a worker
TIME_LIMIT, TIME_LIMIT_PER_STEP = 600.0, 0.1  # s: by default, the larger


def batches(
    plan: Plan,
    cases: Iterable[Case],
    count: int,
    workers: int,
    keep: Callable[[list[Case], list[Outcome]], None],
) -> Iterator[tuple[list[Case], Job]]:
    """`count` is that of the cases, which are spread so that no worker idles."""
    most = min(MAX_FLIGHTS, math.ceil(count / max(workers, 1)))
    waiting = dict[object, tuple[list[Case], Job]]()
    for case in cases:
        try:
            scenario = case.scenario()
        except InputError as error:  # a value between two valid ones need not be valid
            keep([case], [error_outcome(str(error))])
            continue
        parts = plan.entrants[case.controller].packed
        limit = plan.time_limit or max(TIME_LIMIT, TIME_LIMIT_PER_STEP * scenario.steps)
        size = min(most, _fitting(scenario)) if all(p.batches for p in parts.values()) else 1
        group = case.controller, size
        members, job = waiting.setdefault(group, ([], Job([], parts, limit)))
        members.append(case)
        job.flights.append(_flight(case, scenario))
        if len(members) >= size:
            yield waiting.pop(group)
    yield from waiting.values()


def _fitting(scenario: Scenario) -> int:
    if scenario.plant.kind != "compiled":
        return 1
    steps = scenario.duration * scenario.plant.rate * len(scenario.followers)
    return max(1, int(MAX_VEHICLE_STEPS / steps))


def _flight(case: Case, scenario: Scenario) -> Flight:
    if case.study.worst_case is None:
        return Flight(scenario)
    traced = case.study.worst_case.target if case.stage == "result" else None
    return Flight(scenario, case.study.criterion, traced)
