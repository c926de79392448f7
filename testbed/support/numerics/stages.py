"""A step is a list of stages, and a program runs such a list without returning to Python.

Calling a compiled function from Python costs more than most of ours compute. So a `Call` binds one
to its arrays once, and a `Program` calls each through a table of addresses. Python runs only for a
stage that is written in it, or that asks for it. Programs can be joined, which makes a batch.
"""

import types as python_types
import zlib
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from testbed.support.numerics.jit import Array, c_function, jit, source_digest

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
        self._words = np.array([word for value in arguments for word in _words(value)], np.int64)
        entry = _entry(function, tuple(map(_kind, arguments)))
        self.row = entry.address, _address(self._words)

    def __call__(self) -> None:
        Program([self]).run()


Stage: TypeAlias = Callable[[], object]  # a Call, or any function of no arguments


class Program:
    """Runs its stages in order, again and again."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._stages = list(stages)  # they keep their arrays alive
        calls = [stage if isinstance(stage, Call) else None for stage in self._stages]
        self._table = np.array([c.row if c else (0, 0) for c in calls], np.int64).reshape(-1, 2)
        self._python = [c.then if c else s for c, s in zip(calls, self._stages, strict=True)]

    def run(self, times: int = 1) -> None:
        table, python = self._table, self._python
        size = len(python)
        at, end, resume = 0, times * size, _resume_entry()
        while at < end and (at := resume(table, at, end)) < end:
            if stage := python[at % size]:
                stage()
            at += 1


@jit
def _resume(table: Array, at: int, end: int) -> int:
    """Run the stages from number `at` on. Returns the first that needs Python, or else `end`."""
    row = at % len(table)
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
    return (np.float64(value).view(np.int64).item() if isinstance(value, float) else int(value),)


def _kind(value: Any) -> Any:
    """All that the compiled code depends on. An array may have any strides."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim
    return types.float64 if isinstance(value, float) else types.int64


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


@cache
def _entry(function: Any, kinds: tuple[Any, ...]) -> Any:
    """`_enter` as a C function. Numba caches no closure, so its two names are given as globals."""
    names = {"function": function, "unpack": _unpacker(kinds), "__name__": __name__}
    entry = python_types.FunctionType(_enter.__code__, names)
    variant = zlib.crc32(f"{source_digest(__name__)} {kinds}".encode())
    entry.__qualname__ = f"{function.__qualname__}_{variant:08x}"  # it names the cache's files
    return c_function(entry, _ENTRY)


@jit
def copy(source: Array, target: Array) -> None:
    """For `Call(copy, source, target)`. The arrays have one shape."""
    for index in np.ndindex(source.shape):
        target[index] = source[index]
