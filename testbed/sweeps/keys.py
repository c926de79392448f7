"""The keys of a sweep file."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from testbed.reading.fields import (
    MAX_NUMBER,
    Name,
    Positive,
    Whole,
    as_number,
)
from testbed.scenario.ranges import Judged
from testbed.sweeps.kinds import KINDS

VERSION = 1
MAX_RUNS = 1_000_000
MAX_STUDIES = 200


def _is_whole(value: Any) -> bool:
    number = as_number(value)
    return not isinstance(value, bool) and 0 <= number <= MAX_NUMBER and number.is_integer()


def _distinct(values: list[Any]) -> list[Any]:
    seen = set()
    for value in values:
        mark = value if isinstance(value, int | float | str) else repr(value)
        if mark in seen:
            raise ValueError(f"has {value!r} twice. Remove one, and write decimals with a point.")
        seen.add(mark)
    return values


def _seeds(value: Any) -> int | list[int]:
    if _is_whole(value) and as_number(value) >= 1:
        return int(as_number(value))
    if isinstance(value, list) and value and all(map(_is_whole, value)):
        return _distinct([int(as_number(seed)) for seed in value])
    raise ValueError("give how many seeds, such as 5, or a list of whole numbers, such as [3, 7].")


def _flattened(grid: Any) -> Any:
    """{vehicle: {mass: […]}} means {vehicle.mass: […]}."""
    if not isinstance(grid, Mapping):
        return grid
    flat: dict[str, Any] = {}
    for key, value in grid.items():
        if isinstance(value, Mapping) and value:
            flat |= {f"{key}.{rest}": values for rest, values in _flattened(value).items()}
        else:
            flat[key] = list(value) if isinstance(value, range) else value
    return flat


Values = Annotated[list[Any], Field(min_length=1), AfterValidator(_distinct)]


_sections: dict[str, Any] = {name: (kind.Keys | None, None) for name, kind in KINDS.items()}
_Kinds: Any = create_model("Kinds", __base__=Judged, **_sections)


class StudyKeys(_Kinds):
    """One study: these keys, its `pass`, and the section of its kind."""

    scenario: Any = None
    """A built-in name, a path relative to this file, or a scenario's keys."""
    set: dict[str, Any] = Field({})
    """Scenario keys that hold for every run."""
    seeds: Annotated[Any, BeforeValidator(_seeds)] = None
    """How many seeds each case is flown with, or a list of them."""
    show: Annotated[list[Name], Field(min_length=1, max_length=12)] | None = None
    """The metrics that its tables and curves show."""
    grid: Annotated[dict[str, Values], BeforeValidator(_flattened)] = Field({}, max_length=1000)
    """Each dotted key's values. Every combination is flown."""


class SweepKeys(StudyKeys):
    """A sweep: one study, or several under `studies`, which share its other keys."""

    version: Whole = VERSION
    name: Name = "sweep"
    """For the title and the default output folder. By default, the file's name."""
    controllers: Any = None
    """A list of built-in names and file.py:Class, or a mapping from your own names to them."""
    protocols: Any = None
    """The same for protocols. Each controller flies with each. By default, the scenario's."""
    attacks: Any = None
    """Your own attacks, which join every scenario's: a mapping from names to file.py:Class."""
    leaders: Any = None
    """Your own leaders, as file.py:Class."""
    metrics: Any = None
    """Your own metrics: a mapping from names to file.py:function."""
    studies: dict[Name, StudyKeys] = Field({}, max_length=MAX_STUDIES)
    labels: dict[str, Name] = Field({})
    """What the report calls each varied key."""
    scorecard: bool = False
    """Report the studies as the conditions of one scorecard."""
    time_limit: Positive | None = None
    """s of wall time for one run. By default 600, or 0.1 for each control step if that is more."""
