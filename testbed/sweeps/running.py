"""`sweep`: plan the runs, fly those that the folder lacks, and write up the findings."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from testbed.control.catalogue import ControllerSource
from testbed.support.errors import InputError, Interrupted
from testbed.support.progress import progress_bar
from testbed.sweeps.store.folder import JOURNAL, claimed, clear_findings
from testbed.sweeps.store.journal import Journal
from testbed.sweeps.store.outcomes import Outcome, mishap, verdict
from testbed.sweeps.store.saved import Sweep
from testbed.sweeps.store.summary import write_findings
from testbed.sweeps.studies.limit_search import Probe, trace
from testbed.sweeps.studies.loading import SweepSource, load_plan
from testbed.sweeps.studies.plan import Case, Plan, Study
from testbed.sweeps.studies.validation import check_cases
from testbed.sweeps.workers.pools import Pool, check_choice, open_pool
from testbed.sweeps.workers.processes import job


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
    sweep's content, so the same call goes on where it stopped. Ctrl-C raises Interrupted, with the
    results so far.
    """
    check_choice(workers, scheduler)
    plan = load_plan(source, overrides or {}, controllers)
    check_cases(plan, progress)
    with contextlib.ExitStack() as cleanup:
        pool = open_pool(workers, scheduler, progress)
        flying = cleanup.enter_context(contextlib.ExitStack())
        flying.callback(pool.close)
        chosen = None if out is None else Path(out).expanduser()
        folder = cleanup.enter_context(claimed(plan, chosen, overwrite))
        journal = Journal(folder / JOURNAL, plan.size, writable=True)
        cleanup.callback(journal.close)
        if progress:
            done = f", which has {len(journal)} of its runs already" if len(journal) else ""
            print(f"Results go to {folder}{done}.", file=sys.stderr)
        try:
            with flying:
                if _runs_left(plan, journal):
                    clear_findings(folder)
                    _fly_all(plan, journal, pool, progress)
        except KeyboardInterrupt:
            raise Interrupted(write_findings(plan, journal, folder, complete=False)) from None
        result = write_findings(plan, journal, folder, complete=True)
        if report:
            from testbed.views.sweep.writer import write_report  # Matplotlib is slow to import

            write_report(result)
        return result


def _fly_all(plan: Plan, journal: Journal, pool: Pool, progress: bool) -> None:
    """In rounds, since a search's next probes follow from the last ones."""

    def keep(case: Case, outcome: Outcome) -> None:
        keys = {"slot": case.slot, "study": case.study.name, "controller": case.controller}
        keys |= {"seed": case.seed, "values": case.values}
        journal.add(keys | outcome | verdict(outcome, case.study.criterion))

    total = _runs_left(plan, journal)
    about = "about " if any(study.search for study in plan.studies) else ""
    with progress_bar(f"{plan.name}, {about}{total} runs", total, progress) as advance:
        bar_left = float(total)
        while left := _runs_left(plan, journal):
            step = bar_left / left  # the rest of the bar stands for the runs now expected
            for case, outcome in pool.fly(_jobs(plan, journal, keep)):
                keep(case, outcome)
                advance(step)
                bar_left -= step
        advance(total)


def _jobs(
    plan: Plan, journal: Journal, keep: Callable[[Case, Outcome], None]
) -> Iterator[tuple[Case, bytes]]:
    for study in plan.studies:
        for case in _unflown(study, journal):
            try:
                yield case, job(study.scenario(case.overrides), plan.controllers[case.controller])
            except InputError as error:  # a probe between two valid values need not be valid
                keep(case, mishap(str(error)))


def _unflown(study: Study, journal: Journal) -> Iterator[Case]:
    """The controllers take turns, so that a sweep that is cut short still compares them."""
    if study.search:
        for probe in _waiting_probes(study, journal):
            yield from (study.case(slot, probe.value) for slot in probe.unflown)
    else:
        for first in range(study.first_slot, study.first_slot + study.size_each):
            slots = range(first, study.first_slot + study.size, study.size_each)
            yield from (study.case(slot) for slot in slots if slot not in journal)


def _waiting_probes(study: Study, journal: Journal) -> Iterator[Probe]:
    for point in range(study.points):
        for controller in range(len(study.controllers)):
            yield from (p for p in trace(study, journal, controller, point) if p.unflown)


def _runs_left(plan: Plan, journal: Journal) -> int:
    """Exact but for searches, whose length shows only as they go."""
    left = 0
    for study in plan.studies:
        if study.search:
            flights = study.draws * study.repeats
            probes = _waiting_probes(study, journal)
            left += sum(len(probe.unflown) + probe.to_follow * flights for probe in probes)
        else:
            slots = range(study.first_slot, study.first_slot + study.size)
            left += sum(slot not in journal for slot in slots)
    return left
