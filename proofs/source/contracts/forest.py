"""The contracts of the forest's constructor and of its small methods. `moves` has the pivot."""

from collections.abc import Iterator
from functools import partial

from proofs import model
from proofs.claims.pivot_bound import occupied
from proofs.model import INT, REAL, T, n
from proofs.model import rows as m
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source import counting
from proofs.source.contracts.nodes import (
    INDEX_OR_NONE,
    INTEGERS,
    NODE_COUNT,
    any_forest,
    any_node,
    any_nodes,
    any_trees,
    arc_above,
    children,
    duals_are_shifted,
    hangs_in,
    has_a_child,
    has_no_cycle,
    has_two_children,
    if_it_has_a_parent,
    is_demand_column,
    is_node,
    is_row,
    is_supply_row,
    parent_of,
    parents_are,
    rank,
    rows_and_columns,
    supply_is_without,
)
from proofs.source.shapes import DistinctIntegers, ListOf
from proofs.source.spec import RESULT, Loop, Spec, contract
from proofs.source.values import (
    Collection,
    Instance,
    Kind,
    Map,
    Maybe,
    Record,
    distinct,
    equal,
    sequence,
    stored,
)

# The names under which two contracts note a witness for their callers.
RETIRED = "nodes that retired"
FIRST_CHILDREN = "children of the first forest"


# ---- Changing the forest


@contract("Forest.hang(self, node, under)")
def hang(spec: Spec) -> Iterator[None]:
    parent = any_trees(spec).parent
    node = any_node(spec, "node")
    under = any_node(spec, "under")
    spec.holds("the node is a root", parent.at(node).none)
    yield
    parents_are(spec, stored(parent, node, under))


@contract("Forest.cut(self, node)")
def cut(spec: Spec) -> Iterator[None]:
    parent = any_forest(spec).parent
    node = any_node(spec, "node")
    yield
    parents_are(spec, stored(parent, node, None))
    spec.equals(RESULT, arc_above(parent, node))


@contract("Forest.shift(self, nodes, q)")
def shift(spec: Spec) -> Iterator[None]:
    old = any_forest(spec)
    shifted = any_nodes(spec, "nodes")
    q = spec.some("q", REAL)
    spec.loops["node"] = lambda loop: duals_are_shifted(spec, old, loop.done.has, q)
    yield
    if spec.proving:
        spec.hints.add(m + key)
    duals_are_shifted(spec, old, shifted.has, q)


@contract("Forest.retire(self, remainder, delta)")
def retire(spec: Spec) -> Iterator[None]:
    old = any_forest(spec)
    remainder = any_nodes(spec, "remainder")
    delta = spec.some("delta", REAL)
    yield
    spec.note(RETIRED, remainder.has)
    if spec.proving:
        spec.hints.add(m + key)
    duals_are_shifted(spec, old, remainder.has, delta)
    supply_is_without(spec, old, remainder.has)


# ---- Walking the forest


@contract("Forest.subtree(self, top)")
def subtree(spec: Spec) -> Iterator[None]:
    forest = any_forest(spec)
    parent, supply = forest.parent, forest.supply
    top = any_node(spec, "top")

    # The walk ends if no cycle runs through the top. None runs through a root, nor through the one
    # arc that joins F^S to F^D, nor anywhere if ranks fall along every arc.
    above_top = parent.at(top)
    joins_the_sides = Not(eq(supply.has(above_top.value), supply.has(top)))
    no_other_arc_does = if_it_has_a_parent(
        parent, lambda up: Or(eq(key, top), eq(supply.has(up), supply.has(key)))
    )
    spec.holds(
        "no cycle runs through the top",
        Or(above_top.none, If(joins_the_sides, no_other_arc_does, has_no_cycle(parent))),
    )

    def found_so_far(loop: Loop) -> Term:
        found = distinct(lambda x: Or(eq(x, top), hangs_in(parent, loop.done.has, x)), Kind.LIST)
        spec.equals("nodes", found)
        is_below = If(joins_the_sides, eq(supply.has(key), supply.has(top)), rank(key) >= rank(top))
        spec.holds(
            "each node is below the top", Implies(found.has(key), Or(above_top.none, is_below))
        )
        return NODE_COUNT  # the list's items stay below this, so the loop ends

    spec.loops["node"] = found_so_far
    yield
    result = spec.some(RESULT, DistinctIntegers(Kind.LIST))
    if spec.proving:
        spec.hints.add(parent.at(key).value)
    is_inside = Or(eq(key, top), hangs_in(parent, result.has))
    spec.holds(
        "the subtree is its top, and the children of its nodes", eq(result.has(key), is_inside)
    )


@contract("Forest.path_to_root(self, node)")
def path_to_root(spec: Spec) -> Iterator[None]:
    parent = any_forest(spec).parent
    node = any_node(spec, "node")
    spec.holds("there is no cycle", has_no_cycle(parent))

    def climbs_from_the_node(place: str) -> Term:
        """The place holds a list that begins at the node and follows parents. Return its end."""
        path = spec.some(place, ListOf(INT))
        last_position = path.length - ONE
        last = path.at(last_position)
        if spec.proving:
            spec.hints.add(last_position, last, path.at(key))
        else:
            spec.hints.add(last_position, path.length - 2)
        spec.holds(
            "the path climbs from the node, by parents",
            less(ZERO, path.length),
            eq(path.at(ZERO), node),
            is_node(last),
            Implies(path.has(key), is_node(path.at(key))),
            Implies(within(key, last_position), equal(parent.at(path.at(key)), path.at(key + ONE))),
        )
        return last

    spec.loops["while"] = lambda loop: rank(climbs_from_the_node("path"))
    yield
    end = climbs_from_the_node(RESULT)
    spec.holds("it ends at a root", parent.at(end).none)


# ---- Questions about the forest


@contract("Forest.has_row_to_spare(self, root)")
def has_row_to_spare(spec: Spec) -> Iterator[None]:
    parent = any_trees(spec).parent
    root = any_node(spec, "root")
    yield
    is_held_out = equal(spec["forest.held_out"], root)
    spec.equals(RESULT, If(less(root, m), Not(is_held_out), has_two_children(spec, parent, root)))


@contract("Forest.is_isolated(self, column)")
def is_isolated(spec: Spec) -> Iterator[None]:
    parent = any_forest(spec).parent
    column = spec.some("column", INT)
    spec.holds("the column exists", within(column, n))
    yield
    spec.equals(RESULT, Not(has_a_child(spec, parent, m + column)))


@contract("Forest.nodes(self, nodes)")
def nodes(spec: Spec) -> Iterator[None]:
    any_forest(spec)
    given = spec.some("nodes", INTEGERS)
    yield
    spec.equals(RESULT, rows_and_columns(given.has))


@contract("Forest.supply_rows(self)")
def supply_rows(spec: Spec) -> Iterator[None]:
    supply = any_forest(spec).supply
    yield
    spec.equals(RESULT, distinct(partial(is_supply_row, supply), Kind.LIST))


@contract("Forest.demand_columns(self)")
def demand_columns(spec: Spec) -> Iterator[None]:
    supply = any_forest(spec).supply
    yield
    spec.equals(RESULT, distinct(partial(is_demand_column, supply), Kind.LIST))


def _column_above_each_row(parent: Collection) -> Collection:
    return sequence(m, lambda i: Maybe(parent.at(i).none, parent.at(i).value - m), Kind.TUPLE)


@contract("Forest.row_parents(self)")
def row_parents(spec: Spec) -> Iterator[None]:
    parent = any_forest(spec).parent
    yield
    spec.equals(RESULT, _column_above_each_row(parent))


@contract("Forest.state(self)")
def state(spec: Spec) -> Iterator[None]:
    forest = any_forest(spec)
    yield
    fields = {
        "row_parent": _column_above_each_row(forest.parent),
        "column_parent": sequence(n, lambda j: forest.parent.at(m + j), Kind.TUPLE),
        "u": sequence(m, forest.u.at, Kind.TUPLE),
        "v": sequence(n, forest.v.at, Kind.TUPLE),
        "supply": rows_and_columns(forest.supply.has),
    }
    spec.equals(RESULT, Record("State", fields))


def model_names_the_children(parent: Collection) -> tuple[Term, Term]:
    """The model's `child` is not 0 at a column that has a child, and is then one of them."""
    child = model.child(T, key + ONE)
    names_one = if_it_has_a_parent(parent, lambda up: model.child(T, up - m + ONE) != 0)
    is_a_child = children(parent).at(m + key).has(child - ONE)
    return Implies(is_row(key), names_one), Implies(And(within(key, n), child != 0), is_a_child)


@contract("Forest.stages_left(self)")
def stages_left(spec: Spec) -> Iterator[None]:
    """`occupied(T, k)` counts the first k columns at which the model's `child` is not 0."""
    parent = any_forest(spec).parent
    spec.holds(
        "the model names a child of each column that has one", *model_names_the_children(parent)
    )
    rows_in_play = If(spec["forest.held_out"].none, m, m - ONE)

    def counted_so_far(loop: Loop) -> None:
        columns = loop.done.length
        spec.hints.add(model.child(T, columns) - ONE)
        spec.equals("stages", rows_in_play - occupied(T, columns))
        if not spec.assuming:
            spec.path.prove_pending(occupied.at(t=T, b=columns))

    spec.loops["column"] = counted_so_far
    yield
    spec.equals(RESULT, rows_in_play - occupied(T, n))


# ---- The constructor


@contract("Forest.__init__(self, u, v, row_parent, held_out=None)")
def constructor(spec: Spec) -> Iterator[None]:
    spec.equals("self", Instance("Forest"))
    u = spec.some("u", ListOf(REAL, m))
    v = spec.some("v", ListOf(REAL, n))
    row_parent = spec.some("row_parent", ListOf(INDEX_OR_NONE, m))
    held_out = spec.some("held_out", INDEX_OR_NONE)
    is_a_column = Or(row_parent.at(key).none, within(row_parent.at(key).value, n))
    spec.holds("each row's parent is a column", m >= 0, m <= n, Implies(is_row(key), is_a_column))

    def parents_once_hung(is_hung: Map) -> Collection:
        def parent_at(x: Term) -> Maybe:
            column = row_parent.at(x)
            return Maybe(Or(Not(is_hung(x)), column.none), m + column.value)

        return sequence(NODE_COUNT, parent_at)

    parent = parents_once_hung(row_parent.has)
    child = counting.representatives(spec.path, partial(parent_of, parent))

    def supply_under(is_seen: Map) -> Collection:
        """The nodes whose root the loop has seen, and whose tree has a row to spare.

        No tree is yet deeper than one arc, so a node's root is its parent or the node itself.
        """

        def has(x: Term) -> Term:
            above = parent_of(parent, x)
            root = If(above.none, x, above.value)
            spare = If(less(root, m), Not(equal(held_out, root)), Not(child.second(root).none))
            return And(is_node(x), is_seen(root), spare)

        return distinct(has)

    def gathered_so_far(loop: Loop) -> None:
        spec.hints.add(parent.at(key).value)
        if not spec.assuming:
            root = loop.done.length - ONE
            spec.hints.add(child.first(root).value, child.second(root).value)
        spec.equals("forest.supply", supply_under(loop.done.has))

    spec.loops["(row, column)"] = lambda loop: parents_are(spec, parents_once_hung(loop.done.has))
    spec.loops["(root, parent)"] = gathered_so_far
    yield
    spec.equals("forest.m", m)
    spec.equals("forest.n", n)
    spec.equals("forest.u", u)
    spec.equals("forest.v", v)
    spec.equals("forest.held_out", held_out)
    parents_are(spec, parent)
    spec.equals("forest.supply", supply_under(is_node))
    spec.note(FIRST_CHILDREN, child)
