"""One pivot, in terms of nodes. The ghost place `move` carries what the model will need to name."""

from collections.abc import Iterator
from typing import NamedTuple

from proofs.model import BOOL, INT, REAL, T, child
from proofs.model import rows as m
from proofs.prover.facts import d, key
from proofs.prover.terms import FALSE, ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source.contracts.forest import (
    NODES,
    Forest,
    alternates,
    arc_above,
    degree,
    hangs_in,
    is_column,
    is_node,
    is_row,
    on_arcs,
    rank,
    ranked,
    set_parents,
    set_shifted,
    split,
    whole,
)
from proofs.source.spec import RESULT, Shape, Spec, contract
from proofs.source.values import (
    Collection,
    Map,
    Maybe,
    UnsupportedError,
    distinct,
    either,
    equal,
    members,
    sequence,
    stored,
)


class Move(NamedTuple):
    g: Term
    h: Term  # a node
    delta: Term
    top: Term  # of T*
    cut: Map
    retired: Map
    on_path: Map
    below: Map  # a node's new parent, if it is on the path


def _nowhere(_: Term) -> Term:
    return FALSE


def _past(x: Term) -> Term:
    """A depth that an induction on rank needs to reach x."""
    return If(less(rank(x), ZERO), ZERO, rank(x) + ONE)


def _entering(s: Spec, h: Term) -> tuple[Forest, Term, Term, Term]:
    """The forest, g, delta, and whether the pivot ends a stage."""
    old, g, delta = whole(s), s.some("g", INT), s.some("delta", REAL)
    parent, supply = old.parent, old.supply
    ends = Not(less(ZERO, degree(s, parent, h)))
    s.path.near(g, h, *([] if s.proving else [h - m, child(T, h - m + ONE) - ONE]))
    s.holds("there is no cycle", ranked(parent))
    s.holds(
        "a tree lies on one side", on_arcs(parent, lambda up: eq(supply.has(up), supply.has(key)))
    )
    s.holds(
        "the arc goes from F^S to F^D", is_row(g), supply.has(g), is_column(h), Not(supply.has(h))
    )
    s.holds("an isolated column is a root", Implies(ends, parent.at(h).none))
    return old, g, delta, ends


def _any_move(s: Spec, g: Term, h: Term, delta: Term, ends: bool) -> Move:
    """What a caller learns: that there is such a move."""
    cut, retired, on_path = (s.path.fresh(x, BOOL, 1) for x in ("cut", "retired", "on_path"))
    if not ends:
        return Move(g, h, delta, h, cut, _nowhere, _nowhere, lambda x: x)
    top, below = s.path.fresh("top", INT)(), s.path.fresh("below", INT, 1)
    return Move(g, h, delta, top, cut, retired, on_path, below)


def _returned(s: Spec) -> Map:
    match s[RESULT]:
        case (_, Collection() as cut_off):
            return members(cut_off)
    raise UnsupportedError("the leaving arc and T* must be returned")


def _is_subtree(s: Spec, parent: Collection, move: Move) -> None:
    inside = Or(eq(key, move.top), hangs_in(parent, move.cut))
    s.holds("T* is the subtree at its top", eq(move.cut(key), inside))


def _grown(s: Spec, old: Forest, move: Move) -> None:
    _is_subtree(s, old.parent, move)
    s.holds("T* was in F^D", Implies(move.cut(key), Not(old.supply.has(key))))
    set_parents(s, stored(old.parent, move.h, move.g))
    set_shifted(s, old.u, old.v, move.cut, -move.delta)
    s.equals("forest.supply", distinct(lambda x: Or(old.supply.has(x), move.cut(x))))


def _reversed(parent: Collection, on_path: Map, below: Map) -> Collection:
    return sequence(NODES, lambda x: either(on_path(x), below(x), parent.at(x)))


def _is_path(parent: Collection, move: Move) -> Term:
    """It runs from g up to the top, which is a root or a root's child, and is linked both ways."""
    g, h, _, top, _, _, on_path, below = move
    root = parent.at(top)
    linked = And(
        And(is_node(key), is_node(below(key))),
        Or(eq(key, top), hangs_in(parent, lambda up: And(on_path(up), eq(below(up), key)))),
        Or(eq(key, g), And(on_path(below(key)), equal(parent.at(below(key)), key))),
    )
    return And(
        And(on_path(g), eq(below(g), h), is_row(top), on_path(top)),
        Or(root.none, And(is_column(root.value), parent.at(root.value).none)),
        Implies(on_path(key), linked),
    )


def _ended(s: Spec, old: Forest, move: Move) -> None:
    parent, (_, _, delta, top, cut, retired, on_path, below) = old.parent, move
    root, new = parent.at(top), _reversed(parent, on_path, below)
    s.holds("the path runs from g to the top of T*", _is_path(parent, move))
    s.holds("the path is in T*", Implies(on_path(key), cut(key)))
    _is_subtree(s, parent, move)
    set_parents(s, new)
    s.holds("rows still hang under columns, and columns under rows", alternates(new))
    retires = And(Not(root.none), Not(less(ONE, degree(s, new, root.value))))
    rest = Or(And(retires, eq(key, root.value)), And(Not(eq(key, top)), hangs_in(parent, retired)))
    s.holds("the remainder retires if it has no row to spare", eq(retired(key), rest))

    def moves(x: Term) -> Term:
        return Or(cut(x), retired(x))

    set_shifted(s, old.u, old.v, moves, delta)
    s.equals("forest.supply", distinct(lambda x: And(old.supply.has(x), Not(moves(x)))))


@contract("Forest.grow")
def grow(s: Spec) -> Iterator[None]:
    h = s.some("h", INT)
    old, g, delta, _ = _entering(s, h)
    yield
    move = _any_move(s, g, h, delta, ends=False)
    if s.proving:
        move = move._replace(cut=_returned(s))
        in_demand = Implies(And(move.cut(key), rank(key) < d), Not(old.supply.has(key)))
        s.induct("T* was in F^D", in_demand, _past(key), h, old.parent.at(key).value)
    _grown(s, old, move)
    s.equals(RESULT, (arc_above(old.parent, h), distinct(move.cut, "list")))
    s.note("move", move)


@contract("Forest.end_stage")
def end_stage(s: Spec) -> Iterator[None]:
    h = s.some("h", INT)
    old, g, delta, ends = _entering(s, h)
    s.holds("h is isolated", ends)
    move = _any_move(s, g, h, delta, ends=True)
    path = sequence(ZERO, lambda k: k)
    position: Map = _nowhere

    def turned(done: Collection) -> None:
        nonlocal path, position, move
        if position is _nowhere:
            path = s.some("path", Shape("list", INT, INT))
            s.described.clear()
            position, move = _trace_the_path(s, old.parent, path, move)
        begun = s.before["forest.parent"]

        def is_turned(x: Term) -> Term:
            return And(move.on_path(x), done.has(position(x).value))

        set_parents(s, _reversed(begun, is_turned, move.below))
        if s.assuming:
            s.path.near(done.length, path.at(done.length))

    if s.proving:
        s.loops["(node, new_parent)"] = turned
        s.note("retired", distinct(_nowhere))
    yield
    if s.proving:
        move = move._replace(cut=_returned(s), retired=s["ghost.retired"].has)
        _follow_the_path(s, old.parent, path, position, move)
    _ended(s, old, move)
    s.equals(RESULT, (arc_above(old.parent, move.top), distinct(move.cut, "list")))
    s.note("move", move)


def _trace_the_path(s: Spec, parent: Collection, path: Collection, move: Move) -> tuple[Map, Move]:
    """Each node's position on the path, or None. It has only one, for ranks fall along the path."""
    position, _ = s.path.representatives(lambda k: Maybe(Not(path.has(k)), path.at(k)))
    place, last, found = position(key).value, path.length - ONE, position(path.at(key))
    falls = Implies(And(within(key, d), path.has(d)), rank(path.at(d)) < rank(path.at(key)))
    s.path.induct("ranks fall along the path", falls, d, path.at(d))
    s.lemma(
        "no node is twice on the path",
        Implies(path.has(key), And(Not(found.none), eq(found.value, key))),
        s.path.theorems[-1:],
        depths=[key, found.value],
        keys=[found.value],
    )

    def below(x: Term) -> Term:
        return If(eq(position(x).value, ZERO), move.h, path.at(position(x).value - ONE))

    move = move._replace(top=path.at(last), on_path=lambda x: Not(position(x).none), below=below)
    steps = [ZERO, last, place - ONE, place, place + ONE]
    s.lemma("the path is linked", _is_path(parent, move), keys=[*steps, move.top])
    s.path.terms = [last, move.top, parent.at(move.top).value, below(key)]
    return position, move


def _follow_the_path(
    s: Spec, parent: Collection, path: Collection, position: Map, move: Move
) -> None:
    place, last, up = position(key).value, path.length - ONE, parent.at(key).value
    back = last - d - ONE
    inside = Implies(path.has(d), move.cut(path.at(last - d)))
    s.induct("the path is in T*", inside, last - place, move.top, back, path.at(back))
    stays = Implies(path.has(d), Not(move.retired(path.at(d))))
    steps = [ZERO, d, d + ONE]
    s.induct(
        "the path does not retire",
        stays,
        place,
        last,
        move.top,
        move.h,
        *steps,
        *map(path.at, steps),
    )
    apart = Implies(And(move.cut(key), rank(key) < d), Not(move.retired(key)))
    s.induct("T* does not retire", apart, _past(key), move.top, up)
    s.path.near(up, m + key)


@contract("Forest.pivot")
def pivot(s: Spec) -> Iterator[None]:
    h = m + s.some("h", INT)
    old, g, delta, isolated = _entering(s, h)
    ends = s.path.branch(isolated)
    yield
    move = s["ghost.move"] if s.proving else _any_move(s, g, h, delta, ends)
    move = move._replace(g=g, h=h, delta=delta, top=move.top if ends else h)
    (_ended if ends else _grown)(s, old, move)
    s.equals(RESULT, (arc_above(old.parent, move.top), split(move.cut)))
    s.note("move", move)
