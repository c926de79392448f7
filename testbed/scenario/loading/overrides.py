"""Laying settings on a scenario's data. Commands, sweeps and environments all do it here."""

from collections.abc import Collection, Iterator, Sequence, Set
from typing import Any

from testbed.reading.documents import (
    Document,
    Key,
    Setting,
    dotted,
    entries,
    inner_keys,
    known_name,
    leaves,
    plain,
    split_key,
    value_at,
)
from testbed.reading.fields import as_name, as_number
from testbed.reading.schema_lookup import kinds, locate
from testbed.reading.validation import validate
from testbed.scenario.ranges import Distribution, Limit
from testbed.scenario.schema import Scenario

EVERY = "*"  # in place of a follower's name
# Sections that have a kind when they name none. A change from that kind replaces them too.
_DEFAULT_KINDS = {
    name: field.default.kind
    for name, field in Scenario.model_fields.items()
    if hasattr(field.default, "kind")
}


def apply_settings(document: Document, settings: Sequence[Setting], earlier: Set[Key]) -> set[Key]:
    """In order, so a later one may replace an earlier one. Returns every key that they gave."""
    given: set[Key] = set()
    done: list[tuple[Setting, Key, Any]] = []
    for setting in settings:
        with document.applying(setting):
            for named, value in targets(document.data, setting.key, plain(setting.value)):
                key = _into_list(document, named, setting.place)
                old = value_at(document.data, key[:-1])
                document.assign(key, value, setting.place)
                if key[-1] == "kind" and entries(old).get("kind", value) != value:
                    _keep_given(document, key[:-1], old, given | earlier)
                given.update((key[: n + 1] for n in range(len(key))), inner_keys(value, key))
                done.append((setting, key, value))
    _read_back(document, done)
    return given


def targets(data: Any, name: str, value: Any) -> Iterator[tuple[Key, Any]]:
    """The keys that a dotted name stands for in this data, each with its value."""
    key, followers = split_key(name, data, dotted_name), entries(data.get("followers"))
    own = 1 if key[0] == "leaders" else 2  # how many of its parts may name a part of the user's
    if key[0] in ("attacks", "metrics", "leaders") and key[own : own + 1] == ("params",):
        yield ("user_parts", "params", ".".join(map(str, key[:own])), *key[own + 1 :]), value
    elif EVERY not in followers and key[:2] == ("followers", EVERY):
        yield from ((("followers", follower, *key[2:]), value) for follower in followers)
    elif EVERY not in followers and key == ("followers",) and EVERY in entries(value):
        yield from targets(data, f"followers.{EVERY}", value[EVERY])
        yield key, {follower: keys for follower, keys in value.items() if follower != EVERY}
    else:
        yield key, value


def leaf_keys(scenario: Scenario, name: str, value: Any) -> list[Key]:
    """Each key of a scenario to which this dotted name gives a value."""
    names = {section: dict.fromkeys(keys) for section, keys in scenario if isinstance(keys, dict)}
    return [leaf for key, own in targets(names, name, value) for leaf, _ in leaves(own, key)]


def dotted_name(data: Any, key: Key, parts: list[str]) -> int | None:
    """Where an override's key may hold a new name with dots in it."""
    match key:
        case ("graph", "edges"):
            return known_name(parts, entries(data).get("followers"))
        case ("attacks",) | ("metrics",) if "params" in parts[1:]:
            return parts.index("params", 1)
        case ("graph", "edges", _):  # only a source's name can follow
            return len(parts)
        case ("randomize",) | ("pass",) | ("studies", _, "pass"):  # their names are dotted keys
            inner = (Distribution if key == ("randomize",) else Limit).model_fields
            return next((n for n in range(1, len(parts)) if parts[n] in inner), len(parts))
    return None


def _into_list(document: Document, key: Key, place: str) -> Key:
    """A number may index a list that was left to its default, or given as one value for all."""
    for n, part in enumerate(key):
        if str(part).isdecimal() and not isinstance(value_at(document.data, key[:n]), list | dict):
            so_far = validate(Scenario, document.copy())
            if so_far and isinstance(whole := value_at(so_far.to_data(), key[:n]), list):
                document.assign(key[:n], whole, place)
                return *key[:n], *(int(p) if str(p).isdecimal() else p for p in key[n:])
    return key


def _keep_given(document: Document, key: Key, old: dict[str, Any], given: set[Key]) -> None:
    """A new kind has emptied a section. What overrides gave it stays, if the new kind takes it."""
    options = locate(Scenario, key, document.data).sections
    kind = value_at(document.data, (*key, "kind"))
    foreign = {name for option in options for name in option.model_fields}
    for option in options:
        if kind in kinds(option) or len(options) == 1:
            foreign -= option.model_fields.keys()
    for leaf, value in leaves(old, key):
        if leaf in given and leaf[len(key)] not in ("kind", *foreign):
            document.assign(leaf, value, document.place(leaf))


def _read_back(document: Document, done: list[tuple[Setting, Key, Any]]) -> None:
    """A value that a result will report must be the one that is flown."""
    for n, (setting, key, value) in enumerate(done):
        for leaf, wanted in leaves(value, key) if setting.reported else ():
            if value_at(document.data, leaf) != wanted:
                for later in [s for s, other, _ in done[n + 1 :] if _reaches(other, leaf)][:1]:
                    document.problems.append(
                        f"{setting.place}: {dotted([setting.key])}: would not be flown, since "
                        f"{dotted([later.key])} ({later.place}) replaces it. Remove one of the two."
                    )
                break


def _reaches(key: Key, leaf: Key) -> bool:
    """Whether a value for this key can change that one."""
    key = key[:-1] if key[-1] == "kind" else key
    return key[: len(leaf)] == leaf[: len(key)]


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
