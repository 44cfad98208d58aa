"""A Numba type for a SIMD vector of LANES float32 values. A sweep keeps one query in each lane.

Each operation is one LLVM vector instruction. LLVM splits it to suit the processor (AVX-512, AVX2, NEON) and
keeps the parts in registers, which it would not do for a loop over an array. A scalar argument is copied to
every lane. These functions can be called only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 128
Lanes = Any  # for annotations
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return the arguments as vectors, with each scalar copied to every lane."""

    def broadcast(value: Any, kind: Any) -> Any:
        scalar = context.cast(builder, value, kind, types.float32)
        return _shuffle(builder, builder.insert_element(_VECTOR(None), scalar, _INDEX(0)), [0] * LANES)

    pairs = zip(values, signature.args, strict=True)
    return [value if kind == _LANES else broadcast(value, kind) for value, kind in pairs]


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [row])


def _is_table(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == types.float32 and kind.layout == "C"


@intrinsic
def load(typing_context: Any, table: Any, row: Any) -> Any:
    """Return a row of a float32 table that has LANES columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=4, typ=_VECTOR)

    return (_LANES(table, row), generate) if _is_table(table) else None


@intrinsic
def store(typing_context: Any, table: Any, row: Any, lanes: Any) -> Any:
    """Overwrite a row of a float32 table that has LANES columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=4)

    return (types.none(table, row, _LANES), generate) if _is_table(table) else None


@intrinsic
def filled(typing_context: Any, value: Any) -> Any:
    return _LANES(value), lambda *call: _vectors(*call)[0]


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        return _LANES(left, right), lambda *call: instruction(call[1], *_vectors(*call))

    return apply


def _across_lanes(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], LANES
        while width > 1:
            width //= 2
            halves = (_shuffle(builder, vector, list(range(start, start + width))) for start in (0, width))
            vector = instruction(builder, *halves)
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda typing_context, lanes: (types.float32(_LANES), generate))


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _overload_operator(symbol: Any, instruction: str) -> None:
    apply = _lane_by_lane(lambda builder, *sides: getattr(builder, instruction)(*sides, flags=["contract"]))
    overload(symbol)(
        lambda left, right: (lambda left, right: apply(left, right)) if _LANES in (left, right) else None
    )


minimum, maximum = _lane_by_lane(_smaller), _lane_by_lane(_larger)
least, greatest = _across_lanes(_smaller), _across_lanes(_larger)
# Each lane if it is below the limit, and otherwise 0.
zero_unless_below = _lane_by_lane(
    lambda builder, lanes, limit: builder.select(
        builder.fcmp_ordered("<", lanes, limit), lanes, _VECTOR(None)
    )
)
_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")


@intrinsic
def any_below(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES, _LANES), generate
