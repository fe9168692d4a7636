"""How the kernel's functions are compiled, and `Pointer`, through which they reach memory.

numba's own arrays are too heavy to pass around in a solve of a microsecond. A Pointer is a bare
address that can be indexed, with no length and no bounds check.

A primitive is a function made of a few LLVM instructions, which exists only in compiled code. It is
written in numba's style for intrinsics: the Python function receives the *types* of the arguments,
and returns the signature and a function `emit`, which generates code from their *values*.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Pointer: TypeAlias = Any  # for annotations; numba knows it as PointerType
Function = TypeVar("Function", bound=Callable[..., Any])

I32 = ir.IntType(32)
I64 = ir.IntType(64)
ADDRESS = ir.PointerType()  # opaque: each instruction says what type it finds there

# `pointer_to` and `convert` are told a type by an example of it, such as one of these.
AS_INT8 = np.int8(0)
AS_INT32 = np.int32(0)
AS_INT64 = np.int64(0)
AS_FLOAT64 = np.float64(0)

OPTIONS = {
    "_nrt": False,  # nothing in the kernel allocates, so it needs no reference counting
    "error_model": "numpy",  # no test for division by zero
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls, and inline it there."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, with a type that mypy accepts."""
    return cast(Callable[..., Any], intrinsic(function))


def llvm_type(number: Any) -> Any:
    """Return LLVM's type for one of numba's types of number."""
    if number == types.float64:
        return ir.DoubleType()
    return ir.IntType(1 if number == types.boolean else number.bitwidth)


def resize(builder: Any, value: Any, wanted: Any) -> Any:
    """Widen or narrow an integer, or a vector of them, to LLVM's type `wanted`.

    Indices are stored in 32 bits and flags in 8, but all arithmetic is in 64.
    """
    if value.type == wanted:
        return value
    element = wanted.element if isinstance(wanted, ir.VectorType) else wanted
    return builder.sext(value, wanted) if element == I64 else builder.trunc(value, wanted)


@primitive
def convert(_typing: Any, value: Any, like: Any) -> Any:
    """Return `value` as a number of the type of `like`. A float is truncated to an integer."""
    number = types.unliteral(like)

    def emit(_context: Any, _builder: Any, _signature: Any, values: Any) -> Any:
        return values[0]  # numba has already converted it, to fit the signature

    return number(number, number), emit


# ---- Pointers


class PointerType(types.Type):  # type: ignore[misc]
    """The address of numbers that are held as `stored`, and are read and written as `number`."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored
        self.number = types.float64 if stored == types.float64 else types.int64
        super().__init__(f"Pointer({stored})")


register_model(PointerType)(models.OpaqueModel)  # held as numba holds any address of unknown type


def _cast_pointer(builder: Any, address: Any, wanted: Any) -> Any:
    """Convert between numba's pointers, which may be typed, and opaque ones.

    llvmlite drops a plain cast between the two, and keeps the old type. LLVM removes this detour.
    """
    return builder.inttoptr(builder.ptrtoint(address, I64), wanted)


def element_address(builder: Any, pointer: PointerType, base: Any, index: Any) -> Any:
    """Generate the address of `base[index]`, where `base` is a value of the type `pointer`."""
    address = _cast_pointer(builder, base, ADDRESS)
    return builder.gep(address, [index], inbounds=True, source_etype=llvm_type(pointer.stored))


@primitive
def pointer_to(_typing: Any, array: Any, word: Any, like: Any) -> Any:
    """Point at this 8-byte word of `array`, and treat what follows as numbers of `like`'s type."""
    pointer = PointerType(types.unliteral(like))

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array_value, offset, _ = values
        data = context.make_array(array)(context, builder, array_value).data
        address = element_address(builder, PointerType(types.int64), data, offset)
        return _cast_pointer(builder, address, context.get_value_type(pointer))

    return pointer(array, types.int64, like), emit


# `pointer[index]` and `pointer[index] = value` each need a rule for their types, and their code.


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _type_getitem(_typing: Any) -> Any:
    def signature(pointer: Any, index: Any) -> Any:
        if isinstance(pointer, PointerType):
            return pointer.number(pointer, types.int64)
        return None

    return signature


@lower_builtin(operator.getitem, PointerType, types.int64)  # type: ignore[untyped-decorator]
def _emit_getitem(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = signature.args[0]
    stored = builder.load(element_address(builder, pointer, *values), typ=llvm_type(pointer.stored))
    return resize(builder, stored, llvm_type(signature.return_type))


@type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_setitem(_typing: Any) -> Any:
    def signature(pointer: Any, index: Any, value: Any) -> Any:
        if isinstance(pointer, PointerType):
            return types.none(pointer, types.int64, pointer.number)
        return None

    return signature


@lower_builtin(operator.setitem, PointerType, types.int64, types.Number)  # type: ignore[untyped-decorator]
def _emit_setitem(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = signature.args[0]
    base, index, value = values
    address = element_address(builder, pointer, base, index)
    builder.store(resize(builder, value, llvm_type(pointer.stored)), address)
    return context.get_dummy_value()
