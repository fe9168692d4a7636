"""The vocabulary in which the contracts speak of the forest.

As in the solver, row i is node i and column j is node m + j. A formula that mentions the variable
`key` holds of every node.
"""

from functools import lru_cache
from typing import NamedTuple

from proofs.claims.forest_shape import column_rank, row_rank
from proofs.model import INT, REAL, T, n
from proofs.model import rows as m
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source.shapes import DistinctIntegers, ListOf, NoneOr
from proofs.source.spec import Spec
from proofs.source.values import (
    Collection,
    Instance,
    Kind,
    Map,
    Maybe,
    Record,
    distinct,
    either,
    sequence,
)

NODE_COUNT = m + n
INDEX_OR_NONE = NoneOr(INT)
INTEGERS = DistinctIntegers(Kind.ITERABLE)


class Trees(NamedTuple):
    """The fields that the constructor has set by the time that it calls a method."""

    parent: Collection
    u: Collection
    v: Collection


class Forest(NamedTuple):
    parent: Collection
    u: Collection
    v: Collection
    supply: Collection


# ---- Nodes and arcs


def is_node(x: Term) -> Term:
    return within(x, NODE_COUNT)


def is_row(x: Term) -> Term:
    return within(x, m)


def is_column(x: Term) -> Term:
    return And(is_node(x), Not(less(x, m)))


def parent_of(parent: Collection, x: Term) -> Maybe:
    """The parent of x, which is None also if x is no node."""
    above = parent.at(x)
    return Maybe(Or(Not(is_node(x)), above.none), above.value)


def if_it_has_a_parent(parent: Collection, claim: Map) -> Term:
    """The node `key` is a root, or the claim holds of its parent."""
    above = parent_of(parent, key)
    return Or(above.none, claim(above.value))


def hangs_in(parent: Collection, inside: Map, x: Term = key) -> Term:
    """x has a parent, of which `inside` holds."""
    above = parent_of(parent, x)
    return And(Not(above.none), inside(above.value))


def arc_above(parent: Collection, x: Term) -> Maybe:
    """The arc from x to its parent, as (row, column)."""
    above = parent.at(x)
    return Maybe(above.none, either(less(x, m), (x, above.value - m), (above.value, x - m)))


def children(parent: Collection) -> Collection:
    """The list of each node's set of children."""
    return _children(parent.at)


@lru_cache(16)  # the same parents give the very same object, which then needs no check
def _children(parent_at: Map) -> Collection:
    parent = sequence(NODE_COUNT, parent_at)

    def children_of(node: Term) -> Collection:
        return distinct(lambda x: hangs_in(parent, lambda above: eq(above, node), x))

    return sequence(NODE_COUNT, children_of)


def has_a_child(spec: Spec, parent: Collection, node: Term) -> Term:
    return less(ZERO, spec.size(children(parent).at(node)))


def has_two_children(spec: Spec, parent: Collection, node: Term) -> Term:
    return less(ONE, spec.size(children(parent).at(node)))


def alternates(parent: Collection) -> Term:
    """Rows hang under columns, and columns under rows."""
    return if_it_has_a_parent(parent, lambda up: If(less(key, m), is_column(up), is_row(up)))


def rank(x: Term) -> Term:
    """A number that falls towards the root. Any function would do; callers have the model's."""
    return If(less(x, m), row_rank(T, x + ONE), column_rank(T, x - m + ONE))


def has_no_cycle(parent: Collection) -> Term:
    """Ranks fall along each arc, and are not negative."""
    return if_it_has_a_parent(
        parent, lambda up: And(Not(less(rank(up), ZERO)), less(rank(up), rank(key)))
    )


# ---- F^S and F^D


def trees_lie_on_one_side(parent: Collection, supply: Collection) -> Term:
    return if_it_has_a_parent(parent, lambda up: eq(supply.has(up), supply.has(key)))


def is_supply_row(supply: Collection, i: Term) -> Term:
    return And(is_row(i), supply.has(i))


def is_demand_column(supply: Collection, j: Term) -> Term:
    return And(within(j, n), Not(supply.has(m + j)))


def rows_and_columns(has: Map) -> Record:
    """A set of nodes as the solver's record `Nodes`."""
    rows = distinct(lambda i: And(has(i), less(i, m)), Kind.FROZENSET)
    columns = distinct(lambda j: And(has(m + j), Not(less(j, ZERO))), Kind.FROZENSET)
    return Record("Nodes", {"rows": rows, "columns": columns})


# ---- What a contract says of the fields and the parameters


def any_trees(spec: Spec, name: str = "self") -> Trees:
    """The place `name` holds a well-formed forest, whose F^S may not be set yet."""
    spec.equals(name, Instance("Forest"))
    spec.equals("forest.m", m)
    spec.equals("forest.n", n)
    spec.some("forest.held_out", INDEX_OR_NONE)
    u = spec.some("forest.u", ListOf(REAL, m))
    v = spec.some("forest.v", ListOf(REAL, n))
    parent = spec.some("forest.parent", ListOf(INDEX_OR_NONE, NODE_COUNT))
    spec.equals("forest.children", children(parent))
    spec.holds(
        "rows hang under columns, and columns under rows", m >= 0, m <= n, alternates(parent)
    )
    return Trees(parent, u, v)


def any_forest(spec: Spec, name: str = "self") -> Forest:
    """The place `name` holds a well-formed forest."""
    trees = any_trees(spec, name)
    supply = spec.some("forest.supply", DistinctIntegers(Kind.SET))
    spec.holds("F^S holds nodes", Implies(supply.has(key), is_node(key)))
    return Forest(*trees, supply)


def any_node(spec: Spec, name: str) -> Term:
    node = spec.some(name, INT)
    spec.hints.add(node)
    spec.holds(f"{name} is a node", is_node(node))
    return node


def any_nodes(spec: Spec, name: str) -> Collection:
    nodes: Collection = spec.some(name, INTEGERS)
    spec.holds(f"{name} holds nodes", Implies(nodes.has(key), is_node(key)))
    return nodes


def parents_are(spec: Spec, parent: Collection) -> None:
    spec.equals("forest.parent", parent)
    spec.equals("forest.children", children(parent))


def duals_are_shifted(spec: Spec, old: Forest, moved: Map, q: Term) -> None:
    """On the nodes that moved, u has risen by q and v has fallen by q."""
    u, v = old.u, old.v
    spec.equals("forest.u", sequence(m, lambda i: If(moved(i), u.at(i) + q, u.at(i))))
    spec.equals("forest.v", sequence(n, lambda j: If(moved(m + j), v.at(j) - q, v.at(j))))


def supply_is_without(spec: Spec, old: Forest, moved: Map) -> None:
    spec.equals("forest.supply", distinct(lambda x: And(old.supply.has(x), Not(moved(x)))))
