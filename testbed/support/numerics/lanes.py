"""A loop over rows that the compiler turns into vector instructions, with a row in each lane.

LLVM does so when the loop's body has no loop of its own but those of a few fixed turns, and calls
none of the C library's functions but those below. An `if` becomes a mask, so both of its branches
cost time. Where LLVM cannot, the rows take turns, and give the same numbers.
"""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from testbed.support.numerics.jit import COMPILES, Unoptimised
from testbed.support.numerics.tables import WORD

WIDTHS = 4, 8  # lanes of AVX2 and of AVX-512
_FLAG, _INT, _REAL = ir.IntType(1), ir.IntType(32), ir.DoubleType()


def any_row(context: Any, builder: Any, name: str, call: Any, values: Any, count: Any) -> Any:
    """Emits `call(builder, values, row)` for each row. Gives whether any of them gave True."""
    body = _simplified(context, name, call, [value.type for value in values])
    body = cgutils.get_or_insert_function(builder.module, body.ftype, body.name)
    found = cgutils.alloca_once_value(builder, cgutils.false_bit)
    with cgutils.for_range(builder, count) as loop:
        result = builder.call(body, [*values, loop.index])
        builder.store(builder.or_(builder.load(found), result), found)
    _mark_independent(builder.module, result, result.parent.terminator)
    return builder.load(found)


def _simplified(context: Any, name: str, call: Any, kinds: list[Any]) -> Any:
    """The loop's body as a function. Optimised within the loop, it would lose its marks."""
    library, module = Unoptimised(context.codegen(), name), context.create_module(name)
    body = ir.Function(module, ir.FunctionType(_FLAG, [*kinds, WORD]), f"{name}_row")
    body.attributes.add("alwaysinline")
    with context.push_code_library(library):
        builder = ir.IRBuilder(body.append_basic_block())
        builder.ret(call(builder, body.args[:-1], body.args[-1]))
    library.add_ir_module(module)
    library.finalize()
    binding.set_option("", "-unroll-threshold-aggressive=10000")  # a loop over the axes may be long
    try:
        library.optimise_without_vectors()
    finally:
        binding.set_option("", "-unroll-threshold-aggressive=300")  # its default
    context.add_linking_libs([library])
    return body


class _Distinct(ir.MDValue):
    def descr(self, buffer: list[str]) -> None:
        buffer.append("distinct ")
        super().descr(buffer)


def _mark_independent(module: Any, call: Any, back_to_top: Any) -> None:
    """It promises LLVM that no row writes what another one reads."""
    group = _Distinct(module, [], str(len(module.metadata)))
    call.set_metadata("llvm.access.group", group)
    hints = {
        "parallel_accesses": group,
        "vectorize.predicate.enable": _FLAG(1),  # the lanes beyond the last row are masked
        "interleave.count": _INT(1),
        "unroll.count": _INT(1),
    }
    nodes = [module.add_metadata([f"llvm.loop.{key}", value]) for key, value in hints.items()]
    identity = _Distinct(module, nodes, str(len(module.metadata)))
    identity.operands = identity, *nodes
    back_to_top.set_metadata("llvm.loop", identity)


def _vector_form(module: Any, function: Any, width: int) -> str:
    """Defines a function that calls this one in each unmasked lane. Gives LLVM's name for it."""
    name, vector = f"{function.name}_in_{width}_lanes", ir.VectorType(_REAL, width)
    if name not in module.globals:
        taken = [*(vector for _ in function.args), ir.VectorType(_FLAG, width)]
        form = ir.Function(module, ir.FunctionType(vector, taken), name)
        form.linkage = "weak_odr"  # so that it is still there when LLVM comes to need it
        form.attributes.add("alwaysinline")
        builder, (*arguments, mask) = ir.IRBuilder(form.append_basic_block()), form.args
        results = cgutils.alloca_once_value(builder, vector(None))
        with builder.if_then(cgutils.is_true(builder, builder.bitcast(mask, ir.IntType(width)))):
            for lane in map(_INT, range(width)):
                with builder.if_then(builder.extract_element(mask, lane)):
                    own = builder.call(
                        function, [builder.extract_element(a, lane) for a in arguments]
                    )
                    builder.store(builder.insert_element(builder.load(results), own, lane), results)
        builder.ret(builder.load(results))
    return f"_ZGV_LLVM_M{width}{'v' * len(function.args)}_{function.name}({name})"


def _maskable(function: Callable[..., float], arity: int = 1) -> Any:
    """As `math` has it. But `math`'s would be computed in every lane, even under a rare `if`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(_REAL, [_REAL] * arity)
        scalar = cgutils.insert_pure_function(builder.module, kind, function.__name__)
        forms = ",".join(_vector_form(builder.module, scalar, width) for width in WIDTHS)
        call, link = builder.call(scalar, values), f'"vector-function-abi-variant"="{forms}"'
        attributes = ["nobuiltin", "readnone", "willreturn", link]
        set.update(call.attributes, attributes)  # llvmlite's own `add` does not know them all
        return call

    if not COMPILES:
        return function
    typed = types.float64(*[types.float64] * arity), generate
    return intrinsic((lambda _, x: typed) if arity == 1 else (lambda _, x, y: typed))


sin, cos, atan, exp, sqrt = map(_maskable, (math.sin, math.cos, math.atan, math.exp, math.sqrt))
atan2, power = _maskable(math.atan2, 2), _maskable(math.pow, 2)
