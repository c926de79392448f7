"""A sweep's runs. They are numbered, and each is made when it is needed, so none is kept."""

import json
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from testbed.reading.documents import Key
from testbed.scenario.distributions import Distribution
from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array
from testbed.sweeps.outcomes import SEARCHED_ATTACK
from testbed.sweeps.studies.entrants import Entrant, spelled_out
from testbed.sweeps.studies.keys import MonteCarlo, Search, WorstCase
from testbed.sweeps.studies.track_files import with_tracks
from testbed.sweeps.studies.worst_case.space import STEPS, AttackSpace

CHOSEN = STEPS, "plant.kind"  # by a worst-case search
PYBULLET_COST = 4  # the time of its step, as a multiple of the compiled plant's


@dataclass(frozen=True)
class Case:
    """One run."""

    study: "Study"
    slot: int  # its place in the order of results.csv
    controller: str  # an entrant's label
    seed: int
    values: dict[str, Any]  # of the varied keys
    stage: str | None = None  # of a worst-case search

    @property
    def overrides(self) -> dict[str, Any]:
        return self.study.overrides(self.values, self.controller) | {"seed": self.seed}

    @property
    def record(self) -> dict[str, Any]:
        """What the journal keeps of it."""
        entrant = self.study.entrants[self.controller]
        keys = {"slot": self.slot, "study": self.study.name, "controller": self.controller}
        keys |= {"seed": self.seed, "values": self.values}
        parts = entrant.labels if len(entrant.labels) > 1 else None
        unused = list(filter(entrant.lacks, self.values))
        rare = {"stage": self.stage, "unused": unused, "parts": parts}
        return keys | {key: value for key, value in rare.items() if value}

    def scenario(self) -> Scenario:
        overrides = self.overrides
        if self.stage != "search":
            return self.study.scenario(overrides)
        # Loading costs as much as such a flight, and its steps are valid by their construction.
        steps, seed = [tuple(step) for step in overrides.pop(STEPS)], overrides.pop("seed")
        shared = _shared_scenario(self.study, json.dumps(overrides))
        attack = shared.attacks[SEARCHED_ATTACK].model_copy(update={"steps": steps})
        return shared.model_copy(
            update={"seed": seed, "attacks": shared.attacks | {SEARCHED_ATTACK: attack}}
        )


@lru_cache(64)
def _shared_scenario(study: "Study", overrides: str) -> Scenario:
    return study.scenario(json.loads(overrides))


@dataclass(eq=False)
class Study:
    """Slots count through controllers, then draws, seeds, grid points and a search's probes."""

    name: str
    base: Scenario
    settings: dict[str, Any]  # all that `set` and overrides give
    fixed: dict[str, Any]  # those that `base` lacks: parameters, and any that need the varied keys
    criterion: dict[str, float]
    seeds: int | list[int]
    grid: dict[str, list[Any]]
    monte_carlo: MonteCarlo | None
    search: Search | None
    worst_case: WorstCase | None
    places: dict[str, str]  # where each key was written
    tracks: dict[str, Path] = field(default_factory=dict)  # leaders' files that cases name
    replaced: list[str] = field(default_factory=list)  # attacks that gave way to the searched one
    entrants: dict[str, Entrant] = field(default_factory=dict)
    first_slot: int = 0

    @property
    def controllers(self) -> list[str]:
        return list(self.entrants)

    @property
    def kind(self) -> str:
        return next(
            (k for k in ("worst_case", "search", "monte_carlo") if getattr(self, k)), "grid"
        )

    @property
    def drawn(self) -> dict[str, Distribution]:
        """The keys that are drawn at random, or chosen by a worst-case search."""
        if self.worst_case:
            return self.worst_case.vary
        return self.monte_carlo.draw if self.monte_carlo else {}

    @property
    def keys(self) -> list[str]:
        return [key for key, _ in self.written_at]

    @property
    def written_at(self) -> list[tuple[str, Key]]:
        """Each varied key, and where it stands in the study."""
        drawn = ("worst_case", "vary") if self.worst_case else ("monte_carlo", "draw")
        return [
            *((key, ("grid", key)) for key in self.grid),
            *((key, (*drawn, key)) for key in self.drawn),
            *([(self.search.key, ("search", "key"))] if self.search else ()),
            *((key, ("worst_case",)) for key in CHOSEN if self.worst_case),
        ]

    @property
    def listed(self) -> dict[str, list[Any]]:
        """The keys whose values are written out: in the grid, or to be chosen among."""
        return self.grid | {key: law.choice for key, law in self.drawn.items() if law.choice}

    @cached_property
    def draws(self) -> int:
        return self.monte_carlo.samples if self.monte_carlo else 1

    @cached_property
    def seed_list(self) -> Sequence[int]:
        first = self.base.seed
        return range(first, first + self.seeds) if isinstance(self.seeds, int) else self.seeds

    @cached_property
    def repeats(self) -> int:
        return 1 if self.worst_case else len(self.seed_list)

    @cached_property
    def _seed_span(self) -> int:
        return self.seeds if isinstance(self.seeds, int) else max(self.seeds) - min(self.seeds) + 1

    @cached_property
    def points(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def probes(self) -> int:
        """The most that one search can take; for a limit, if every two neighbours disagree."""
        if self.worst_case:
            return AttackSpace(self.worst_case).most_runs(len(self.seed_list))
        search = self.search
        return search.points + (search.points - 1) * search.halvings if search else 1

    @cached_property
    def run_cost(self) -> float:
        """The rough time of a usual run, in vehicle-steps of the compiled plant."""
        fast = self.worst_case or self.base.plant.kind == "compiled"
        return self.base.steps * len(self.base.followers) * (1 if fast else PYBULLET_COST)

    @property
    def searches(self) -> Iterator[tuple[int, int]]:
        """Each (controller, grid point)."""
        return ((n, point) for point in range(self.points) for n in range(len(self.controllers)))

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
        # Each draw has seeds of its own, so that it is an independent trial.
        seed = self.seed_list[repeat] + draw * self._seed_span
        values = self.values(draw, point, searched)
        return Case(self, slot, self.controllers[controller], seed, values)

    def flights(self) -> Iterator[tuple[int, int]]:
        """Each (draw, repeat)."""
        return ((draw, repeat) for draw in range(self.draws) for repeat in range(self.repeats))

    def overrides(self, values: Mapping[str, Any], label: str | None = None) -> dict[str, Any]:
        """For one entrant, they lack each parameter that only others have."""
        keys = with_tracks({**self.fixed, **values}, lambda file: self.tracks.get(file, file))
        return {k: v for k, v in spelled_out(keys).items() if label not in self.lacking(k)}

    def lacking(self, key: str) -> list[str]:
        """The entrants that fly without a parameter. One that none has is left to be refused."""
        labels = [label for label, entrant in self.entrants.items() if entrant.lacks(key)]
        return labels if len(labels) < len(self.entrants) else []

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        return load(self.base, overrides, place={"seed": self.name} | self.places)


@dataclass(eq=False)
class Plan:
    name: str
    source: str  # the sweep file, for messages
    entrants: dict[str, Entrant]
    studies: list[Study]
    labels: dict[str, str]
    scorecard: bool = False
    time_limit: float | None = None  # s
    changed: list[str] = field(default_factory=list)  # the keys of overrides that change a study

    @property
    def size(self) -> int:
        return sum(study.size for study in self.studies)
