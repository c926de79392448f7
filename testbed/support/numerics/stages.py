"""A step is a list of stages, and a program runs such a list without returning to Python.

Calling a compiled function from Python costs more than most of ours compute. So a `Call` binds one
to its arrays once, and a `Program` calls each through a table of addresses. Python runs only for a
stage that is written in it, or that asks for it. Programs can be joined, which makes a batch.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numba.core import types

from testbed.support.numerics import machine
from testbed.support.numerics.binding import bind
from testbed.support.numerics.jit import COMPILES, Array, address_of, jit
from testbed.support.numerics.tables import Table


class Call:
    """A `jit` function, bound to live arrays and tables, and to fixed floats, ints and bools.

    An array with no axis is a live number. If the function returns True, `then` is called before
    the next stage. That is the place for what is rare, such as a crash. It must not raise.
    """

    rows: int | None = None  # see EachRow
    then: Callable[[], object] | None = None

    def __init__(
        self, function: Any, *arguments: Any, then: Callable[[], object] | None = None
    ) -> None:
        self.function, self.arguments = function, arguments
        if then:
            self.then = then
        if COMPILES:
            self.entry, self.words = bind(function, arguments, self.rows)
            self.addresses = self.entry.address, address_of(self.words)

    def __call__(self) -> None:
        if COMPILES:
            return Program([self]).run()
        with np.errstate(all="ignore"):  # NUMBA_DISABLE_JIT is set, for a debugger
            if self._in_python([*map(_for_python, self.arguments)]) and self.then:
                self.then()

    def _in_python(self, arguments: list[Any]) -> bool:
        return self.function(*arguments)

    def __repr__(self) -> str:
        """Such as `plants.air.drag`."""
        module = self.function.__module__.removeprefix("testbed.")
        return f"{module}.{self.function.__name__.lstrip('_')}"


class EachRow(Call):
    """A call for each follower, made with vector instructions: see lanes.py.

    The function is written for one follower. It gets that one's row of each table and array, and
    every number as it is. `then` is called if it returns True for any.
    """

    def __init__(self, function: Any, *arguments: Any, **then: Any) -> None:
        self.rows, *others = {len(value) for value in arguments if _has_rows(value)}
        if others:
            raise ValueError(f"{function.__name__}: its arguments differ in their number of rows")
        super().__init__(function, *arguments, **then)

    @property
    def uses_vectors(self) -> bool:
        """Whether LLVM managed to, on this processor."""
        return "masked.store" in str(self.entry._library._get_module_for_linking())

    def _in_python(self, arguments: list[Any]) -> bool:
        rows = [value if _has_rows(value) else [value] * (self.rows or 0) for value in arguments]
        return any([self.function(*row) for row in zip(*rows, strict=True)])  # noqa: C419


def _has_rows(value: Any) -> bool:
    return isinstance(value, Table) or getattr(value, "ndim", 0) > 0


def _for_python(value: Any) -> Any:
    if isinstance(value, np.ndarray) and not value.ndim:
        return value[()]
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.recarray)
    return np.float64(value) if isinstance(value, float) else value


Stage: TypeAlias = Callable[[], object]  # a Call, or any function of no arguments


class Program:
    """Runs its stages in order, again and again."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._stages = list(stages)  # they keep their arrays alive
        calls = [s if COMPILES and isinstance(s, Call) else None for s in self._stages]
        addresses = [call.addresses if call else (0, 0) for call in calls]
        self.table = np.array(addresses, np.int64).reshape(-1, 2)
        self.in_python = [c.then if c else s for c, s in zip(calls, self._stages, strict=True)]

    def run(self, times: int = 1) -> None:
        table, python = self.table, self.in_python
        size = len(python)
        at, end, resume = 0, times * size, _resume_entry() if COMPILES else _resume
        while at < end and (at := resume(table, at, end)) < end:
            if stage := python[at % size]:
                stage()
            at += 1

    @property
    def arrays(self) -> Iterator[Array]:
        """All that its compiled stages work on."""
        yield self.table
        for call in dict.fromkeys(s for s in self._stages if COMPILES and isinstance(s, Call)):
            values = map(_numbers, (call.words, *call.arguments))
            yield from (value for value in values if isinstance(value, np.ndarray))

    def __repr__(self) -> str:
        names = (
            repr(s) if isinstance(s, Call) else getattr(s, "__name__", "Python")
            for s in self._stages
        )
        return f"Program({', '.join(names)})"


@jit
def _resume(table: Array, at: int, end: int) -> int:
    """Run the stages from number `at` on. Returns the first that needs Python, or else `end`."""
    row = at % max(len(table), 1)
    while at < end and table[row, 0] and not machine.call(table[row, 0], table[row, 1]):
        at += 1
        row = row + 1 if row + 1 < len(table) else 0
    return at


@cache
def _resume_entry() -> Any:
    """`_resume` for its one signature, which spares each call the look at its arguments' types."""
    return _resume.for_python.compile((types.int64[:, ::1], types.int64, types.int64))  # type: ignore[attr-defined]


@jit
def copy(source: Array, target: Array) -> None:
    """The arrays have one shape."""
    for index in np.ndindex(source.shape):
        target[index] = source[index]


def copying(source: Array | Table, target: Array | Table) -> Call:
    return Call(copy, _numbers(source), _numbers(target))


def _numbers(argument: Any) -> Any:
    return argument.numbers if isinstance(argument, Table) else argument
