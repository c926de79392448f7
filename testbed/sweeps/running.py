"""`sweep`: plan the runs, fly those that the folder lacks, and write up the findings."""

import contextlib
import itertools
import math
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from testbed.scenario.loading import Overrides
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import ControllerSource
from testbed.simulation.own_parts import Named
from testbed.support.errors import InputError, Interrupted
from testbed.support.interrupts import termination_as_interrupt
from testbed.support.progress import progress_bar
from testbed.sweeps.journal import Journal
from testbed.sweeps.outcomes import Outcome, error_outcome
from testbed.sweeps.plan import Plan, SweepSource, load_plan
from testbed.sweeps.store.folder import SweepFolder, claimed
from testbed.sweeps.store.layout import JOURNAL
from testbed.sweeps.store.saved import Sweep, write_pictures
from testbed.sweeps.store.summary import write_findings
from testbed.sweeps.study import Case
from testbed.sweeps.validation import check_cases
from testbed.sweeps.workers import Pool, check_workers, open_pool
from testbed.sweeps.workers.jobs import Job

MAX_FLIGHTS = 64  # of one job
MAX_VEHICLE_STEPS = 2_000_000  # of one job: an interrupt loses no more than that of a worker
TIME_LIMIT, TIME_LIMIT_PER_STEP = 600.0, 0.1  # s: by default, the larger


def sweep(
    source: SweepSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource] | None" = None,
    *,
    overrides: Overrides = None,
    attacks: Named = None,
    leaders: Any = None,
    metrics: Named = None,
    out: "str | os.PathLike[str] | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> Sweep:
    """Fly a sweep: a built-in name, a YAML file or a mapping. `controllers` replace its own.

    `attacks`, `leaders` and `metrics` are as in `run`, and join those of the file.

    Each run is stored as it ends, in `out` or else in a folder under runs/ that is named after the
    sweep's content, so the same call goes on where it stopped. Ctrl-C and SIGTERM raise
    Interrupted, with the results so far.
    """
    check_workers(workers, scheduler)
    plan = load_plan(
        source, overrides, controllers, attacks=attacks, leaders=leaders, metrics=metrics
    )
    check_cases(plan.studies, plan.source, progress)
    with termination_as_interrupt(), contextlib.ExitStack() as cleanup:
        pool = open_pool(workers, scheduler, progress)
        flying = cleanup.enter_context(contextlib.ExitStack())
        flying.callback(pool.close)
        folder, result = cleanup.enter_context(claimed(plan, out, overwrite)), None
        journal = flying.enter_context(_journal(plan, folder.path, writable=True))
        try:
            with flying:
                _fly_all(plan, folder, journal, pool, progress)
            folder.replace_old_result()
            result = _write_up(plan, folder.path, complete=True)
            if report:
                write_pictures(result, result.folder)
        except KeyboardInterrupt as interrupt:
            result = result or _write_up(plan, folder.path, complete=False)
            raise Interrupted(result, getattr(interrupt, "signal", signal.SIGINT)) from None
        return result


def _journal(plan: Plan, folder: Path, writable: bool = False) -> "contextlib.closing[Journal]":
    return contextlib.closing(Journal(folder / JOURNAL, plan.size, writable))


def _write_up(plan: Plan, folder: Path, complete: bool) -> Sweep:
    with _journal(plan, folder) as journal:
        return write_findings(plan, journal, folder, complete)


def _fly_all(plan: Plan, folder: SweepFolder, journal: Journal, pool: Pool, progress: bool) -> None:
    def keep(cases: list[Case], outcomes: list[Outcome]) -> None:
        journal.add([case.entry | each for case, each in zip(cases, outcomes, strict=True)])

    if progress:
        done = f", which has {len(journal)} of its runs already" if len(journal) else ""
        print(f"Results go to {folder.path}{done}.", file=sys.stderr)
    rounds = {study: study.next_round(journal) for study in plan.studies}
    if not any(each.size for each in rounds.values()):
        return
    folder.clear_findings()
    total = sum(each.size + each.to_follow for each in rounds.values())
    about = "about " if any(each.to_follow for each in rounds.values()) else ""
    with progress_bar(f"{plan.keys.name}, {about}{total} runs", total, progress) as advance:
        bar_left = float(total)  # it stands for the work that is now expected
        while rounds := {study: each for study, each in rounds.items() if each.size}:
            step = bar_left / sum(s.run_cost * (r.size + r.to_follow) for s, r in rounds.items())
            cases = itertools.chain.from_iterable(each.cases for each in rounds.values())
            count = sum(each.size for each in rounds.values())
            jobs = batches(cases, count, pool.workers, plan.keys.time_limit, keep)
            for flown, outcomes in pool.fly(jobs):
                keep(flown, outcomes)
                advance(work := step * sum(case.study.run_cost for case in flown))
                bar_left -= work
            rounds = {study: study.next_round(journal) for study in rounds}
        advance(total)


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
