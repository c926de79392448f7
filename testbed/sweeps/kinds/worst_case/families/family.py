"""What a family of attacks gives the search: how to decode, simplify and describe one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from testbed.sweeps.kinds.worst_case.bounds import WorstCase

DIGITS = 4

Keys: TypeAlias = dict[str, Any]  # of an attack in a scenario, but for its target and its timing
Edit: TypeAlias = Callable[[Keys], Keys]


@dataclass
class Family:
    keys: ClassVar[tuple[str, ...]]  # those that it sets, beside `kind`
    bounds: WorstCase

    @property
    def sizes(self) -> list[int]:
        """How many numbers each of its forms takes. It has none if it cannot use these bounds."""
        raise NotImplementedError

    def decode(self, shares: Sequence[float]) -> Keys:
        """From a point of the unit cube to an attack that keeps to the bounds at every step."""
        raise NotImplementedError

    def edits(self, attack: Keys) -> Iterator[Edit]:
        """Ways to simplify this attack, the boldest first. They too keep to the bounds."""
        raise NotImplementedError

    def describe(self, attack: Keys) -> dict[str, Any]:
        """A table of it, with a `header`, `rows` and a `note`."""
        raise NotImplementedError


def within(value: float, low: float, high: float, digits: int = DIGITS) -> float:
    """Rounded, but never across a bound."""
    return min(max(float(f"{value:.{digits}g}"), low), high) + 0.0


def either_way(share: float, most: float) -> float:
    return within(most * (2 * share - 1), -most, most)


def authority(share: float, least: float) -> float:
    """On a log scale, so that the weakest are as easy to reach as the strongest."""
    return within(least ** (1 - share) if least else share**3, least, 1.0)
