"""Per-step signals that are computed a block at a time, and each effect's random stream."""

import itertools
import zlib
from collections.abc import Callable, Iterator

import numpy as np

from testbed.support.numerics.jit import Array, jit
from testbed.support.numerics.stages import Call, Stage, copy

BLOCK = 256  # steps


def random_stream(seed: int, effect: str) -> np.random.Generator:
    """An effect's own generator: switching one effect on never changes another's draws."""
    return np.random.default_rng([seed, zlib.crc32(effect.encode())])


class Stream:
    """One sample after another, from blocks (BLOCK, ...) that Python makes.

    A compiled stage calls `take(*stream.arguments)` at most once, and the stage `refill` follows.
    """

    def __init__(self, blocks: Iterator[Array]) -> None:
        block, cursor = np.array(next(blocks), dtype=float, order="C"), np.zeros(1, np.int64)

        def next_block() -> None:
            block[:], cursor[0] = next(blocks), 0

        self.arguments = block, cursor
        self.refill = Call(_is_spent, *self.arguments, then=next_block)

    def into(self, target: Array) -> list[Stage]:
        """The stages that copy the next sample to this array."""
        return [Call(_take_into, *self.arguments, target, then=self.refill.then)]

    def __next__(self) -> Array:
        block, cursor = self.arguments
        sample = block[cursor[0]].copy()
        cursor += 1
        self.refill()
        return sample


@jit
def take(block: Array, cursor: Array) -> Array:
    cursor[0] += 1
    return block[cursor[0] - 1]


@jit
def _is_spent(block: Array, cursor: Array) -> bool:
    return cursor[0] == len(block)


@jit
def _take_into(block: Array, cursor: Array, target: Array) -> bool:
    copy(take(block, cursor), target)
    return _is_spent(block, cursor)


def sampled(signal: Callable[[Array], Array], rate: float) -> Stream:
    """A signal, vectorised over time, at t = 0, 1/rate, 2/rate, …"""
    return Stream(signal(np.arange(n, n + BLOCK) / rate) for n in itertools.count(0, BLOCK))


def draws(draw: Callable[[tuple[int, ...]], Array], *shape: int) -> Stream:
    """Arrays of `shape`, from a generator's method such as `standard_normal`."""
    return Stream(draw((BLOCK, *shape)) for _ in itertools.count())


@jit
def ticks(step: int, rate: float, step_rate: float) -> bool:
    """Whether a clock of `rate` Hz ticks during this step of a loop of `step_rate` Hz."""
    return step * rate // step_rate != (step - 1) * rate // step_rate
