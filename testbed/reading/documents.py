"""Plain data that remembers where each key was written, and how layers of it merge."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pydantic import BaseModel

from testbed.reading.fields import as_name
from testbed.reading.text import printable
from testbed.support.errors import InputError

Key: TypeAlias = tuple[str | int, ...]  # a path from the top of a document
# How many of the dotted parts that follow a key make up one name. It is given the whole data,
# the key and those parts, and answers None if it has no rule for that key.
NameRule: TypeAlias = Callable[[Any, Key, list[str]], int | None]

MAX_DEPTH = 32
MAX_VALUES = 200_000  # with aliases expanded
MAX_PROBLEMS = 30  # shown at once
KEY_PART = r'"[^"]+"(?=[.=]|\s*$)'  # in quotes, so that it may hold dots


class Setting(NamedTuple):
    """One override. Every layer above a file is a list of these."""

    key: str  # dotted
    value: Any
    place: str  # where it was written
    reported: bool = False  # a result will show it, so nothing may replace it


def settings(overrides: Any, place: str | Mapping[str, str] = "overrides") -> list[Setting]:
    """From {dotted key: value}, or from a list of such layers. `place` may be one for each key."""
    if isinstance(overrides, Setting):
        return [overrides]
    if isinstance(overrides, list | tuple):
        return [setting for layer in overrides for setting in settings(layer, place)]
    if not isinstance(overrides, Mapping | None):
        raise InputError("overrides: this is no mapping. Write {'vehicle.mass': 2}.")
    return [
        Setting(as_name(key), value, place if isinstance(place, str) else place[key])
        for key, value in (overrides or {}).items()
    ]


@dataclass
class Document:
    source: str  # a file's name, for messages
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)  # "file:line" or "--set"
    problems: list[str] = field(default_factory=list)

    @property
    def full(self) -> bool:
        """No more problems will be shown, so a search for them may stop."""
        return len(self.problems) > MAX_PROBLEMS

    def place(self, key: Key) -> str:
        """Where the key, or else its nearest parent, was written."""
        parents = (key[:n] for n in range(len(key), 0, -1))
        return next((self.places[p] for p in parents if p in self.places), self.source)

    def report(self, key: Key, message: str) -> None:
        problem = ": ".join(filter(None, [self.place(key), dotted(key), message]))
        if not self.full and problem not in self.problems:
            self.problems.append(problem)

    def raise_problems(self) -> None:
        lines = [printable(problem) for problem in _by_line(self.problems[:MAX_PROBLEMS])]
        if self.full:
            lines.append("… and more. Fix these first.")
        if lines:
            raise InputError("\n".join(lines))

    def overlay(self, layer: "Document") -> None:
        self.data = merge(self.data, layer.data)
        self.places.update((key, layer.place(key)) for key in inner_keys(layer.data))
        self.problems += layer.problems

    def assign(self, key: Key, value: Any, place: str) -> None:
        """A mapping merges into what is there, and whatever it leaves alone keeps its place."""
        self.data = _assign(self.data, key, value)
        for n in range(1, len(key)):
            self.places.setdefault(key[:n], place)
        self.places |= dict.fromkeys([key, *inner_keys(value, key)], place)

    @contextlib.contextmanager
    def applying(self, setting: Setting) -> Iterator[None]:
        """Within it, bad input becomes a problem of this setting."""
        try:
            yield
        except InputError as error:
            self.problems.append(f"{setting.place}: {dotted([setting.key])}: {error}")

    def copy(self) -> "Document":
        """Only the top level of the data is ever changed in place."""
        return Document(self.source, dict(self.data), dict(self.places), list(self.problems))


def _by_line(problems: list[str]) -> list[str]:
    """Each file's problems together, from its top down."""
    sources: dict[str, int] = {}

    def position(problem: str) -> tuple[int, int]:
        place = re.match(r"(.*?):([0-9]{1,9}): ", problem)
        source, line = place.groups() if place else ("", "0")
        return sources.setdefault(source, len(sources)), int(line)

    return sorted(problems, key=position)


def merge(base: Any, layer: Any) -> Any:
    """Mappings merge, null removes a key, and a mapping whose `kind` changes is replaced.

    A null with nothing to remove stays, so that the schema can tell a misspelt key.
    """
    if not (isinstance(base, dict) and isinstance(layer, dict)):
        return layer
    kind = base.get("kind")
    kept = {} if isinstance(kind, str) and layer.get("kind", kind) != kind else base
    merged = dict(kept)
    for key, value in layer.items():
        if value is None and key in base:
            merged.pop(key, None)
        else:
            merged[key] = merge(kept.get(key), value)
    return merged


def _assign(data: Any, key: Key, value: Any) -> Any:
    head, rest = key[0], key[1:]
    if isinstance(data, list):
        if not isinstance(head, int) or head >= len(data):
            raise InputError(f"this is a list of {len(data)}. Number its entries from 0.")
        item = _assign(data[head], rest, value) if rest else value
        return [*data[:head], item, *data[head + 1 :]]
    data = data if isinstance(data, dict) else {}
    if rest:
        return {**data, head: _assign(data.get(head), rest, value)}
    return merge(data, {head: value})


def split_key(name: str, data: Any, rule: NameRule | None = None) -> Key:
    """Split at the dots, but for those in quotes or in a known name. Digits index a list."""
    parts, key, top = re.findall(rf"{KEY_PART}|[^.]+", as_name(name)), list[str | int](), data
    if not 0 < len(parts) <= MAX_DEPTH:
        raise InputError("this is no key. Write one such as vehicle.mass.")
    while parts:
        size = (rule and rule(top, tuple(key), parts)) or known_name(parts, data)
        head, parts = ".".join(parts[:size]), parts[size:]
        if isinstance(data, list) and re.fullmatch("[0-9]{1,9}", head):
            key.append(int(head))
            data = data[int(head)] if int(head) < len(data) else None
        else:
            key.append(head := as_name(head[1:-1] if re.fullmatch(KEY_PART, head) else head))
            data = entries(data).get(head)
    return tuple(key)


def known_name(parts: list[str], data: Any) -> int:
    """How many of the leading parts spell one of the data's names; at least one."""
    return next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in entries(data)), 1)


def entries(value: Any) -> dict[str, Any]:
    """The mapping that is expected here, or an empty one if the data has something else."""
    return value if isinstance(value, dict) else {}


def dotted(key: Iterable[str | int]) -> str:
    """A key as --set takes it, safe to print."""
    return ".".join(printable(str(part), 120) for part in key)


def inner_keys(data: Any, key: Key = ()) -> Iterator[Key]:
    if isinstance(data, dict | list):
        for part, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield (*key, part)
            yield from inner_keys(item, (*key, part))


def leaves(data: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each value that is no mapping, with its key."""
    if isinstance(data, dict):
        for part, item in data.items():
            yield from leaves(item, (*key, part))
    else:
        yield key, data


def value_at(data: Any, key: Key) -> Any:
    """None if there is none."""
    for part in key:
        if isinstance(data, list) and isinstance(part, int):
            data = data[part] if part < len(data) else None
        else:
            data = entries(data).get(str(part))
    return data


def plain(value: Any) -> Any:
    """Python values as the YAML reader would give them, within the same limits."""
    budget = MAX_VALUES

    def convert(value: Any, depth: int) -> Any:
        nonlocal budget
        budget -= 1
        if depth > MAX_DEPTH:
            raise InputError(f"is nested over the limit of {MAX_DEPTH} levels. Flatten it.")
        if budget < (value.size if isinstance(value, np.ndarray) else 0):
            raise InputError(f"is over the limit of {MAX_VALUES:,} values. Put tracks in a CSV.")
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        elif isinstance(value, BaseModel):
            value = value.model_dump(exclude_unset=True) | value.model_dump(include={"kind"})
        if isinstance(value, Mapping):
            return {as_name(key): convert(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [convert(item, depth + 1) for item in value]
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return convert(value, 0)
