"""The forest's small methods, and its constructor."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from proofs import model
from proofs.claims.forest_shape import column_rank, row_rank
from proofs.claims.pivot_bound import occupied
from proofs.model import INT, REAL, T, n
from proofs.model import rows as m
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source.spec import RESULT, Shape, Spec, contract
from proofs.source.values import (
    Collection,
    Instance,
    Map,
    Maybe,
    Record,
    distinct,
    either,
    equal,
    sequence,
    stored,
)

NODES = m + n
INDEX, SET, ITEMS, LIST = Shape("optional", INT), Shape("set"), Shape("items"), Shape("list")


class Forest(NamedTuple):
    parent: Collection
    u: Collection
    v: Collection
    supply: Collection


def is_node(x: Term) -> Term:
    return within(x, NODES)


def is_row(x: Term) -> Term:
    return within(x, m)


def is_column(x: Term) -> Term:
    return And(is_node(x), Not(less(x, m)))


def rank(x: Term) -> Term:
    """Any function would do for these contracts. The one that callers have is the model's."""
    return If(less(x, m), row_rank(T, x + ONE), column_rank(T, x - m + ONE))


def above(parent: Collection, x: Term) -> Maybe:
    """The parent of x, which is None if x is no node."""
    up = parent.at(x)
    return Maybe(Or(Not(is_node(x)), up.none), up.value)


def on_arcs(parent: Collection, claim: Map, x: Term = key) -> Term:
    """Where x has a parent, the claim holds of that parent."""
    up = above(parent, x)
    return Or(up.none, claim(up.value))


def hangs_in(parent: Collection, inside: Map, x: Term = key) -> Term:
    up = above(parent, x)
    return And(Not(up.none), inside(up.value))


@lru_cache(16)  # so that unchanged children are recognised at a glance
def _children(at: Map) -> Collection:
    parent = sequence(NODES, at)
    return sequence(NODES, lambda y: distinct(lambda x: hangs_in(parent, lambda up: eq(up, y), x)))


def children(parent: Collection) -> Collection:
    return _children(parent.at)


def degree(s: Spec, parent: Collection, node: Term) -> Term:
    return s.path.size(children(parent).at(node))


def alternates(parent: Collection) -> Term:
    return on_arcs(parent, lambda up: If(less(key, m), is_column(up), is_row(up)))


def ranked(parent: Collection) -> Term:
    return on_arcs(parent, lambda up: And(Not(less(rank(up), ZERO)), less(rank(up), rank(key))))


def set_parents(s: Spec, parent: Collection) -> None:
    s.equals("forest.parent", parent)
    s.equals("forest.children", children(parent))


def without_supply(s: Spec, name: str = "self") -> tuple[Collection, Collection, Collection]:
    """What the constructor has made by the time that it calls a method."""
    s.equals(name, Instance("Forest"))
    s.equals("forest.m", m)
    s.equals("forest.n", n)
    s.some("forest.held_out", INDEX)
    u, v = s.some("forest.u", Shape("list", REAL, m)), s.some("forest.v", Shape("list", REAL, n))
    parent = s.some("forest.parent", Shape("list", INDEX, NODES))
    s.equals("forest.children", children(parent))
    s.holds("rows hang under columns, and columns under rows", m >= 0, m <= n, alternates(parent))
    return parent, u, v


def whole(s: Spec, name: str = "self") -> Forest:
    forest = Forest(*without_supply(s, name), s.some("forest.supply", SET))
    s.holds("F^S holds nodes", Implies(forest.supply.has(key), is_node(key)))
    return forest


def node_argument(s: Spec, name: str) -> Term:
    x = s.some(name, INT)
    s.path.near(x)
    s.holds(f"{name} is a node", is_node(x))
    return x


def nodes_argument(s: Spec, name: str) -> Collection:
    nodes: Collection = s.some(name, ITEMS)
    s.holds(f"{name} holds nodes", Implies(nodes.has(key), is_node(key)))
    return nodes


def set_shifted(s: Spec, u: Collection, v: Collection, moved: Map, q: Term) -> None:
    s.equals("forest.u", sequence(m, lambda i: If(moved(i), u.at(i) + q, u.at(i))))
    s.equals("forest.v", sequence(n, lambda j: If(moved(m + j), v.at(j) - q, v.at(j))))


def split(has: Map) -> Record:
    rows = distinct(lambda i: And(has(i), less(i, m)), "frozenset")
    columns = distinct(lambda j: And(has(m + j), Not(less(j, ZERO))), "frozenset")
    return Record("Nodes", {"rows": rows, "columns": columns})


def arc_above(parent: Collection, x: Term) -> Maybe:
    up = parent.at(x)
    return Maybe(up.none, either(less(x, m), (x, up.value - m), (up.value, x - m)))


def supply_rows(supply: Collection) -> Map:
    return lambda i: And(is_row(i), supply.has(i))


def demand_columns(supply: Collection) -> Map:
    return lambda j: And(within(j, n), Not(supply.has(m + j)))


@contract("Forest.hang")
def hang(s: Spec) -> Iterator[None]:
    parent, _, _ = without_supply(s)
    node, under = node_argument(s, "node"), node_argument(s, "under")
    s.holds("the node is a root", parent.at(node).none)
    yield
    set_parents(s, stored(parent, node, under))


@contract("Forest.cut")
def cut(s: Spec) -> Iterator[None]:
    parent, node = whole(s).parent, node_argument(s, "node")
    yield
    set_parents(s, stored(parent, node, None))
    s.equals(RESULT, arc_above(parent, node))


@contract("Forest.has_row_to_spare")
def has_row_to_spare(s: Spec) -> Iterator[None]:
    parent, _, _ = without_supply(s)
    root = node_argument(s, "root")
    yield
    held = equal(s["forest.held_out"], root)
    s.equals(RESULT, If(less(root, m), Not(held), less(ONE, degree(s, parent, root))))


@contract("Forest.is_isolated")
def is_isolated(s: Spec) -> Iterator[None]:
    parent, column = whole(s).parent, s.some("column", INT)
    s.holds("the column exists", within(column, n))
    yield
    s.equals(RESULT, Not(less(ZERO, degree(s, parent, m + column))))


@contract("Forest.subtree")
def subtree(s: Spec) -> Iterator[None]:
    (parent, _, _, supply), top = whole(s), node_argument(s, "top")
    over = parent.at(top)
    # No cycle runs through a root, nor through the one arc that joins F^S to F^D, nor along ranks.
    crosses = Not(eq(supply.has(over.value), supply.has(top)))
    one_side = on_arcs(parent, lambda up: Or(eq(key, top), eq(supply.has(up), supply.has(key))))
    s.holds("no cycle runs through the top", Or(over.none, If(crosses, one_side, ranked(parent))))

    def found(done: Collection) -> Term:
        nodes = distinct(lambda x: Or(eq(x, top), hangs_in(parent, done.has, x)), "list")
        s.equals("nodes", nodes)
        below = If(crosses, eq(supply.has(key), supply.has(top)), rank(key) >= rank(top))
        s.holds("each node is below the top", Implies(nodes.has(key), Or(over.none, below)))
        return NODES

    s.loops["node"] = found
    yield
    nodes = s.some(RESULT, LIST)
    s.path.near(*[parent.at(key).value] * s.proving)
    inside = Or(eq(key, top), hangs_in(parent, nodes.has))
    s.holds("the subtree is its top, and the children of its nodes", eq(nodes.has(key), inside))


@contract("Forest.path_to_root")
def path_to_root(s: Spec) -> Iterator[None]:
    parent, node = whole(s).parent, node_argument(s, "node")
    s.holds("there is no cycle", ranked(parent))

    def climbs(place: str) -> tuple[Collection, Term]:
        path = s.some(place, Shape("list", INT, INT))
        last, up = path.at(path.length - ONE), parent.at(path.at(key))
        s.path.near(path.length - ONE, *([last, path.at(key)] if s.proving else [path.length - 2]))
        s.holds(
            "the path climbs from the node, by parents",
            less(ZERO, path.length),
            eq(path.at(ZERO), node),
            is_node(last),
            Implies(path.has(key), is_node(path.at(key))),
            Implies(within(key, path.length - ONE), equal(up, path.at(key + ONE))),
        )
        return path, last

    def rising(_: Collection) -> Term:
        return rank(climbs("path")[1])

    s.loops["while"] = rising
    yield
    s.holds("it ends at a root", parent.at(climbs(RESULT)[1]).none)


@contract("Forest.shift")
def shift(s: Spec) -> Iterator[None]:
    old, nodes, q = whole(s), nodes_argument(s, "nodes"), s.some("q", REAL)
    s.loops["node"] = lambda done: set_shifted(s, old.u, old.v, done.has, q)
    yield
    s.path.near(*[m + key] * s.proving)
    set_shifted(s, old.u, old.v, nodes.has, q)


@contract("Forest.retire")
def retire(s: Spec) -> Iterator[None]:
    old, rest, delta = whole(s), nodes_argument(s, "remainder"), s.some("delta", REAL)
    yield
    s.note("retired", distinct(rest.has))
    s.path.near(*[m + key] * s.proving)
    set_shifted(s, old.u, old.v, rest.has, delta)
    s.equals("forest.supply", distinct(lambda x: And(old.supply.has(x), Not(rest.has(x)))))


@contract("Forest.nodes")
def nodes(s: Spec) -> Iterator[None]:
    whole(s)
    items = s.some("nodes", ITEMS)
    yield
    s.equals(RESULT, split(items.has))


@contract("Forest.supply_rows")
def rows_of_supply(s: Spec) -> Iterator[None]:
    supply = whole(s).supply
    yield
    s.equals(RESULT, distinct(supply_rows(supply), "list"))


@contract("Forest.demand_columns")
def columns_of_demand(s: Spec) -> Iterator[None]:
    supply = whole(s).supply
    yield
    s.equals(RESULT, distinct(demand_columns(supply), "list"))


def _row_parents(parent: Collection) -> Collection:
    return sequence(m, lambda i: Maybe(parent.at(i).none, parent.at(i).value - m), "tuple")


@contract("Forest.row_parents")
def row_parents(s: Spec) -> Iterator[None]:
    parent = whole(s).parent
    yield
    s.equals(RESULT, _row_parents(parent))


@contract("Forest.state")
def state(s: Spec) -> Iterator[None]:
    parent, u, v, supply = whole(s)
    yield
    fields = {
        "row_parent": _row_parents(parent),
        "column_parent": sequence(n, lambda j: parent.at(m + j), "tuple"),
        "u": sequence(m, u.at, "tuple"),
        "v": sequence(n, v.at, "tuple"),
        "supply": split(supply.has),
    }
    s.equals(RESULT, Record("State", fields))


@contract("Forest.stages_left")
def stages_left(s: Spec) -> Iterator[None]:
    """The model's `child` stands for any function that names a child of each column with one."""
    parent = whole(s).parent
    child = model.child(T, key + ONE)
    s.holds(
        "the model names a child of each column that has one",
        Implies(is_row(key), on_arcs(parent, lambda up: model.child(T, up - m + ONE) != 0)),
        Implies(And(within(key, n), child != 0), children(parent).at(m + key).has(child - ONE)),
    )
    playing = If(s["forest.held_out"].none, m, m - ONE)

    def counted(done: Collection) -> None:
        count = done.length
        s.path.near(model.child(T, count) - ONE)
        s.equals("stages", playing - occupied(T, count))
        if not s.assuming:
            s.path.prove_pending(occupied.at(t=T, b=count))

    s.loops["column"] = counted
    yield
    s.equals(RESULT, playing - occupied(T, n))


@contract("Forest.__init__")
def construct(s: Spec) -> Iterator[None]:
    s.equals("self", Instance("Forest"))
    u, v = s.some("u", Shape("list", REAL, m)), s.some("v", Shape("list", REAL, n))
    under, held = s.some("row_parent", Shape("list", INDEX, m)), s.some("held_out", INDEX)
    fits = Or(under.at(key).none, within(under.at(key).value, n))
    s.holds("each row's parent is a column", m >= 0, m <= n, Implies(is_row(key), fits))

    def hung(done: Collection) -> Collection:
        return sequence(
            NODES, lambda x: Maybe(Or(Not(done.has(x)), under.at(x).none), m + under.at(x).value)
        )

    parent = hung(under)
    first, second = s.path.representatives(lambda x: above(parent, x))

    def supplying(done: Map) -> Collection:
        def has(x: Term) -> Term:
            up = above(parent, x)
            root = If(up.none, x, up.value)
            spare = If(less(root, m), Not(equal(held, root)), Not(second(root).none))
            return And(is_node(x), done(root), spare)

        return distinct(has)

    def gathered(done: Collection) -> None:
        root = done.length - ONE
        s.path.near(
            parent.at(key).value, *([] if s.assuming else [first(root).value, second(root).value])
        )
        s.equals("forest.supply", supplying(done.has))

    s.loops["(row, column)"] = lambda done: set_parents(s, hung(done))
    s.loops["(root, parent)"] = gathered
    yield
    for name, value in (("m", m), ("n", n), ("u", u), ("v", v), ("held_out", held)):
        s.equals(f"forest.{name}", value)
    set_parents(s, parent)
    s.equals("forest.supply", supplying(is_node))
    s.note("children", (first, second))
