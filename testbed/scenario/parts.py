"""The keys that choose a part, built in or the user's, and its parameters."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import Field, JsonValue

from testbed.reading.documents import Document, Key
from testbed.reading.fields import Name, Section

CUSTOM = "custom"  # the kind of a user's part


_JUDGED_LATER = "controller", "protocol", "pass", "randomize"  # than the scenario is loaded


@dataclass(frozen=True)
class Origins:
    """Where keys were written, for later messages. Scenarios are equal whatever their origins."""

    places: dict[Key, str] = field(default_factory=dict, compare=False)
    overridden: frozenset[Key] = field(default=frozenset(), compare=False)

    def extended(self, document: Document, given: set[Key]) -> "Origins":
        named = {key for key in given if isinstance(key[-1], str)}
        places = {k: v for k, v in document.places.items() if k in named or k[0] in _JUDGED_LATER}
        return Origins(self.places | places, self.overridden | named)


class PartKeys(Section):
    """Parameters are checked once it is known which part flies: see simulation/choice.py."""

    open_key: ClassVar[str] = "params"  # where messages send a key that is unknown here

    kind: Any
    name: Name | None = None
    """The name of a `custom` one."""
    params: dict[Name, JsonValue] = Field(default_factory=dict)
    """Its parameters. A user's class gets them as keyword arguments."""


class UserParts(Section):
    """Marks a saved run that had parts in Python. They must be passed again."""

    attacks: list[Name] = Field(default_factory=list)
    """The names of the user's own attacks."""
    leaders: bool = False
    """Whether the leaders were the user's own."""
    metrics: list[Name] = Field(default_factory=list)
    """The names of the user's own metrics."""
    params: dict[str, dict[Name, JsonValue]] = Field(default_factory=dict)
    """Their parameters. Overrides such as `attacks.NAME.params.force` end up here."""
