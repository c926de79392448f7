"""The search for a limit: a scan of the range, then bisection wherever passing changes.

It keeps no state. The next probes follow from the journal, so a resumed search takes the same path.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from testbed.reading.documents import Key
from testbed.reading.fields import Number, Section, Whole
from testbed.sweeps.counts import Count
from testbed.sweeps.journal import Journal
from testbed.sweeps.kinds.sampled import SampledStudy
from testbed.sweeps.study import Round, Values

CHECKED_HALVINGS = 3  # a finer probe lies between two that were checked


class Search(Section):
    """Looks for the values of one key at which a controller stops passing."""

    key: str
    range: tuple[Number, Number]
    """The two ends, in either order."""
    scale: Literal["linear", "log"] = "linear"
    points: Annotated[Whole, Field(ge=2, le=1000)] = 5
    """Evenly spaced values that are all flown. A narrower gap in passing can be missed."""
    halvings: Annotated[Whole, Field(le=30)] = 4
    """Bisections between each two neighbouring points that disagree."""

    @model_validator(mode="after")
    def _usable_range(self) -> "Search":
        if self.range[0] == self.range[1]:
            raise ValueError("the range has no width. Give two different ends.")
        if self.scale == "log" and min(self.range) <= 0:
            raise ValueError("a log scale needs a range above zero. Raise it, or use linear.")
        return self


class LimitStudy(SampledStudy):
    Keys = Search
    sections = "monte_carlo", "search"

    @property
    def steps(self) -> int:
        """The most that one search can take: if every two neighbours disagree."""
        search = self.keys.search
        return search.points + (search.points - 1) * search.halvings

    @property
    def varied(self) -> list[tuple[str, Key]]:
        return [*super().varied, (self.keys.search.key, ("search", "key"))]

    def samples(self) -> Sequence[Values]:
        search = self.keys.search
        values = scan(search)
        for _ in range(min(search.halvings, CHECKED_HALVINGS)):
            values = sorted(values + [between(search, *two) for two in itertools.pairwise(values)])
        return [drawn | {search.key: value} for drawn in super().samples() for value in values]

    def next_round(self, journal: Journal) -> Round:
        probes = [p for place in self.places for p in trace(self, journal, *place) if p.unflown]
        key, flights = self.keys.search.key, self.draws * self.repeats
        cases = (self.case(slot, {key: probe.value}) for probe in probes for slot in probe.unflown)
        return Round(
            cases, sum(len(p.unflown) for p in probes), flights * sum(p.to_follow for p in probes)
        )

    def findings(self, journal: Journal) -> dict[str, Any]:
        searches = self.at_each_point(lambda *place: finding(trace(self, journal, *place)))
        return {"kind": "search", "search": self.keys.search.model_dump(), "searches": searches}


@dataclass
class Probe:
    """One value of the key. It passes if all its draws and seeds do."""

    value: float
    unflown: list[int]  # slots
    count: Count
    to_follow: int = 0  # bisections that wait for this one

    @property
    def passed(self) -> bool | None:
        """None while runs are missing, or when only errors stand against it."""
        if self.unflown:
            return None
        if self.count.passed + self.count.errors < self.count.runs:
            return False
        return None if self.count.errors else True


def scan(search: Search) -> list[float]:
    low, high = sorted(search.range)
    return _spaced(search, low, high, search.points)


def between(search: Search, low: float, high: float) -> float:
    return _spaced(search, low, high, 3)[1]


def _spaced(search: Search, low: float, high: float, count: int) -> list[float]:
    """Evenly on the search's scale. The inner values have no more digits than they need."""
    space, digits = (np.geomspace, 1) if search.scale == "log" else (np.linspace, 2)
    inner = [
        round(value, digits - math.floor(math.log10(value - last))) if value > last else value
        for last, value in itertools.pairwise(space(low, high, count).tolist()[:-1])
    ]
    return [low, *inner, high]


def trace(study: LimitStudy, journal: Journal, controller: int, point: int) -> list[Probe]:
    """The probes of one controller at one grid point, as far as the journal takes them."""
    search = study.keys.search

    def probe(number: int, value: float, to_follow: int = 0) -> Probe:
        made = Probe(value, [], Count(study.criterion, study.shown), to_follow)
        for slot, draw in study.slots(controller, point, number):
            if slot in journal:
                made.count.add(journal[slot], draw)
            else:
                made.unflown.append(slot)
        return made

    points = [probe(number, value) for number, value in enumerate(scan(search))]
    points[-1].to_follow = search.halvings  # a guess, for the time left: there is one limit
    probes = list(points)
    for gap, (low, high) in enumerate(itertools.pairwise(points)):
        for halving in range(search.halvings):
            if {low.passed, high.passed} != {True, False}:
                break
            number = search.points + gap * search.halvings + halving
            value = between(search, low.value, high.value)
            probes.append(middle := probe(number, value, search.halvings - halving - 1))
            low, high = (middle, high) if middle.passed == low.passed else (low, middle)
    return sorted(probes, key=lambda probe: probe.value)


def finding(probes: list[Probe]) -> dict[str, Any]:
    """What a search found. Each limit is a value that passes, beside the nearest that fails."""
    decided = [probe for probe in probes if probe.passed is not None]
    limits = [
        {"passes_at": good.value, "fails_at": bad.value}
        for a, b in itertools.pairwise(decided)
        if a.passed != b.passed
        for good, bad in [(a, b) if a.passed else (b, a)]
    ]
    if limits:
        verdict = "limit" if len(limits) == 1 else "not_monotone"
    elif len(decided) < len(probes):
        verdict = "unknown"
    else:
        verdict = "always_passes" if decided[0].passed else "never_passes"
    stretches = [list(run) for good, run in itertools.groupby(decided, lambda p: p.passed) if good]
    return {
        "verdict": verdict,
        "limits": limits,
        "passes": [[run[0].value, run[-1].value] for run in stretches],
        "undecided": len(probes) - len(decided),
        "probes": [
            {"value": probe.value, "passes": probe.passed, **probe.count.figures()}
            for probe in probes
            if probe.count.runs
        ],
    }
