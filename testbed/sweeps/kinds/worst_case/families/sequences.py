"""Steps of authority and false data that repeat, whatever the vehicle does."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

from testbed.sweeps.kinds.worst_case.families import family
from testbed.sweeps.kinds.worst_case.families.family import Edit, Family, Keys, within


class Column(NamedTuple):
    """One number of a step, after its length."""

    title: str
    low: float
    high: float
    neutral: float  # the value that does nothing: 1 for an authority, and else 0


class Sequences(Family):
    """Other families of steps extend it with their own `columns` and `counts`."""

    keys = ("steps",)
    kind: ClassVar[str] = "sequence"

    @property
    def columns(self) -> list[Column]:
        force = self.bounds.false_data
        return [
            Column("authority", max(self.bounds.authority), 1.0, 1.0),
            Column("false data along x, N", -force, force, 0.0),
            Column("along y, N", -force, force, 0.0),
        ]

    @property
    def counts(self) -> list[int]:
        """Of steps. A weakness that needs two hides among eight, so several are searched."""
        most = self.bounds.steps
        counts = {most, *(n for n in (most // 2, most // 4) if n > 1)}
        return sorted(counts) if self.bounds.channel == "lateral" else []

    @property
    def sizes(self) -> list[int]:
        return [count * (1 + len(self.columns)) for count in self.counts]

    def decode(self, shares: Sequence[float]) -> Keys:
        (shortest, longest), columns, steps = self.bounds.step_length, self.columns, []
        for first in range(0, len(shares), 1 + len(columns)):
            length = within(shortest * (longest / shortest) ** shares[first], shortest, longest)
            numbers = (
                family.authority(share, c.low) if c.neutral else family.either_way(share, c.high)
                for share, c in zip(shares[first + 1 :], columns, strict=False)
            )
            steps.append([length, *numbers])
        return {"kind": self.kind, "steps": steps}

    def edits(self, attack: Keys) -> Iterator[Edit]:
        count = len(attack["steps"])
        places = range(count - 1, -1, -1)  # from the end, so that a removal moves no other
        for kept in (1, 2):
            yield from (partial(_only, first, kept) for first in range(count - kept + 1))
        yield from (partial(_without, place) for place in places)
        for place in (None, *places):
            for number, column in enumerate(self.columns, 1):
                yield partial(_with_entry, place, number, column.neutral)
        yield from (partial(self._rounded, digits) for digits in (1, 2))

    def _rounded(self, digits: int, attack: Keys) -> Keys:
        ranges = [self.bounds.step_length, *((c.low, c.high) for c in self.columns)]
        steps = [
            [within(value, *ends, digits) for value, ends in zip(step, ranges, strict=True)]
            for step in attack["steps"]
        ]
        return attack | {"steps": steps}

    def describe(self, attack: Keys) -> dict[str, Any]:
        header = ["step", "length, s", *(column.title for column in self.columns)]
        rows = [[number, *step] for number, step in enumerate(attack["steps"], 1)]
        return {"header": header, "rows": rows, "note": "The steps repeat."}


def _only(first: int, count: int, attack: Keys) -> Keys:
    steps = attack["steps"][first : first + count]
    return attack | {"steps": steps} if len(steps) == count else attack


def _without(place: int, attack: Keys) -> Keys:
    steps = [step for n, step in enumerate(attack["steps"]) if n != place]
    return attack | {"steps": steps} if steps else attack


def _with_entry(place: int | None, column: int, entry: float, attack: Keys) -> Keys:
    """In one step, or in all."""
    steps = [
        [*step[:column], entry, *step[column + 1 :]] if place in (n, None) else step
        for n, step in enumerate(attack["steps"])
    ]
    return attack | {"steps": steps}
