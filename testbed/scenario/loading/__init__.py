"""From a name, a path, a mapping or a scenario, through `extends` and overrides, to a Scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from testbed.reading.documents import Document, Key, entries, known_name, plain
from testbed.reading.fields import as_name
from testbed.reading.paths import find, name_of
from testbed.reading.text import refusal
from testbed.reading.validation import check_version, validate
from testbed.reading.yaml_files import read_yaml
from testbed.scenario.distributions import Distribution
from testbed.scenario.leaders import CsvLeaders, PaperLeaders
from testbed.scenario.loading.consistency import (
    check_counts,
    check_names,
    check_times,
    check_values,
)
from testbed.scenario.loading.inheritance import fill_kinds, settle
from testbed.scenario.loading.tracks import anchor_tracks, load_tracks
from testbed.scenario.parts import Origins, PartKeys
from testbed.scenario.presets import new_presets_replace
from testbed.scenario.schema import VERSION, Scenario
from testbed.support import resources
from testbed.support.errors import InputError

ScenarioSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | Scenario"

MAX_EXTENDS = 32


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a built-in name, a YAML file, a mapping or a Scenario, and apply {dotted key: value}.

    Raises InputError, with every problem that was found.
    """
    return load(source, overrides)


def load(
    source: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    place: str | Mapping[str, str] = "overrides",
    reachable: bool = True,
    leader_names: tuple[str, ...] | None = None,
) -> Scenario:
    """`place` names the overrides in messages. `leader_names` are those of a user's leaders."""
    document = _read(source)
    written = dict(document.places)
    if overrides:
        if not isinstance(overrides, Mapping):
            raise InputError("overrides: this is no mapping. Write {'vehicle.mass': 2}.")
        before = document.data
        with new_presets_replace(document):
            document.override(overrides, place, _dotted_name)
        settle(document.data, before, {as_name(key).partition(".")[0] for key in overrides})
        anchor_tracks(document, Path())
    check_version(document, VERSION)
    check_counts(document)

    tracks = load_tracks(document, getattr(source, "leaders", None))
    scenario = validate(Scenario, document)
    check_names(document, leader_names or _leader_names(document, tracks.paths), reachable)
    check_times(document)
    if scenario is not None:
        if isinstance(scenario.leaders, CsvLeaders):
            scenario.leaders.keep(tracks)
        check_values(document, scenario)
        _note_origins(scenario, document, written, source)
    document.raise_problems()
    assert scenario is not None
    return scenario


def _note_origins(
    scenario: Scenario, document: Document, written: dict[Key, str], source: ScenarioSource
) -> None:
    """`written` holds the keys' places before the overrides."""
    for section, keys in scenario:
        if isinstance(keys, PartKeys) and keys.params:
            old = getattr(source, section)._origins if isinstance(source, Scenario) else Origins()
            paths = {name: (section, "params", name) for name in keys.params}
            new = {n for n, key in paths.items() if document.places.get(key) != written.get(key)}
            places = {name: document.place(key) for name, key in paths.items()}
            kept = {name: place for name, place in old.places.items() if name not in new}
            keys._origins = Origins(places | kept, old.overridden | new)


def _dotted_name(data: Any, key: Key, parts: list[str]) -> int | None:
    """Where an override's key may hold a new name with dots in it."""
    match key:
        case ("graph", "edges"):
            return known_name(parts, entries(data).get("followers"))
        case ("graph", "edges", _):  # only a source's name can follow
            return len(parts)
        case ("randomize",):  # its names are dotted keys themselves
            ends = (n for n in range(1, len(parts)) if parts[n] in Distribution.model_fields)
            return next(ends, len(parts))
    return None


def _read(source: ScenarioSource) -> Document:
    if isinstance(source, Scenario):
        return Document(source.name, source.to_data())
    if isinstance(source, str | os.PathLike):
        path = find(source, resources.SCENARIOS, Path())
        return _inherit(read_yaml(path), path.parent, (path.resolve(),))
    if not isinstance(source, Mapping):
        kinds = "a built-in name, a path, a mapping or a Scenario"
        raise refusal("scenario", f"is of type {type(source).__name__}. Give {kinds}.")
    try:
        data = plain(source)
    except InputError as error:
        raise refusal("scenario", str(error)) from None
    return _inherit(Document("scenario", data), Path(), ())


def _inherit(layer: Document, folder: Path, chain: tuple[Path, ...]) -> Document:
    """The layer on top of everything that it extends. `chain` holds the files on the way here."""
    check_version(layer, VERSION)
    anchor_tracks(layer, folder)
    if chain and layer.data.get("name") is None:
        layer.data["name"] = name_of(chain[-1])
    parent = layer.data.pop("extends", None)
    if parent is None:
        fill_kinds(layer.data)
        return layer

    place = f"{layer.place(('extends',))}: extends"
    if isinstance(parent, list | dict):
        raise refusal(place, "takes one scenario. Write a built-in's name or a path.")
    try:
        path = find(getattr(parent, "text", str(parent)), resources.SCENARIOS, folder)
    except InputError as error:
        raise refusal(place, str(error)) from None
    if path.resolve() in chain:
        loop = " → ".join(file.name for file in (*chain, path))
        raise refusal(place, f"makes a loop ({loop}). Remove one of these links.")
    if len(chain) >= MAX_EXTENDS:
        raise refusal(place, f"is over the limit of {MAX_EXTENDS} files. Merge some of them.")
    document = _inherit(read_yaml(path), path.parent, (*chain, path.resolve()))
    document.source, before = layer.source, document.data
    with new_presets_replace(document):
        document.overlay(layer)
    settle(document.data, before, layer.data)
    return document


def _leader_names(document: Document, tracks: dict[str, Any]) -> tuple[str, ...] | None:
    """None when the leaders have a problem of their own."""
    match document.data.get("leaders"):
        case None | {"kind": "paper"}:
            return PaperLeaders().names
        case {"kind": "waypoints", "paths": dict(paths)} if paths:
            return tuple(paths)
        case _:
            return tuple(tracks) or None
