"""The search for the attack that does most harm within given bounds."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from testbed.attacks.actuator import ActuatorAttack
from testbed.reading.documents import Key, Setting
from testbed.results.criterion import DEFAULTS, Criterion
from testbed.results.runs import Run
from testbed.results.series import Series
from testbed.scenario.effects import PlantKeys
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.sweeps.kinds.worst_case.search import AttackSearch
from testbed.sweeps.kinds.worst_case.space import (
    NO_ATTACK,
    SEARCHED_ATTACK,
    STEPS,
    AttackSpace,
    WorstCase,
)
from testbed.sweeps.outcomes import Flight, Records
from testbed.sweeps.study import Case, Round, Study, Values

START = 1 / 6  # of the run
CHECKED_ATTACKS = 16  # beside the two corners of the bounds
TRACE_SAMPLES = 400


class WorstCaseStudy(Study):
    Keys = WorstCase
    sections = ("worst_case",)
    chosen = STEPS, "plant.kind"
    default_seeds = 10

    @cached_property
    def space(self) -> AttackSpace:
        return AttackSpace(self.keys.worst_case)

    @cached_property
    def probes(self) -> int:
        return self.space.most_runs(self.seeds if isinstance(self.seeds, int) else len(self.seeds))

    @property
    def varied(self) -> list[tuple[str, Key]]:
        free = ((key, ("worst_case", "vary", key)) for key in self.keys.worst_case.vary)
        return [*super().varied, *free, *((key, ("worst_case",)) for key in self.chosen)]

    @property
    def listed(self) -> dict[str, list[Any]]:
        free = self.keys.worst_case.vary.items()
        return super().listed | {key: law.choice for key, law in free if law.choice}

    def samples(self) -> Sequence[Values]:
        size = self.space.sizes[-1]
        drawn = np.random.default_rng(0).random((CHECKED_ATTACKS, size))
        points = np.zeros(size), *drawn, np.ones(size)
        return [self.space.values(point) | {"plant.kind": "compiled"} for point in points]

    def prepare(self) -> None:
        """Make room in the scenario for the attack that is searched."""
        bounds, place = self.keys.worst_case, self.place("worst_case")
        later = f"attacks.{SEARCHED_ATTACK}.", "plant.kind"
        own = {key: value for key, value in self.first_values.items() if not key.startswith(later)}
        scenario = self.scenario(own)
        if not scenario.plant.has_rotors:
            problem = "flies the nonlinear plants only. Set plant.kind to pybullet."
            raise InputError(f"{place}: worst_case: {problem}")
        # The target's own actuator attacks would add to the searched one, and so break its bounds.
        self.replaced = [
            name
            for name, attack in scenario.attacks.items()
            if isinstance(attack, ActuatorAttack)
            and attack.target == bounds.target
            and not any(f"{key}.".startswith(f"attacks.{name}.") for key in own)
        ]
        start = round(START * scenario.duration, 3) if bounds.start is None else bounds.start
        timing = {"target": bounds.target, "start": start, "stop": bounds.stop}
        added: Values = {f'attacks."{name}"': None for name in self.replaced}
        added[f"attacks.{SEARCHED_ATTACK}"] = {"kind": "sequence", "steps": NO_ATTACK, **timing}
        if scenario.plant.rate != PlantKeys().rate:  # a new kind of plant would reset the file's
            added["plant.rate"] = scenario.plant.rate
        if getattr(scenario, "pass") is None:  # so that it is judged outside the window too
            added["pass"] = {"peak_tracking_error": 1.0} | DEFAULTS
        self.added += [Setting(key, value, place) for key, value in added.items()]

    def problems(self, scenario: Scenario) -> Iterator[str]:
        attack = scenario.attacks.get(SEARCHED_ATTACK)
        if attack and attack.start >= scenario.duration:
            yield f"worst_case.start: is {attack.start:g} s, when the run is over. Make it earlier."

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        for setting in (s for s in self.given if s.key == "plant.kind"):
            yield (
                f"{setting.place}: plant.kind: has no effect on a worst-case study, which searches "
                "on the compiled plant and confirms in PyBullet."
            )

    def flight(self, case: Case) -> Flight:
        if case.stage == "result":
            return Flight(case.scenario(), partial(_trace, self.keys.worst_case.target), True)
        if case.stage != "search":
            return Flight(case.scenario(), _harm)
        # Loading costs as much as such a flight, and its steps are valid by their construction.
        others = {key: value for key, value in case.values.items() if key != STEPS}
        shared = _shared_scenario(self, case.controller, json.dumps(others))
        steps = [tuple(step) for step in case.values[STEPS]]
        attack = shared.attacks[SEARCHED_ATTACK].model_copy(update={"steps": steps})
        attacks = shared.attacks | {SEARCHED_ATTACK: attack}
        return Flight(shared.model_copy(update={"seed": case.seed, "attacks": attacks}), _harm)

    @cached_property
    def _searches(self) -> list[AttackSearch]:
        return [AttackSearch(self, *place) for place in self.places]

    def next_round(self, journal: Records) -> Round:
        cases = [case for search in self._searches for case in search.waiting(journal)]
        return Round(cases, len(cases), sum(search.runs_to_follow for search in self._searches))

    def findings(self, journal: Records) -> dict[str, Any]:
        def find(entrant: int, point: int) -> dict[str, Any]:
            search = AttackSearch(self, entrant, point)
            search.waiting(journal)
            return search.finding

        keys = self.keys.worst_case.model_dump(exclude_none=True) | {"replaces": self.replaced}
        return {"kind": "worst_case", "worst_case": keys, "worst_cases": self.at_each_point(find)}


@lru_cache(64)
def _shared_scenario(study: Study, label: str, values: str) -> Scenario:
    return study.scenario(json.loads(values), label)


def _harm(run: Run) -> dict[str, Any]:
    return {"harm": Criterion.of_run(run.summary).harm(run.summary, run.scenario.duration)}


def _trace(target: str, run: Run) -> dict[str, Any]:
    """A few series of one follower: a lost one, or else one over a limit, or else the target."""
    figures, flight, criterion = (
        run.summary["followers"],
        Series(run),
        Criterion.of_run(run.summary),
    )

    def hurt(name: str) -> tuple[bool, ...]:
        return (
            figures[name]["status"] != "ok",
            bool(criterion.broken(figures[name])),
            name == target,
        )

    row = flight.names.index(name := max(figures, key=hurt))
    last = max(0, int(flight.flying[:, row].sum()) - 1)
    kept = np.unique(np.linspace(0, last, TRACE_SAMPLES).round().astype(int))
    attack = run.scenario.attacks[SEARCHED_ATTACK]
    trace = {"follower": name, "attack": [attack.start, attack.stop]}
    trace |= {key: figures[name][key] for key in ("ended_at", "cause")}
    trace["time"] = flight.time[kept].round(4).tolist()
    for key in ("tracking_error", "target_error", "tilt_deg"):
        trace[key] = np.nan_to_num(getattr(flight, key)[kept, row]).round(4).tolist()
    return _harm(run) | {"trace": trace}
