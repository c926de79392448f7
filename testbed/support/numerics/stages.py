"""A step is a list of stages, and a program runs such a list without returning to Python.

Calling a compiled function from Python costs more than most of ours compute. So a `Call` binds one
to its arrays once, and a `Program` calls each through a table of addresses. Python runs only for a
stage that is written in it, or that asks for it. Programs can be joined, which makes a batch.
"""

import types as python_types
import zlib
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from testbed.support.numerics.jit import COMPILES, Array, c_function, jit, source_digest
from testbed.support.numerics.numba_internals import populate_array
from testbed.support.threads import Helper

_WORD = ir.IntType(64)
_ENTRY = types.boolean(types.int64)  # from the address of a call's arguments to its result


class Call:
    """A `jit` function, bound to live arrays and to fixed floats, ints and bools.

    If the function returns True, `then` is called before the next stage. That is the place for
    what is rare, such as a crash. The function must not raise.
    """

    def __init__(
        self, function: Any, *arguments: Any, then: Callable[[], object] | None = None
    ) -> None:
        self.function, self.arguments, self.then = function, arguments, then
        if COMPILES:
            self._words = np.array([w for value in arguments for w in _words(value)], np.int64)
            self.row = _entry(function, tuple(map(_kind, arguments))), _address(self._words)

    def __call__(self) -> None:
        if COMPILES:
            return Program([self]).run()
        with np.errstate(all="ignore"):  # NUMBA_DISABLE_JIT is set, for a debugger
            if self.function(*map(_for_python, self.arguments)) and self.then:
                self.then()

    def __repr__(self) -> str:
        """Such as `plants.air.drag`."""
        module = self.function.__module__.removeprefix("testbed.")
        return f"{module}.{self.function.__name__.lstrip('_')}"


def _for_python(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.recarray)
    return np.float64(value) if isinstance(value, float) else value


Stage: TypeAlias = Callable[[], object]  # a Call, or any function of no arguments


class Program:
    """Runs its stages in order, again and again."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._stages = list(stages)  # they keep their arrays alive
        calls = [s if COMPILES and isinstance(s, Call) else None for s in self._stages]
        self._table = np.array([c.row if c else (0, 0) for c in calls], np.int64).reshape(-1, 2)
        self._python = [c.then if c else s for c, s in zip(calls, self._stages, strict=True)]

    def run(self, times: int = 1) -> None:
        table, python = self._table, self._python
        size = len(python)
        at, end, resume = 0, times * size, _resume_entry() if COMPILES else _resume
        while at < end and (at := resume(table, at, end)) < end:
            if stage := python[at % size]:
                stage()
            at += 1

    def __repr__(self) -> str:
        names = (
            repr(s) if isinstance(s, Call) else getattr(s, "__name__", "Python")
            for s in self._stages
        )
        return f"Program({', '.join(names)})"


class Programs:
    """Independent programs that each run once, side by side on several threads.

    What needs Python runs on the calling thread, so no result depends on the number of threads.
    """

    def __init__(self, count: int, threads: int) -> None:
        self._programs: list[Program | None] = [None] * count
        self._rows = np.zeros(
            (count, 3), np.int64
        )  # a table's address and length, and the next row
        self._shares = np.array_split(self._rows, min(threads, count))
        self._helpers = [Helper(partial(_resume_each, share)) for share in self._shares[1:]]

    def __setitem__(self, number: int, program: Program | None) -> None:
        self._programs[number] = program
        table = np.empty(0) if program is None else program._table
        self._rows[number, :2] = _address(table), len(table)

    def run(self) -> None:
        rows = self._rows
        rows[:, 2] = 0
        while True:
            for helper in self._helpers if COMPILES else ():
                helper.start()
            try:
                stopped = (
                    _resume_each(self._shares[0]) if COMPILES else (rows[:, 2] < rows[:, 1]).any()
                )
            finally:
                others = [helper.result() for helper in self._helpers if COMPILES]
            if not (stopped or any(others)):
                return
            for number in np.flatnonzero(rows[:, 2] < rows[:, 1]).tolist():
                if (program := self._programs[number]) and (
                    stage := program._python[rows[number, 2]]
                ):
                    stage()
                rows[number, 2] += 1

    def close(self) -> None:
        while self._helpers:
            self._helpers.pop().close()
        self._shares = [self._rows]


@jit
def _resume_each(rows: Array) -> bool:
    """True if any of the programs has stopped for Python."""
    stopped = False
    for row in rows:
        row[2] = _resume(numba.carray(_words_at(row[0]), (row[1], 2)), row[2], row[1])  # type: ignore[call-arg]
        stopped |= row[2] < row[1]
    return stopped


@intrinsic
def _words_at(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], _WORD.as_pointer())

    return types.CPointer(types.int64)(address), generate


@jit
def _resume(table: Array, at: int, end: int) -> int:
    """Run the stages from number `at` on. Returns the first that needs Python, or else `end`."""
    row = at % max(len(table), 1)
    while at < end and table[row, 0] and not _call(table[row, 0], table[row, 1]):  # type: ignore[call-arg]
        at += 1
        row = row + 1 if row + 1 < len(table) else 0
    return at


@cache
def _resume_entry() -> Any:
    """`_resume` for its one signature, which spares each call the look at its arguments' types."""
    return _resume.for_python.compile((types.int64[:, ::1], types.int64, types.int64))  # type: ignore[attr-defined]


@intrinsic
def _call(_: Any, entry: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(context.get_value_type(types.boolean), [_WORD])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.boolean(entry, words), generate


def _address(array: Array) -> int:
    return array.ctypes.data


def _words(value: Any) -> tuple[int, ...]:
    """An argument as 64-bit words, in the order in which `_unpacker` reads them."""
    if isinstance(value, np.ndarray):
        return _address(value), *value.shape, *value.strides
    return (np.float64(value).view(np.int64).item() if _is_real(value) else int(value),)


def _is_real(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _kind(value: Any) -> Any:
    """All that the compiled code depends on. An array may have any strides."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim
    return types.float64 if _is_real(value) else types.int64


def _unpacker(kinds: tuple[Any, ...]) -> Any:
    """A compiled function from the address of the words to the tuple of arguments."""
    arguments = types.Tuple(
        [types.Array(numba.from_dtype(k[0]), k[1], "A") if type(k) is tuple else k for k in kinds]
    )

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = builder.inttoptr(values[0], _WORD.as_pointer())
        words = (builder.load(builder.gep(first, [_WORD(n)])) for n in range(2**31))

        def unpack(kind: Any) -> Any:
            if not isinstance(kind, types.Array):
                return builder.bitcast(next(words), context.get_value_type(kind))
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(next(words), array.data.type)
            shape, strides = ([next(words) for _ in range(kind.ndim)] for _ in range(2))
            size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
            populate_array(array, data, shape, strides, size, meminfo=None)
            return array._getvalue()

        return context.make_tuple(builder, arguments, [unpack(kind) for kind in arguments])

    return intrinsic(lambda _, address: (arguments(address), generate))


def _enter(address):  # type: ignore[no-untyped-def]
    return bool(function(*unpack(address)))  # noqa: F821


_compiled: list[Any] = []  # they must outlive their addresses


@cache
def _entry(function: Any, kinds: tuple[Any, ...]) -> int:
    """`_enter`'s address. Numba caches no closure, so its two names are given as globals."""
    names = {"function": function, "unpack": _unpacker(kinds), "__name__": __name__}
    entry = python_types.FunctionType(_enter.__code__, names)
    variant = zlib.crc32(f"{source_digest(__name__)} {kinds}".encode())
    entry.__qualname__ = f"{function.__qualname__}_{variant:08x}"  # it names the cache's files
    _compiled.append(c_function(entry, _ENTRY))
    return _compiled[-1].address


@jit
def copy(source: Array, target: Array) -> None:
    """For `Call(copy, source, target)`. The arrays have one shape."""
    for index in np.ndindex(source.shape):
        target[index] = source[index]
