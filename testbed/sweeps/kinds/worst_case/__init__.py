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
from testbed.scenario.kinds import ATTACKS
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError, PluginError
from testbed.support.files import file_name
from testbed.sweeps.journal import Journal
from testbed.sweeps.kinds.worst_case.bounds import WorstCase
from testbed.sweeps.kinds.worst_case.families import FAMILIES
from testbed.sweeps.kinds.worst_case.search import COMPILED_STAGES, AttackSearch, most_runs
from testbed.sweeps.kinds.worst_case.space import NO_ATTACK, PREFIX, SEARCHED_ATTACK, AttackSpace
from testbed.sweeps.outcomes import Flight
from testbed.sweeps.study import Case, Round, Study, Values

START = 1 / 6  # of the run
CHECKED_ATTACKS = 3  # of each form, beside the two corners of its bounds
_ATTACK_KEYS = ["kind", *dict.fromkeys(key for each in FAMILIES.values() for key in each.keys)]
TRACE_SAMPLES = 400


class WorstCaseStudy(Study):
    Keys = WorstCase
    sections = ("worst_case",)
    chosen = *(PREFIX + key for key in _ATTACK_KEYS), "plant.kind"
    default_seeds = 10

    @cached_property
    def space(self) -> AttackSpace:
        try:
            return AttackSpace(self.keys.worst_case)
        except InputError as error:
            raise InputError(
                f"{self.place('worst_case', 'families')}: worst_case.{error}"
            ) from None

    @cached_property
    def probes(self) -> int:
        seeds = self.seeds if isinstance(self.seeds, int) else len(self.seeds)
        return most_runs(self.space, self.keys.worst_case.flights, seeds)

    @property
    def varied(self) -> list[tuple[str, Key]]:
        free = ((key, ("worst_case", "vary", key)) for key in self.keys.worst_case.vary)
        return [*super().varied, *free, *((key, ("worst_case",)) for key in self.chosen)]

    @property
    def listed(self) -> dict[str, list[Any]]:
        free = self.keys.worst_case.vary.items()
        return super().listed | {key: law.choice for key, law in free if law.choice}

    def samples(self) -> Sequence[Values]:
        random, samples = np.random.default_rng(0), []
        for family, size in self.space.forms:
            for point in (np.zeros(size), *random.random((CHECKED_ATTACKS, size)), np.ones(size)):
                samples.append(self.space.decode(family, point).values | {"plant.kind": "compiled"})
        return samples

    def prepare(self) -> None:
        """Make room in the scenario for the attack that is searched."""
        bounds, place = self.keys.worst_case, self.place("worst_case")
        later = PREFIX, "plant.kind"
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
        added[f"attacks.{SEARCHED_ATTACK}"] = NO_ATTACK | timing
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
        target = self.keys.worst_case.target
        if case.stage == "result":
            return Flight(case.scenario(), partial(_trace, target), True, _given_up)
        if case.stage not in COMPILED_STAGES:
            return Flight(case.scenario(), _harm, on_fault=_given_up)
        # Loading costs as much as such a flight, so only the attack is validated anew.
        own = {k: case.values[PREFIX + k] for k in _ATTACK_KEYS if PREFIX + k in case.values}
        others = {k: v for k, v in case.values.items() if k.removeprefix(PREFIX) not in own}
        shared = _shared_scenario(self, case.controller, json.dumps(others))
        kind, given = ATTACKS[own["kind"]], shared.attacks[SEARCHED_ATTACK]
        kept = {key: value for key, value in given if key in kind.model_fields and key != "steps"}
        attacks = shared.attacks | {SEARCHED_ATTACK: kind(**kept | own)}
        scenario = shared.model_copy(update={"seed": case.seed, "attacks": attacks})
        return Flight(scenario, _harm, on_fault=_given_up)

    @cached_property
    def _searches(self) -> list[AttackSearch]:
        return [AttackSearch(self, self.space, *place) for place in self.places]

    def next_round(self, journal: Journal) -> Round:
        cases = [case for search in self._searches for case in search.waiting(journal)]
        return Round(cases, len(cases), sum(search.runs_to_follow for search in self._searches))

    def findings(self, journal: Journal) -> dict[str, Any]:
        def find(entrant: int, point: int) -> dict[str, Any]:
            search = AttackSearch(self, self.space, entrant, point)
            search.waiting(journal)
            return search.finding

        keys = self.keys.worst_case.model_dump(exclude_none=True) | {"replaces": self.replaced}
        if len(set(keys["authority"])) == 1:
            keys["authority"] = keys["authority"][0]
        return {"kind": "worst_case", "worst_case": keys, "worst_cases": self.at_each_point(find)}

    def exhibits(self, findings: Values) -> Iterator[tuple[str, Values]]:
        for point, search in enumerate(findings["worst_cases"], 1):
            for label, finding in search["controllers"].items():
                if finding["attack"]:
                    stem = f"{file_name(self.name)}-{file_name(label)}"
                    yield f"{stem}-{point}" if self.keys.grid else stem, finding["attack"]


@lru_cache(64)
def _shared_scenario(study: Study, label: str, values: str) -> Scenario:
    return study.scenario(json.loads(values), label)


def _given_up(fault: PluginError) -> Run | None:
    """An attack that makes a controller raise has beaten it: the flight ends as a loss."""
    run = fault.result
    if not (run and str(fault).startswith("controller ")):
        return None
    attack, end = run.scenario.attacks[SEARCHED_ATTACK], run.summary["simulated"]
    if end <= attack.start:
        return None
    loss = {"status": "raised", "ended_at": end, "cause": str(fault).rstrip(".")}
    run.summary["followers"][attack.target] |= loss
    return run


def _harm(run: Run) -> dict[str, Any]:
    return {"harm": Criterion.of_run(run.summary).harm(run.summary, run.scenario.duration)}


def _trace(target: str, run: Run) -> dict[str, Any]:
    """A few series of one follower: a lost one, or else one over a limit, or else the target."""
    figures = run.summary["followers"]
    flight = Series(run)
    criterion = Criterion.of_run(run.summary)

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
    signals = ["rotor_thrust"] if attack.on_rotors else ["u_nominal", "u_applied"]
    for key in signals:
        trace[key] = np.nan_to_num(run.log[key][kept, row]).round(3).tolist()
    return _harm(run) | {"trace": trace}
