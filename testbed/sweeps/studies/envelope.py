"""A study's results against its keys: maps of the pass rate, and curves of the metrics."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from testbed.scenario.distributions import Distribution
from testbed.sweeps.outcomes import Records
from testbed.sweeps.studies.pass_rates import Tally
from testbed.sweeps.studies.plan import Study
from testbed.views.sweep.wording import value_text

MAX_LEVELS = 16  # along one side of a map; a longer list of values is gathered into this many
MAX_MAPS = 10  # of one study; and as many curves
MAX_CURVE_POINTS = 200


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


def envelope(study: Study, journal: Records) -> dict[str, Any]:
    """Each controller's pass rate, a map of it over each pair of keys, and each number's curve."""
    axes = [_listed_axis(key, values) for key, values in study.grid.items()]
    axes += [_drawn_axis(key, law, study.draws) for key, law in study.drawn.items()]
    moving = [n for n, axis in enumerate(axes) if len(axis.levels) > 1]
    pairs = itertools.combinations(moving, min(len(moving), 2)) if moving else iter(())
    maps = list(itertools.islice(pairs, MAX_MAPS))
    curves = [n for n, values in enumerate(study.grid.values()) if _has_curve(values)][:MAX_MAPS]

    def cells(draw: int, point: int) -> list[tuple[int, ...]]:
        """Where a case lies: in the whole, in each map, and on each curve."""
        places = list(zip(study.grid_indices(point), map(len, study.grid.values()), strict=True))
        for distribution, share in zip(study.drawn.values(), study.shares[draw], strict=True):
            count = len(distribution.choice or axes[len(places)].levels)
            places.append((int(share * count), count))
        levels = [i * len(axis.levels) // n for (i, n), axis in zip(places, axes, strict=True)]
        in_maps = (tuple(levels[n] for n in view) for view in maps)
        return [(), *in_maps, *((places[n][0],) for n in curves)]

    rates, found = {}, [dict[str, Any]() for _ in (*maps, *curves)]
    for controller, name in enumerate(study.controllers):
        parts = [defaultdict[Any, Tally](lambda: Tally(study)) for _ in range(1 + len(found))]
        for draw, point in ((d, p) for d in range(study.draws) for p in range(study.points)):
            tallies = [part[cell] for part, cell in zip(parts, cells(draw, point), strict=True)]
            for repeat in range(study.repeats):
                if (slot := study.slot(controller, draw, repeat, point)) in journal:
                    record = journal[slot]
                    for tally in tallies:
                        tally.add(record, draw, point)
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
            {"key": axes[n].key, "values": study.grid[axes[n].key], "cells": c}
            for n, c in zip(curves, found[len(maps) :], strict=True)
        ],
    }
