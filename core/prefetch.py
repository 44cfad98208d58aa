"""Asking the processor for memory before it is needed, from inside a kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def prefetch(typing_context: Any, table: Any, row: Any) -> Any:
    """Start to bring ``table[row]`` into the cache. A row outside the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        offset = builder.mul(
            context.cast(builder, values[1], row, types.intp), builder.extract_value(array.strides, 0)
        )
        address = builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, number(0), number(3), number(1)])  # to read, keep, and as data

    return types.none(table, row), generate
