"""Two Numba value types, each holding one number for every walker that runs side by side.

``Floats`` (float32) and ``Words`` (uint32) take the usual operators, with scalars on either side. They are
plain LLVM vectors, which LLVM lowers to what the CPU has: AVX-512, AVX2, NEON or scalar code. Writing the
lanes out, rather than hoping that a loop is vectorised, keeps a step's state in registers.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 16
intrinsic: Any = extending.intrinsic  # Its type stubs do not know that callers omit the first argument.


class _Vector(types.Type):
    def __init__(self, name: str, scalar: Any, element: Any) -> None:
        super().__init__(name)
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


Floats = _Vector("Floats", types.float32, ir.FloatType())
Words = _Vector("Words", types.uint32, ir.IntType(32))
_HOLDING = {types.float32: Floats, types.uint32: Words}


def _lanewise(emit: Callable[..., Any], operands: _Vector, result: Any = None) -> Any:
    """An intrinsic that spreads scalar arguments over the lanes and then calls ``emit(builder, *vectors)``."""

    def spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
        if kind == operands:
            return value
        scalar = context.cast(builder, value, kind, operands.scalar)
        first = builder.insert_element(operands.llvm(None), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, Words.llvm(None))

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(spread(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    returns = result or operands
    typers = {
        1: lambda _, a: (returns(a), codegen),
        2: lambda _, a, b: (returns(a, b), codegen),
        3: lambda _, a, b, c: (returns(a, b, c), codegen),
    }
    return intrinsic(typers[emit.__code__.co_argcount - 1])


def _define(symbols: tuple[Any, ...], vector: _Vector, instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b), vector)
    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(
            lambda a, b: (lambda a, b: apply(a, b)) if vector in (a, b) else None
        )


_define((operator.add, operator.iadd), Floats, "fadd")
_define((operator.sub,), Floats, "fsub")
_define((operator.mul,), Floats, "fmul")
_define((operator.add,), Words, "add")
_define((operator.sub,), Words, "sub")
_define((operator.mul,), Words, "mul")
_define((operator.xor, operator.ixor), Words, "xor")
_define((operator.or_,), Words, "or_")
_define((operator.and_,), Words, "and_")
_define((operator.lshift,), Words, "shl")
_define((operator.rshift,), Words, "lshr")


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(Floats.llvm, [Floats.llvm] * len(vectors))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), vectors
    )


def _clamp(builder: Any, x: Any, low: Any, high: Any) -> Any:
    # Ordered comparisons send NaN to `low`, so a walker that blew up cannot index outside a table.
    x = builder.select(builder.fcmp_ordered(">", x, low), x, low)
    return builder.select(builder.fcmp_ordered("<", x, high), x, high)


def _outside(builder: Any, x: Any, low: Any, high: Any) -> Any:
    flags = builder.or_(builder.fcmp_unordered("<", x, low), builder.fcmp_unordered(">=", x, high))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


floats = _lanewise(lambda builder, a: a, Floats)
muladd = _lanewise(lambda builder, a, b, c: _call(builder, "fmuladd", a, b, c), Floats)
sqrt = _lanewise(lambda builder, a: _call(builder, "sqrt", a), Floats)
clamp = _lanewise(_clamp, Floats)
lanes_outside = _lanewise(_outside, Floats, types.int64)  # One bit a lane: not low <= x < high.
bits_of = _lanewise(lambda builder, a: builder.bitcast(a, Words.llvm), Floats, Words)
from_bits = _lanewise(lambda builder, a: builder.bitcast(a, Floats.llvm), Words, Floats)
signed_value = _lanewise(lambda builder, a: builder.sitofp(a, Floats.llvm), Words, Floats)
truncate = _lanewise(lambda builder, a: builder.fptosi(a, Words.llvm), Floats, Words)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _HOLDING[array.dtype].llvm.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], signature.args[1], types.intp)])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """``array[row]`` of a C-ordered (rows, LANES) array."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return _HOLDING[array.dtype](array, row), codegen


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """``array[row] = vector``."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, signature, values), align=4)

    return types.void(array, row, vector), codegen


def _addresses(builder: Any, data: Any, rows: Any) -> list[Any]:
    """Each lane's address of its row in an (n, 2) float32 table."""
    index, data = ir.IntType(32), builder.bitcast(data, ir.DoubleType().as_pointer())
    # Through memory, lanes become addresses faster than by extracting them from the register.
    spilled = cgutils.alloca_once(builder, Words.llvm)
    builder.store(rows, spilled)
    spilled = builder.bitcast(spilled, index.as_pointer())
    loaded = (
        builder.load_atomic(builder.gep(spilled, [index(lane)]), "monotonic", 4) for lane in range(LANES)
    )
    return [builder.gep(data, [builder.zext(row, ir.IntType(64))]) for row in loaded]


@intrinsic
def look_up(_: Any, table: Any, rows: Any) -> Any:
    """``table[rows, 0], table[rows, 1]`` of a C-ordered (n, 2) float32 table, in one read a lane."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        pairs = ir.VectorType(ir.DoubleType(), LANES)(None)
        for lane, address in enumerate(_addresses(builder, data, values[1])):
            pairs = builder.insert_element(pairs, builder.load(address, align=4), ir.IntType(32)(lane))
        both = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * LANES))
        columns = [
            builder.shuffle_vector(both, both, Words.llvm(list(range(k, 2 * LANES, 2)))) for k in (0, 1)
        ]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(Floats, 2)(table, rows), codegen


@intrinsic
def look_up_corners(_: Any, table: Any, rows: Any, stride: Any) -> Any:
    """The 8 numbers at ``rows``, ``rows + 1``, ``rows + stride`` and ``rows + stride + 1``, in two reads a lane."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def shuffle(first: Any, second: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))

        def mix(first: Any, second: Any, order: tuple[int, ...]) -> Any:
            """The same choice within each group of four, which is one instruction. From 4 on it is the second's."""
            return shuffle(
                first, second, [g + k % 4 + LANES * (k // 4) for g in range(0, LANES, 4) for k in order]
            )

        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        addresses, four, columns = _addresses(builder, data, values[1]), ir.VectorType(ir.FloatType(), 4), []
        for shift in (ir.IntType(64)(0), context.cast(builder, values[2], signature.args[2], types.int64)):
            places = (
                builder.bitcast(builder.gep(address, [shift]), four.as_pointer()) for address in addresses
            )
            parts = [builder.load(place, align=4) for place in places]
            # Lanes k, k + 4, ... are joined into vector k, and each 4 × 4 block of those is then transposed.
            parts = [part for k in range(4) for part in parts[k::4]]
            while len(parts) > 4:
                order = list(range(2 * parts[0].type.count))
                parts = [shuffle(*pair, order) for pair in zip(parts[::2], parts[1::2], strict=True)]
            for half in ((0, 4, 1, 5), (2, 6, 3, 7)):
                front, back = mix(parts[0], parts[1], half), mix(parts[2], parts[3], half)
                columns += [mix(front, back, (0, 1, 4, 5)), mix(front, back, (2, 3, 6, 7))]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(Floats, 8)(table, rows, stride), codegen
