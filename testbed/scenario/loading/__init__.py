"""From a name, a path, a mapping or a scenario, through `extends` and overrides, to a Scenario."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from testbed.reading.documents import (
    Document,
    Key,
    Setting,
    inner_keys,
    plain,
    settings,
)
from testbed.reading.paths import find, name_of
from testbed.reading.text import refusal
from testbed.reading.validation import check_version, validate
from testbed.reading.yaml_files import read_yaml
from testbed.scenario.leaders import CsvLeaders, PaperLeaders
from testbed.scenario.loading.consistency import (
    check_counts,
    check_names,
    check_times,
    check_values,
)
from testbed.scenario.loading.overrides import apply_settings, fill_kinds, settle
from testbed.scenario.loading.tracks import anchor_tracks, load_tracks
from testbed.scenario.parts import Origins
from testbed.scenario.presets import drop_under_new_presets
from testbed.scenario.schema import VERSION, Scenario
from testbed.support import resources
from testbed.support.errors import InputError

ScenarioSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | Scenario"

Overrides: TypeAlias = "Mapping[str, Any] | Sequence[Mapping[str, Any] | Setting] | None"
MAX_EXTENDS = 32


def load_scenario(source: ScenarioSource, overrides: Overrides = None) -> Scenario:
    """Load a built-in name, a YAML file, a mapping or a Scenario, and apply {dotted key: value}.

    A list of such mappings is applied in order. Raises InputError, with every problem that was
    found.
    """
    return load(source, overrides)


@dataclass(frozen=True, eq=False)
class Base:
    """A scenario as it was written, read once, for any number of overrides to be laid on."""

    document: Document
    origins: Origins  # of a Scenario that it was made from
    tracks: list[CsvLeaders]  # the last that were read, so that files are not read for each load

    @classmethod
    def of(cls, source: "ScenarioSource | Base") -> "Base":
        if isinstance(source, Base):
            return source
        if isinstance(source, Scenario):
            tracks = [source.leaders] if isinstance(source.leaders, CsvLeaders) else []
            return cls(Document(source.name, source.to_data()), source._origins, tracks)
        return cls(_read(source), Origins(), [])


def load(
    source: "ScenarioSource | Base",
    overrides: Overrides = None,
    *,
    place: str | Mapping[str, str] = "overrides",
    reachable: bool = True,
    leader_names: tuple[str, ...] | None = None,
    continued: bool = False,
) -> Scenario:
    """The one resolver. `place` names overrides in messages, and `leader_names` are a user's.

    If they are `continued`, they go on from the overrides that made a Scenario.
    """
    base = Base.of(source)
    document, given = base.document.copy(), set[Key]()
    if layers := settings(overrides, place):
        before = base.document.data
        earlier = base.origins.overridden if continued else frozenset()
        given = apply_settings(document, layers, earlier)
        drop_under_new_presets(document.data, before, given | earlier)
        settle(document.data, before, {key[0] for key in given})
        anchor_tracks(document, Path())
    check_version(document, VERSION)
    check_counts(document)
    tracks = load_tracks(document, base.tracks)
    scenario = validate(Scenario, document)
    check_names(document, leader_names or _leader_names(document, tracks.paths), reachable)
    check_times(document)
    if scenario is not None:
        if isinstance(scenario.leaders, CsvLeaders):
            scenario.leaders.keep(tracks)
        check_values(document, scenario)
        scenario._origins = base.origins.extended(document, given)
    document.raise_problems()
    assert scenario is not None
    if isinstance(scenario.leaders, CsvLeaders):
        base.tracks[1:] = [scenario.leaders]
    return scenario


def _read(source: ScenarioSource) -> Document:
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
    document.overlay(layer)
    drop_under_new_presets(document.data, before, set(inner_keys(layer.data)))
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
