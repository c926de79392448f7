"""The search for the attack that does most harm: search, confirm, simplify, repeat.

It is a generator, which yields the runs that it needs next and is sent their records. It is seeded,
so feeding it the journal again brings it back to where it stopped.
"""

import heapq
import statistics
from collections.abc import Generator, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from testbed.sweeps.counts import Count
from testbed.sweeps.kinds.worst_case.optimiser import METHODS
from testbed.sweeps.kinds.worst_case.space import (
    CANDIDATES,
    NO_ATTACK,
    STEPS,
    TRIALS,
    AttackSpace,
    Values,
)
from testbed.sweeps.outcomes import ERROR, Record, Records
from testbed.sweeps.study import Case, Study

SHORTLIST = 8  # candidates that are confirmed together
KEPT_HARM = 0.95  # the share of its harm that a simpler form must do
FIRST_SEED = 10**6  # the search's own seeds lie above those that people choose

_Result = TypeVar("_Result")
_Stage: TypeAlias = Generator[list[Case], list[Record], _Result]


def severity(record: Record) -> int:
    """2 for a loss, 1 for a broken limit, and 0 for a pass. An error proves nothing."""
    return -1 if record["status"] == ERROR else 2 if record["lost"] else int(not record["passed"])


def _rank(record: Record) -> tuple[int, float]:
    return severity(record), record.get("harm", 0.0)


class AttackSearch:
    """For one controller at one point of the grid."""

    def __init__(self, study: Study, controller: int, point: int) -> None:
        self.study, self._keys, self._point = study, study.keys.worst_case, point
        self._controller, self._space = study.controllers[controller], AttackSpace(self._keys)
        self._slot = self._first = (
            study.first_slot + (controller * study.points + point) * study.probes
        )
        self._end = self._first + study.probes
        # Every controller meets the same first generation, and the same noise.
        self._random = np.random.default_rng([self._keys.seed, study.seed_list[0]])
        self._in_pybullet = Count(study.criterion)
        self.finding: dict[str, Any] = {"verdict": "unfinished", "flights": 0, "failures": 0}
        self.finding |= {
            "progress": [],
            "candidates": 0,
            "confirmed": 0,
            "errors": 0,
            "attack": None,
        }
        self._stages = self._run()
        self._asked = next(self._stages)

    def waiting(self, journal: Records) -> list[Case]:
        """The runs to fly next. There are none once the search has ended."""
        while self._asked:
            records = [journal[case.slot] for case in self._asked if case.slot in journal]
            asked = {case.slot: (case.seed, case.values, case.stage) for case in self._asked}
            for r in records:  # a run that was an error last time may have turned the path
                if (r["seed"], r["values"], r["stage"]) != asked[r["slot"]]:
                    journal.discard(range(r["slot"], self._end))
            if unflown := [case for case in self._asked if case.slot not in journal]:
                return unflown
            try:
                self._asked = self._stages.send(records)
            except StopIteration:
                self._asked = []
                journal.discard(range(self._slot, self._end))
        return []

    @property
    def runs_to_follow(self) -> int:
        """A guess, for the time left."""
        usual = self._keys.flights + 2 * SHORTLIST + 20 * TRIALS + len(self.study.seed_list)
        return max(0, self._first + usual - self._slot) if self._asked else 0

    def _run(self) -> _Stage[None]:
        found = yield from self._confirm((yield from self._search()))
        if found is None:
            self.finding["verdict"] = "unknown"
            return
        simple = yield from self._simplify(found)
        own, worst, repeats = yield from self._repeat(simple, found["seed"])
        if severity(worst) < severity(found):  # PyBullet has the last word on that too
            own, worst, repeats = yield from self._repeat(self._attack(found), found["seed"])
        (shown,) = yield from self._fly("result", [(self._attack(worst), worst["seed"])])
        verdict = ("unknown", "none_found", "over_limit", "lost")[1 + severity(worst)]
        self.finding |= {"verdict": verdict, "repeats": repeats.figures()}
        self.finding["worst"] = self._in_pybullet.figures()["worst"]
        self.finding["attack"] = {key: worst[key] for key in ("seed", "lost", "over_limit")} | {
            "steps": None if worst["values"][STEPS] == NO_ATTACK else worst["values"][STEPS],
            "vary": {key: worst["values"][key] for key in self._keys.vary},
            "lost_under_own_seed": bool(own["lost"]),
            "slot": shown["slot"],
            "trace": shown.get("trace"),
        }

    def _search(self) -> _Stage[list[Record]]:
        """Returns the most harmful runs, the worst first."""
        optimiser = METHODS[self._keys.method](self._space.sizes, self._random)
        finding, budget, best = self.finding, self._keys.flights, list[Record]()
        while left := budget - finding["flights"]:
            attacks = map(self._space.values, optimiser.ask()[:left])
            seed = self._seed()  # one for a generation, so that it is ranked by its attacks alone
            records = yield from self._fly("search", [(attack, seed) for attack in attacks])
            finding["flights"] += len(records)
            if not (flown := [record for record in records if record["status"] != ERROR]):
                break
            finding["failures"] += sum(not record["passed"] for record in flown)
            harms = [record["harm"] for record in flown]
            marks = finding["flights"], finding["failures"], statistics.median(harms), max(harms)
            finding["progress"].append(marks)
            best = heapq.nlargest(CANDIDATES, [*best, *flown], _rank)
            if len(records) < left:
                optimiser.tell([r.get("harm", 0.0) for r in records], finding["flights"] / budget)
        return best

    def _confirm(self, candidates: list[Record]) -> _Stage[Record | None]:
        """The worst run in PyBullet. It goes on while a candidate did worse than any there."""
        worst: list[Record] = []
        while candidates and not (worst and severity(worst[0]) >= severity(candidates[0])):
            some, candidates = candidates[:SHORTLIST], candidates[SHORTLIST:]
            flights = [(self._attack(c), s) for c in some for s in (c["seed"], self._seed())]
            records = yield from self._fly("confirm", flights)
            pairs = list(zip(records[::2], records[1::2], strict=True))
            self.finding["candidates"] += len(some)
            self.finding["confirmed"] += sum(max(map(severity, pair)) > 0 for pair in pairs)
            # Among equally severe attacks, the one whose other flight is worse will repeat better.
            both = max(pairs, key=lambda pair: (max(map(severity, pair)), min(map(_rank, pair))))
            worst = heapq.nlargest(1, [*worst, *both], _rank)
        return worst[0] if worst and severity(worst[0]) >= 0 else None

    def _simplify(self, found: Record) -> _Stage[Values]:
        attack, seeds = self._attack(found), [found["seed"], *map(self._seed, range(TRIALS - 1))]
        needed = _damage((yield from self._fly("simplify", [(attack, seed) for seed in seeds])))
        needed[2] *= 0 if needed[0] else KEPT_HARM  # a loss may come later
        tried = [attack]
        for edit in self._space.edits():
            if (simpler := edit(attack)) not in tried:
                tried.append(simpler)
                done = _damage((yield from self._fly("simplify", [(simpler, s) for s in seeds])))
                if all(new >= old for new, old in zip(done, needed, strict=True)):
                    attack = simpler
        return attack

    def _repeat(self, attack: Values, seed: int) -> _Stage[tuple[Record, Record, Count]]:
        """Its run under this seed, its worst, and those under seeds that did not choose it."""
        own, *others = yield from self._fly(
            "repeat", [(attack, s) for s in (seed, *self.study.seed_list)]
        )
        tally = Count(self.study.criterion)
        for record in others:
            tally.add(record)
        return own, max([own, *others], key=_rank), tally

    def _fly(self, stage: str, flights: Iterable[tuple[Values, int]]) -> _Stage[list[Record]]:
        plant = "compiled" if stage in ("search", "simplify") else "pybullet"
        fixed, cases = self.study.grid_values(self._point), []
        for attack, seed in flights:
            values = fixed | attack | {"plant.kind": plant}
            cases.append(Case(self.study, self._slot, self._controller, seed, values, stage))
            self._slot += 1
        assert self._slot <= self._end
        records = yield cases
        self.finding["errors"] += sum(record["status"] == ERROR for record in records)
        for record in records if plant == "pybullet" else ():
            self._in_pybullet.add(record)
        return records

    def _attack(self, record: Record) -> Values:
        return {key: record["values"][key] for key in (*self._keys.vary, STEPS)}

    def _seed(self, *_: object) -> int:
        return int(self._random.integers(FIRST_SEED, 2**31))


def _damage(records: Sequence[Record]) -> list[float]:
    """The losses, the failures and the harm. A simpler attack must reach each."""
    severities = [severity(record) for record in records]
    harm = sum(record.get("harm", 0.0) for record in records)
    return [severities.count(2), sum(level > 0 for level in severities), harm]
