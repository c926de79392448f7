"""A grid and Monte Carlo draws: pass rates, their maps over pairs of keys, and metrics' curves."""

import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from testbed.reading.documents import Key
from testbed.reading.fields import Section, Whole
from testbed.scenario.ranges import Distribution
from testbed.support.numerics.jit import Array
from testbed.sweeps.counts import Count
from testbed.sweeps.journal import Journal
from testbed.sweeps.study import Case, Round, Study, Values
from testbed.views.sweep.wording import value_text

MAX_LEVELS = 16  # along one side of a map; a longer list of values is gathered into this many
MAX_MAPS = 10  # of one study; and as many curves
MAX_CURVE_POINTS = 200  # and points of a grid that get statistics of their own
MAX_PAIRS = 28  # of entrants, whose differences are taken


class MonteCarlo(Section):
    """Scenario keys that are drawn at random. Every controller meets the same draws."""

    draw: dict[str, Distribution] = Field(min_length=1, max_length=1000)
    """Each dotted key's distribution."""
    samples: Annotated[Whole, Field(ge=1)] = 32
    """How many draws. Sobol points are best balanced at a power of two."""
    method: Literal["sobol", "latin_hypercube", "random"] = "sobol"
    seed: Whole = 0
    """Seeds the draws."""


class SampledStudy(Study):
    """Slots count through entrants, then draws, seeds, grid points and `steps`."""

    Keys: ClassVar[Any] = MonteCarlo
    sections: ClassVar[tuple[str, ...]] = ("monte_carlo",)

    @property
    def steps(self) -> int:
        """Slots for each case. A kind that searches needs more than one."""
        return 1

    @property
    def drawn(self) -> dict[str, Distribution]:
        return self.keys.monte_carlo.draw if self.keys.monte_carlo else {}

    @property
    def draws(self) -> int:
        return self.keys.monte_carlo.samples if self.drawn else 1

    @property
    def repeats(self) -> int:
        return self.seeds if isinstance(self.seeds, int) else len(self.seeds)

    @property
    def probes(self) -> int:
        return self.draws * self.repeats * self.steps

    @property
    def varied(self) -> list[tuple[str, Key]]:
        return [*super().varied, *((key, ("monte_carlo", "draw", key)) for key in self.drawn)]

    @property
    def listed(self) -> dict[str, list[Any]]:
        return super().listed | {key: law.choice for key, law in self.drawn.items() if law.choice}

    @cached_property
    def shares(self) -> Array:
        """(draws, drawn keys), uniform on [0, 1)."""
        if (keys := self.keys.monte_carlo) is None:
            return np.empty((1, 0))
        from scipy.stats import qmc  # slow to import

        random = np.random.default_rng(keys.seed)
        if keys.method == "random":
            return random.random((keys.samples, len(keys.draw)))
        engine = qmc.Sobol if keys.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return engine(len(keys.draw), seed=random).random(keys.samples)

    def draw_values(self, draw: int) -> Values:
        drawn = zip(self.drawn.items(), self.shares[draw].tolist(), strict=True)
        return {key: law.quantile(share) for (key, law), share in drawn}

    def samples(self) -> Sequence[Values]:
        return [self.draw_values(draw) for draw in range(self.draws)]

    def slots(self, entrant: int, point: int, step: int = 0) -> Iterator[tuple[int, int | None]]:
        """Those of each draw and seed, with the draw's number if there are draws."""
        flights = self.draws * self.repeats
        for flight in range(flights):
            case = (entrant * flights + flight) * self.points + point
            draw = flight // self.repeats if self.drawn else None
            yield self.first_slot + case * self.steps + step, draw

    def case(self, slot: int, more: Values | None = None) -> Case:
        shape = len(self.entrants), self.draws, self.repeats, self.points, self.steps
        entrant, draw, repeat, point, _ = map(int, np.unravel_index(slot - self.first_slot, shape))
        # Each draw has seeds of its own, so that it is an independent trial.
        seed = self.seed_list[repeat] + draw * self._seed_span
        values = self.grid_values(point) | self.draw_values(draw) | (more or {})
        return Case(self, slot, self.controllers[entrant], seed, values)

    @cached_property
    def _seed_span(self) -> int:
        return max(self.seed_list) - min(self.seed_list) + 1

    def next_round(self, journal: Journal) -> Round:
        """The entrants take turns, so that a sweep that is cut short still compares them."""
        each, end = self.points * self.probes, self.first_slot + self.size

        def unflown() -> Iterator[int]:
            for first in range(self.first_slot, self.first_slot + each):
                yield from (slot for slot in range(first, end, each) if slot not in journal)

        return Round(map(self.case, unflown()), sum(1 for _ in unflown()))

    def findings(self, journal: Journal) -> dict[str, Any]:
        points = range(self.points if self.points <= MAX_CURVE_POINTS else 0)
        found = {"points": [self._statistics(point, journal) for point in points]}
        return {"kind": "monte_carlo" if self.drawn else "grid"} | _envelope(self, journal) | found

    def _statistics(self, point: int, journal: Journal) -> dict[str, Any]:
        """At one point of the grid: each entrant's, and the paired differences between them."""
        counts = {name: Count(self.criterion, self.shown) for name in self.entrants}
        for entrant, count in enumerate(counts.values()):
            for slot, draw in self.slots(entrant, point):
                count.add(journal.get(slot), draw)
        return {
            "at": self.grid_values(point),
            "controllers": {name: count.figures() for name, count in counts.items()},
            "differences": [
                {"of": second, "minus": first, "statistics": counts[second].minus(counts[first])}
                for first, second in itertools.islice(itertools.combinations(counts, 2), MAX_PAIRS)
            ],
        }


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


def _has_curve(values: list[Any]) -> bool:
    return 1 < len(values) <= MAX_CURVE_POINTS and all(type(v) in (int, float) for v in values)


def _envelope(study: SampledStudy, journal: Journal) -> dict[str, Any]:
    """Each controller's pass rate, a map of it over each pair of keys, and each number's curve."""
    axes = [_listed_axis(key, values) for key, values in study.keys.grid.items()]
    axes += [_drawn_axis(key, law, study.draws) for key, law in study.drawn.items()]
    moving = [n for n, axis in enumerate(axes) if len(axis.levels) > 1]
    pairs = itertools.combinations(moving, min(len(moving), 2)) if moving else iter(())
    maps = list(itertools.islice(pairs, MAX_MAPS))
    numeric = [n for n, values in enumerate(study.keys.grid.values()) if _has_curve(values)]
    curves = numeric[:MAX_MAPS]

    def cells(draw: int, point: int) -> list[tuple[int, ...]]:
        """Where a case lies: in the whole, in each map, and on each curve."""
        places = list(
            zip(study.grid_indices(point), map(len, study.keys.grid.values()), strict=True)
        )
        for distribution, share in zip(study.drawn.values(), study.shares[draw], strict=True):
            count = len(distribution.choice or axes[len(places)].levels)
            places.append((int(share * count), count))
        levels = [i * len(axis.levels) // n for (i, n), axis in zip(places, axes, strict=True)]
        in_maps = (tuple(levels[n] for n in view) for view in maps)
        return [(), *in_maps, *((places[n][0],) for n in curves)]

    rates, found = {}, [dict[str, Any]() for _ in (*maps, *curves)]
    for controller, name in enumerate(study.controllers):
        parts = [
            defaultdict[Any, Count](partial(Count, study.criterion, shown))
            for shown in [study.shown, *[()] * len(maps), *[study.shown] * len(curves)]
        ]
        for point in range(study.points):
            for slot, draw in study.slots(controller, point):
                if slot in journal:
                    entry = journal[slot]
                    for part, cell in zip(parts, cells(draw or 0, point), strict=True):
                        part[cell].add(entry, draw)
        rates[name] = parts[0][()].figures()
        for view, part in zip(found, parts[1:], strict=True):
            view[name] = [{"at": list(k), **t.figures()} for k, t in sorted(part.items()) if t.runs]
    return {
        "rates": rates,
        "maps": [
            {"keys": [axes[n].key for n in v], "levels": [axes[n].levels for n in v], "cells": c}
            for v, c in zip(maps, found, strict=False)
        ],
        "curves": [
            {"key": axes[n].key, "values": study.keys.grid[axes[n].key], "cells": c}
            for n, c in zip(curves, found[len(maps) :], strict=True)
        ],
    }
