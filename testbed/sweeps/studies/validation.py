"""Every case of a sweep is validated before the first one flies."""

import itertools
from collections.abc import Iterator
from typing import Any

from testbed.reading.documents import MAX_PROBLEMS, Document
from testbed.support.errors import InputError
from testbed.support.progress import progress_bar
from testbed.sweeps.studies.limit_search import between, scan
from testbed.sweeps.studies.plan import Plan, Study
from testbed.views.sweep.tables import values_text

CHECKED_HALVINGS = 3  # a finer probe lies between two that were checked
SILENT_CASES = 3000  # about a second's worth
_ROTOR_METRICS = "saturated_fraction", "altitude_error"


def check_values(plan: Plan, document: Document) -> None:
    """Each listed value by itself: a bad one is found at once, however large the grid."""
    for study in plan.studies:
        first = study.values(0, 0, _searched(study)[0])
        problems = _problems(plan, study, first)
        for key, listed in study.listed.items():
            for value in listed:
                if len(problems) <= MAX_PROBLEMS:
                    problems |= _problems(plan, study, first | {key: value}) | problems
        document.problems += [line for line in problems.values() if line not in document.problems]


def check_cases(plan: Plan, progress: bool) -> None:
    """Each combination of values, once: seeds and controllers cannot spoil a scenario."""
    document = Document(plan.source)
    total = sum(study.draws * study.points * len(_searched(study)) for study in plan.studies)
    with progress_bar("Checking the cases", total, progress and total > SILENT_CASES) as advance:
        for study in plan.studies:
            for values in _cases(study):
                if problems := _problems(plan, study, values):
                    document.problems += problems.values()
                    break
                advance()
    document.raise_problems()


def _searched(study: Study) -> list[Any]:
    if study.search is None:
        return [None]
    values = scan(study.search)
    for _ in range(min(study.search.halvings, CHECKED_HALVINGS)):
        values += [between(study.search, *pair) for pair in itertools.pairwise(sorted(values))]
    return values


def _cases(study: Study) -> Iterator[dict[str, Any]]:
    searched = _searched(study)
    for draw in range(study.draws):
        for point in range(study.points):
            yield from (study.values(draw, point, value) for value in searched)


def _problems(plan: Plan, study: Study, values: dict[str, Any]) -> dict[str, str]:
    """Each problem, and its wording with the case that has it."""
    try:
        scenario = study.scenario(study.overrides(values))
    except InputError as error:
        case = f"{plan.source}: with {values_text(values)}: " if values else ""
        own = tuple(f"{place}: " for place in study.places.values())
        lines = str(error).split("\n")
        return {line: line if line.startswith(own) else case + line for line in lines}
    lines = [
        f"{plan.source}: pass.{metric}: the linear plant has no such metric. Remove this limit."
        for metric in _ROTOR_METRICS
        if metric in study.criterion and scenario.plant.kind == "linear"
    ]
    return {line: line for line in lines}
