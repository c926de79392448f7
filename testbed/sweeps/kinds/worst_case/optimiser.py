"""Which attacks to try next. A CMA-ES searches each form, and the best get the flights."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from testbed.support.numerics.jit import Array

POPULATION = 16
SPREAD = 0.5  # of a first generation, in widths of the bounds
ELITE = POPULATION // 4
# After the first share of the flights, each family keeps its best form. After the second, two
# families go on. After the third, one does, beside a fresh start of it under another seed.
CULLS = 0.15, 0.35, 0.55


@dataclass(eq=False)
class Line:
    """One search, of one form."""

    family: str
    size: int
    optimiser: Any = None
    points: list[Array] = field(default_factory=list)  # the generation that is being flown
    score: float = 0.0  # the harm of its best few, in its last generations
    best: float = 0.0  # the most harm that it has done


class RandomDraws:
    """Points of each form's unit cube, in turn."""

    def __init__(self, forms: Sequence[tuple[str, int]], random: np.random.Generator) -> None:
        self.lines, self._random = [Line(*form) for form in forms], random
        self.twins: list[Line] = []  # two searches of one form

    def ask(self) -> list[tuple[str, Array]]:
        """A generation of each line. They take turns, so that a part of it is still fair."""
        for line in self.lines:
            line.points = [self._draw(line) for _ in range(POPULATION)]
        return [(line.family, line.points[n]) for n in range(POPULATION) for line in self.lines]

    def _draw(self, line: Line) -> Array:
        return self._random.random(line.size)

    def tell(self, harms: Sequence[float], spent: float) -> None:
        """`harms` are those of the last points. `spent` is the share of the flights so far."""


class Evolution(RandomDraws):
    def _draw(self, line: Line) -> Array:
        if line.optimiser is None or line.optimiser.should_stop():
            from cmaes import CMA  # slow to import

            seed, centre = int(self._random.integers(2**31)), np.full(line.size, 0.5)
            line.optimiser = CMA(centre, SPREAD, seed=seed, population_size=POPULATION)
        return line.optimiser.ask()

    def tell(self, harms: Sequence[float], spent: float) -> None:
        for n, line in enumerate(self.lines):
            own = harms[n :: len(self.lines)]
            # A point far beyond the cube is the same attack as one at its face, and leads nowhere.
            beyond = [np.sum((abs(point - 0.5) - 1).clip(0) ** 2) for point in line.points]
            costs = [(0.01 * far - 1) * harm for far, harm in zip(beyond, own, strict=True)]
            line.optimiser.tell(list(zip(line.points, costs, strict=True)))
            line.score = (line.score + float(np.mean(sorted(own)[-ELITE:]))) / 2
            line.best = max(line.best, *own)
        ranked = sorted(self.lines, key=lambda line: -line.score)
        leaders = list({line.family: line for line in ranked[::-1]}.values())
        leaders.sort(key=ranked.index)
        if spent >= CULLS[2]:
            self.lines = self.twins = self.twins or [
                ranked[0],
                Line(ranked[0].family, ranked[0].size),
            ]
        elif spent >= CULLS[0]:
            self.lines = leaders[:2] if spent >= CULLS[1] else leaders


METHODS = {"cma": Evolution, "random": RandomDraws}
