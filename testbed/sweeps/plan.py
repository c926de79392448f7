"""From a sweep's name, path or mapping, and overrides, to its studies."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from testbed.reading.documents import Document, Key, Setting, plain, settings, split_key
from testbed.reading.fields import as_name
from testbed.reading.paths import find, name_of, resolve
from testbed.reading.validation import check_version, validate
from testbed.reading.yaml_files import read_yaml
from testbed.results.metrics import METRICS
from testbed.scenario.loading import Base, Overrides
from testbed.scenario.loading.overrides import dotted_name
from testbed.scenario.loading.tracks import track_files, with_tracks
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import COMPARED, Choice
from testbed.simulation.own_parts import choose_own, group_of, named
from testbed.support import resources
from testbed.support.errors import InputError, suggest
from testbed.sweeps import entrants
from testbed.sweeps.keys import MAX_RUNS, VERSION, StudyKeys, SweepKeys
from testbed.sweeps.kinds import KINDS, SampledStudy
from testbed.sweeps.study import Study
from testbed.sweeps.validation import check_keys, check_values

SweepSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any]"

OVERRIDE, CONTROLLERS = "--set", "--controllers"
_SCENARIO_ONLY = set(Scenario.model_fields) - set(SweepKeys.model_fields) - {"seed", "controller"}
_NO_CONDITION = {"controllers", "name", "labels", "show", "time_limit"}
_CODE = {"attacks", "leaders", "metrics"}  # in a sweep file; in an override, keys of the scenario


@dataclass(eq=False)
class Plan:
    source: str  # the sweep file, for messages
    keys: SweepKeys
    studies: list[Study]
    changed: list[str] = field(default_factory=list)  # the keys of overrides that change a study

    @property
    def size(self) -> int:
        return sum(study.size for study in self.studies)

    @property
    def entrants(self) -> dict[str, entrants.Entrant]:
        return {label: each for study in self.studies for label, each in study.entrants.items()}


def load_plan(
    source: SweepSource, overrides: Overrides = None, controllers: Any = None, **own: Any
) -> Plan:
    """An override whose first word is a key of a sweep changes the sweep; others, its scenario.

    `own` may hold `attacks`, `leaders` and `metrics`, which join the file's.
    """
    if isinstance(source, Mapping):
        document, folder = Document("sweep", plain(source)), Path()
    elif not isinstance(source, str | os.PathLike):
        raise InputError("sweep: give a built-in name, a path or a mapping.")
    else:
        path = find(source, resources.SWEEPS, Path())
        document, folder = read_yaml(path), path.parent
        document.data.setdefault("name", name_of(path))
    given, for_scenario = settings(overrides, OVERRIDE), []
    for setting in given:
        with document.applying(setting):
            if setting.key.partition(".")[0] in SweepKeys.model_fields.keys() - _CODE:
                key = split_key(setting.key, document.data, dotted_name)
                document.assign(key, plain(setting.value), OVERRIDE)
            else:
                for_scenario.append(setting._replace(value=plain(setting.value)))
    check_version(document, VERSION)
    if "scenario" not in document.data and {"extends", "followers"} & set(document.data):
        raise InputError(
            f"{document.source}: is a scenario, not a sweep. Name it under 'scenario:' in a "
            "sweep file."
        )
    plan = _Reader(document, folder, for_scenario).plan(controllers, own)
    plan.changed = [s.key for s in given if s.key.partition(".")[0] not in _NO_CONDITION]
    plan.changed += [key for key in ("attacks", "leaders") if own.get(key)]
    return plan


@dataclass
class _Reader:
    document: Document
    folder: Path
    overrides: list[Setting]
    own: dict[str, Choice] = field(default_factory=dict)

    def plan(self, controllers: Any, own: dict[str, Any]) -> Plan:
        document = self.document
        for key in [key for key in document.data if key in _SCENARIO_ONLY]:
            document.report((key,), "is a key of the scenario. Move it under 'set'.")
            del document.data[key]
        keys = validate(SweepKeys, document)
        for key in sorted(_CODE):
            with self.at(key):
                self.own |= choose_own(**{key: self.code(key)})
        self.own |= choose_own(**own)
        protocols = self.choices("protocol")
        added = isinstance(controllers, str) and controllers.startswith("+")
        keeps_own = controllers is None or added
        listed, more = self.choices("controller") if keeps_own else {}, {}
        by_scenario = keeps_own and document.data.get("controllers") is None
        if controllers is not None:
            document.places["controllers",] = CONTROLLERS
            more = self.choices("controller", controllers[1:] if added else controllers)
        if keys is None:
            document.raise_problems()
        assert keys is not None
        plan = Plan(document.source, keys, list(self.studies(keys)))
        packed: dict[tuple[str, ...], dict[str, entrants.Entrant]] = {}
        if (runs := plan.size * max(1, len(listed | more))) > MAX_RUNS:
            size = f"{runs:,}" if runs < 1e60 else "over 1e60"
            if any(type(study) is not SampledStudy for study in plan.studies):
                size = f"up to {size}"
            document.problems.append(
                f"{document.source}: has {size} runs, over the limit of {MAX_RUNS:,}. "
                "Use fewer values, seeds or samples."
            )
            document.raise_problems()
        slot = 0
        for study in plan.studies:
            with self.at():
                study.prepare()
                if by_scenario and not check_values(study, plan.source, first_only=True):
                    listed = self.choices("controller", study.first.controller.kind)
                for label in listed.keys() & more.keys():
                    document.report(
                        ("controllers",), f"the sweep has '{label}' already. Remove it."
                    )
                if (labels := tuple(listed)) not in packed:
                    packed[labels] = {}
                    with self.at("controllers"):
                        parts = {"controller": listed | more, "protocol": protocols}
                        packed[labels] = entrants.entrants(parts, self.own)
                study.entrants, study.first_slot = packed[labels], slot
                slot += study.size
                found = check_values(study, plan.source)
                document.problems += [line for line in found if line not in document.problems]
        document.raise_problems()
        return plan

    def studies(self, keys: SweepKeys) -> Iterator[Study]:
        sections: dict[Key, StudyKeys] = {("studies", k): v for k, v in keys.studies.items()}
        for name in ("grid", *KINDS):
            if sections and getattr(keys, name):
                self.document.report((name,), "stands beside 'studies'. Move it into one of them.")
        studies = []
        for at, section in (sections or {(): keys}).items():
            owner, where = (keys, ()) if section.scenario is None else (section, at)
            with self.at(*where, "scenario"):
                base = Base.of(self.scenario(owner.scenario, self.place(*where, "scenario")))
                if check_keys(study := self.study(base, keys, at, section), self.document, at):
                    studies.append(study)
                    yield study
        for key, _, place, _ in self.overrides:
            if studies and all(key in study.varied_places for study in studies):
                self.document.problems.append(f"{place}: {key}: the sweep varies it. Leave it out.")

    def study(self, base: Base, top: SweepKeys, at: Key, keys: StudyKeys) -> Study:
        given = [*self.layer(top.set, "set"), *self.layer(keys.set if at else {}, *at, "set")]
        layers = [
            s._replace(value=with_tracks(s.key, s.value, partial(self.locate, place=s.place)))
            for s in (*given, *self.overrides)
        ]
        owner, where = (keys, at) if getattr(keys, "pass") is not None else (top, ())
        added = []
        if (limits := getattr(owner, "pass")) is not None:  # it replaces the scenario's
            added += settings([{"pass": None}, {"pass": {}}], self.place(*where, "pass"))
            added += [
                Setting(f"pass.{name}", limit.to_data(), self.place(*where, "pass", name))
                for name, limit in limits.items()
            ]
        kind = next((k for name, k in reversed(KINDS.items()) if getattr(keys, name)), SampledStudy)
        show, metrics = keys.show or top.show, [*group_of(self.own, "metrics"), *METRICS]
        for metric in (metric for metric in show or () if metric not in metrics):
            problem = f"there is no metric '{metric}'. {suggest(metric, metrics)}"
            self.document.report((*(at if keys.show else ()), "show"), problem)
        name, seeds = str(at[-1]) if at else top.name, keys.seeds or top.seeds or kind.default_seeds
        study = kind(
            name, keys, base, layers, added, seeds, partial(self.place, *at), self.own, show
        )
        own = track_files("leaders", base.document.data.get("leaders"))
        given_files = (file for s in layers for file in track_files(s.key, s.value))
        study.tracks = {file: Path(file) for file in (*filter(os.path.isfile, own), *given_files)}
        for key, where in study.varied:
            values = study.listed.get(key, [])
            try:  # what is flown must be what is stored, and so what a row's command says
                values[:] = json.loads(json.dumps(values))
            except TypeError as error:
                self.document.report((*at, *where), f"{error}. Give numbers, text and lists.")
            for file in (file for value in values for file in track_files(key, value)):
                study.tracks[file] = self.locate(file, study.place(*where))
        return study

    def code(self, key: str) -> Any:
        """What the file names under `attacks`, `leaders` or `metrics`, with whole paths."""
        sources, locate = self.document.data.get(key), partial(self.locate, place=self.place(key))
        if key == "leaders":
            sources = {key: sources}
        elif isinstance(sources, Mapping):
            sources = entrants.rejoined_mapping(sources)
        else:
            sources = named(key, entrants.as_list(sources or []))
        if any(isinstance(source, Mapping) for source in sources.values()):
            raise InputError("takes file.py:NAME here. Move a scenario's keys under 'set'.")
        code = {name: entrants.located(source, locate) for name, source in sources.items()}
        return code[key] if key == "leaders" else code

    def layer(self, keys: Mapping[str, Any], *at: str | int) -> list[Setting]:
        return settings(keys, {key: self.place(*at, key) for key in keys})

    @contextlib.contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Within it, bad input becomes a problem of this key, or with none a problem as it is."""
        try:
            yield
        except InputError as error:
            for line in str(error).split("\n"):
                if key:
                    self.document.report(key, line.removeprefix(f"{key[-1]}: "))
                elif line not in self.document.problems:
                    self.document.problems.append(line)

    def place(self, *key: str | int) -> str:
        return self.document.place(key)

    def locate(self, file: str, place: str) -> Path:
        """A path is relative to the sweep file, or to the working folder if an override gave it."""
        return resolve(file, Path() if place in (OVERRIDE, CONTROLLERS) else self.folder).absolute()

    def scenario(self, source: Any, place: str) -> Any:
        folder = Path() if place == OVERRIDE else self.folder
        if source is None:
            raise InputError("is missing. Add it.")
        if isinstance(source, Mapping):
            locate = partial(self.locate, place=place)
            data = {key: with_tracks(key, value, locate) for key, value in source.items()}
            if data.get("extends") is not None:
                data["extends"] = str(find(as_name(data["extends"]), resources.SCENARIOS, folder))
            return data
        path = source if isinstance(source, os.PathLike) else as_name(source)
        return find(path, resources.SCENARIOS, folder)

    def choices(self, section: str, sources: Any = None) -> dict[str, Choice]:
        """By default, those that the sweep lists."""
        key = f"{section}s"
        sources = self.document.data.get(key) if sources is None else sources
        if sources is not None:
            with self.at(key):
                locate = partial(self.locate, place=self.place(key))
                return entrants.read_choices(sources, COMPARED[section], locate)
        return {}
