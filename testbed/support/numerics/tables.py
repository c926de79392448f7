"""A fleet's state, stored by columns, so that one vector instruction serves several followers.

A `Table` holds the same records as a structured array. Python reads a field of all its rows, as
`table["position"]`, and compiled code reads the fields of one row, as `table[i].position`.
"""

import math
import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    make_attribute_wrapper,
    models,
    overload,
    register_model,
)

from testbed.support.numerics.jit import COMPILES, Array, Records, records, zeros
from testbed.support.numerics.numba_internals import populate_array

LANES = 8  # rows in one vector instruction, at most; they fill a cache line
WORD = ir.IntType(64)


def columns(count: int, *shape: int) -> Array:
    """Zeros (count, *shape), in which the rows' numbers lie side by side."""
    lines = -(-count // LANES) | 1  # an odd number, so that columns spread over the whole cache
    width, height = math.prod(shape), lines * LANES
    return zeros(width, height)[:, :count].T.reshape(count, *shape)


def in_columns(array: Array) -> Array:
    """A copy, laid out as by `columns`."""
    copy = columns(*array.shape)
    copy[:] = array
    return copy


class Table:
    def __init__(self, dtype: np.dtype, numbers: Array) -> None:
        """`numbers` (rows, words of a record) is made by `columns`."""
        self.dtype, self.numbers = dtype, numbers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, key: Any) -> Any:
        """A live view: of one field as an array, or of a slice of the rows as a table."""
        if isinstance(key, slice):
            return Table(self.dtype, self.numbers[key])
        kind, offset, *_ = self.dtype.fields[key]  # type: ignore[index]
        own = self.numbers[:, offset // 8 : -(-(offset + kind.itemsize) // 8)]
        return own.reshape(len(own), *kind.shape) if kind.shape else own.view(kind)[:, 0]

    def __setitem__(self, field: str, value: Any) -> None:
        self[field][...] = value

    def copy(self) -> Records:
        """As a structured array."""
        return np.array(self.numbers, order="C").view(self.dtype)[:, 0]


def table_of(*parts: Records) -> Table:
    """A copy of these records, one after another."""
    kind = parts[0].dtype
    words = np.concatenate([part.view(float, np.ndarray) for part in parts])
    numbers = words.reshape(-1, kind.itemsize // 8)
    if not COMPILES:  # Python reads a structured array as compiled code reads a table
        return numbers.view(kind, np.recarray)[:, 0]  # type: ignore[return-value]
    return Table(kind, in_columns(numbers))


def table(kind: np.dtype, count: int, **values: Any) -> Table:
    """`count` rows, zero but for the fields given."""
    return table_of(records(kind, count, **values))


# The rest teaches Numba to read them.


class _Columns(types.Type):
    """The address of the first number, the count of rows, and the bytes from column to column."""

    def __init__(self, record: np.dtype) -> None:
        self.record = record
        super().__init__(f"{type(self).__name__}({record})")


class TableType(_Columns):
    pass


class RowType(_Columns):
    def field(self, name: str) -> Any:
        kind = self.record[name]
        number = numba.from_dtype(kind.base)
        return types.Array(number, kind.ndim, "A") if kind.ndim else number


@register_model(TableType)
@register_model(RowType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: _Columns) -> None:
        members = [("first", types.voidptr), ("count", types.int64), ("pitch", types.int64)]
        super().__init__(manager, kind, members)


make_attribute_wrapper(TableType, "count", "count")


@overload(len)
def _length(table):  # type: ignore[no-untyped-def]
    return (lambda table: table.count) if isinstance(table, TableType) else None


@overload(operator.getitem)
def _index(table, row):  # type: ignore[no-untyped-def]
    return (lambda table, row: _row(table, row)) if isinstance(table, TableType) else None


@intrinsic
def _row(_: Any, table: TableType, row: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        whole, number = values
        return builder.insert_value(whole, _moved(builder, whole, number, WORD(8)), 0)

    return RowType(table.record)(table, types.int64), generate


def _moved(builder: Any, columns: Any, count: Any, step: Any) -> Any:
    return builder.gep(builder.extract_value(columns, 0), [builder.mul(count, step)], inbounds=True)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RowType

    def generic_resolve(self, row: RowType, name: str) -> Any:  # type: ignore[override]
        return row.field(name) if name in row.record.fields else None  # type: ignore[operator]


def _place(builder: Any, kind: RowType, row: Any, name: str) -> Any:
    """A field's address. A flag takes a whole word, so that all fields lie alike."""
    column = kind.record.fields[name][1] // 8  # type: ignore[index]
    number = ir.DoubleType() if kind.record[name].base.kind == "f" else WORD
    first = _moved(builder, row, WORD(column), builder.extract_value(row, 2))
    return builder.bitcast(first, number.as_pointer())


@lower_getattr_generic(RowType)
def _get(context: Any, builder: Any, kind: RowType, row: Any, name: str) -> Any:
    place, field = _place(builder, kind, row, name), kind.field(name)
    shape = kind.record[name].shape
    if not shape:
        number = builder.load(place)
        return cgutils.is_true(builder, number) if field == types.boolean else number
    array, pitch = context.make_array(field)(context, builder), builder.extract_value(row, 2)
    strides = [builder.mul(pitch, WORD(math.prod(shape[n + 1 :]))) for n in range(len(shape))]
    populate_array(array, place, [*map(WORD, shape)], strides, 8, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(RowType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (kind, given), (row, value) = signature.args, values
    value = context.cast(builder, value, given, kind.field(name))
    if kind.field(name) == types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, _place(builder, kind, row, name))
