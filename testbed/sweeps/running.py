"""`sweep`: plan the runs, fly those that the folder lacks, and write up the findings."""

import contextlib
import os
import signal
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from testbed.simulation.choice import ControllerSource
from testbed.support.errors import Interrupted
from testbed.support.interrupts import termination_as_interrupt
from testbed.support.progress import progress_bar
from testbed.sweeps.batching import batches
from testbed.sweeps.outcomes import Outcome, verdict
from testbed.sweeps.store.folder import SweepFolder, claimed
from testbed.sweeps.store.journal import Journal
from testbed.sweeps.store.layout import JOURNAL
from testbed.sweeps.store.saved import Sweep, write_pictures
from testbed.sweeps.store.summary import write_findings
from testbed.sweeps.studies.loading import SweepSource, load_plan
from testbed.sweeps.studies.plan import Case, Plan
from testbed.sweeps.studies.schedule import Schedule
from testbed.sweeps.studies.validation import check_cases
from testbed.sweeps.workers import Pool, check_workers, open_pool


def sweep(
    source: SweepSource,
    controllers: "Sequence[ControllerSource] | Mapping[str, ControllerSource] | None" = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: "str | os.PathLike[str] | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> Sweep:
    """Fly a sweep: a built-in name, a YAML file or a mapping. `controllers` replace its own.

    Each run is stored as it ends, in `out` or else in a folder under runs/ that is named after the
    sweep's content, so the same call goes on where it stopped. Ctrl-C and SIGTERM raise
    Interrupted, with the results so far.
    """
    check_workers(workers, scheduler)
    plan = load_plan(source, overrides or {}, controllers)
    check_cases(plan, progress)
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
                write_pictures(result)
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
        records = (
            case.record | outcome | verdict(outcome, case.study.criterion)
            for case, outcome in zip(cases, outcomes, strict=True)
        )
        journal.add(list(records))

    if progress:
        done = f", which has {len(journal)} of its runs already" if len(journal) else ""
        print(f"Results go to {folder.path}{done}.", file=sys.stderr)
    schedule = Schedule(plan, journal)
    cases, now, later = schedule.next_round()
    if not now:
        return
    folder.clear_findings()
    total = now.total() + later.total()
    title = f"{plan.name}, {'about ' * bool(later.total())}{total} runs"
    with progress_bar(title, total, progress) as advance:
        bar_left = float(total)  # it stands for the work that is now expected
        while now:
            step = bar_left / sum(study.run_cost * n for study, n in (now + later).items())
            for flown, outcomes in pool.fly(batches(plan, cases, now.total(), pool.workers, keep)):
                keep(flown, outcomes)
                advance(work := step * sum(case.study.run_cost for case in flown))
                bar_left -= work
            cases, now, later = schedule.next_round()
        advance(total)
