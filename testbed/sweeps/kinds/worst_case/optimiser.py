"""Which attacks to try next: by CMA-ES, or by random draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from testbed.support.numerics.jit import Array

POPULATION = 32
SPREAD = 0.5  # of a first generation, in widths of the bounds
EXPLORING = 0.5  # the share of the flights for which every size is searched
ELITE = POPULATION // 4


class RandomDraws:
    """Points of the unit cube, of each of these sizes in turn."""

    def __init__(self, sizes: Sequence[int], random: np.random.Generator) -> None:
        self._sizes, self._random = sizes, random

    def ask(self) -> list[Array]:
        return [self._random.random(size) for _ in range(POPULATION) for size in self._sizes]

    def tell(self, harms: Sequence[float], spent: float) -> None:
        """`harms` are those of the last points. `spent` is the share of the flights so far."""


class Evolution(RandomDraws):
    """One CMA-ES for each size, since a weakness that needs two steps hides among eight, and one
    that needs eight cannot be reached with two. Half-way, only the most harmful size goes on.
    """

    def __init__(self, sizes: Sequence[int], random: np.random.Generator) -> None:
        super().__init__(sizes, random)
        self._optimisers = {size: self._start(size) for size in sizes}
        self._scores = dict.fromkeys(sizes, 0.0)
        self._points: list[Array] = []

    def ask(self) -> list[Array]:
        self._points = [each.ask() for _ in range(POPULATION) for each in self._optimisers.values()]
        return self._points

    def tell(self, harms: Sequence[float], spent: float) -> None:
        for size, optimiser in self._optimisers.items():
            own = [
                (p, -harm) for p, harm in zip(self._points, harms, strict=True) if len(p) == size
            ]
            optimiser.tell(own)
            # Later generations count for more, so that a slow start is no handicap.
            self._scores[size] -= spent * sum(sorted(cost for _, cost in own)[:ELITE])
            if optimiser.should_stop():
                self._optimisers[size] = self._start(size)
        if spent >= EXPLORING:
            best = max(self._optimisers, key=self._scores.__getitem__)
            self._optimisers = {best: self._optimisers[best]}

    def _start(self, size: int) -> Any:
        from cmaes import CMA  # slow to import

        seed = int(self._random.integers(2**31))
        return CMA(np.full(size, 0.5), SPREAD, seed=seed, population_size=POPULATION)


METHODS = {"cma": Evolution, "random": RandomDraws}
