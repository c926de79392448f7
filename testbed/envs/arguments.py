"""Checks of what callers hand to an environment: its arguments, and each action."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from testbed.reading.fields import MAX_NUMBER, as_name
from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.vectors import clip

DEFAULT_AGENT_RATE = 100.0  # Hz
SMALLEST = 1e-9  # of a positive argument


def positive(key: str, value: Any, unit: str, largest: float = MAX_NUMBER) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{key}: is {reprlib.repr(value)}. Give a number above 0, in {unit}.")
    if not SMALLEST <= float(value) <= largest:
        raise InputError(f"{key}: is {float(value):g}. Keep it from {SMALLEST:g} to {largest:g}.")
    return float(value)


def steps_per_action(agent_rate: float | str | None, control_rate: float) -> int:
    """How many control steps an action is held for."""
    if agent_rate is None:
        return max(1, round(control_rate / DEFAULT_AGENT_RATE))
    if agent_rate == "plant":
        return 1
    ratio = control_rate / positive("agent_rate", agent_rate, "Hz, or 'plant'")
    steps = max(1, round(ratio))
    if abs(ratio - steps) > 1e-6 * ratio:
        raise InputError(
            f"agent_rate: is {agent_rate:g}. Make it divide the control rate, {control_rate:g} Hz: "
            f"{control_rate / steps:.9g} is the nearest that does."
        )
    return steps


def read_options(options: Any, known: Sequence[str]) -> Mapping[str, Any]:
    """Those of `reset`."""
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: give a dict with any of {', '.join(known)}.")
    for key in options or ():
        if key not in known:
            dotted = "." in str(key)
            advice = "Put dotted keys under 'overrides'." if dotted else suggest(key, known)
            raise InputError(f"options: {key}: unknown key. {advice}")
    return options or {}


def choose_followers(key: str, chosen: Any, names: Sequence[str]) -> tuple[str, ...]:
    """One name, several in the caller's order, or all of them for None."""
    if chosen is None:
        return tuple(names)
    if isinstance(chosen, set | frozenset):  # its order differs from one process to the next
        chosen = sorted(map(as_name, chosen))
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    picked = tuple(map(as_name, chosen if several else [chosen]))
    if not picked:
        raise InputError(f"{key}: is empty. Name at least one follower, or leave it out for all.")
    for name in picked:
        if name not in names:
            raise InputError(f"{key}: there is no follower '{name}'. {suggest(name, names)}")
        if picked.count(name) > 1:
            raise InputError(f"{key}: '{name}' is given twice. Remove one.")
    return picked


@jit
def _bound(pairs: Array) -> bool:
    """Clip to [−1, 1] in place. False if any value is not finite."""
    for i in range(len(pairs)):
        for axis in range(2):
            if not math.isfinite(pairs[i, axis]):
                return False
            pairs[i, axis] = clip(pairs[i, axis], 1.0)
    return True


def read_action(action: Any, shape: tuple[int, ...], key: str = "action") -> Array:
    """A new array of this shape, within [−1, 1], from that shape or the flat one."""
    size = math.prod(shape)
    try:
        values = np.asarray(action).astype(float, order="C", casting="same_kind")
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"{key}: is {reprlib.repr(action)}. Give {size} numbers.") from None
    if values.shape not in ((size,), shape):
        raise InputError(f"{key}: has shape {values.shape}. Give shape ({size},).")
    if not _bound(values.reshape(-1, 2)):
        raise InputError(f"{key}: holds NaN or infinity. Give numbers from -1 to 1.")
    return values.reshape(shape)
