"""Every case of a sweep is resolved, read back and doubted before the first one flies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from testbed.checks import doubts
from testbed.checks.reach import Reach
from testbed.reading.documents import MAX_PROBLEMS, Document, Key, dotted
from testbed.results.criterion import Criterion
from testbed.scenario.loading.overrides import leaf_keys
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import overruled
from testbed.simulation.own_parts import configured, group_of, with_own_parts
from testbed.support.errors import InputError, warn
from testbed.support.progress import progress_bar
from testbed.sweeps.kinds import KINDS
from testbed.sweeps.study import Study, Values
from testbed.views.sweep.wording import values_text

DOUBTED_CASES = 32  # of one study
SILENT_CASES = 3000  # about a second's worth
_HAS_OWN_KEY = {"seed": "seeds", "controller": "controllers", "controller.kind": "controllers"}


def check_keys(study: Study, document: Document, at: Key) -> bool:
    """Report what is wrong with a study's own keys. True if nothing is."""
    known, names = len(document.problems), [key for key, _ in study.varied]
    columns = dict.fromkeys(group_of(study.own, "metrics"), "your metric. Rename that.")
    if document.data.get("protocols"):
        columns["protocol"] = "the protocols' names. Vary its keys, as in protocol.gamma."
    for key, where in study.varied:
        if key in columns:
            document.report((*at, *where), f"would share its column with {columns[key]}")
        elif key in _HAS_OWN_KEY:
            advice = f"List them under '{_HAS_OWN_KEY[key]}'."
            document.report((*at, *where), f"cannot be varied here. {advice}")
        elif names.count(key) > 1 and key not in study.chosen:
            document.report((*at, *where), f"{key} is varied twice. Keep one.")
        elif key in study.chosen and where[-1] == key:
            document.report((*at, *where), f"{key} is chosen by the search. Remove it.")
    for other in (n for n in KINDS if getattr(study.keys, n) and n not in study.sections):
        problem = f"cannot be combined with {other}. Put them in two studies."
        document.report((*at, study.sections[-1]), problem)
    return len(document.problems) == known


def check_values(study: Study, source: str, first_only: bool = False) -> list[str]:
    """The problems of each listed value by itself, so that a bad one is found at once."""
    problems = _problems(study, study.first_values, source)
    for key, listed in () if first_only else study.listed.items():
        for value in listed:
            if len(problems) <= MAX_PROBLEMS:
                problems |= _problems(study, study.first_values | {key: value}, source) | problems
    return list(problems.values())


def check_cases(studies: Sequence[Study], source: str, progress: bool) -> None:
    """Each combination of values, once: seeds cannot spoil a scenario. Then come the warnings."""
    document, lines = Document(source), list[str]()
    total = sum(study.points * len(study.samples()) for study in studies)
    with progress_bar("Checking the cases", total, progress and total > SILENT_CASES) as advance:
        for study in studies:
            reaches, samples = defaultdict[str, Reach](Reach), study.samples()
            for values in (study.grid_values(n) | s for n in range(study.points) for s in samples):
                if problems := _problems(study, values, source, reaches):
                    document.problems += problems.values()
                    break
                advance()
            for key, reach in reaches.items():
                if remark := reach.remark:
                    fate = document.problems if reach.changes_nothing else lines
                    fate.append(f"{study.varied_places[key]}: {key}: {remark}")
            lines += study.warnings()
    document.raise_problems()
    flights = (
        (label, study.scenario(values, label), entrant.choices)
        for study in studies
        for values in study.examples[:DOUBTED_CASES]
        for label, entrant in study.entrants.items()
    )
    warn([*lines, *doubts(flights)])


def _problems(
    study: Study, values: Values, source: str, reaches: dict[str, Reach] | None = None
) -> dict[str, str]:
    """Each problem, and its wording with the case that has it."""
    own = {key: value for key, value in values.items() if key not in study.chosen}
    try:
        shared, layers = study.scenario(values), study.layers(values)
        Criterion.of(with_own_parts(shared, study.own))
        keys = {key: leaf_keys(shared, key, value) for key, value in own.items()}
        lines = [f"{source}: {problem}" for problem in study.problems(shared)]
        for label, entrant in study.entrants.items():
            alike = study.layers(values, label) == layers
            scenario = shared if alike else study.scenario(values, label)
            flown = configured(scenario, entrant.choices)
            lines += _read_back(study, keys, overruled(scenario, flown), label, flown)
            for key in keys if reaches is not None else ():
                lacks = f"{label} has no such parameter." if entrant.lacks(key) else None
                reaches[key].add(flown, keys[key], lacks)  # type: ignore[index]
    except InputError as error:
        case = f"{source}: with {values_text(own)}: " if own else ""
        places = (
            source,
            *study.varied_places.values(),
            *(s.place for s in study.given + study.added),
        )
        placed = tuple(f"{place}: " for place in places)
        return {x: x if x.startswith(placed) else case + x for x in str(error).split("\n")}
    return {line: line for line in lines}


def _read_back(
    study: Study, keys: dict[str, list[Key]], replaced: list[Key], label: str, flown: Scenario
) -> Iterator[str]:
    """Brackets and parameters come after the varied keys, and may replace them."""
    for name, leaves in keys.items():
        for key in (key for key in replaced if key in leaves):
            parameter = "controller", "params", key[-1]
            also = f" with {dotted(parameter)}" if parameter in flown._origins.overridden else ""
            fixes = "its brackets fix it" if key[0] == "user_parts" else f"{label} fixes it{also}"
            yield f"{study.varied_places[name]}: {name}: is varied, but {fixes}. Remove one."
