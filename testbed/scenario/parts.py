"""The keys that choose a part, built in or the user's, and its parameters."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import Field, JsonValue, PrivateAttr

from testbed.reading.fields import Name, Section

CUSTOM = "custom"  # the kind of a user's part


@dataclass(frozen=True)
class Origins:
    """Where each parameter was written. Scenarios are equal whatever their origins."""

    places: dict[str, str] = field(default_factory=dict, compare=False)
    overridden: frozenset[str] = field(default=frozenset(), compare=False)


class PartKeys(Section):
    """Parameters are checked once it is known which part flies: see simulation/choice.py."""

    open_key: ClassVar[str] = "params"  # where messages send a key that is unknown here

    kind: Any
    name: Name | None = None
    """The name of a `custom` one."""
    params: dict[Name, JsonValue] = Field(default_factory=dict)
    """Its parameters. A user's class gets them as keyword arguments."""

    _origins: Origins = PrivateAttr(Origins())


class UserParts(Section):
    """Marks a saved run that had parts in Python. They must be passed again."""

    attacks: list[Name] = Field(default_factory=list)
    """The names of the user's own attacks."""
    leaders: bool = False
    """Whether the leaders were the user's own."""
