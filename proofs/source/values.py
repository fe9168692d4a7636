"""Python's values, with z3 terms in place of numbers.

A value is None, a str, a z3 term (a bool, an int, or a real for a cost), a tuple of values, or one
of the classes below. Values never change: a statement that changes a list makes a new `Collection`
and stores it in the list's place.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

import z3

from proofs.prover.facts import key, key2, mentions, substitute
from proofs.prover.terms import FALSE, ONE, TRUE, And, If, Implies, Not, Or, Term, eq, within
from proofs.source.errors import UnsupportedError

Value = Any
Map = Callable[[Term], Value]  # a function of one integer term

# An integer that no value mentions. `key` will not do, because a comprehension binds it.
_ANY_KEY = z3.Int("any key")


class Kind(StrEnum):
    LIST = "list"
    TUPLE = "tuple"
    SET = "set"
    FROZENSET = "frozenset"
    DICT = "dict"
    ITERABLE = "collection"  # any of the others, or a view such as range(n) or table.items()


class Owner(NamedTuple):
    """The place that holds a collection, and which of that place's successive values it is."""

    place: str
    version: object


@dataclass(frozen=True, eq=False)
class Maybe:
    """None where `none` holds, and `value` elsewhere."""

    none: Term
    value: Value


@dataclass(frozen=True, eq=False)
class Collection:
    """Items under integer keys: `has(k)` says whether k is a key, and `at(k)` is its item.

    With a length, the keys are the positions. Without one, the order of the items is unknown. A
    set's keys are its members, and so are those of a list that is known to have no repeats.
    """

    kind: Kind
    has: Map
    at: Map
    length: Term | None = None
    owner: Owner | None = None  # None while the collection is new, and always if it is immutable


@dataclass(frozen=True)
class Instance:
    """The one object of its class. Its fields are places, such as forest.u."""

    class_name: str


@dataclass(frozen=True)
class Function:
    """A function, or a method with the object that it is bound to."""

    name: str
    receiver: Instance | None = None

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Class:
    name: str


@dataclass(frozen=True, eq=False)
class Record:
    """An object of one of the classes in solver/records.py, such as a Pivot."""

    class_name: str
    fields: dict[str, Value] = field(default_factory=dict)


# ---- Making values


def of_constant(constant: object) -> Value:
    """The value of a literal, of a default argument or of a global."""
    match constant:
        case None | str() | Function() | Class():
            return constant
        case bool():
            return z3.BoolVal(constant)
        case int():
            return z3.IntVal(constant)
        case tuple():
            return tuple(of_constant(part) for part in constant)
    raise UnsupportedError(f"the translator does not know the value {constant!r}")


def sequence(length: Term, at: Map, kind: Kind = Kind.LIST) -> Collection:
    return Collection(kind, lambda k: within(k, length), at, length)


def distinct(has: Map, kind: Kind = Kind.SET) -> Collection:
    """The integers of which `has` holds, each once, in an unknown order."""
    return Collection(kind, has, lambda k: k)


def nothing(_: Term) -> Term:
    """The membership test of an empty collection."""
    return FALSE


def optional(value: Value) -> Maybe:
    """Any value as a Maybe."""
    if isinstance(value, Maybe):
        return value
    return Maybe(TRUE if value is None else FALSE, value)


def either(test: Term, first: Value, second: Value) -> Value:
    """`first if test else second`."""
    if first is second:
        return first
    if _may_be_none(first) or _may_be_none(second):
        return _either_optional(test, optional(first), optional(second))
    match first, second:
        case tuple(), tuple() if len(first) == len(second):
            return tuple(either(test, x, y) for x, y in zip(first, second, strict=True))
        case (z3.BoolRef(), z3.BoolRef()) | (z3.ArithRef(), z3.ArithRef()):
            return If(test, first, second)
        case Collection(kind=Kind.SET), Collection(kind=Kind.SET):
            return distinct(lambda k: If(test, first.has(k), second.has(k)))
    raise UnsupportedError("values of different types meet here")


def _either_optional(test: Term, first: Maybe, second: Maybe) -> Maybe:
    none = If(test, first.none, second.none)
    if first.value is None:
        return Maybe(none, second.value)
    if second.value is None:
        return Maybe(none, first.value)
    return Maybe(none, either(test, first.value, second.value))


def stored(items: Collection, where: Term, item: Value) -> Collection:
    """The list or dict after `items[where] = item`."""

    def at(k: Term) -> Value:
        return either(eq(k, where), item, items.at(k))

    if items.length is not None:
        return Collection(items.kind, items.has, at, items.length)
    return Collection(items.kind, lambda k: Or(items.has(k), eq(k, where)), at)


def resized(items: Collection, length: Term) -> Collection:
    """The list, lengthened or shortened to this length."""
    return sequence(length, items.at)


def without_key(table: Collection, gone: Term) -> Collection:
    """The dict after `del table[gone]`."""
    return Collection(Kind.DICT, lambda k: And(table.has(k), Not(eq(k, gone))), table.at)


def with_each_term(value: Value, change: Callable[[Term], Term]) -> Value:
    """The value with each of its terms changed. It must be plain."""
    match value:
        case None:
            return None
        case z3.ExprRef():
            return change(value)
        case Maybe():
            return Maybe(change(value.none), with_each_term(value.value, change))
        case tuple():
            return tuple(with_each_term(part, change) for part in value)
        case Collection():
            raise UnsupportedError("one collection would be an item of another")
    raise UnsupportedError("such a value cannot be an item of a collection")


def plain(value: Value) -> Value:
    """The value, if it is made of numbers, None and tuples, and so can be copied or shared."""
    return with_each_term(value, lambda term: term)


def as_function_of_key(value: Value) -> Map:
    """A plain value that mentions the variable `key`, as a function of that variable."""
    plain(value)
    return lambda k: with_each_term(value, lambda term: substitute(term, [key], [k]))


# ---- Looking into values


def is_integer(value: Value) -> bool:
    return isinstance(value, z3.ArithRef) and bool(value.is_int())


def _may_be_none(value: Value) -> bool:
    return value is None or isinstance(value, Maybe)


def members(items: Collection) -> Map:
    """The membership test of a collection of integers whose form shows that it has no repeats."""
    if items.kind is Kind.DICT:
        return items.has
    if items.length is not None and z3.simplify(items.length).eq(ONE):
        only = items.at(z3.IntVal(0))
        if is_integer(only):
            return lambda x: eq(x, only)
    item = items.at(_ANY_KEY)
    if is_integer(item):
        if item.eq(_ANY_KEY):
            return items.has
        # Items that are their keys plus a constant are distinct, because the keys are.
        shift = z3.simplify(item - _ANY_KEY)
        if not mentions(shift, _ANY_KEY):
            return lambda x: items.has(x - shift)
    raise UnsupportedError("these items are not known to be distinct integers")


def equal(first: Value, second: Value) -> Term:
    """Python's `first == second`."""
    if _may_be_none(first) or _may_be_none(second):
        left, right = optional(first), optional(second)
        both_none = And(left.none, right.none)
        if left.value is None or right.value is None:
            return both_none
        return Or(both_none, And(Not(left.none), Not(right.none), equal(left.value, right.value)))
    match first, second:
        case (z3.BoolRef(), z3.BoolRef()) | (z3.ArithRef(), z3.ArithRef()):
            return eq(first, second)
        case str(), str():
            return TRUE if first == second else FALSE
    raise UnsupportedError("the translator does not compare such values")


def same(actual: Value, wanted: Value, variables: tuple[Term, ...] = (key, key2)) -> Term:
    """A formula which implies that `actual` has the type and the content of `wanted`.

    An int may stand where a real is wanted. Collections are compared at the universal `variables`,
    one for each level of nesting.
    """
    if actual is wanted:
        return TRUE
    if _may_be_none(actual) or _may_be_none(wanted):
        return _same_optional(optional(actual), optional(wanted), variables)
    match actual, wanted:
        case z3.BoolRef(), z3.BoolRef():
            return eq(actual, wanted)
        case z3.ArithRef(), z3.ArithRef() if actual.is_int() or wanted.is_real():
            return eq(actual, wanted)
        case tuple(), tuple() if len(actual) == len(wanted):
            return And(*(same(x, y, variables) for x, y in zip(actual, wanted, strict=True)))
        case Record(), Record():
            return _same_record(actual, wanted, variables)
        case Collection(), Collection() if wanted.kind in (actual.kind, Kind.ITERABLE):
            return _same_items(actual, wanted, variables)
        case str() | Instance() | Function(), str() | Instance() | Function() if actual == wanted:
            return TRUE
    return FALSE


def _same_optional(actual: Maybe, wanted: Maybe, variables: tuple[Term, ...]) -> Term:
    if actual.value is None or wanted.value is None:
        same_value = FALSE
    else:
        same_value = same(actual.value, wanted.value, variables)
    return And(eq(actual.none, wanted.none), Or(wanted.none, same_value))


def _same_record(actual: Record, wanted: Record, variables: tuple[Term, ...]) -> Term:
    # The order of the fields matters too, since callers unpack a named tuple by position.
    if (actual.class_name, list(actual.fields)) != (wanted.class_name, list(wanted.fields)):
        return FALSE
    return And(*(same(x, wanted.fields[name], variables) for name, x in actual.fields.items()))


def _same_items(actual: Collection, wanted: Collection, variables: tuple[Term, ...]) -> Term:
    k, inner_variables = variables[0], variables[1:]
    if wanted.kind is Kind.DICT:
        same_keys = eq(actual.has(k), wanted.has(k))
    elif wanted.length is None:
        return eq(members(actual)(k), wanted.has(k))
    elif actual.length is None:
        return FALSE
    else:
        same_keys = eq(actual.length, wanted.length)
    if actual.at is wanted.at:
        return same_keys
    same_item = same(actual.at(k), wanted.at(k), inner_variables)
    return And(same_keys, Implies(wanted.has(k), same_item))


# ---- Ownership, which `places` explains

# The owner of a set that was read out of a list with no name. No place has this version, so the
# set can never be used.
_NO_PLACE = Owner("a list with no name", object())


def mutable_collections(value: Value) -> list[Collection]:
    """The lists, sets and dicts that a value is, or holds in its fields and tuples."""
    match value:
        case Collection(kind=Kind.TUPLE | Kind.FROZENSET):
            return []
        case Collection():
            return [value]
        case Maybe():
            return mutable_collections(value.value)
        case Record():
            return mutable_collections(tuple(value.fields.values()))
        case tuple():
            return [found for part in value for found in mutable_collections(part)]
    return []


def owned(value: Value, owner: Owner | None, *, take_over: bool = False) -> Value:
    """Give an owner to each mutable collection of a value that has none, or to all of them."""
    match value:
        case Collection() if mutable_collections(value) and (take_over or value.owner is None):
            return replace(value, owner=owner)
        case Maybe():
            return Maybe(value.none, owned(value.value, owner, take_over=take_over))
        case Record():
            fields = {
                name: owned(part, owner, take_over=take_over) for name, part in value.fields.items()
            }
            return Record(value.class_name, fields)
        case tuple():
            return tuple(owned(part, owner, take_over=take_over) for part in value)
    return value


def read_item(items: Collection, k: Term) -> Value:
    """The item under the key k. This is the only way in which the code reads an item.

    An item that is itself a collection belongs to whatever place holds `items`.
    """
    return owned(items.at(k), items.owner or _NO_PLACE)
