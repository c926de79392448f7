"""Per-step signals that are computed a block at a time, and each effect's random stream."""

import itertools
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from testbed.support.numerics.binding import FIRST_ARGUMENT
from testbed.support.numerics.jit import COMPILES, Array, address_of, jit, zeros
from testbed.support.numerics.stages import Call
from testbed.support.numerics.vectors import store

BLOCK = 256  # steps
Blocks: TypeAlias = Iterator[Array]  # each is (samples, ...), and all have one shape


def random_stream(seed: int, effect: str) -> np.random.Generator:
    """An effect's own generator: switching one effect on never changes another's draws."""
    return np.random.default_rng([seed, zlib.crc32(effect.encode())])


def sampled(signal: Callable[[Array], Array], rate: float) -> Blocks:
    """A signal, vectorised over time, at t = 0, 1/rate, 2/rate, …"""
    return (signal(np.arange(n, n + BLOCK) / rate) for n in itertools.count(0, BLOCK))


def draws(draw: Callable[[tuple[int, ...]], Array], *shape: int) -> Blocks:
    """Arrays of `shape`, from a generator's method such as `standard_normal`."""
    return (draw((BLOCK, *shape)) for _ in itertools.count())


class Streaming(Call):
    """A call whose first two arguments are a block of samples, and the cursor of the next one.

    The function reads `block[take(cursor)]` at most once, and returns `is_spent(block, cursor)`.
    """

    def __init__(self, function: Any, blocks: Blocks, *arguments: Any) -> None:
        self._blocks = (np.ascontiguousarray(block, float) for block in blocks)
        self._cursor = zeros(1, dtype=np.int64)
        super().__init__(function, next(self._blocks), self._cursor, *arguments)

    def then(self) -> None:
        block, self._cursor[0] = next(self._blocks), 0  # of the same shape and strides
        self.arguments = block, *self.arguments[1:]
        if COMPILES:
            self.words[FIRST_ARGUMENT] = address_of(block)


@jit
def take(cursor: Array) -> int:
    cursor[0] += 1
    return cursor[0] - 1


@jit
def is_spent(block: Array, cursor: Array) -> bool:
    return cursor[0] == len(block)


def filling(target: Array, blocks: Blocks) -> Streaming:
    """The stage that copies the next sample to this array. A sample of one row fills them all."""
    rows = target.reshape(len(target), -1)  # a view, as only the later axes are joined
    return Streaming(
        _fill, (block.reshape(len(block), -1, rows.shape[1]) for block in blocks), rows
    )


@jit
def _fill(block: Array, cursor: Array, target: Array) -> bool:
    sample = block[take(cursor)]
    for i in range(len(target)):
        store(target[i], sample[min(i, len(sample) - 1)])
    return is_spent(block, cursor)


@jit
def ticks(step: int, rate: float, step_rate: float) -> bool:
    """Whether a clock of `rate` Hz ticks during this step of a loop of `step_rate` Hz."""
    return step * rate // step_rate != (step - 1) * rate // step_rate
