"""The search for the attack that does most harm: search, screen, confirm, simplify, repeat.

It is a generator: it yields the runs that it needs next, and is sent their entries. It is seeded,
so feeding it the journal again brings it back to where it stopped.
"""

import heapq
import statistics
from collections.abc import Generator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from testbed.sweeps.counts import Count
from testbed.sweeps.journal import Journal
from testbed.sweeps.kinds.worst_case.doubts import doubts, severity
from testbed.sweeps.kinds.worst_case.optimiser import METHODS
from testbed.sweeps.kinds.worst_case.space import NO_ATTACK, AttackSpace, Candidate
from testbed.sweeps.outcomes import ERROR, Entry
from testbed.sweeps.study import Case, Study

CANDIDATES = 64  # the most attacks of one search that are flown in PyBullet
SCREENED = 16  # of the most harmful, which are flown under other seeds to see how they repeat
SHORTLIST = 4  # candidates that are confirmed together
TRIALS = 4  # seeds on which attacks are compared
KEPT_HARM = 0.95  # the share of its harm that a simpler form must do
FIRST_SEED = 10**6  # the search's own seeds lie above those that people choose
COMPILED_STAGES = "search", "screen", "simplify"

_Result = TypeVar("_Result")
_Phase: TypeAlias = Generator[list[Case], list[Entry], _Result]


def most_runs(space: AttackSpace, flights: int, seeds: int) -> int:
    """Of one search, if every stage takes all that it can."""
    largest = (space.decode(family, np.zeros(size)) for family, size in space.forms)
    edits = max(sum(1 for _ in space.edits(candidate)) for candidate in largest)
    screened = SCREENED + len(space.families)
    return flights + TRIALS * (screened + 1 + edits) + 2 * CANDIDATES + 2 * (1 + seeds) + 1


def _rank(entry: Entry) -> tuple[int, float]:
    return severity(entry), entry.get("harm", 0.0)


def _damage(entries: Sequence[Entry]) -> list[float]:
    """The losses, the failures and the harm of an attack under several seeds."""
    severities = [severity(entry) for entry in entries]
    harm = sum(entry.get("harm", 0.0) for entry in entries)
    return [severities.count(2), sum(level > 0 for level in severities), harm]


class AttackSearch:
    """For one controller at one point of the grid. An entry here also has its `candidate`."""

    def __init__(self, study: Study, space: AttackSpace, controller: int, point: int) -> None:
        self.study, self._keys, self._point = study, study.keys.worst_case, point
        self._controller, self._space = study.controllers[controller], space
        self._first = study.first_slot + (controller * study.points + point) * study.probes
        self._slot, self._end = self._first, self._first + study.probes
        # Every controller meets the same first generation, and the same noise.
        self._random = np.random.default_rng([self._keys.seed, study.seed_list[0]])
        self._optimiser = METHODS[self._keys.method](space.forms, self._random)
        self._in_pybullet = Count(study.criterion)
        self.finding: dict[str, Any] = {"verdict": "unfinished", "attack": None, "progress": []}
        self.finding |= dict.fromkeys(
            ["flights", "failures", "candidates", "confirmed", "errors"], 0
        )
        self.finding |= {"families": {}, "doubts": []}
        self._stages = self._run()
        self._asked = next(self._stages)

    def waiting(self, journal: Journal) -> list[Case]:
        """The runs to fly next. There are none once the search has ended."""
        while self._asked:
            entries = [journal[case.slot] for case in self._asked if case.slot in journal]
            asked = {case.slot: (case.seed, case.values, case.stage) for case in self._asked}
            for entry in entries:  # a run that was an error last time may have turned the path
                if (entry["seed"], entry["values"], entry["stage"]) != asked[entry["slot"]]:
                    journal.discard(range(entry["slot"], self._end))
            if unflown := [case for case in self._asked if case.slot not in journal]:
                return unflown
            try:
                self._asked = self._stages.send(entries)
            except StopIteration:
                self._asked = []
                journal.discard(range(self._slot, self._end))
        return []

    @property
    def runs_to_follow(self) -> int:
        """A guess, for the time left."""
        usual = self._keys.flights + (SCREENED + 20) * TRIALS + len(self.study.seed_list)
        return max(0, self._first + usual - self._slot) if self._asked else 0

    def _run(self) -> _Phase[None]:
        best = yield from self._search()
        found = yield from self._confirm((yield from self._screen(best)))
        if found is None:
            self.finding["verdict"] = "unknown"
            return
        simple = yield from self._simplify(found)
        own, *others = yield from self._repeat(simple, found["seed"])
        if max(map(severity, [own, *others])) < severity(found):  # PyBullet has the last word
            own, *others = yield from self._repeat(found["candidate"], found["seed"])
        worst, repeats = max([own, *others], key=_rank), Count(self.study.criterion)
        for entry in others:
            repeats.add(entry)
        (shown,) = yield from self._fly(
            "result", [(candidate := worst["candidate"], worst["seed"])]
        )
        attacks = candidate.attack != NO_ATTACK
        self.finding |= {
            "verdict": ("unknown", "none_found", "over_limit", "lost")[1 + severity(worst)],
            "repeats": repeats.figures(),
            "worst": self._in_pybullet.figures()["worst"],
            "doubts": doubts(self.finding, self._optimiser, best[0], worst, others),
        }
        self.finding["attack"] = {key: worst[key] for key in ("seed", "lost", "over_limit")} | {
            "family": candidate.family if attacks else None,
            "keys": candidate.attack if attacks else None,
            "steps": candidate.attack.get("steps") if attacks else None,
            "table": self._space.describe(candidate),
            "vary": candidate.vary,
            "lost_under_own_seed": bool(own["lost"]),
            "slot": shown["slot"],
            "trace": shown.get("trace"),
        }

    def _search(self) -> _Phase[list[Entry]]:
        """Returns the most harmful runs, the worst first, and then the best of each family."""
        finding, budget = self.finding, self._keys.flights
        best, champions = list[Entry](), dict[str, Entry]()
        while left := budget - finding["flights"]:
            seed = self._seed()  # one for a generation, so that it is ranked by its attacks alone
            points = self._optimiser.ask()[:left]
            entries = yield from self._fly(
                "search", [(self._space.decode(*p), seed) for p in points]
            )
            finding["flights"] += len(entries)
            if not (flown := [entry for entry in entries if entry["status"] != ERROR]):
                break
            finding["failures"] += sum(not entry["passed"] for entry in flown)
            harms = [entry["harm"] for entry in flown]
            marks = finding["flights"], finding["failures"], statistics.median(harms), max(harms)
            finding["progress"].append(marks)
            best = heapq.nlargest(CANDIDATES - len(self._space.families), [*best, *flown], _rank)
            for entry in flown:
                family = entry["candidate"].family
                champions[family] = top = max(champions.get(family, entry), entry, key=_rank)
                flights = 1 + finding["families"].get(family, {}).get("flights", 0)
                figures = {key: top[key] for key in ("harm", "lost", "over_limit", "metrics")}
                finding["families"][family] = {"flights": flights, **figures}
            if len(entries) < left:
                harms = [entry.get("harm", 0.0) for entry in entries]
                self._optimiser.tell(harms, finding["flights"] / budget)
        others = [entry for entry in champions.values() if entry not in best[:SCREENED]]
        return [*best[:SCREENED], *others, *(e for e in best[SCREENED:] if e not in others)]

    def _screen(self, candidates: list[Entry]) -> _Phase[list[Entry]]:
        """The most harmful flight is often a lucky one, so those that repeat best come first."""
        some = candidates[: SCREENED + len(self.finding["families"])]
        seeds = [self._seed() for _ in range(TRIALS)]
        flights = [(entry["candidate"], seed) for entry in some for seed in seeds]
        entries = (yield from self._fly("screen", flights)) if flights else []
        trials = [[own, *entries[TRIALS * n : TRIALS * (n + 1)]] for n, own in enumerate(some)]
        ranked = [max(each, key=_rank) for each in sorted(trials, key=_damage, reverse=True)]
        return ranked + candidates[len(some) :]

    def _confirm(self, candidates: list[Entry]) -> _Phase[Entry | None]:
        """The first candidate that does as badly in PyBullet as any does.

        It goes on while one that is left failed worse on the compiled plant than any has there.
        """
        found: Entry | None = None
        while candidates and (not found or severity(found) < max(map(severity, candidates))):
            some, candidates = candidates[:SHORTLIST], candidates[SHORTLIST:]
            flights = [(c["candidate"], seed) for c in some for seed in (c["seed"], self._seed())]
            entries = yield from self._fly("confirm", flights)
            pairs = zip(entries[::2], entries[1::2], strict=True)
            worse = [max(pair, key=_rank) for pair in pairs]
            self.finding["candidates"] += len(some)
            self.finding["confirmed"] += sum(severity(entry) > 0 for entry in worse)
            found = max([found, *worse] if found else worse, key=severity)
        return found if found and severity(found) >= 0 else None

    def _simplify(self, found: Entry) -> _Phase[Candidate]:
        """An edit is kept if the attack then does as much damage, under the same few seeds."""
        best = found["candidate"]
        seeds = [found["seed"], *(self._seed() for _ in range(TRIALS - 1))]
        needed = _damage((yield from self._fly("simplify", [(best, seed) for seed in seeds])))
        needed[2] *= 0 if needed[0] else KEPT_HARM  # a loss may come later
        tried = [best]
        for edit in self._space.edits(best):
            if (simpler := edit(best)) not in tried:
                tried.append(simpler)
                done = _damage((yield from self._fly("simplify", [(simpler, s) for s in seeds])))
                if all(new >= old for new, old in zip(done, needed, strict=True)):
                    best = simpler
        return best

    def _repeat(self, candidate: Candidate, seed: int) -> _Phase[list[Entry]]:
        """Its run under this seed, and then those under seeds that did not choose it."""
        return self._fly("repeat", [(candidate, s) for s in (seed, *self.study.seed_list)])

    def _fly(self, stage: str, flights: Sequence[tuple[Candidate, int]]) -> _Phase[list[Entry]]:
        plant = "compiled" if stage in COMPILED_STAGES else "pybullet"
        fixed, cases = self.study.grid_values(self._point), []
        for candidate, seed in flights:
            values = fixed | candidate.values | {"plant.kind": plant}
            cases.append(Case(self.study, self._slot, self._controller, seed, values, stage))
            self._slot += 1
        assert self._slot <= self._end
        entries = yield cases
        self.finding["errors"] += sum(entry["status"] == ERROR for entry in entries)
        for entry in entries if plant == "pybullet" else ():
            self._in_pybullet.add(entry)
        return [e | {"candidate": c} for e, (c, _) in zip(entries, flights, strict=True)]

    def _seed(self) -> int:
        return int(self._random.integers(FIRST_SEED, 2**31))
