"""Intervals in vector registers.

A *pair* is one (lo, hi); a *block* is eight pairs. Both are read from arrays of shape (n, 2), and
`+`, `-`, `later` and `earlier` act on every lane. LLVM picks the instructions of the CPU at hand.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

BLOCK = 8
LO, HI = 0, 1
Vector = Any  # exists in compiled code only

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def aligned_pairs(rows: int, time: Any) -> Any:
    """A block that straddles two cache lines is slow to store and to load again."""
    spare = np.zeros(2 * rows + 64, time)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + 2 * rows].reshape(rows, 2)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")

    @property
    def llvm(self) -> Any:
        is_float = self.dtype == types.float32
        return ir.VectorType(
            ir.FloatType() if is_float else ir.IntType(self.dtype.bitwidth), self.lanes
        )


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: _VectorType) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], types.int64)
    return builder.bitcast(builder.gep(data, [builder.add(row, row)]), vector.llvm.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(lanes))(lanes))


def _loader(pairs: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, row: Any) -> Any:
        vector = _VectorType(array.dtype, 2 * pairs)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args, vector)
            return builder.load(address, align=1, typ=vector.llvm)

        return vector(array, row), emit

    return load


def _lanewise(build: Any) -> Any:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        return first(first, second), lambda context, builder, signature, args: build(builder, *args)

    return apply


def _overload_operator(symbol: Any, apply: Any) -> None:
    @overload(symbol, jit_options={"forceinline": True})
    def on_vectors(first, second):  # type: ignore[no-untyped-def]  # must match the lambda
        if isinstance(first, _VectorType) and first == second:
            return lambda first, second: apply(first, second)


pair_at = _loader(1)
block_at = _loader(BLOCK)
later = _lanewise(lambda ops, a, b: ops.select(ops.icmp_signed(">", a, b), a, b))
earlier = _lanewise(lambda ops, a, b: ops.select(ops.icmp_signed("<", a, b), a, b))
# The second operand in the lanes where the first is less than it, and 0 in the others.
unless_reached = _lanewise(
    lambda ops, a, b: ops.select(ops.icmp_signed("<", a, b), b, a.type(None))
)
# The second block moved up by one pair, with the last pair of the first in front.
shifted = _lanewise(
    lambda ops, a, b: _shuffle(ops, a, b, list(range(2 * BLOCK - 2, 4 * BLOCK - 2)))
)
_overload_operator(operator.add, _lanewise(lambda ops, a, b: ops.add(a, b)))
_overload_operator(operator.sub, _lanewise(lambda ops, a, b: ops.sub(a, b)))


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=1)

    return (types.void(array, row, vector), emit) if array.dtype == vector.dtype else None


@intrinsic
def end_at(_: Any, array: Any, row: Any, end: Any) -> Any:
    """`array[row, end]`, without multiplying by a row length that is always 2."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        index = context.cast(builder, args[1], row, types.int64)
        address = builder.gep(builder.gep(data, [args[2]]), [builder.add(index, index)])
        return context.cast(builder, builder.load(address), array.dtype, types.int64)

    return types.int64(array, row, types.int64), emit


@intrinsic
def zeros_like(_: Any, vector: Any) -> Any:
    return vector(vector), lambda *_: vector.llvm(None)


@intrinsic
def repeated(_: Any, pair: Any) -> Any:
    """A block that holds one pair eight times."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], args[0], [LO, HI] * BLOCK)

    return _VectorType(pair.dtype, 2 * BLOCK)(pair), emit


@intrinsic
def add_scaled(_: Any, sums: Any, block: Any, factor: Any) -> Any:
    """`sums + block * factor`, where the sums are a block of float32."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[2], factor, types.float32)
        first = builder.insert_element(sums.llvm(None), scalar, _I32(0))
        factors = _shuffle(builder, first, first, [0] * sums.lanes)
        return builder.fadd(args[0], builder.fmul(builder.sitofp(args[1], sums.llvm), factors))

    return sums(sums, block, factor), emit


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, builder.extract_element(*args), vector.dtype, types.int64)

    return types.int64(vector, types.int64), emit


@intrinsic
def exceeding(_: Any, first: Any, second: Any) -> Any:
    """A bit for each lane in which the first vector is greater than the second."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(">", *args), ir.IntType(first.lanes))
        return builder.zext(bits, _I64)

    return types.int64(first, second), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
