"""From a sweep's name, path or mapping, and overrides, to a Plan."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from testbed.control.catalogue import find_controller, label_controllers
from testbed.reading.documents import Document, Key, merge, plain
from testbed.reading.fields import as_name
from testbed.reading.paths import find, name_of, resolve
from testbed.reading.validation import check_version, validate
from testbed.reading.yaml_files import read_yaml
from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.support import resources
from testbed.support.errors import InputError
from testbed.support.suggestions import suggest
from testbed.sweeps.store.outcomes import METRICS
from testbed.sweeps.studies.keys import DEFAULT_CRITERION, MAX_RUNS, VERSION, StudyKeys, SweepKeys
from testbed.sweeps.studies.plan import Plan, Study, track_file, with_track
from testbed.sweeps.studies.validation import check_values
from testbed.sweeps.workers.packing import PackedController, pack

SweepSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any]"

OVERRIDE = "--set"
_SCENARIO_ONLY = set(Scenario.model_fields) - set(SweepKeys.model_fields) - {"seed", "controller"}
_HAS_OWN_KEY = {"seed": "seeds", "controller": "controllers", "controller.kind": "controllers"}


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
    if controllers is not None:
        document.data["controllers"], document.places["controllers",] = controllers, OVERRIDE
    check_version(document, VERSION)
    if "scenario" not in document.data and {"extends", "followers"} & set(document.data):
        raise InputError(
            f"{document.source}: is a scenario, not a sweep. Name it under 'scenario:' in a "
            "sweep file."
        )
    settings = {key: plain(value) for key, value in overrides.items() if key not in own}
    return _Reader(document, folder, settings).plan()


class _Reader:
    def __init__(self, document: Document, folder: Path, settings: dict[str, Any]) -> None:
        self.document, self.folder, self.settings = document, folder, settings

    def plan(self) -> Plan:
        document = self.document
        for key in [key for key in document.data if key in _SCENARIO_ONLY]:
            document.report((key,), "is a key of the scenario. Move it under 'set'.")
            del document.data[key]
        keys = validate(SweepKeys, document)
        controllers = self.controllers(document.data.get("controllers"))
        if keys is None:
            document.raise_problems()
        assert keys is not None
        sections: dict[Key, StudyKeys] = {("studies", k): v for k, v in keys.studies.items()}
        for kind in ("grid", "monte_carlo", "search"):
            if sections and getattr(keys, kind):
                document.report((kind,), "stands beside 'studies'. Move it into one of them.")
        studies = []
        with self.at("scenario"):
            source = self.scenario(keys.scenario)
            for at, section in (sections or {(): keys}).items():
                studies.append(self.study(source, keys, at, section))
        for key in self.settings:
            if studies and all(key in study.keys for study in studies):
                document.problems.append(f"{OVERRIDE}: {key}: the sweep varies it. Leave it out.")
        if not studies:
            document.raise_problems()
        if controllers is None:
            controllers = self.controllers(studies[0].base.controller.kind)
        plan = Plan(keys.name, document.source, controllers or {}, studies, keys.labels)
        slot = 0
        for study in studies:
            study.controllers, study.first_slot = tuple(plan.controllers), slot
            slot += study.size
        runs = max(plan.size, sum(study.size_each for study in studies))
        if runs <= MAX_RUNS:
            check_values(plan, document)
        else:
            size = f"{runs:,}" if runs < 1e60 else "over 1e60"
            document.problems.append(
                f"{document.source}: has {'up to ' * any(s.search for s in studies)}{size} runs, "
                f"over the limit of {MAX_RUNS:,}. Use fewer values, seeds or samples."
            )
        document.raise_problems()
        return plan

    @contextlib.contextmanager
    def at(self, *key: str) -> Iterator[None]:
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
        return resolve(file, Path() if place == OVERRIDE else self.folder).absolute()

    def scenario(self, source: Any) -> Any:
        folder = Path() if self.place("scenario") == OVERRIDE else self.folder
        if isinstance(source, Mapping):
            data = with_track(source, lambda file: resolve(file, folder).absolute())
            if data.get("extends") is not None:
                data["extends"] = str(find(as_name(data["extends"]), resources.SCENARIOS, folder))
            return data
        if isinstance(source, Scenario):
            return source
        path = source if isinstance(source, os.PathLike) else as_name(source)
        return find(path, resources.SCENARIOS, folder)

    def controllers(self, sources: Any) -> dict[str, str | PackedController] | None:
        def anchored(source: Any) -> Any:
            if isinstance(source, str):
                file, _, name = source.strip().rpartition(":")
                in_file = file.endswith(".py")
                if not file:  # each misspelt name is reported, not only the first
                    with self.at("controllers"):
                        find_controller(name)
                return f"{self.locate(file, place)}:{name}" if in_file else source.strip()
            if not hasattr(source, "act"):
                raise InputError(f"{source!r} is no controller. Give a name or file.py:Class.")
            return source

        if sources is None:
            return None
        place, found = self.place("controllers"), {}
        with self.at("controllers"):
            if isinstance(sources, Mapping):
                sources = {label: anchored(source) for label, source in sources.items()}
            else:
                listed = sources.split(",") if isinstance(sources, str) else sources
                listed = listed if isinstance(listed, list | tuple) else [listed]
                sources = [anchored(source) for source in listed]
            for label, law in label_controllers(sources).items():
                if not (label.strip() and label.isprintable()):
                    raise InputError(f"{label!r} is no usable name. Use printable characters.")
                found[label] = law if isinstance(law, str) else pack(law, label)
        return found

    def study(self, source: Any, top: SweepKeys, at: Key, keys: StudyKeys) -> Study:
        settings: dict[str, Any] = {}
        places: dict[str, str] = {}
        layers = [(top.set, ("set",)), (keys.set if at else {}, (*at, "set")), (self.settings, ())]
        for layer, where in layers:
            for key, value in layer.items():
                place = places[key] = self.place(*where, key) if where else OVERRIDE
                value = with_track({key: value}, partial(self.locate, place=place))[key]
                settings[key] = merge(settings.pop(key, None), value)
        try:
            base, fixed = load(source, settings, place=places), {}
        except InputError:  # the varied keys may complete it: its cases are checked later
            base, fixed = load(source), settings

        owner, where = (keys, at) if getattr(keys, "pass") is not None else (top, ())
        criterion = DEFAULT_CRITERION if getattr(owner, "pass") is None else getattr(owner, "pass")
        for metric in criterion:
            if metric not in METRICS:
                mend = suggest(metric, METRICS)
                self.document.report((*where, "pass", metric), f"unknown metric. {mend}")
        name, seeds = str(at[-1]) if at else top.name, keys.seeds or top.seeds or 1
        kinds = keys.grid, keys.monte_carlo, keys.search
        study = Study(name, base, settings, fixed, (), criterion, seeds, *kinds, places)
        self.note_varied(study, at)
        return study

    def note_varied(self, study: Study, at: Key) -> None:
        """Check the varied keys, and note where they were written and the files that they name."""
        drawn = study.monte_carlo.draw if study.monte_carlo else {}
        written = [("grid", key) for key in study.grid]
        sections = [*written, *(("monte_carlo", "draw", key) for key in drawn), ("search", "key")]
        keys, listed = study.keys, study.listed
        for key, where in zip(keys, sections, strict=False):
            place = study.places[key] = self.place(*at, *where)
            values = listed.get(key, [])
            if key in _HAS_OWN_KEY:
                mend = f"cannot be varied here. List them under '{_HAS_OWN_KEY[key]}'."
                self.document.report((*at, *where), mend)
            elif keys.count(key) > 1:
                self.document.report((*at, *where), f"{key} is varied twice. Keep one.")
            try:  # what is flown must be what is stored, and so what a row's command says
                values[:] = json.loads(json.dumps(values))
            except TypeError as error:
                self.document.report((*at, *where), f"{error}. Give numbers, text and lists.")
            for file in filter(None, (track_file({key: value}) for value in values)):
                study.tracks[file] = self.locate(file, place)
        if fixed := track_file(study.fixed):
            study.tracks[fixed] = Path(fixed)
