"""The attacks that a worst-case search may choose among, and how to make one simpler."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from testbed.reading.fields import Name, NonNegative, Positive, Section, Share, Whole
from testbed.scenario.ranges import Distribution
from testbed.support.numerics.jit import Array

SEARCHED_ATTACK = "worst_case"  # its name in the scenario
STEPS = f"attacks.{SEARCHED_ATTACK}.steps"
NO_ATTACK = [[1.0, 1.0, 0.0, 0.0]]
DIGITS = 4
CANDIDATES = 64  # the most attacks of one search that are flown in PyBullet
TRIALS = 4  # seeds on which an attack and its simpler form are compared

Values: TypeAlias = dict[str, Any]  # of STEPS, and of the keys under `vary`
Edit: TypeAlias = Callable[[Values], Values]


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


class AttackSpace:
    """Maps the unit cube onto the bounds. Lengths and authorities lie on log scales."""

    def __init__(self, bounds: WorstCase) -> None:
        self._bounds = bounds
        self._steps = bounds.steps if bounds.authority < 1 or bounds.false_data else 0
        counts = {self._steps, *(n for n in (self._steps // 2, self._steps // 4) if n > 1)}
        self.sizes = [4 * count + len(bounds.vary) for count in sorted(counts)]  # of its points

    def values(self, point: Array) -> Values:
        """Beyond the cube lie its faces, so the strongest choices are easy to reach."""
        bounds, shares = self._bounds, np.clip(point, 0, 1).tolist()
        count = (len(point) - len(bounds.vary)) // 4
        (shortest, longest), least, force = bounds.step_length, bounds.authority, bounds.false_data
        steps = [
            [
                _within(shortest * (longest / shortest) ** length, shortest, longest),
                _within(least ** (1 - authority) if least else authority**3, least, 1.0),
                *(_within(force * (2 * share - 1), -force, force) for share in data),
            ]
            for length, authority, *data in (shares[4 * n : 4 * n + 4] for n in range(count))
        ]
        varied = zip(bounds.vary.items(), shares[4 * count :], strict=True)
        return {key: law.quantile(share) for (key, law), share in varied} | {
            STEPS: steps or NO_ATTACK
        }

    def most_runs(self, seeds: int) -> int:
        """To search, confirm, simplify, repeat under these seeds twice, and show the result."""
        simplify = TRIALS * (1 + sum(1 for _ in self.edits()))
        return self._bounds.flights + 2 * CANDIDATES + simplify + 2 * (1 + seeds) + 1

    def edits(self) -> Iterator[Edit]:
        """Ways to simplify, the boldest first. One that does not apply changes nothing."""
        places = range(self._steps - 1, -1, -1)  # from the end, so that a removal moves no other
        yield lambda values: values | {STEPS: NO_ATTACK}
        for kept in (1, 2):
            for first in range(self._steps - kept + 1):
                yield partial(_only, slice(first, first + kept))
        yield from (partial(_without, place) for place in places)
        for place in (None, *places):
            for column, neutral in ((2, 0.0), (3, 0.0), (1, 1.0)):
                yield partial(_with_entry, place, column, neutral)
        yield from (partial(self._rounded, digits) for digits in (1, 2))

    def _rounded(self, digits: int, values: Values) -> Values:
        bounds, force = self._bounds, self._bounds.false_data
        ranges = bounds.step_length, (bounds.authority, 1.0), (-force, force), (-force, force)
        rounded: Values = {
            key: _within(values[key], *ends, digits)
            for key, law in bounds.vary.items()
            if (ends := law.uniform or law.loguniform)
        }
        if values[STEPS] != NO_ATTACK:
            rounded[STEPS] = [
                [_within(value, *ends, digits) for value, ends in zip(step, ranges, strict=True)]
                for step in values[STEPS]
            ]
        return values | rounded


def _within(value: float, low: float, high: float, digits: int = DIGITS) -> float:
    """Rounded, but never across a bound."""
    return min(max(float(f"{value:.{digits}g}"), low), high) + 0.0


def _only(part: slice, values: Values) -> Values:
    steps = values[STEPS]
    return values | {STEPS: steps[part]} if part.stop <= len(steps) else values


def _without(place: int, values: Values) -> Values:
    steps = [step for n, step in enumerate(values[STEPS]) if n != place]
    return values | {STEPS: steps} if steps else values


def _with_entry(place: int | None, column: int, entry: float, values: Values) -> Values:
    """In one step, or in all."""
    steps = [
        [*step[:column], entry, *step[column + 1 :]] if place in (n, None) else step
        for n, step in enumerate(values[STEPS])
    ]
    return values | {STEPS: steps}
