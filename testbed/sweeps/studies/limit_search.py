"""The search for a limit: a scan of the range, then bisection wherever passing changes.

It keeps no state. The next probes follow from the journal, so a resumed search takes the same path.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed.sweeps.outcomes import Records
from testbed.sweeps.studies.keys import Search
from testbed.sweeps.studies.pass_rates import Tally
from testbed.sweeps.studies.plan import Study


@dataclass
class Probe:
    """One value of the key. It passes if all its draws and seeds do."""

    value: float
    unflown: list[int]  # slots
    tally: Tally
    to_follow: int = 0  # bisections that wait for this one

    @property
    def passed(self) -> bool | None:
        """None while runs are missing, or when only errors stand against it."""
        if self.unflown:
            return None
        if self.tally.passed + self.tally.errors < self.tally.runs:
            return False
        return None if self.tally.errors else True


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


def trace(study: Study, journal: Records, controller: int, point: int) -> list[Probe]:
    """The probes of one controller at one grid point, as far as the journal takes them."""
    search = study.search
    assert search is not None

    def probe(number: int, value: float, to_follow: int = 0) -> Probe:
        made = Probe(value, [], Tally(study), to_follow)
        for draw, repeat in study.flights():
            slot = study.slot(controller, draw, repeat, point, number)
            if slot in journal:
                made.tally.add(journal[slot], draw, point)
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
            {"value": probe.value, "passes": probe.passed, **probe.tally.figures()}
            for probe in probes
            if probe.tally.runs
        ],
    }
