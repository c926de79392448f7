"""What every kind of study shares. Its runs are numbered, and each is made when it is needed."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from testbed.reading.documents import Key, Setting
from testbed.results.criterion import DEFAULTS, Criterion
from testbed.scenario.loading import Base, load
from testbed.scenario.loading.tracks import with_tracks
from testbed.scenario.ranges import Limit
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.simulation.own_parts import group_of, leader_names, with_own_parts
from testbed.sweeps.entrants import Entrant, parameters_in, without
from testbed.sweeps.journal import Journal
from testbed.sweeps.outcomes import Flight

PYBULLET_COST = 4  # the time of its step, as a multiple of the compiled plant's
SHOWN = "target_error", "tracking_error", "max_tilt_deg"

Values = dict[str, Any]  # of the varied keys


@dataclass(frozen=True)
class Case:
    """One run."""

    study: "Study"
    slot: int  # its place in the order of results.csv
    controller: str  # an entrant's label
    seed: int
    values: Values
    stage: str | None = None  # of a search for attacks

    @property
    def settings(self) -> list[Setting]:
        """All that is laid on the scenario's file. Its flight and its command both take this."""
        seed = Setting("seed", self.seed, self.study.place("seeds"))
        return [*self.study.layers(self.values, self.controller), seed]

    def scenario(self) -> Scenario:
        return load(self.study.base, self.settings, leader_names=self.study.leader_names)

    @property
    def entry(self) -> dict[str, Any]:
        """What the journal keeps of it."""
        entrant = self.study.entrants[self.controller]
        keys = {"slot": self.slot, "study": self.study.name, "controller": self.controller}
        keys |= {"seed": self.seed, "values": self.values}
        parts = entrant.labels if len(entrant.labels) > 1 else None
        unused = list(filter(entrant.lacks, self.values))
        rare = {"stage": self.stage, "unused": unused, "parts": parts}
        return keys | {key: value for key, value in rare.items() if value}


class Round(NamedTuple):
    """The runs of a study that can be flown now."""

    cases: Iterable[Case]
    size: int
    to_follow: int = 0  # a guess of how many more will come, for the time left


@dataclass(eq=False)
class Study:
    """A grid, flown by each entrant. A kind says what is flown at each point, and what it found."""

    Keys: ClassVar[Any]  # of the kind's section in a sweep file
    sections: ClassVar[tuple[str, ...]]  # that one, after those that may stand beside it
    chosen: ClassVar[tuple[str, ...]] = ()  # keys that the kind sets itself, and no user may vary
    default_seeds: ClassVar[int] = 1

    name: str
    keys: Any  # its StudyKeys
    base: Base
    given: list[Setting]  # the sweep's `set`, the study's, and the overrides
    added: list[Setting]  # its `pass`, and what its kind needs
    seeds: int | list[int]
    place: Callable[..., str]  # where a key of the study was written
    own: dict[str, Choice]  # the user's attacks, leaders and metrics
    show: list[str] | None
    tracks: dict[str, Path] = field(default_factory=dict)  # the leaders' files, as they are named
    entrants: dict[str, Entrant] = field(default_factory=dict)
    first_slot: int = 0

    # What a kind gives.

    @property
    def probes(self) -> int:
        """Slots for each entrant at each point of the grid."""
        raise NotImplementedError

    def next_round(self, journal: Journal) -> Round:
        """It is asked again after each round, until a round is empty."""
        raise NotImplementedError

    def findings(self, journal: Journal) -> dict[str, Any]:
        """Its part of summary.json, with its `kind`."""
        raise NotImplementedError

    # What a kind may extend.

    @property
    def varied(self) -> list[tuple[str, Key]]:
        """Each varied key, and where it stands in the study."""
        return [(key, ("grid", key)) for key in self.keys.grid]

    @property
    def listed(self) -> dict[str, list[Any]]:
        """The varied keys whose values are written out."""
        return self.keys.grid

    def samples(self) -> Sequence[Values]:
        """What it may fly at a point of the grid. Each is checked before the first flight."""
        return [{}]

    def prepare(self) -> None:
        """Put in `added` what the kind needs. It may raise InputError."""

    def problems(self, scenario: Scenario) -> Iterator[str]:
        """Why one of its cases makes no sense for this kind."""
        return iter(())

    def warnings(self) -> Iterator[str]:
        overridden = {s.key: s.place for s in self.given}
        if "seed" in overridden and isinstance(self.seeds, list):
            yield f"{overridden['seed']}: seed: has no effect, since `seeds` lists the seeds."

    def exhibits(self, findings: Values) -> Iterator[tuple[str, Values]]:
        """The runs in its findings that are saved as scenarios: a name, and a dict with `slot`."""
        return iter(())

    def flight(self, case: Case) -> Flight:
        return Flight(case.scenario())

    @cached_property
    def run_cost(self) -> float:
        """The rough time of a usual run, in vehicle-steps of the compiled plant."""
        cost = 1 if self.first.plant.kind == "compiled" else PYBULLET_COST
        return cost * self.first.steps * len(self.first.followers)

    # The grid and the slots.

    @property
    def controllers(self) -> list[str]:
        return list(self.entrants)

    @cached_property
    def seed_list(self) -> Sequence[int]:
        first = self.first.seed
        return range(first, first + self.seeds) if isinstance(self.seeds, int) else self.seeds

    @cached_property
    def points(self) -> int:
        return math.prod(map(len, self.keys.grid.values()))

    @property
    def size(self) -> int:
        return max(1, len(self.entrants)) * self.points * self.probes

    @property
    def places(self) -> Iterator[tuple[int, int]]:
        """Each (entrant, grid point), by their numbers."""
        return ((n, point) for point in range(self.points) for n in range(len(self.entrants)))

    def grid_indices(self, point: int) -> list[int]:
        """Which value each key of the grid has. The last key changes fastest."""
        indices = []
        for values in reversed(self.keys.grid.values()):
            point, index = divmod(point, len(values))
            indices.append(index)
        return indices[::-1]

    def grid_values(self, point: int) -> Values:
        pairs = zip(self.keys.grid.items(), self.grid_indices(point), strict=True)
        return {key: values[index] for (key, values), index in pairs}

    def at_each_point(self, find: Callable[[int, int], Any]) -> list[dict[str, Any]]:
        """What `find(entrant, point)` gives, as a summary lists it."""
        return [
            {
                "at": self.grid_values(point),
                "controllers": {name: find(n, point) for n, name in enumerate(self.entrants)},
            }
            for point in range(self.points)
        ]

    # From values to scenarios.

    @cached_property
    def varied_places(self) -> dict[str, str]:
        return {key: self.place(*where) for key, where in self.varied}

    def layers(self, values: Mapping[str, Any], label: str | None = None) -> list[Setting]:
        """For one entrant, they lack each parameter that only others have."""
        varied = (Setting(k, v, self.varied_places[k], reported=True) for k, v in values.items())
        layers = []
        for setting in (*self.given, *self.added, *varied):
            key, value = setting.key, with_tracks(setting.key, setting.value, self._track)
            unwanted = [name for name in parameters_in(key, value) if label in self.lacking(name)]
            if not any(f"{key}.".startswith(f"{name}.") for name in unwanted):
                layers.append(setting._replace(value=without(unwanted, key, value)))
        return layers

    def _track(self, file: str) -> object:
        return self.tracks.get(file, file)

    def lacking(self, key: str) -> list[str]:
        """The entrants that fly without a parameter. One that none has is left to be refused."""
        labels = [label for label, entrant in self.entrants.items() if entrant.lacks(key)]
        return labels if len(labels) < len(self.entrants) else []

    def scenario(self, values: Mapping[str, Any], label: str | None = None) -> Scenario:
        return load(self.base, self.layers(values, label), leader_names=self.leader_names)

    @cached_property
    def first_values(self) -> Values:
        return self.grid_values(0) | self.samples()[0]

    @cached_property
    def first(self) -> Scenario:
        return self.scenario(self.first_values)

    @cached_property
    def examples(self) -> list[Values]:
        """The first case, and that with one key changed: to its last value, or to another that is
        listed and no number. Numbers lie between their ends, but files and kinds do not."""
        first, last = self.first_values, self.grid_values(self.points - 1) | self.samples()[-1]
        changes = [(key, value) for key, value in last.items() if key not in self.chosen]
        for key, values in self.listed.items():
            changes += [(key, v) for v in values if v != last[key] and not isinstance(v, Real)]
        return [first, *(first | {key: value} for key, value in changes if value != first[key])]

    @cached_property
    def criterion(self) -> Criterion:
        """For its tables. Each run is judged by its own scenario's, which a varied key may move."""
        limits: dict[str, Limit] = {}
        for values in self.examples:
            own = Criterion.of(with_own_parts(self.scenario(values), self.own)).limits
            limits |= {name: limit for name, limit in own.items() if name not in limits}
        return Criterion(limits)

    @cached_property
    def shown(self) -> list[str]:
        """The metrics that get statistics and curves."""
        judged = (name for name in self.criterion.limits if name not in DEFAULTS)
        return [*dict.fromkeys(self.show or [*SHOWN, *judged, *group_of(self.own, "metrics")])]

    @cached_property
    def leader_names(self) -> tuple[str, ...] | None:
        return leader_names(self.own)
