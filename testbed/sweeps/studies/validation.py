"""Every case of a sweep is validated before the first one flies."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from testbed.checks import input_warnings
from testbed.reading.documents import MAX_PROBLEMS, Document, Key
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError, TheoryWarning
from testbed.support.progress import progress_bar
from testbed.support.suggestions import suggest
from testbed.sweeps.outcomes import METRICS, SEARCHED_ATTACK
from testbed.sweeps.studies.keys import MAX_RUNS
from testbed.sweeps.studies.limit_search import between, scan
from testbed.sweeps.studies.plan import CHOSEN, Plan, Study
from testbed.sweeps.studies.worst_case.space import AttackSpace
from testbed.views.sweep.wording import values_text

CHECKED_HALVINGS = 3  # a finer probe lies between two that were checked
CHECKED_ATTACKS = 16  # of a worst-case search, beside the two corners of its bounds
DOUBTED_CASES, MAX_DOUBTS = 50, 5  # of one study
SILENT_CASES = 3000  # about a second's worth
_HAS_OWN_KEY = {"seed": "seeds", "controller": "controllers", "controller.kind": "controllers"}


def check_study(study: Study, document: Document, at: Key, criterion_at: Key) -> None:
    """What is wrong with a study's own keys."""
    for metric in (metric for metric in study.criterion if metric not in METRICS):
        document.report((*criterion_at, metric), f"unknown metric. {suggest(metric, METRICS)}")
    keys = study.keys
    for key, where in study.written_at:
        if key in _HAS_OWN_KEY:
            advice = f"List them under '{_HAS_OWN_KEY[key]}'."
            document.report((*at, *where), f"cannot be varied here. {advice}")
        elif keys.count(key) > 1 and where != ("worst_case",):
            chosen = study.worst_case and key in CHOSEN
            fault = (
                "is chosen by the search. Remove it." if chosen else "is varied twice. Keep one."
            )
            document.report((*at, *where), f"{key} {fault}")
    if study.worst_case and (study.monte_carlo or study.search):
        message = "cannot be combined with monte_carlo or search. Use its own `vary`, or a grid."
        document.report((*at, "worst_case"), message)
    if study.worst_case and not study.base.plant.has_rotors:
        message = "flies the nonlinear plants only. Set plant.kind to pybullet."
        document.report((*at, "worst_case"), message)


def check_plan(plan: Plan, document: Document) -> None:
    """Its size, and each listed value by itself: a bad one is found at once, in any grid."""
    runs = max(plan.size, sum(study.size_each for study in plan.studies))
    if runs > MAX_RUNS:
        size = f"{runs:,}" if runs < 1e60 else "over 1e60"
        about = "up to " * any(study.search or study.worst_case for study in plan.studies)
        document.problems.append(
            f"{document.source}: has {about}{size} runs, over the limit of {MAX_RUNS:,}. "
            "Use fewer values, seeds or samples."
        )
        return
    for study in plan.studies:
        problems = _problems(plan, study, first := next(_cases(study)))
        for key, listed in study.listed.items():
            for value in listed:
                if len(problems) <= MAX_PROBLEMS:
                    problems |= _problems(plan, study, first | {key: value}) | problems
        lines = [*problems.values()] + [
            f"{study.places[key]}: {key}: is varied, but {label} fixes it. Remove one of the two."
            for key in study.keys
            for label, entrant in plan.entrants.items()
            if entrant.fixes(key) and key not in _HAS_OWN_KEY
        ]
        document.problems += [line for line in lines if line not in document.problems]


def check_cases(plan: Plan, progress: bool) -> None:
    """Each combination of values, once: seeds cannot spoil a scenario."""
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
    for message in dict.fromkeys(m for study in plan.studies for m in _doubts(study)):
        warnings.warn(message, TheoryWarning, stacklevel=3)


def _doubts(study: Study) -> list[str]:
    """Such as an attack that never begins, under which every controller would pass."""
    cases = itertools.islice(_cases(study), DOUBTED_CASES)
    lines = (
        line for case in cases for line in input_warnings(study.scenario(study.overrides(case)))
    )
    return list(dict.fromkeys(lines))[:MAX_DOUBTS]


def _searched(study: Study) -> list[dict[str, Any]]:
    """Samples of what a search may choose."""
    if study.worst_case:
        space = AttackSpace(study.worst_case)
        size = space.sizes[-1]
        drawn = np.random.default_rng(0).random((CHECKED_ATTACKS, size))
        return [space.values(point) for point in (np.zeros(size), np.ones(size), *drawn)]
    if study.search is None:
        return [{}]
    values = scan(study.search)
    for _ in range(min(study.search.halvings, CHECKED_HALVINGS)):
        values += [between(study.search, *pair) for pair in itertools.pairwise(sorted(values))]
    return [{study.search.key: value} for value in values]


def _cases(study: Study) -> Iterator[dict[str, Any]]:
    searched = _searched(study)
    for draw in range(study.draws):
        for point in range(study.points):
            yield from (study.values(draw, point) | values for values in searched)


def _problems(plan: Plan, study: Study, values: dict[str, Any]) -> dict[str, str]:
    """Each problem, and its wording with the case that has it."""
    try:
        scenario = study.scenario(overrides := study.overrides(values))
        for label, entrant in plan.entrants.items():
            own = study.overrides(values, label)
            entrant.configure(scenario if own == overrides else study.scenario(own))
    except InputError as error:
        shown = {k: v for k, v in values.items() if not (study.worst_case and k in CHOSEN)}
        case = f"{plan.source}: with {values_text(shown)}: " if shown else ""
        places = tuple(f"{place}: " for place in (plan.source, *study.places.values()))
        lines = str(error).split("\n")
        return {line: line if line.startswith(places) else case + line for line in lines}
    return {problem: f"{plan.source}: {problem}" for problem in _unfit(study, scenario)}


def _unfit(study: Study, scenario: Scenario) -> Iterator[str]:
    """What would give every run the same verdict, whatever the controller does."""
    if "saturated_fraction" in study.criterion and not scenario.plant.has_rotors:
        yield "pass.saturated_fraction: the linear plant has no such metric. Remove this limit."
    attack = scenario.attacks.get(SEARCHED_ATTACK)
    if study.worst_case and attack and attack.start >= scenario.duration:
        yield f"worst_case.start: is {attack.start:g} s, when the run is over. Make it earlier."
