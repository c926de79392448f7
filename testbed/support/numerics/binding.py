"""How compiled code finds a function's arguments: as a list of 64-bit words at one address."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cache, partial
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from testbed.support.numerics import lanes, tables
from testbed.support.numerics.jit import Array, address_of, c_function, source_digest
from testbed.support.numerics.numba_internals import populate_array
from testbed.support.numerics.tables import LANES, WORD, RowType, Table, TableType

_ENTRY = types.boolean(types.int64)  # from the address of the words to the function's result
FIRST_ARGUMENT = 1  # its place among the words, after the count of rows
MOST_UNROLLED = 8  # turns of a loop along an array; loops over many leaders would compile for ever
_VERSION = [*map(source_digest, (c_function.__module__, lanes.__name__, tables.__name__, __name__))]


class Kind(NamedTuple):
    """All of an argument that the compiled code depends on. Each new one is compiled anew."""

    dtype: np.dtype
    form: str = "number"  # or "table", or "array"; an array with no axis is read as a live number
    layout: tuple[int | None, ...] = ()  # the shape, then the strides; None is left to the words


def bind(function: Any, arguments: Sequence[Any], rows: int | None) -> tuple[Any, Array]:
    """The compiled entry, and the words whose address it takes. With `rows`, it calls for each."""
    kinds, words = [], [rows or 0]
    for value in arguments:
        if isinstance(value, np.ndarray | Table):
            form, array = ("table", value.numbers) if isinstance(value, Table) else ("array", value)
            layout = (*array.shape, *array.strides)
            known = _known_layout(array, rows is not None)
            kinds.append(Kind(value.dtype, form, known))
            words.append(address_of(array))
            words += [number for number, fixed in zip(layout, known, strict=True) if fixed is None]
        elif isinstance(value, float | np.floating):
            kinds.append(Kind(np.dtype(float)))
            words.append(np.float64(value).view(np.int64).item())
        else:
            kinds.append(Kind(np.dtype(np.int64)))
            words.append(int(value))
    few_rows = rows is not None and rows <= LANES
    return _entry(function, tuple(kinds), rows is not None, few_rows), np.array(words, np.int64)


def _known_layout(array: Array, each_row: bool) -> tuple[int | None, ...]:
    """What the compiler is told of the shape and strides. It unrolls loops along short axes, and
    needs rows that lie side by side for vector instructions."""
    shape: list[int | None] = [None] * array.ndim
    strides = shape.copy()
    if not array.ndim:
        return ()
    short = [length if length <= MOST_UNROLLED else None for length in array.shape]
    if not array.flags.writeable and not array.strides[0]:  # one row is broadcast to all
        return 0 if each_row else None, *short[1:], *array.strides
    if each_row:
        shape[0] = 0  # the loop has its own count
    if array.strides[0] == array.itemsize or len(array) == 1:
        strides[0] = array.itemsize
    if array.ndim > 1:
        shape[-1] = short[-1]
        if array.strides[-1] == 8 * LANES:  # a small fleet's columns
            strides[1:] = array.strides[1:]
        elif array.strides[-1] == array.itemsize:
            strides[-1] = array.itemsize
    return *shape, *strides


def _enter(address):  # type: ignore[no-untyped-def]
    return call(address)  # noqa: F821


@cache
def _entry(function: Any, kinds: tuple[Kind, ...], each_row: bool, few_rows: bool) -> Any:
    """`_enter`, compiled for a function. Numba caches no closure, so `call` is a global."""
    variant = zlib.crc32(f"{_VERSION} {kinds} {each_row} {few_rows}".encode())
    name = f"{function.__qualname__}_{variant:08x}"

    def generate(context: Any, builder: Any, _: Any, address: Any) -> Any:
        first = builder.inttoptr(address[0], WORD.as_pointer())
        words = (builder.load(builder.gep(first, [WORD(n)])) for n in range(2**31))
        count, call = next(words), partial(_call, function, kinds, context)
        values = [value for kind in kinds for value in _fetch(context, builder, kind, words)]
        if not each_row:
            return call(builder, values)
        if few_rows:  # once it knows that, LLVM makes no loop
            count = builder.select(builder.icmp_signed("<", count, WORD(LANES)), count, WORD(LANES))
        return lanes.any_row(context, builder, name, call, values, count)

    names = {"call": intrinsic(lambda _, address: (_ENTRY, generate)), "__name__": __name__}
    entry = FunctionType(_enter.__code__, names)
    entry.__qualname__ = name  # it names the cache's files
    return c_function(entry, _ENTRY)


def _fetch(context: Any, builder: Any, kind: Kind, words: Iterator[Any]) -> list[Any]:
    """A number; or else a pointer, and the part of the layout that is not known."""
    word, number = next(words), numba.from_dtype(kind.dtype)
    if kind.form == "number":
        return [builder.bitcast(word, context.get_value_type(number))]
    if not kind.layout:
        pointer = builder.inttoptr(word, context.get_data_type(number).as_pointer())
        return [context.unpack_value(builder, number, pointer)]
    unknown = [next(words) for known in kind.layout if known is None]
    return [builder.inttoptr(word, cgutils.voidptr_t), *unknown]


def _call(
    function: Any, kinds: Sequence[Kind], context: Any, builder: Any, values: Any, row: Any = None
) -> Any:
    """With what `_fetch` gave. The result is the function's, or False if it has none."""
    taken, given = tuple(_type(kind, bool(row)) for kind in kinds), iter(values)
    signature = numba.typeof(function).get_call_type(context.typing_context, taken, {})
    arguments = [_argument(context, builder, kind, given, row) for kind in kinds]
    compiled = function.overloads[signature.args]
    context.add_linking_libs([compiled.library])
    _, result = context.call_internal_no_propagate(builder, compiled.fndesc, signature, arguments)
    return result if signature.return_type == types.boolean else cgutils.false_bit


def _type(kind: Kind, one_row: bool) -> Any:
    if kind.form == "table":
        return (RowType if one_row else TableType)(kind.dtype)
    number, axes = numba.from_dtype(kind.dtype), len(kind.layout) // 2 - one_row
    return types.Array(number, axes, "A") if axes > 0 else number


def _argument(context: Any, builder: Any, kind: Kind, values: Iterator[Any], row: Any) -> Any:
    """The whole argument, or one `row` of it."""
    first = next(values)
    if not kind.layout:
        return first
    layout = [next(values) if known is None else WORD(known) for known in kind.layout]
    shape, strides = layout[: len(layout) // 2], layout[len(layout) // 2 :]
    if row:
        first = builder.gep(first, [builder.mul(row, strides[0])], inbounds=True)
    if kind.form == "table":
        return cgutils.make_anonymous_struct(builder, [first, shape[0], strides[1]])
    own, number = _type(kind, bool(row)), numba.from_dtype(kind.dtype)
    first = builder.bitcast(first, context.get_data_type(number).as_pointer())
    if own == number:
        return context.unpack_value(builder, number, first)
    array, last = context.make_array(own)(context, builder), slice(-own.ndim, None)
    populate_array(array, first, shape[last], strides[last], kind.dtype.itemsize, meminfo=None)
    return array._getvalue()
