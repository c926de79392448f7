"""The keys of a sweep file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from testbed.reading.fields import (
    MAX_NUMBER,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Whole,
    as_number,
)
from testbed.scenario.distributions import Distribution
from testbed.views.run_tables import OFF_ALTITUDE

VERSION = 1
MAX_RUNS = 1_000_000
MAX_STUDIES = 200
DEFAULT_CRITERION = {"target_error": 1.0, "altitude_error": OFF_ALTITUDE}  # m
WORST_CASE_SEEDS = 10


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


class MonteCarlo(Section):
    """Scenario keys that are drawn at random. Every controller meets the same draws."""

    draw: dict[str, Distribution] = Field(min_length=1, max_length=1000)
    """Each dotted key's distribution."""
    samples: Annotated[Whole, Field(ge=1)] = 32
    """How many draws. Sobol points are best balanced at a power of two."""
    method: Literal["sobol", "latin_hypercube", "random"] = "sobol"
    seed: Whole = 0
    """Seeds the draws."""


class Search(Section):
    """Looks for the values of one key at which a controller stops passing."""

    key: str
    range: tuple[Number, Number]
    """The two ends, in either order."""
    scale: Literal["linear", "log"] = "linear"
    points: Annotated[Whole, Field(ge=2, le=1000)] = 5
    """Evenly spaced values that are all flown. A narrower gap in passing can be missed."""
    halvings: Annotated[Whole, Field(le=30)] = 4
    """Bisections between each two neighbouring points that disagree."""

    @model_validator(mode="after")
    def _usable_range(self) -> "Search":
        if self.range[0] == self.range[1]:
            raise ValueError("the range has no width. Give two different ends.")
        if self.scale == "log" and min(self.range) <= 0:
            raise ValueError("a log scale needs a range above zero. Raise it, or use linear.")
        return self


def _as_distribution(value: Any) -> Any:
    return {"uniform": value} if isinstance(value, list) else value


class WorstCase(Section):
    """Looks for the attack of kind `sequence` that does most harm, within these bounds."""

    target: Name
    authority: Share = 0.05
    """The least that the attacker must leave."""
    false_data: NonNegative = 20.0
    """N on each axis, at most."""
    flights: Annotated[Whole, Field(ge=1)] = 2000
    """Of the search, for each controller. Confirming and simplifying come on top."""
    vary: dict[str, Annotated[Distribution, BeforeValidator(_as_distribution)]] = Field(
        {}, max_length=100
    )
    """Other dotted keys that the search may choose: [low, high], or a distribution."""
    start: NonNegative | None = None
    """s. By default, after a sixth of the run."""
    stop: NonNegative | None = None
    """s. By default, never."""
    steps: Annotated[Whole, Field(ge=1, le=32)] = 8
    """The most that the sequence has. Half and a quarter as many are searched too."""
    step_length: tuple[Positive, Positive] = (0.01, 1.0)
    """s, the shortest and the longest."""
    method: Literal["cma", "random"] = "cma"
    """`random` draws every attack afresh, to show what the search is worth."""
    seed: Whole = 0
    """Seeds the search."""

    @model_validator(mode="after")
    def _bounded(self) -> "WorstCase":
        if self.step_length[0] > self.step_length[1]:
            raise ValueError("step_length runs backwards. Give the shorter first.")
        if self.authority == 1 and not self.false_data and not self.vary:
            raise ValueError(
                "leaves nothing to choose. Lower authority, or add false_data or vary."
            )
        if unbounded := [key for key, law in self.vary.items() if law.normal]:
            raise ValueError(f"{unbounded[0]} is normal, so it has no bounds. Give [low, high].")
        return self


# `pass` is a word of Python's, so it cannot be declared in a class body.
_criterion: dict[str, Any] = {"pass": (dict[str, NonNegative] | None, None)}
_Judged: Any = create_model("Judged", __base__=Section, **_criterion)


class StudyKeys(_Judged):
    """One study. `pass` holds an upper limit for each metric; a lost follower always fails."""

    scenario: Any = None
    """A built-in name, a path relative to this file, or a scenario's keys."""
    set: dict[str, Any] = Field({})
    """Scenario keys that hold for every run."""
    seeds: Annotated[Any, BeforeValidator(_seeds)] = None
    """How many seeds each case is flown with, or a list of them."""
    grid: Annotated[dict[str, Values], BeforeValidator(_flattened)] = Field({}, max_length=1000)
    """Each dotted key's values. Every combination is flown."""
    monte_carlo: MonteCarlo | None = None
    search: Search | None = None
    worst_case: WorstCase | None = None


def default_criterion(study: StudyKeys) -> dict[str, float]:
    """A searched attack is judged over the whole run, and not in the window alone."""
    return ({"peak_tracking_error": 1.0} if study.worst_case else {}) | DEFAULT_CRITERION


class SweepKeys(StudyKeys):
    """A sweep: one study, or several under `studies`, which share its other keys."""

    version: Whole = VERSION
    name: Name = "sweep"
    """For the title and the default output folder. By default, the file's name."""
    controllers: Any = None
    """A list of built-in names and file.py:Class, or a mapping from your own names to them."""
    protocols: Any = None
    """The same for protocols. Each controller flies with each. By default, the scenario's."""
    studies: dict[Name, StudyKeys] = Field({}, max_length=MAX_STUDIES)
    labels: dict[str, Name] = Field({})
    """What the report calls each varied key."""
    scorecard: bool = False
    """Report the studies as the conditions of one scorecard."""
    time_limit: Positive | None = None
    """s of wall time for one run. By default 600, or 0.1 for each control step if that is more."""
