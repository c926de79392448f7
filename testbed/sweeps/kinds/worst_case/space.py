"""All that a worst-case search may choose: an attack of some family, and the keys under `vary`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array
from testbed.sweeps.kinds.worst_case.bounds import WorstCase
from testbed.sweeps.kinds.worst_case.families import FAMILIES
from testbed.sweeps.kinds.worst_case.families.family import Keys, within

SEARCHED_ATTACK = "worst_case"  # its name in the scenario
PREFIX = f"attacks.{SEARCHED_ATTACK}."
NO_ATTACK = {"kind": "sequence", "steps": [[1.0, 1.0, 0.0, 0.0]]}


@dataclass(frozen=True)
class Candidate:
    family: str
    attack: Keys
    vary: dict[str, Any]

    @property
    def values(self) -> dict[str, Any]:
        """As dotted keys of the scenario."""
        return {PREFIX + key: value for key, value in self.attack.items()} | self.vary


class AttackSpace:
    """Maps unit cubes onto the bounds. Each of its `forms` is a family and the size of a cube."""

    def __init__(self, bounds: WorstCase) -> None:
        self._bounds = bounds
        self.families = {name: family(bounds) for name, family in FAMILIES.items()}
        usable = [name for name, family in self.families.items() if family.sizes]
        for name in (name for name in bounds.families or () if name not in usable):
            raise InputError(f"families: '{name}' cannot use these bounds. {suggest(name, usable)}")
        self.forms = [
            (name, size + len(bounds.vary))
            for name in dict.fromkeys(bounds.families or usable)
            for size in self.families[name].sizes
        ]
        if not bounds.allows_attack:
            self.forms = [("sequences", len(bounds.vary))]

    def decode(self, family: str, point: Array) -> Candidate:
        """Beyond the cube lie its faces, so the strongest choices are easy to reach."""
        shares, free = np.clip(point, 0, 1).tolist(), self._bounds.vary
        own = shares[: len(shares) - len(free)]
        vary = zip(free.items(), shares[len(own) :], strict=True)
        attack = self.families[family].decode(own) if own else NO_ATTACK
        return Candidate(family, attack, {key: law.quantile(share) for (key, law), share in vary})

    def edits(self, found: Candidate) -> Iterator[Callable[[Candidate], Candidate]]:
        """Ways to simplify, the boldest first. One that does not apply changes nothing."""
        yield lambda candidate: replace(candidate, attack=NO_ATTACK)
        if found.attack != NO_ATTACK:
            yield from (
                partial(_edited, e) for e in self.families[found.family].edits(found.attack)
            )
        yield from (partial(self._rounded, digits) for digits in (1, 2))

    def _rounded(self, digits: int, candidate: Candidate) -> Candidate:
        ranges = {key: law.uniform or law.loguniform for key, law in self._bounds.vary.items()}
        vary = {k: within(candidate.vary[k], *ends, digits) for k, ends in ranges.items() if ends}
        return replace(candidate, vary=candidate.vary | vary)

    def describe(self, candidate: Candidate) -> dict[str, Any]:
        if candidate.attack == NO_ATTACK:
            return {
                "header": [],
                "rows": [],
                "note": "An actuator attack adds nothing to the harm.",
            }
        return self.families[candidate.family].describe(candidate.attack)


def _edited(edit: Callable[[Keys], Keys], candidate: Candidate) -> Candidate:
    if candidate.attack == NO_ATTACK:
        return candidate
    return replace(candidate, attack=edit(candidate.attack))
