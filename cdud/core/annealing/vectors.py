"""Sixteen float32 values as one value in jitted code.

LLVM's loop vectoriser leaves loops of 16 to 32 elements mostly scalar, and those are the hot ones
here. These operations emit its portable vector type, which it maps to whatever the CPU has.
Matrices must come from `lanes.padded_zeros`: nothing checks bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from ..internals import array_parts, converted

WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INT = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data, shape = array_parts(context, builder, signature.args[0], args[0])
    row_start = builder.mul(args[1], builder.extract_value(shape, 1))
    element = builder.gep(data, [builder.add(row_start, args[2])])
    return builder.bitcast(element, _VECTOR.as_pointer())


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    single = converted(context, builder, value, numba_type, types.float32)
    first = builder.insert_element(_VECTOR(None), single, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, WIDTH)(None))


@intrinsic
def load(_: Any, matrix: Any, row: Any, start: Any) -> Any:
    """matrix[row, start:start + WIDTH]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4, typ=_VECTOR)

    return _lanes(matrix, types.intp, types.intp), emit


@intrinsic
def store(_: Any, matrix: Any, row: Any, start: Any, values: Any) -> Any:
    """matrix[row, start:start + WIDTH] = values"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args), align=4)

    return types.void(matrix, types.intp, types.intp, _lanes), emit


@intrinsic
def zeros(_: Any) -> Any:
    return _lanes(), lambda *_: _VECTOR(None)


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum of the lanes, by halves, so that every CPU adds in the same order."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, half = args[0], WIDTH // 2
        while half:
            picks = (ir.VectorType(_INT, half)(list(range(at, at + half))) for at in (0, half))
            halves = [builder.shuffle_vector(vector, vector, pick) for pick in picks]
            vector, half = builder.fadd(*halves), half // 2
        return builder.extract_element(vector, _INT(0))

    return types.float32(_lanes), emit


@intrinsic
def _absolute(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name, prototype = f"llvm.fabs.v{WIDTH}f32", ir.FunctionType(_VECTOR, [_VECTOR])
        fabs = builder.module.globals.get(name) or ir.Function(builder.module, prototype, name)
        return builder.call(fabs, args)

    return _lanes(_lanes), emit


@overload(abs)
def _overload_abs(values):  # type: ignore[no-untyped-def]  # numba compares the annotations
    return (lambda values: _absolute(values)) if values == _lanes else None


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            typed = zip(args, signature.args, strict=True)
            operands = [_broadcast(context, builder, *operand) for operand in typed]
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return _lanes(left, right), emit

    @overload(operation)
    def _overload(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
