"""From cases to the workers' jobs. Runs on the compiled plant are so short that many share one."""

import math
from collections.abc import Callable, Iterable, Iterator

from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.sweeps.outcomes import Outcome, error_outcome
from testbed.sweeps.study import Case
from testbed.sweeps.workers.jobs import Job

MAX_FLIGHTS = 64  # of one job
MAX_VEHICLE_STEPS = 2_000_000  # of one job: an interrupt loses no more than that of a worker
TIME_LIMIT, TIME_LIMIT_PER_STEP = 600.0, 0.1  # s: by default, the larger


def batches(
    cases: Iterable[Case],
    count: int,
    workers: int,
    time_limit: float | None,
    keep: Callable[[list[Case], list[Outcome]], None],
) -> Iterator[tuple[list[Case], Job]]:
    """Jobs, each with its cases. They are small enough that `count` cases keep every worker busy.

    A case that cannot be resolved is not flown: `keep` gets its error.
    """
    most = min(MAX_FLIGHTS, math.ceil(count / max(workers, 1)))
    waiting = dict[object, tuple[list[Case], Job]]()
    for case in cases:
        try:
            flight = case.study.flight(case)
        except InputError as error:  # a value between two valid ones need not be valid
            keep([case], [error_outcome(str(error))])
            continue
        scenario, parts = flight.scenario, case.study.entrants[case.controller].packed
        limit = time_limit or max(TIME_LIMIT, TIME_LIMIT_PER_STEP * scenario.steps)
        size = min(most, _fitting(scenario)) if all(p.batches for p in parts.values()) else 1
        group = case.controller, size
        members, job = waiting.setdefault(group, ([], Job([], parts, limit)))
        members.append(case)
        job.flights.append(flight)
        if len(members) >= size:
            yield waiting.pop(group)
    yield from waiting.values()


def _fitting(scenario: Scenario) -> int:
    if scenario.plant.kind != "compiled":
        return 1
    steps = scenario.duration * scenario.plant.rate * len(scenario.followers)
    return max(1, int(MAX_VEHICLE_STEPS / steps))
