"""A vector of LANES numbers for compiled code, one cascade to a lane.

It is an LLVM vector, which LLVM lowers to what the processor has: AVX-512, AVX2, NEON or SSE2.
Arrays of vectors are C-ordered, with LANES columns.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from rcrisk_cli.arrays import Floats

LANES = 8
ALL_LANES = (1 << LANES) - 1
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_CACHE_LINE_BYTES = 64


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_VectorType)(_VectorModel)
_vector = _VectorType()


def vectors(count: int) -> Floats:
    """Zeroed vectors, none of which straddles a cache line."""
    spare = np.zeros(count * LANES + _CACHE_LINE_BYTES // 8)
    skip = -spare.ctypes.data % _CACHE_LINE_BYTES // 8
    return spare[skip : skip + count * LANES].reshape(count, LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _vector(array, row), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, row, value), emit


def _splat(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _vector(types.float64), emit


def _reciprocal_or_zero(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero = builder.fcmp_ordered("==", arguments[0], _VECTOR(None))
        reciprocal = builder.fdiv(_VECTOR([1.0] * LANES), arguments[0])
        return builder.select(is_zero, _VECTOR(None), reciprocal)

    return _vector(value), emit


def _magnitude(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64")
        return builder.call(function, arguments)

    return _vector(value), emit


def _lanes_above(_: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), emit


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _minimum(_: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _smaller(builder, *arguments)

    return _vector(left, right), emit


def _across_lanes(join: Callable[[Any, Any, Any], Any]) -> Any:
    """An intrinsic that joins the lanes of a vector into one number, two by two."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(LANES)]
        while len(parts) > 1:
            parts = [join(builder, *pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    def typed(_: Any, value: Any) -> Any:
        return types.float64(value), emit

    return intrinsic(typed)


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return _vector(left, right), emit

    apply = intrinsic(typed)

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _vector else None

    overload(operation, jit_options={"forceinline": True})(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load = intrinsic(_load)  # (array, row)
store = intrinsic(_store)  # (array, row, vector)
splat = intrinsic(_splat)  # one number in every lane
reciprocal_or_zero = intrinsic(_reciprocal_or_zero)
magnitude = intrinsic(_magnitude)
minimum = intrinsic(_minimum)
total = _across_lanes(ir.IRBuilder.fadd)
least = _across_lanes(_smaller)
lanes_above = intrinsic(_lanes_above)  # (left, right): a bit for each lane where left > right
