"""The types that a contract gives to its places.

A shape is a z3 sort (INT, REAL or BOOL), a tuple of shapes, or one of the classes below.
"""

from dataclasses import dataclass, replace
from typing import Any

import z3

from proofs.model import BOOL, INT
from proofs.prover.facts import key
from proofs.prover.terms import Term
from proofs.source.errors import BrokenContractError
from proofs.source.paths import ExecutionPath
from proofs.source.values import (
    Collection,
    Kind,
    Map,
    Maybe,
    Value,
    distinct,
    members,
    optional,
    sequence,
)

Shape = Any


@dataclass(frozen=True, eq=False)
class NoneOr:
    value: Shape


@dataclass(frozen=True, eq=False)
class ListOf:
    item: Shape
    length: Term | None = None  # any length, unless it is given


@dataclass(frozen=True, eq=False)
class DictOf:
    """A dict whose keys are integers."""

    item: Shape


@dataclass(frozen=True, eq=False)
class DistinctIntegers:
    """Integers with no repeat, in an unknown order."""

    kind: Kind


def any_value(path: ExecutionPath, shape: Shape, name: str) -> Value:
    """A value of this shape, of which nothing else is known. `name` names its symbols."""
    match shape:
        case z3.SortRef():
            return path.fresh(name, shape)()
        case tuple():
            return tuple(any_value(path, part, name) for part in shape)
        case NoneOr(inner):
            return Maybe(any_value(path, BOOL, f"{name}.none"), any_value(path, inner, name))
        case DistinctIntegers(kind):
            return distinct(_any_items(path, BOOL, name), kind)
        case DictOf(item):
            at = _any_items(path, item, name)
            return Collection(Kind.DICT, _any_items(path, BOOL, f"{name}.has"), at)
        case ListOf(item, length):
            at = _any_items(path, item, name)
            if length is None:
                length = any_value(path, INT, f"{name}.length")
            return sequence(length, at)
    raise TypeError(f"{shape} is not a shape")


def _any_items(path: ExecutionPath, shape: Shape, name: str) -> Map:
    """A function that gives an unknown value of this shape for each key."""
    match shape:
        case z3.SortRef():
            return path.fresh(name, shape, 1)
        case tuple():
            parts = [_any_items(path, part, name) for part in shape]
            return lambda k: tuple(part(k) for part in parts)
        case NoneOr(inner):
            none = _any_items(path, BOOL, f"{name}.none")
            value = _any_items(path, inner, name)
            return lambda k: Maybe(none(k), value(k))
    raise TypeError(f"{shape} is not the shape of an item")


def cast(value: Value, shape: Shape) -> Value:
    """The nearest value that has this shape. The caller must check that it is the same value."""
    if isinstance(shape, NoneOr):
        inner = cast(optional(value).value, shape.value)
        if isinstance(value, Maybe) and inner is value.value:
            return value  # the very same object, which needs no check
        return Maybe(optional(value).none, inner)
    value = optional(value).value
    if isinstance(shape, tuple):
        if not (isinstance(value, tuple) and len(value) == len(shape)):
            value = (None,) * len(shape)
        return tuple(cast(part, its_shape) for part, its_shape in zip(value, shape, strict=True))
    if isinstance(shape, z3.SortRef):
        return _cast_term(value, shape)
    if not isinstance(value, Collection):
        raise BrokenContractError("a list, set or dict is needed here")
    return _cast_collection(value, shape)


def _cast_term(value: Value, sort: Term) -> Term:
    if isinstance(value, z3.ExprRef) and value.sort_kind() == sort.kind():
        return value
    if isinstance(value, z3.ArithRef) and sort.kind() == z3.Z3_REAL_SORT:
        return z3.ToReal(value)
    # The value has another type, so any term will do: the caller's comparison of the two fails.
    return z3.Const(f"any.{sort}", sort)


def _cast_collection(items: Collection, shape: Shape) -> Collection:
    if isinstance(shape, DistinctIntegers):
        return distinct(members(items), shape.kind)

    def cast_item(k: Term) -> Value:
        return cast(items.at(k), shape.item)

    sample = items.at(key)
    at = items.at if cast(sample, shape.item) is sample else cast_item
    if isinstance(shape, DictOf):
        return replace(items, kind=Kind.DICT, at=at, owner=None)
    if items.length is None:
        raise BrokenContractError("a list whose order is known is needed here")
    return sequence(items.length if shape.length is None else shape.length, at)
