"""Counting without quantifiers: whether a collection has no member, one, or more than one.

The solver asks no more than that of a set. Two fresh symbols name a first and a second member where
those exist, and each count is a statement about those two.
"""

from enum import Enum, auto
from typing import NamedTuple

from proofs.model import INT
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, Not, Or, Term, eq, less
from proofs.source.paths import ExecutionPath
from proofs.source.values import Collection, Map, Maybe


class Counting(Enum):
    """The topics of what this module assumes."""

    REPRESENTATIVES = auto()
    SIZES = auto()


class Representatives(NamedTuple):
    """Each gives a member of a group, or None where the group has too few."""

    first: Map
    second: Map


class _Count(NamedTuple):
    membership: Term  # kept alive, so that z3 does not give its id to another term
    size: Term
    members: list[Term]


def representatives(path: ExecutionPath, group_of: Map) -> Representatives:
    """Choose a first and a second member of each group, where it has them.

    `group_of` gives an integer's group as a Maybe. Such choices always exist.
    """
    first_choice = path.fresh("first", INT, 1)
    second_choice = path.fresh("second", INT, 1)

    def is_member(x: Term, group: Term) -> Term:
        its_group = group_of(x)
        return And(Not(its_group.none), eq(its_group.value, group))

    def first(group: Term) -> Maybe:
        return Maybe(Not(is_member(first_choice(group), group)), first_choice(group))

    def second(group: Term) -> Maybe:
        choice = second_choice(group)
        missing = Or(
            first(group).none, Not(is_member(choice, group)), eq(first_choice(group), choice)
        )
        return Maybe(missing, choice)

    # If `key` is in a group, the group has a first member; and a second, unless `key` is the first.
    own = group_of(key)
    is_first = eq(first_choice(own.value), key)
    chosen = And(Not(first(own.value).none), Or(is_first, Not(second(own.value).none)))
    path.describe_new_symbols(
        "each group's first two members", Or(own.none, chosen), Counting.REPRESENTATIVES
    )
    return Representatives(first, second)


def size(path: ExecutionPath, items: Collection) -> Term:
    """len(items). Where the positions are unknown, only whether it is 0, 1 or more is known."""
    if items.length is not None:
        return items.length
    return _count(path, items).size


def counted_members(path: ExecutionPath, items: Collection) -> list[Term]:
    """The two keys that show the size of a collection whose positions are unknown."""
    return list(_count(path, items).members)


def _count(path: ExecutionPath, items: Collection) -> _Count:
    membership = items.has(key)
    # Within a comprehension, the size may differ from item to item. So no earlier count is reused
    # there, and `fresh` refuses to make a new one.
    if path.in_comprehension or membership.get_id() not in path.sizes:
        total = path.fresh("size", INT)()
        one_group = representatives(path, lambda x: Maybe(Not(items.has(x)), ZERO))
        first, second = one_group.first(ZERO), one_group.second(ZERO)
        agrees = And(
            Not(less(total, ZERO)),
            eq(less(ZERO, total), Not(first.none)),
            eq(less(ONE, total), Not(second.none)),
        )
        path.describe_new_symbols("a size", agrees, Counting.SIZES)
        path.hints.add(first.value, second.value)
        path.sizes[membership.get_id()] = _Count(membership, total, [first.value, second.value])
    count: _Count = path.sizes[membership.get_id()]
    return count
