"""The few instructions that programs need, and Numba has no word for. Addresses are integers."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from testbed.support.numerics.tables import WORD

_INT = ir.IntType(32)
_instruction: Callable[..., Any] = intrinsic  # its first parameter is Numba's own


def _word_at(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, WORD.as_pointer())


def _declared(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_instruction
def call(_: Any, entry: Any, words: Any) -> Any:
    """A stage's compiled entry, with the address of its words."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(context.get_value_type(types.boolean), [WORD])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.boolean(types.int64, types.int64), generate


@_instruction
def read(_: Any, address: Any) -> Any:
    """A word, with all that the thread which wrote it had written before."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load_atomic(_word_at(builder, values[0]), "acquire", 8)

    return types.int64(types.int64), generate


@_instruction
def exchange(_: Any, address: Any, old: Any, new: Any) -> Any:
    """Replace a word if it is still `old`. Of the threads that try, one gets True."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        done = builder.cmpxchg(_word_at(builder, values[0]), *values[1:], "acq_rel", "acquire")
        return builder.extract_value(done, 1)

    return types.boolean(types.int64, types.int64, types.int64), generate


@_instruction
def prefetch(_: Any, address: Any) -> Any:
    """Start to bring a cache line in from memory."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        line = builder.inttoptr(values[0], cgutils.voidptr_t)
        _declared(builder, "llvm.prefetch.p0", line, _INT(0), _INT(2), _INT(1))

    return types.void(types.int64), generate


@_instruction
def pause(_: Any) -> Any:
    """Tell the processor that this loop only waits."""

    def generate(context: Any, builder: Any, *_: Any) -> None:
        if builder.module.triple.startswith("x86"):
            _declared(builder, "llvm.x86.sse2.pause")

    return types.void(), generate
