"""Pass rates with their confidence intervals: of a whole study, and over its envelope."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from scipy.special import betaincinv

from testbed.scenario.distributions import Distribution
from testbed.sweeps.store.journal import Journal
from testbed.sweeps.store.outcomes import ERROR, Record
from testbed.sweeps.studies.plan import Study
from testbed.views.sweep.tables import value_text

CONFIDENCE = 0.95
MAX_LEVELS = 16  # along one side of a map; a longer list of values is gathered into this many
MAX_MAPS = 10  # of one study
ALWAYS_SHOWN = "target_error", "saturated_fraction"


def interval(passed: float, trials: int) -> tuple[float, float]:
    """Clopper–Pearson's: it holds the true rate at least as often as CONFIDENCE says."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passed, trials - passed + 1, tail) if passed > 0 else 0.0
    high = betaincinv(passed + 1, trials - passed, 1 - tail) if passed < trials else 1.0
    return float(low), float(high)


class Tally:
    """Counts runs, and the independent trials among them. Add a trial's runs one after another.

    In Monte Carlo a trial is a draw, however often it is flown. Elsewhere it is a run, unless that
    only repeats the last seed's figures, as it does in a scenario with no random effect.
    """

    def __init__(self, study: Study) -> None:
        self.runs = self.passed = self.lost = self.errors = self.trials = 0
        self._worst: dict[str, float | None] = dict.fromkeys([*study.criterion, *ALWAYS_SHOWN])
        self._drawn = study.monte_carlo is not None
        self._last_trial: object = None

    def add(self, record: Record, draw: int, point: int) -> None:
        trial = draw if self._drawn else (point, record["metrics"])
        self.trials += trial != self._last_trial
        self._last_trial = trial
        self.runs += 1
        self.passed += record["passed"]
        self.lost += bool(record["lost"])
        self.errors += record["status"] == ERROR
        for key, worst in self._worst.items():
            if (value := record["metrics"][key]) is not None:
                self._worst[key] = max(value, worst or 0.0)

    def figures(self) -> dict[str, Any]:
        """An error is a failure in the rate and its lower end, and a pass in the upper end."""
        counts = {key: getattr(self, key) for key in ("runs", "passed", "lost", "errors", "trials")}
        if not self.runs:
            return counts | {"rate": None, "interval": None, "worst": self._worst}
        low, _ = interval(self.passed * self.trials / self.runs, self.trials)
        _, high = interval((self.passed + self.errors) * self.trials / self.runs, self.trials)
        rate = self.passed / self.runs
        return counts | {"rate": rate, "interval": [low, high], "worst": self._worst}


@dataclass
class _Axis:
    key: str
    levels: list[str]


def _listed_axis(key: str, values: list[Any]) -> _Axis:
    count = min(len(values), MAX_LEVELS)
    edges = [math.ceil(n * len(values) / count) for n in range(count + 1)]
    ends = [(values[a], values[b - 1]) for a, b in itertools.pairwise(edges)]
    return _Axis(key, [" to ".join(dict.fromkeys(map(value_text, pair))) for pair in ends])


def _drawn_axis(key: str, distribution: Distribution, samples: int) -> _Axis:
    """A continuous key is cut into equally likely bins."""
    if distribution.choice:
        return _listed_axis(key, distribution.choice)
    count = min(max(math.isqrt(samples // 4), 2), 8)
    edges = [f"{distribution.quantile(n / count):.3g}" for n in range(count + 1)]
    if distribution.normal:
        edges[0], edges[-1] = "−∞", "∞"
    return _Axis(key, [f"{a} to {b}" for a, b in itertools.pairwise(edges)])


def envelope(study: Study, journal: Journal) -> dict[str, Any]:
    """Each controller's pass rate, and a map of it over each pair of keys, or over the only key."""
    drawn = study.monte_carlo.draw if study.monte_carlo else {}
    axes = [_listed_axis(key, values) for key, values in study.grid.items()]
    axes += [_drawn_axis(key, distribution, study.draws) for key, distribution in drawn.items()]
    moving = [n for n, axis in enumerate(axes) if len(axis.levels) > 1]
    pairs = itertools.combinations(moving, min(len(moving), 2)) if moving else iter(())
    views = list(itertools.islice(pairs, MAX_MAPS))

    def levels(draw: int, point: int) -> list[int]:
        places = list(zip(study.grid_indices(point), map(len, study.grid.values()), strict=True))
        for distribution, share in zip(drawn.values(), study.shares[draw], strict=True):
            count = len(distribution.choice or axes[len(places)].levels)
            places.append((int(share * count), count))
        return [i * len(axis.levels) // n for (i, n), axis in zip(places, axes, strict=True)]

    rates, cells = {}, [dict[str, Any]() for _ in views]
    for controller, name in enumerate(study.controllers):
        whole = Tally(study)
        parts = [defaultdict[tuple[int, ...], Tally](lambda: Tally(study)) for _ in views]
        for draw, point in ((d, p) for d in range(study.draws) for p in range(study.points)):
            at = levels(draw, point)
            tallies = [part[tuple(at[n] for n in v)] for part, v in zip(parts, views, strict=True)]
            for repeat in range(study.repeats):
                if (slot := study.slot(controller, draw, repeat, point)) in journal:
                    record = journal[slot]
                    for tally in (whole, *tallies):
                        tally.add(record, draw, point)
        rates[name] = whole.figures()
        for found, part in zip(cells, parts, strict=True):
            found[name] = [
                {"at": list(k), **t.figures()} for k, t in sorted(part.items()) if t.runs
            ]
    maps = [
        {"keys": [axes[n].key for n in v], "levels": [axes[n].levels for n in v], "cells": found}
        for v, found in zip(views, cells, strict=True)
    ]
    return {"rates": rates, "maps": maps}
