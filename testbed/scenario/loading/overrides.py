"""Laying settings on a scenario's data. Commands, sweeps and environments all do it here."""

from collections.abc import Iterator, Sequence, Set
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
from testbed.reading.schema_lookup import kinds, locate
from testbed.scenario.distributions import Distribution
from testbed.scenario.limits import Limit
from testbed.scenario.schema import Scenario

EVERY = "*"  # in place of a follower's name


def apply_settings(document: Document, settings: Sequence[Setting], earlier: Set[Key]) -> set[Key]:
    """In order, so a later one may replace an earlier one. Returns every key that they gave."""
    given: set[Key] = set()
    done: list[tuple[Setting, Key, Any]] = []
    for setting in settings:
        with document.applying(setting):
            for key, value in targets(document.data, setting.key, plain(setting.value)):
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
    if EVERY not in followers and key[:2] == ("followers", EVERY):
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
        case ("graph", "edges", _):  # only a source's name can follow
            return len(parts)
        case ("randomize",) | ("pass",) | ("studies", _, "pass"):  # their names are dotted keys
            inner = (Distribution if key == ("randomize",) else Limit).model_fields
            return next((n for n in range(1, len(parts)) if parts[n] in inner), len(parts))
    return None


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
