"""Times in vector registers, so that one instruction serves several lanes.

A *vector* is a few numbers that are processed together, each in its own *slot*. `+`, `-`, `later`
and `earlier` act on every slot, and LLVM picks the instructions of the CPU at hand.

A *pair* is the vector (lo, hi), and a *block* is eight pairs. Both are read from arrays of shape
(n, 2). An array from `as_rows` or `in_batches` has a scenario in each slot. Its rows stand in for
pairs, so the same graph code serves both. Sums of int16 rows stop at the largest value.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_jitable, register_model

from ijsp_cli.kernels.jit import chosen_by

BLOCK = 8
LO, HI = 0, 1
Vector = Any  # exists in compiled code only

_I32, _I64 = ir.IntType(32), ir.IntType(64)


def aligned_pairs(rows: int, time: Any) -> Any:
    """A block that straddles two cache lines is slow to store and to load again."""
    spare = np.zeros(2 * rows + 64, time)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + 2 * rows].reshape(rows, 2)


def in_batches(values: Any, slots: int) -> Any:
    """A view with so many numbers to a row, typed so that the compiler knows how many."""
    return values.reshape(-1).view(np.dtype([("slots", values.dtype, slots)], align=True))


def as_rows(values: Any) -> Any:
    """An aligned copy with a vector for each row."""
    rows = aligned_pairs(values.size // 2, values.dtype).reshape(values.shape)
    rows[:] = values
    return in_batches(rows, values.shape[1])


def zeros_for(times: Any, count: int) -> Any:
    """An array of `count` zero pairs or rows, of the kind that `times` has."""
    if times.dtype.names:
        return as_rows(np.zeros((count, times["slots"].shape[1]), times["slots"].dtype))
    return np.zeros((count, 2), times.dtype)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, slots: int) -> None:
        self.dtype, self.slots = dtype, slots
        super().__init__(f"Vector({dtype}, {slots})")

    @property
    def llvm(self) -> Any:
        floats = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
        return ir.VectorType(floats.get(self.dtype) or ir.IntType(self.dtype.bitwidth), self.slots)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _row_of(array: Any) -> _VectorType:
    if isinstance(array.dtype, types.Record):
        slots = array.dtype.typeof("slots")
        return _VectorType(slots.dtype, slots.nitems)
    return _VectorType(array.dtype, 2)


def _first_slot(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = _row_of(signature.args[0])
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], types.int64)
    data = builder.bitcast(data, kind.llvm.element.as_pointer())
    return builder.gep(data, [builder.mul(row, _I64(kind.slots))])


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: _VectorType) -> Any:
    return builder.bitcast(_first_slot(context, builder, signature, args), vector.llvm.as_pointer())


def _is_float(value: Any) -> bool:
    return not isinstance(getattr(value.type, "element", value.type), ir.IntType)


def _compared(builder: Any, relation: str, first: Any, second: Any) -> Any:
    compare = builder.fcmp_ordered if _is_float(first) else builder.icmp_signed
    return compare(relation, first, second)


def _add(builder: Any, first: Any, second: Any) -> Any:
    kind = first.type
    if _is_float(first):
        return builder.fadd(first, second)
    if kind.count <= 2 * BLOCK or kind.element.width > 16:
        return builder.add(first, second)
    name, signature = f"llvm.sadd.sat.v{kind.count}i16", ir.FunctionType(kind, [kind, kind])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, [first, second])


def _subtract(builder: Any, first: Any, second: Any) -> Any:
    return (builder.fsub if _is_float(first) else builder.sub)(first, second)


def _shuffle(builder: Any, first: Any, second: Any, slots: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(slots))(slots))


def _spread(builder: Any, scalar: Any, vector: _VectorType) -> Any:
    first = builder.insert_element(vector.llvm(None), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * vector.slots)


def _loader(pairs: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, row: Any) -> Any:
        vector = _row_of(array) if pairs == 1 else _VectorType(array.dtype, 2 * pairs)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _address(context, builder, signature, args, vector)
            return builder.load(address, align=1, typ=vector.llvm)

        return vector(array, row), emit

    return load


def _slotwise(build: Any) -> Any:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        return first(first, second), lambda context, builder, signature, args: build(builder, *args)

    return apply


def _across_slots(build: Any) -> Any:
    """Combines halves until one number is left, in the same order on every CPU."""

    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values, count = args[0], vector.slots
            while count := count // 2:
                halves = (list(range(first, first + count)) for first in (0, count))
                values = build(builder, *(_shuffle(builder, values, values, h) for h in halves))
            return builder.extract_element(values, _I32(0))

        return vector.dtype(vector), emit

    return apply


def _overload_operator(symbol: Any, apply: Any) -> None:
    @overload(symbol, jit_options={"forceinline": True})
    def on_vectors(first, second):  # type: ignore[no-untyped-def]  # must match the lambda
        if isinstance(first, _VectorType) and first == second:
            return lambda first, second: apply(first, second)


vector_at = _loader(1)
block_at = _loader(BLOCK)
later = _slotwise(lambda ops, a, b: ops.select(_compared(ops, ">", a, b), a, b))
earlier = _slotwise(lambda ops, a, b: ops.select(_compared(ops, "<", a, b), a, b))
# The second block moved up by one pair, with the last pair of the first in front.
shifted = _slotwise(
    lambda ops, a, b: _shuffle(ops, a, b, list(range(2 * BLOCK - 2, 4 * BLOCK - 2)))
)
_overload_operator(operator.add, _slotwise(_add))
_overload_operator(operator.sub, _slotwise(_subtract))
_overload_operator(operator.mul, _slotwise(lambda ops, a, b: ops.fmul(a, b)))


@intrinsic
def where_less(_: Any, first: Any, second: Any, value: Any) -> Any:
    """`value` in the slots where the first vector is less than the second, and else 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_compared(builder, "<", *args[:2]), args[2], value.llvm(None))

    return value(first, second, value), emit


@intrinsic
def everywhere(_: Any, like: Any, number: Any) -> Any:
    """A vector of the kind of `like`, with this number in each slot. Or the number, if `like` is
    a plain one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(like, _VectorType):
            return context.cast(builder, args[1], number, like)
        return _spread(builder, context.cast(builder, args[1], number, like.dtype), like)

    return like(like, number), emit


def by_kind_of_time(position: int, for_numbers: Any, for_vectors: Any) -> Any:
    """One of two functions, by whether the argument at this position is a plain number or an array
    of those. The choice is made when the caller is compiled."""

    def choose(*arguments: Any) -> Any:
        kind = arguments[position]
        has_slots = isinstance(kind, _VectorType) or isinstance(
            getattr(kind, "dtype", None), types.Record
        )
        return for_vectors if has_slots else for_numbers

    return chosen_by(choose)


lowest = _across_slots(lambda ops, a, b: ops.select(_compared(ops, "<", a, b), a, b))
highest = _across_slots(lambda ops, a, b: ops.select(_compared(ops, ">", a, b), a, b))
total = _across_slots(_add)


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=1)

    return (types.void(array, row, vector), emit) if _row_of(array).dtype == vector.dtype else None


@intrinsic
def end_at(_: Any, array: Any, row: Any, end: Any) -> Any:
    """`array[row, end]`, without multiplying by a row length that is not known."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(_first_slot(context, builder, signature, args), [args[2]])
        return context.cast(builder, builder.load(address), _row_of(array).dtype, types.int64)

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
def as_floats(_: Any, vector: Any) -> Any:
    floats = _VectorType(types.float32, vector.slots)
    return floats(vector), lambda _, builder, __, args: builder.sitofp(args[0], floats.llvm)


@register_jitable(forceinline=True)
def add_scaled(sums: Vector, block: Vector, factor: float) -> Vector:
    """`sums + block * factor`, where the sums are float32."""
    return sums + as_floats(block) * everywhere(sums, factor)


@intrinsic
def slot(_: Any, vector: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, builder.extract_element(*args), vector.dtype, types.int64)

    return types.int64(vector, types.int64), emit


@intrinsic
def exceeding(_: Any, first: Any, second: Any) -> Any:
    """A bit for each slot in which the first vector is greater than the second."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(">", *args), ir.IntType(first.slots))
        return builder.zext(bits, _I64)

    return types.int64(first, second), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit
