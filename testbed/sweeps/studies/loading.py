"""From a sweep's name, path or mapping, and overrides, to a Plan."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from testbed.reading.documents import Document, Key, merge, plain
from testbed.reading.fields import as_name
from testbed.reading.paths import find, name_of, resolve
from testbed.reading.validation import check_version, validate
from testbed.reading.yaml_files import read_yaml
from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.support import resources
from testbed.support.errors import InputError
from testbed.sweeps.studies import entrants
from testbed.sweeps.studies.keys import (
    VERSION,
    WORST_CASE_SEEDS,
    StudyKeys,
    SweepKeys,
    default_criterion,
)
from testbed.sweeps.studies.plan import Plan, Study
from testbed.sweeps.studies.track_files import track_files, with_tracks
from testbed.sweeps.studies.validation import check_plan, check_study
from testbed.sweeps.studies.worst_case.setting import add_searched_attack

SweepSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any]"

OVERRIDE, CONTROLLERS = "--set", "--controllers"
_SCENARIO_ONLY = set(Scenario.model_fields) - set(SweepKeys.model_fields) - {"seed", "controller"}
_NO_CONDITION = {"controllers", "name", "labels", "time_limit"}


def load_plan(source: SweepSource, overrides: Mapping[str, Any], controllers: Any = None) -> Plan:
    """An override whose first word is a key of a sweep changes the sweep; others, its scenario."""
    if isinstance(source, Mapping):
        document, folder = Document("sweep", plain(source)), Path()
    elif not isinstance(source, str | os.PathLike):
        raise InputError("sweep: give a built-in name, a path or a mapping.")
    else:
        path = find(source, resources.SWEEPS, Path())
        document, folder = read_yaml(path), path.parent
        document.data.setdefault("name", name_of(path))
    own = {k: v for k, v in overrides.items() if k.partition(".")[0] in SweepKeys.model_fields}
    document.override(own, OVERRIDE)
    check_version(document, VERSION)
    if "scenario" not in document.data and {"extends", "followers"} & set(document.data):
        raise InputError(
            f"{document.source}: is a scenario, not a sweep. Name it under 'scenario:' in a "
            "sweep file."
        )
    settings = {key: plain(value) for key, value in overrides.items() if key not in own}
    plan = _Reader(document, folder, settings).plan(controllers)
    plan.changed = [key for key in overrides if key.partition(".")[0] not in _NO_CONDITION]
    return plan


class _Reader:
    def __init__(self, document: Document, folder: Path, settings: dict[str, Any]) -> None:
        self.document, self.folder, self.settings = document, folder, settings

    def plan(self, controllers: Any) -> Plan:
        document = self.document
        for key in [key for key in document.data if key in _SCENARIO_ONLY]:
            document.report((key,), "is a key of the scenario. Move it under 'set'.")
            del document.data[key]
        keys = validate(SweepKeys, document)
        protocols = self.choices("protocol")
        added = isinstance(controllers, str) and controllers.startswith("+")
        listed = self.choices("controller") if controllers is None or added else {}
        if keys is None:
            document.raise_problems()
        assert keys is not None
        sections: dict[Key, StudyKeys] = {("studies", k): v for k, v in keys.studies.items()}
        for kind in ("grid", "monte_carlo", "search", "worst_case"):
            if sections and getattr(keys, kind):
                document.report((kind,), "stands beside 'studies'. Move it into one of them.")
        studies = []
        for at, section in (sections or {(): keys}).items():
            owner, where = (keys, ()) if section.scenario is None else (section, at)
            with self.at(*where, "scenario"):
                source = self.scenario(owner.scenario, self.place(*where, "scenario"))
                studies.append(self.study(source, keys, at, section))
        for key in self.settings:
            if studies and all(key in study.keys for study in studies):
                document.problems.append(f"{OVERRIDE}: {key}: the sweep varies it. Leave it out.")
        if not studies:
            document.raise_problems()
        if document.data.get("controllers") is None and (controllers is None or added):
            listed = self.choices("controller", studies[0].base.controller.kind)
        if controllers is not None:
            document.places["controllers",] = CONTROLLERS
            more = self.choices("controller", controllers[1:] if added else controllers)
            for label in listed.keys() & more.keys():
                document.report(("controllers",), f"the sweep has '{label}' already. Remove it.")
            listed |= more
        compared = {}
        with self.at("controllers"):
            parts = {"controller": listed} | ({"protocol": protocols} if protocols else {})
            compared = entrants.entrants(parts)
        slot = 0
        for study in studies:
            study.entrants, study.first_slot = compared, slot
            slot += study.size
        plan = Plan(keys.name, document.source, compared, studies, keys.labels)
        plan.scorecard, plan.time_limit = keys.scorecard, keys.time_limit
        check_plan(plan, document)
        document.raise_problems()
        return plan

    @contextlib.contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Within it, bad input becomes a problem of this key."""
        try:
            yield
        except InputError as error:
            for line in str(error).split("\n"):
                self.document.report(key, line.removeprefix(f"{key[-1]}: "))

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
            data = with_tracks(source, lambda file: resolve(file, folder).absolute())
            if data.get("extends") is not None:
                data["extends"] = str(find(as_name(data["extends"]), resources.SCENARIOS, folder))
            return data
        if isinstance(source, Scenario):
            return source
        path = source if isinstance(source, os.PathLike) else as_name(source)
        return find(path, resources.SCENARIOS, folder)

    def choices(self, section: str, sources: Any = None) -> dict[str, Choice]:
        """By default, those that the sweep lists."""
        key = f"{section}s"
        sources = self.document.data.get(key) if sources is None else sources
        if sources is not None:
            with self.at(key):
                locate = partial(self.locate, place=self.place(key))
                return entrants.read_choices(sources, entrants.ROLES[section], locate)
        return {}

    def study(self, source: Any, top: SweepKeys, at: Key, keys: StudyKeys) -> Study:
        settings: dict[str, Any] = {}
        places: dict[str, str] = {}
        layers = [(top.set, ("set",)), (keys.set if at else {}, (*at, "set")), (self.settings, ())]
        for layer, where in layers:
            for written, whole in layer.items():
                place = self.place(*where, written) if where else OVERRIDE
                located = with_tracks({written: whole}, partial(self.locate, place=place))
                for key, value in entrants.spelled_out(located).items():
                    places[key], settings[key] = place, merge(settings.pop(key, None), value)
        # A parameter is for the controllers that have it, so it stays out of the shared scenario.
        fixed = {key: value for key, value in settings.items() if entrants.is_parameter(key)}
        try:
            base = load(source, {k: v for k, v in settings.items() if k not in fixed}, place=places)
        except InputError:  # the varied keys may complete it: its cases are checked later
            base, fixed = load(source), dict(settings)

        owner, where = (keys, at) if getattr(keys, "pass") is not None else (top, ())
        criterion, seeds = getattr(owner, "pass"), keys.seeds or top.seeds
        if criterion is None:
            criterion = default_criterion(keys)
        seeds = seeds or (WORST_CASE_SEEDS if keys.worst_case else 1)
        kinds = keys.grid, keys.monte_carlo, keys.search, keys.worst_case
        name = str(at[-1]) if at else top.name
        study = Study(name, base, settings, fixed, criterion, seeds, *kinds, places)
        self.note_varied(study, at)
        if study.worst_case:
            add_searched_attack(study, self.place(*at, "worst_case"))
        check_study(study, self.document, at, (*where, "pass"))
        return study

    def note_varied(self, study: Study, at: Key) -> None:
        """Note where the varied keys were written, and the files that they name."""
        listed = study.listed
        for key, where in study.written_at:
            place, values = self.place(*at, *where), listed.get(key, [])
            spelled = (name for value in values for name in entrants.spelled_out({key: value}))
            study.places |= dict.fromkeys([key, *spelled], place)
            try:  # what is flown must be what is stored, and so what a row's command says
                values[:] = json.loads(json.dumps(values))
            except TypeError as error:
                self.document.report((*at, *where), f"{error}. Give numbers, text and lists.")
            for file in (file for value in values for file in track_files({key: value})):
                study.tracks[file] = self.locate(file, place)
        study.tracks |= {file: Path(file) for file in track_files(study.fixed)}
