"""Vectors of LANES numbers, on which one instruction works on every lane at once.

numba vectorises a loop by itself only if the loop is long, so the dense pricing uses these. They
have the operators +, -, <<, < and ==, whose right side may also be a plain number. A comparison
gives a vector of booleans. `machine` explains the form in which the primitives are written.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from solver.kernel.layout import LANES
from solver.kernel.machine import I32, I64, element_address, llvm_type, primitive, resize

Vector: TypeAlias = Any  # for annotations; numba knows it as VectorType


class VectorType(types.Type):  # type: ignore[misc]
    """LANES values of the type `number`."""

    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"Vector({number})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(llvm_type(vector.number), LANES))


# ---- Pieces of LLVM code that the primitives share


def _broadcast(builder: Any, value: Any) -> Any:
    """Copy a number into every lane. A vector is returned as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    blank = ir.VectorType(value.type, LANES)(ir.Undefined)
    in_lane_zero = builder.insert_element(blank, value, I32(0))
    all_from_lane_zero = ir.VectorType(I32, LANES)(None)
    return builder.shuffle_vector(in_lane_zero, blank, all_from_lane_zero)


def _stored_vector(pointer: Any) -> Any:
    """Return LLVM's type for LANES numbers as they lie in memory at this type of pointer."""
    return ir.VectorType(llvm_type(pointer.stored), LANES)


def _holds_floats(vector: Any) -> bool:
    return bool(vector.type.element == ir.DoubleType())


def _compare(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    """Any comparison with a NaN is false."""
    if _holds_floats(left):
        return builder.fcmp_ordered(comparison, left, right)
    return builder.icmp_signed(comparison, left, right)


def _left_if(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    """Take `left` in the lanes where the comparison holds, and `right` in the others."""
    return builder.select(_compare(builder, comparison, left, right), left, right)


# ---- Reading and writing memory


@primitive
def load(_typing: Any, source: Any, index: Any) -> Any:
    """Return the LANES numbers from `source[index]` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = element_address(builder, source, *values)
        stored = builder.load(address, align=1, typ=_stored_vector(source))
        return resize(builder, stored, context.get_value_type(signature.return_type))

    return VectorType(source.number)(source, types.int64), emit


@primitive
def masked_load(_typing: Any, source: Any, index: Any, wanted: Any, filler: Any) -> Any:
    """As `load`, for 8-byte numbers. Lanes that are not `wanted` get `filler`, and read nothing."""
    element = "f64" if source.number == types.float64 else "i64"
    name = f"llvm.masked.load.v{LANES}{element}.p0"

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer, offset, mask, filler_value = values
        fillers = _broadcast(builder, filler_value)
        alignment = I32(1)
        operands = [element_address(builder, source, pointer, offset), alignment, mask, fillers]
        function_type = ir.FunctionType(fillers.type, [operand.type for operand in operands])
        function = builder.module.declare_intrinsic(name, fnty=function_type)
        return builder.call(function, operands)

    return VectorType(source.number)(source, types.int64, wanted, source.number), emit


@primitive
def store(_typing: Any, target: Any, index: Any, vector: Any) -> Any:
    """Write the vector's lanes from `target[index]` on."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer, offset, lanes = values
        address = element_address(builder, target, pointer, offset)
        builder.store(resize(builder, lanes, _stored_vector(target)), address, align=1)
        return context.get_dummy_value()

    return types.none(target, types.int64, VectorType(target.number)), emit


# ---- Making vectors


@primitive
def splat(_typing: Any, value: Any) -> Any:
    """Return a vector with `value` in every lane."""
    number = types.unliteral(value)

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _broadcast(builder, values[0])

    return VectorType(number)(number), emit


@primitive
def consecutive(_typing: Any, first: Any) -> Any:
    """Return the vector of first, first + 1, first + 2, and so on."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        steps = ir.VectorType(I64, LANES)([I64(lane) for lane in range(LANES)])
        return builder.add(_broadcast(builder, values[0]), steps)

    return VectorType(types.int64)(types.int64), emit


# ---- Lane by lane


@primitive
def where(_typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """As numpy's. One of the two choices may be a number, and the condition a single boolean."""
    vector = if_true if isinstance(if_true, VectorType) else if_false
    choices = [vector if choice == vector else vector.number for choice in (if_true, if_false)]

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        mask, chosen, otherwise = values
        return builder.select(mask, _broadcast(builder, chosen), _broadcast(builder, otherwise))

    return vector(condition, *choices), emit


@primitive
def minimum(_typing: Any, left: Any, right: Any) -> Any:
    """Return the lesser of two vectors in each lane, or `right` where either is NaN."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _left_if(builder, "<", *values)

    return left(left, left), emit


@primitive
def maximum(_typing: Any, left: Any, right: Any) -> Any:
    """Return the greater of two vectors in each lane, or `right` where either is NaN."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _left_if(builder, ">", *values)

    return left(left, left), emit


@primitive
def negative(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        (lanes,) = values
        return builder.fneg(lanes) if _holds_floats(lanes) else builder.neg(lanes)

    return vector(vector), emit


# ---- From a vector to one number


@primitive
def count_true(_typing: Any, condition: Any) -> Any:
    """Return the number of lanes in which the condition holds."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES))
        return builder.ctpop(builder.zext(bits, I64))

    return types.int64(condition), emit


@primitive
def least(_typing: Any, vector: Any) -> Any:
    """Return the least of the lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        # Each lane takes the lesser of itself and a partner 4, then 2, then 1 lane away.
        (lanes,) = values
        distance = LANES // 2
        while distance:
            partners = ir.VectorType(I32, LANES)([I32(lane ^ distance) for lane in range(LANES)])
            lanes = _left_if(builder, "<", lanes, builder.shuffle_vector(lanes, lanes, partners))
            distance //= 2
        return builder.extract_element(lanes, I32(0))

    return vector.number(vector), emit


# ---- Operators


def _define_operator(function: Any, instruction: Callable[..., Any], *, compares: bool) -> None:
    """Make `function` work on vectors. `instruction(builder, left, right)` generates its code."""

    def signature(left: Any, right: Any) -> Any:
        if not isinstance(left, VectorType):
            return None
        result = VectorType(types.boolean) if compares else left
        return result(left, left if right == left else left.number)

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        left, right = values
        return instruction(builder, left, _broadcast(builder, right))

    type_callable(function)(lambda _typing: signature)
    lower_builtin(function, VectorType, types.Any)(emit)


def _add(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(left, right) if _holds_floats(left) else builder.add(left, right)


def _subtract(builder: Any, left: Any, right: Any) -> Any:
    return builder.fsub(left, right) if _holds_floats(left) else builder.sub(left, right)


def _shift_left(builder: Any, left: Any, right: Any) -> Any:
    return builder.shl(left, right)


def _is_less(builder: Any, left: Any, right: Any) -> Any:
    return _compare(builder, "<", left, right)


def _is_equal(builder: Any, left: Any, right: Any) -> Any:
    return _compare(builder, "==", left, right)


_define_operator(operator.add, _add, compares=False)
_define_operator(operator.sub, _subtract, compares=False)
_define_operator(operator.lshift, _shift_left, compares=False)
_define_operator(operator.lt, _is_less, compares=True)
_define_operator(operator.eq, _is_equal, compares=True)
