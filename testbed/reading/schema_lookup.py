"""Finding one's way in a schema: what is expected at a key, and which keys there are."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from testbed.reading.documents import Key


@dataclass
class Spot:
    """A key of a document, with what the schema says of it."""

    key: Key
    types: list[Any]  # any one of which its value may have
    parent: Any = None  # the type that holds it
    siblings: Any = None  # the data that holds it

    @property
    def sections(self) -> list[type[BaseModel]]:
        return sections(self.types)

    @property
    def kinds(self) -> list[str]:
        return [kind for section in self.sections for kind in kinds(section)]

    @property
    def is_entry(self) -> bool:
        """Whether the user chose its name."""
        return get_origin(self.parent) is dict


def locate(model: type[BaseModel], location: Key, data: Any) -> Spot:
    """The spot of one of pydantic's locations, with pydantic's own steps left out."""
    spot = Spot((), [model])
    for part in location:
        if len(spot.sections) > 1:  # `part` is the kind that chose among them
            spot.types = [section for section in spot.sections if part in kinds(section)]
            continue
        if (
            isinstance(data, dict)
            and not isinstance(part, int)
            and (part != "[key]" or part in data)
        ):
            inner = data.get(part)
        elif isinstance(data, list) and isinstance(part, int):
            inner = data[part] if part < len(data) else None
        else:
            break  # a bad name, or one value that stood for a whole list
        parent = next(iter(spot.sections or spot.types), None)
        spot, data = Spot((*spot.key, part), _inner_types(parent, part), parent, data), inner
    return spot


def all_keys(model: type[BaseModel], prefix: str = "", note: str = "") -> Iterator[tuple[str, str]]:
    """Each key at any depth, with the way to it: ('file', "leaders.file (with kind: csv)")."""
    for key, field in model.model_fields.items():
        yield key, f"{prefix}{key}{note}"
        path, inner = nested(f"{prefix}{key}", field.annotation)
        for section in inner:
            chosen = f" (with kind: {kinds(section)[0]})" if len(inner) > 1 else note
            yield from all_keys(section, f"{path}.", chosen)


def nested(path: str, annotation: Any) -> tuple[str, list[type[BaseModel]]]:
    """The sections that a key holds, and their path, which has NAME where users choose one."""
    types = list(_alternatives(annotation))
    if get_origin(types[0]) is dict:
        return nested(f"{path}.NAME", get_args(types[0])[-1])
    return path, sections(types)


def sections(types: list[Any]) -> list[type[BaseModel]]:
    plain = (t for t in types if get_origin(t) is None and isinstance(t, type))
    return [t for t in plain if issubclass(t, BaseModel)]


def kinds(section: type[BaseModel]) -> tuple[str, ...]:
    field = section.model_fields.get("kind")
    return get_args(field.annotation) if field else ()


def _inner_types(parent: Any, part: str | int) -> list[Any]:
    if sections([parent]):
        field = parent.model_fields.get(part)
        return list(_alternatives(field.annotation)) if field else []
    return [option for inner in get_args(parent)[-1:] for option in _alternatives(inner)]


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for option in get_args(annotation):
            yield from _alternatives(option)
    else:
        yield annotation
