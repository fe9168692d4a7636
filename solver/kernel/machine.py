"""Two types that numba lacks: `Cells`, an array without bounds, and vectors of LANES numbers.

numba's own arrays are too heavy to pass around in a solve of a microsecond, and its loops are
vectorised only when they are long. Each primitive here is a few LLVM instructions, and exists
only in compiled code. Vectors add, subtract, shift and compare, with each other or with a number.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

Cells: TypeAlias = Any  # for annotations
Vector: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])
I32, I64 = ir.IntType(32), ir.IntType(64)

# Nothing in the kernel allocates, so reference counting is off.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` takes the arguments' types, and returns a signature and a code generator."""
    return cast(Callable[..., Any], intrinsic(function))


class CellsType(types.Type):  # type: ignore[misc]
    def __init__(self, stored: Any) -> None:
        self.stored = stored
        self.number = types.float64 if stored == types.float64 else types.int64  # as it is read
        super().__init__(f"Cells({stored})")


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"Vector({number})")


def _scalar(number: Any) -> Any:
    if number == types.float64:
        return ir.DoubleType()
    return ir.IntType(1 if number == types.boolean else number.bitwidth)


register_model(CellsType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _scalar(kind.stored).as_pointer())
)
register_model(VectorType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.VectorType(_scalar(kind.number), LANES)
    )
)


def _resized(builder: Any, value: Any, wanted: Any) -> Any:
    """Indices are stored in 32 bits and flags in 8, but all are computed with in 64."""
    if value.type == wanted:
        return value
    widens = getattr(wanted, "element", wanted) == I64
    return builder.sext(value, wanted) if widens else builder.trunc(value, wanted)


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    blank = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(blank, value, I32(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(I32, LANES)(None))


def _vector_at(builder: Any, cells: Any, index: Any) -> Any:
    kind = ir.VectorType(cells.type.pointee, LANES)
    return builder.bitcast(builder.gep(cells, [index], inbounds=True), kind.as_pointer())


def _less(builder: Any, sign: str, a: Any, b: Any) -> Any:
    is_float = a.type.element == ir.DoubleType()
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(sign, a, b)


# ---- Cells


@primitive
def cells(_: Any, array: Any, word: Any, like: Any) -> Any:
    """The memory of `array` from this 8-byte word on, holding numbers of the type of `like`."""
    kind = CellsType(types.unliteral(like))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(builder.gep(data, [values[1]]), context.get_value_type(kind))

    return kind(array, types.int64, like), emit


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _type_get(_: Any) -> Any:
    return lambda x, i: x.number(x, types.int64) if isinstance(x, CellsType) else None


@lower_builtin(operator.getitem, CellsType, types.int64)  # type: ignore[untyped-decorator]
def _get(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = builder.load(builder.gep(values[0], [values[1]], inbounds=True))
    return _resized(builder, value, _scalar(signature.return_type))


@type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_set(_: Any) -> Any:
    return lambda x, i, y: (
        types.none(x, types.int64, x.number) if isinstance(x, CellsType) else None
    )


@lower_builtin(operator.setitem, CellsType, types.int64, types.Number)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, _: Any, values: Any) -> Any:
    place = builder.gep(values[0], [values[1]], inbounds=True)
    builder.store(_resized(builder, values[2], place.type.pointee), place)
    return context.get_dummy_value()


# ---- Vectors


@primitive
def load(_: Any, source: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(_vector_at(builder, *values), align=1)
        return _resized(builder, value, context.get_value_type(signature.return_type))

    return VectorType(source.number)(source, types.int64), emit


@primitive
def load_some(_: Any, source: Any, index: Any, wanted: Any, filler: Any) -> Any:
    """As `load`, but memory is not touched outside the `wanted` lanes, which get `filler`."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        operands = [
            _vector_at(builder, *values[:2]),
            I32(1),
            values[2],
            _spread(builder, values[3]),
        ]
        kind = ir.FunctionType(operands[3].type, [x.type for x in operands])
        name = f"llvm.masked.load.v{LANES}{source.number.name[0]}64.p0"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)

    return VectorType(source.number)(source, types.int64, wanted, source.number), emit


@primitive
def store(_: Any, target: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        place = _vector_at(builder, *values[:2])
        builder.store(_resized(builder, values[2], place.type.pointee), place, align=1)
        return context.get_dummy_value()

    return types.none(target, types.int64, VectorType(target.number)), emit


@primitive
def splat(_: Any, number: Any) -> Any:
    number = types.unliteral(number)
    return VectorType(number)(number), lambda _, builder, __, values: _spread(builder, values[0])


@primitive
def counting(_: Any, first: Any) -> Any:
    """first, first + 1, ..."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        steps = ir.VectorType(I64, LANES)([I64(k) for k in range(LANES)])
        return builder.add(_spread(builder, values[0]), steps)

    return VectorType(types.int64)(types.int64), emit


@primitive
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes` or `no`, lane by lane. At least one of them is a vector."""
    kind = yes if isinstance(yes, VectorType) else no

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(values[0], *(_spread(builder, x) for x in values[1:]))

    return kind(condition, *(x if x == kind else kind.number for x in (yes, no))), emit


@primitive
def lesser(_: Any, a: Any, b: Any) -> Any:
    return a(a, a), lambda _, builder, __, x: builder.select(_less(builder, "<", *x), *x)


@primitive
def greater(_: Any, a: Any, b: Any) -> Any:
    return a(a, a), lambda _, builder, __, x: builder.select(_less(builder, ">", *x), *x)


@primitive
def negative(_: Any, vector: Any) -> Any:
    negate = "fneg" if vector.number == types.float64 else "neg"
    return vector(vector), lambda _, builder, __, values: getattr(builder, negate)(values[0])


@primitive
def count(_: Any, condition: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), I64))

    return types.int64(condition), emit


@primitive
def least(_: Any, vector: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        value, width = values[0], LANES
        while width := width // 2:
            swap = ir.VectorType(I32, LANES)([I32(k ^ width) for k in range(LANES)])
            other = builder.shuffle_vector(value, value, swap)
            value = builder.select(_less(builder, "<", value, other), value, other)
        return builder.extract_element(value, I32(0))

    return vector.number(vector), emit


def _define(function: Any, instruction: str) -> None:
    """Make an operator work on a vector and a vector or number."""
    compares = not instruction.isalpha()

    def typer(a: Any, b: Any) -> Any:
        if isinstance(a, VectorType):
            return (VectorType(types.boolean) if compares else a)(a, a if a == b else a.number)

    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = values[0], _spread(builder, values[1])
        if compares:
            return _less(builder, instruction, a, b)
        return getattr(builder, "f" * (signature.args[0].number == types.float64) + instruction)(
            a, b
        )

    type_callable(function)(lambda _: typer)
    lower_builtin(function, VectorType, types.Any)(emit)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.lshift, "shl")
_define(operator.lt, "<")
_define(operator.eq, "==")
