"""Python's values, with z3 terms in place of numbers.

A value is None, a str, a z3 term (a bool, an int, or a real for a cost), a tuple of values, or one
of the classes below.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import z3

from proofs.prover.facts import key, key2, mentions, substitute
from proofs.prover.terms import FALSE, TRUE, And, If, Implies, Not, Or, Term, eq, within

Value = Any
Map = Callable[[Term], Value]
_PROBE = z3.Int("any key")  # unlike `key`, which a comprehension binds, no value mentions it


class UnsupportedError(Exception):
    """Python would raise an error here, or do something that the translator does not know."""


@dataclass(frozen=True, eq=False)
class Maybe:
    """None, or else `value`."""

    none: Term
    value: Value


@dataclass(frozen=True, eq=False)
class Collection:
    """Items under integer keys. With a length, the keys are positions; without, order is unknown.

    A set's keys are its members, and so are those of a list that is known to have no repeats.
    """

    kind: str  # list, tuple, set, frozenset, dict; or items, of which only iteration is known
    has: Map
    at: Map
    length: Term | None = None
    owner: tuple[str, object] | None = None  # the place that holds it, and that place's version


@dataclass(frozen=True)
class Instance:
    """The one object of its class. Its fields are places such as forest.u."""

    kind: str


@dataclass(frozen=True)
class Function:
    name: str
    receiver: Instance | None = None


@dataclass(frozen=True, eq=False)
class Record:
    kind: str
    fields: dict[str, Value] = field(default_factory=dict)


def sequence(length: Term, at: Map, kind: str = "list") -> Collection:
    return Collection(kind, lambda k: within(k, length), at, length)


def distinct(has: Map, kind: str = "set") -> Collection:
    return Collection(kind, has, lambda k: k)


def members(items: Collection) -> Map:
    """The membership test of integers that plainly have no repeats, being their keys, shifted."""
    if items.kind == "dict":
        return items.has
    if items.length is not None and z3.simplify(items.length).eq(z3.IntVal(1)):
        only = items.at(z3.IntVal(0))
        if is_integer(only):
            return lambda x: eq(x, only)
    if is_integer(item := items.at(_PROBE)):
        if item.eq(_PROBE):
            return items.has
        if not mentions(shift := z3.simplify(item - _PROBE), _PROBE):
            return lambda x: items.has(x - shift)
    raise UnsupportedError("these items are not known to be distinct integers")


def is_integer(value: Value) -> bool:
    return isinstance(value, z3.ArithRef) and bool(value.is_int())


def parts(value: Value) -> list[Value]:
    """The values held directly within a value."""
    match value:
        case Maybe():
            return [value.value]
        case Record():
            return list(value.fields.values())
        case dict():
            return list(value.values())
    return list(value) if isinstance(value, tuple) else []


def collections(value: Value) -> list[Collection]:
    if isinstance(value, Collection):
        return [value]
    return [x for part in parts(value) for x in collections(part)]


def mapped(value: Value, change: Callable[[Term], Term]) -> Value:
    """The value with each of its terms changed. A collection within it must be empty."""
    match value:
        case Maybe():
            return Maybe(change(value.none), mapped(value.value, change))
        case tuple():
            return tuple(mapped(x, change) for x in value)
        case z3.ExprRef():
            return change(value)
        case Collection() if value.owner is None and value.has(_PROBE).eq(FALSE):
            return value
        case None:
            return None
    raise UnsupportedError("such a value cannot be an item of a collection")


def generalised(value: Value) -> Map:
    """A value that mentions the variable `key`, as a function of it."""
    mapped(value, lambda term: term)
    return lambda k: mapped(value, lambda term: substitute(term, [key], [k]))


def owned(value: Value, owner: tuple[str, object] | None, always: bool = False) -> Value:
    """Mark the collections in a value that have no owner yet, or all of them."""
    match value:
        case Collection() if always or value.owner is None:
            return replace(value, owner=owner)
        case Maybe():
            return Maybe(value.none, owned(value.value, owner, always))
        case Record():
            return Record(value.kind, {x: owned(y, owner, always) for x, y in value.fields.items()})
        case tuple():
            return tuple(owned(x, owner, always) for x in value)
    return value


def optional(value: Value) -> Maybe:
    return value if isinstance(value, Maybe) else Maybe(TRUE if value is None else FALSE, value)


def either(test: Term, a: Value, b: Value) -> Value:
    """`a if test else b`."""
    if a is b:
        return a
    if a is None or b is None or isinstance(a, Maybe) or isinstance(b, Maybe):
        a, b = optional(a), optional(b)
        known = b.value if a.value is None else a.value if b.value is None else None
        value = either(test, a.value, b.value) if known is None else known
        return Maybe(If(test, a.none, b.none), value)
    match a, b:
        case tuple(), tuple() if len(a) == len(b):
            return tuple(either(test, x, y) for x, y in zip(a, b, strict=True))
        case (z3.BoolRef(), z3.BoolRef()) | (z3.ArithRef(), z3.ArithRef()):
            return If(test, a, b)
        case Collection(kind="set"), Collection(kind="set"):
            return distinct(lambda k: If(test, a.has(k), b.has(k)))
    raise UnsupportedError("values of different types meet here")


def stored(items: Collection, where: Term, item: Value) -> Collection:
    """The list or dict after `items[where] = item`."""
    has = items.has if items.length is not None else lambda k: Or(items.has(k), eq(k, where))
    return Collection(
        items.kind, has, lambda k: either(eq(k, where), item, items.at(k)), items.length
    )


def same(actual: Value, wanted: Value, variables: tuple[Term, ...] = (key, key2)) -> Term:
    """The value has the wanted type and content. An int may stand where a real is wanted."""
    if actual is wanted:
        return TRUE
    if actual is None or wanted is None or isinstance(actual, Maybe) or isinstance(wanted, Maybe):
        a, w = optional(actual), optional(wanted)
        alike = FALSE if a.value is None or w.value is None else same(a.value, w.value, variables)
        return And(eq(a.none, w.none), Or(w.none, alike))
    match actual, wanted:
        case z3.BoolRef(), z3.BoolRef():
            return eq(actual, wanted)
        case z3.ArithRef(), z3.ArithRef() if actual.is_int() or wanted.is_real():
            return eq(actual, wanted)
        case tuple(), tuple() if len(actual) == len(wanted):
            return And(*(same(x, y, variables) for x, y in zip(actual, wanted, strict=True)))
        case Record(), Record() if actual.kind == wanted.kind and (
            actual.fields.keys() == wanted.fields.keys()
        ):
            return And(*(same(x, wanted.fields[k], variables) for k, x in actual.fields.items()))
        case Collection(), Collection() if wanted.kind in (actual.kind, "items"):
            return _same_items(actual, wanted, *variables)
        case str() | Instance() | Function(), str() | Instance() | Function() if actual == wanted:
            return TRUE
    return FALSE


def _same_items(actual: Collection, wanted: Collection, k: Term, *inner: Term) -> Term:
    if wanted.length is None and wanted.kind != "dict":
        return eq(members(actual)(k), wanted.has(k))
    if wanted.length is None:
        keys = eq(actual.has(k), wanted.has(k))
    else:
        keys = FALSE if actual.length is None else eq(actual.length, wanted.length)
    if actual.at is wanted.at:
        return keys
    return And(keys, Implies(wanted.has(k), same(actual.at(k), wanted.at(k), inner)))


def equal(a: Value, b: Value) -> Term:
    """Python's `a == b`."""
    if a is None or b is None or isinstance(a, Maybe) or isinstance(b, Maybe):
        a, b = optional(a), optional(b)
        alike = FALSE if a.value is None or b.value is None else equal(a.value, b.value)
        return Or(And(a.none, b.none), And(Not(a.none), Not(b.none), alike))
    match a, b:
        case (z3.BoolRef(), z3.BoolRef()) | (z3.ArithRef(), z3.ArithRef()):
            return eq(a, b)
        case str(), str():
            return TRUE if a == b else FALSE
    raise UnsupportedError("the translator does not compare such values")
