"""What follows from laying a file or overrides on a scenario, beyond the merge itself."""

from collections.abc import Collection
from typing import Any

from testbed.reading.documents import entries
from testbed.reading.fields import as_name, as_number
from testbed.scenario.schema import Scenario

# Sections that have a kind when they name none. A change from that kind replaces them too.
_DEFAULT_KINDS = {
    name: field.default.kind
    for name, field in Scenario.model_fields.items()
    if hasattr(field.default, "kind")
}


def fill_kinds(data: dict[str, Any]) -> None:
    for name, kind in _DEFAULT_KINDS.items():
        if isinstance(section := data.get(name), dict) and section.get("kind") is None:
            data[name] = {**section, "kind": kind}


def settle(data: dict[str, Any], before: dict[str, Any], keys: Collection[str | int]) -> None:
    """Drop what a layer with these top-level keys has left stale of what was there `before`."""
    fill_kinds(data)
    if "duration" in keys and "window" not in keys:
        _drop_long_window(data)
    if "followers" in keys:
        gone = entries(before.get("followers")).keys() - entries(data.get("followers")).keys()
        if gone:
            _drop_targeting(data, before, gone)
            _drop_edges(data, before, gone)
    if "randomize" in data:
        _drop_draws(data, before)


def _drop_long_window(data: dict[str, Any]) -> None:
    match data:
        case {"duration": duration, "window": [_, end]} if as_number(end) > as_number(duration):
            del data["window"]


def _drop_targeting(data: dict[str, Any], before: dict[str, Any], gone: set[str]) -> None:
    for section in ("attacks", "events"):
        old, new = entries(before.get(section)), entries(data.get(section))
        stale = {name for name in old if _target(old[name]) == _target(new.get(name)) in gone}
        if stale:
            data[section] = {name: entry for name, entry in new.items() if name not in stale}


def _target(entry: Any) -> str:
    return as_name(entries(entry).get("target", ""))


def _drop_edges(data: dict[str, Any], before: dict[str, Any], gone: set[str]) -> None:
    old = entries(entries(before.get("graph")).get("edges"))
    edges = dict(entries(entries(data.get("graph")).get("edges")))
    for listener in old.keys() & edges.keys():
        if listener in gone:
            del edges[listener]
        elif isinstance(edges[listener], dict):
            stale = gone.intersection(entries(old[listener]))
            edges[listener] = {k: v for k, v in edges[listener].items() if k not in stale}
        data["graph"] = {**data["graph"], "edges": edges}


def _drop_draws(data: dict[str, Any], before: dict[str, Any]) -> None:
    """A draw for a removed follower, attack or event would bring half of it back."""
    removed = tuple(
        f"{section}.{name}."
        for section in ("followers", "attacks", "events")
        for name in entries(before.get(section)).keys() - entries(data.get(section)).keys()
    )
    if stale := {key for key in entries(before.get("randomize")) if key.startswith(removed)}:
        data["randomize"] = {k: v for k, v in entries(data["randomize"]).items() if k not in stale}
