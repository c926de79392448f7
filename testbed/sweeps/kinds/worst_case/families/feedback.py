"""Attacks that watch the vehicle and its command: see attacks/feedback.py."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from testbed.sweeps.kinds.worst_case.families.family import Edit, Family, Keys, either_way, within

# The signals that are searched for each sum, with the largest weight of each.
_MOTION = {"acceleration": 2, "jerk": 1.5, "side_acceleration": 1, "side_jerk": 0.5}
RANGES: dict[str, dict[str, float]] = {
    "push": {"constant": 2, "axis": 2, "sine": 3, "command": 3, **_MOTION},
    "weaken": {
        "constant": 3,
        "axis": 3,
        "sine": 3,
        "effort": 3,
        "leaning": 2,
        "driving": 2,
        "total_driving": 2,
    },
    "turn": {"constant": 3, "sine": 2},
}
FREQUENCIES = 1.0, 40.0  # rad/s


class Feedback(Family):
    keys = "authority", "false_data", "turn_deg", "frequency", *RANGES
    ranges = RANGES

    @property
    def _ranges(self) -> dict[str, Any]:
        bounds = self.bounds
        used = bounds.false_data, min(bounds.authority) < 1, bounds.turn_deg
        return {key: self.ranges[key] for key, is_used in zip(RANGES, used, strict=True) if is_used}

    @property
    def sizes(self) -> list[int]:
        return (
            [1 + sum(map(len, self._ranges.values()))] if self.bounds.channel == "lateral" else []
        )

    def decode(self, shares: Sequence[float]) -> Keys:
        (low, high), rest = FREQUENCIES, iter(shares[1:])
        attack = {
            "kind": "feedback",
            "frequency": within(low * (high / low) ** shares[0], low, high),
        }
        attack |= self.bounds.model_dump(
            mode="json", include={"authority", "false_data", "turn_deg"}
        )
        for key, ranges in self._ranges.items():
            attack[key] = {name: either_way(next(rest), most) for name, most in ranges.items()}
        return attack

    def edits(self, attack: Keys) -> Iterator[Edit]:
        idle: dict[str, Keys] = {
            "push": {"false_data": 0.0},
            "weaken": {"authority": [1.0, 1.0]},
            "turn": {"turn_deg": 0.0},
        }
        for key in self._ranges:
            yield partial(_changed, idle[key] | {key: {}})
        for key, ranges in self._ranges.items():
            yield from (partial(_without, key, name) for name in ranges)
        yield from (partial(_rounded, digits) for digits in (1, 2))

    def describe(self, attack: Keys) -> dict[str, Any]:
        sums = [key for key in RANGES if attack.get(key)]
        signals = dict.fromkeys(name for key in sums for name in attack[key])
        rows = [[name, *(attack[key].get(name, 0) for key in sums)] for name in signals]
        note = "These are the weights of an attack of kind feedback."
        if "sine" in signals:
            note += f" The sine has {attack['frequency']:g} rad/s."
        return {"header": ["signal", *sums], "rows": rows, "note": note}


def _changed(changes: Keys, attack: Keys) -> Keys:
    return attack | changes


def _without(key: str, signal: str, attack: Keys) -> Keys:
    return attack | {key: {name: weight for name, weight in attack[key].items() if name != signal}}


def _rounded(digits: int, attack: Keys) -> Keys:
    sums = (key for key in RANGES if key in attack)
    return attack | {
        key: {name: float(f"{weight:.{digits}g}") for name, weight in attack[key].items()}
        for key in sums
    }
