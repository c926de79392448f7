"""A sweep's runs. They are numbered, and each is made when it is needed, so none is kept."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array
from testbed.sweeps.studies.keys import MonteCarlo, Search
from testbed.sweeps.workers.packing import PackedController


@dataclass(frozen=True)
class Case:
    """One run."""

    study: "Study"
    slot: int  # its place in the order of results.csv
    controller: str
    seed: int
    values: dict[str, Any]  # of the varied keys

    @property
    def overrides(self) -> dict[str, Any]:
        return self.study.overrides(self.values) | {"seed": self.seed}


@dataclass(eq=False)
class Study:
    """Slots count through controllers, then draws, seeds, grid points and a search's probes."""

    name: str
    base: Scenario
    settings: dict[str, Any]  # all that `set` and overrides give
    fixed: dict[str, Any]  # the same if `base` lacks them, as they need the varied keys; else empty
    controllers: tuple[str, ...]
    criterion: dict[str, float]
    seeds: int | list[int]
    grid: dict[str, list[Any]]
    monte_carlo: MonteCarlo | None
    search: Search | None
    places: dict[str, str]  # where each key was written
    tracks: dict[str, Path] = field(default_factory=dict)  # leaders' files that cases name
    first_slot: int = 0

    @property
    def keys(self) -> list[str]:
        drawn = self.monte_carlo.draw if self.monte_carlo else ()
        return [*self.grid, *drawn, *([self.search.key] if self.search else ())]

    @property
    def listed(self) -> dict[str, list[Any]]:
        """The keys whose values are written out: in the grid, or to be chosen among."""
        drawn = self.monte_carlo.draw if self.monte_carlo else {}
        return self.grid | {key: law.choice for key, law in drawn.items() if law.choice}

    @cached_property
    def draws(self) -> int:
        return self.monte_carlo.samples if self.monte_carlo else 1

    @cached_property
    def repeats(self) -> int:
        return self.seeds if isinstance(self.seeds, int) else len(self.seeds)

    @cached_property
    def points(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def probes(self) -> int:
        """The most that one search can take: if every two neighbouring points disagree."""
        search = self.search
        return search.points + (search.points - 1) * search.halvings if search else 1

    @property
    def size_each(self) -> int:
        """Slots for each controller."""
        return self.draws * self.repeats * self.points * self.probes

    @property
    def size(self) -> int:
        return len(self.controllers) * self.size_each

    @cached_property
    def shares(self) -> Array:
        """(draws, drawn keys), uniform on [0, 1)."""
        if self.monte_carlo is None:
            return np.empty((1, 0))
        from scipy.stats import qmc  # slow to import

        keys, random = self.monte_carlo, np.random.default_rng(self.monte_carlo.seed)
        if keys.method == "random":
            return random.random((keys.samples, len(keys.draw)))
        engine = qmc.Sobol if keys.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return engine(len(keys.draw), seed=random).random(keys.samples)

    def grid_indices(self, point: int) -> list[int]:
        """Which value each key of the grid has. The last key changes fastest."""
        indices = []
        for values in reversed(self.grid.values()):
            point, index = divmod(point, len(values))
            indices.append(index)
        return indices[::-1]

    def grid_values(self, point: int) -> dict[str, Any]:
        indices = self.grid_indices(point)
        return {key: self.grid[key][i] for key, i in zip(self.grid, indices, strict=True)}

    def values(self, draw: int, point: int, searched: float | None = None) -> dict[str, Any]:
        values = self.grid_values(point)
        if self.monte_carlo:
            drawn = zip(self.monte_carlo.draw.items(), self.shares[draw].tolist(), strict=True)
            values |= {key: distribution.quantile(share) for (key, distribution), share in drawn}
        if self.search:
            values[self.search.key] = searched
        return values

    def slot(self, controller: int, draw: int, repeat: int, point: int, probe: int = 0) -> int:
        flight = (controller * self.draws + draw) * self.repeats + repeat
        return self.first_slot + (flight * self.points + point) * self.probes + probe

    def case(self, slot: int, searched: float | None = None) -> Case:
        shape = len(self.controllers), self.draws, self.repeats, self.points, self.probes
        controller, draw, repeat, point, _ = map(
            int, np.unravel_index(slot - self.first_slot, shape)
        )
        if isinstance(self.seeds, int):  # each draw has seeds of its own, so that it is independent
            seed = self.base.seed + draw * self.seeds + repeat
        else:
            seed = self.seeds[repeat]
        values = self.values(draw, point, searched)
        return Case(self, slot, self.controllers[controller], seed, values)

    def flights(self) -> Iterator[tuple[int, int]]:
        """Each (draw, repeat)."""
        return ((draw, repeat) for draw in range(self.draws) for repeat in range(self.repeats))

    def overrides(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return with_track({**self.fixed, **values}, lambda file: self.tracks.get(file, file))

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        return load(self.base, overrides, place={"seed": self.name} | self.places)


@dataclass(eq=False)
class Plan:
    name: str
    source: str  # the sweep file, for messages
    controllers: dict[str, str | PackedController]  # a built-in's name, or a user's own
    studies: list[Study]
    labels: dict[str, str]

    @property
    def size(self) -> int:
        return sum(study.size for study in self.studies)


def track_file(overrides: Mapping[str, Any]) -> str | None:
    """The leaders' CSV file that these keys name, if they name one."""
    match overrides:
        case {"leaders.file": str(file)} | {"leaders": {"file": str(file)}}:
            return file
    return None


def with_track(overrides: Mapping[str, Any], locate: Callable[[str], object]) -> dict[str, Any]:
    """The keys, with the leaders' CSV file put through `locate`."""
    located = dict(overrides)
    for key, value in overrides.items():
        if file := track_file({key: value}):
            path = str(locate(file))
            located[key] = {**value, "file": path} if key == "leaders" else path
    return located
