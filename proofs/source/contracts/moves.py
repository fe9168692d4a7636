"""The contracts of one pivot, in terms of nodes.

Each says that some sets of nodes exist, such as T*, and how the forest has changed on them. The
function's own proof names those sets. A caller gets fresh symbols for them, in a noted `Move`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from proofs.model import BOOL, INT, REAL, T, child
from proofs.model import rows as m
from proofs.prover.facts import d, key
from proofs.prover.terms import ONE, And, Implies, Not, Or, Term, eq
from proofs.source.contracts.forest import RETIRED
from proofs.source.contracts.nodes import (
    Forest,
    alternates,
    any_forest,
    arc_above,
    duals_are_shifted,
    hangs_in,
    has_a_child,
    has_no_cycle,
    has_two_children,
    is_column,
    is_row,
    parents_are,
    rank,
    rows_and_columns,
    supply_is_without,
    trees_lie_on_one_side,
)
from proofs.source.contracts.stage_ends import (
    PathProof,
    TurnedPath,
    rank_above,
    runs_from_g_to_the_top,
    turned_over,
)
from proofs.source.errors import BrokenContractError
from proofs.source.spec import RESULT, Spec, contract
from proofs.source.values import Collection, Kind, Map, distinct, members, nothing, stored

MOVE = "move"  # the name under which a Move is noted


class Entering(NamedTuple):
    """The arc that enters, from the row g to the column h. Both are nodes."""

    g: Term
    h: Term
    delta: Term


class Move(NamedTuple):
    """What one pivot moves. A pivot that does not end a stage keeps the three defaults."""

    arc: Entering
    top: Term  # of T*
    cut: Map  # whether a node is in T*
    retired: Map = nothing  # whether it is in the remainder that joins F^D with T*
    on_path: Map = nothing  # whether it is on the path that turns over at the end of a stage
    below: Map = lambda x: x  # of a node on that path: its new parent

    @property
    def path(self) -> TurnedPath:
        return TurnedPath(self.top, self.on_path, self.below)


@contract("Forest.grow(self, g, h, delta)")
def grow(spec: Spec) -> Iterator[None]:
    h = spec.some("h", INT)
    old, arc = _any_entering_arc(spec, h)
    yield
    if spec.proving:
        move = Move(arc, top=h, cut=_returned_nodes(spec))
        spec.induct(
            "T* was in F^D",
            Implies(And(move.cut(key), rank(key) < d), Not(old.supply.has(key))),
            at=rank_above(key),
            keys=[h, old.parent.at(key).value],
        )
    else:
        move = _some_growth(spec, arc)
    _has_grown(spec, old, move)
    spec.equals(RESULT, (arc_above(old.parent, h), distinct(move.cut, Kind.LIST)))
    spec.note(MOVE, move)


@contract("Forest.end_stage(self, g, h, delta)")
def end_stage(spec: Spec) -> Iterator[None]:
    h = spec.some("h", INT)
    old, arc = _any_entering_arc(spec, h)
    spec.holds("h is isolated", Not(has_a_child(spec, old.parent, h)))
    proof = PathProof(spec, old.parent, arc.g, h)
    spec.loops["(node, new_parent)"] = proof.invariant
    if spec.proving:
        spec.note(RETIRED, nothing)  # unless the code calls `retire`
    yield
    if spec.proving:
        path = proof.path
        move = Move(arc, path.top, _returned_nodes(spec), spec.noted(RETIRED), path.has, path.below)
        proof.prove_where_it_lies(move.cut, move.retired)
    else:
        move = _some_stage_end(spec, arc)
    _has_ended_a_stage(spec, old, move)
    spec.equals(RESULT, (arc_above(old.parent, move.top), distinct(move.cut, Kind.LIST)))
    spec.note(MOVE, move)


@contract("Forest.pivot(self, g, h, delta)")
def pivot(spec: Spec) -> Iterator[None]:
    h = m + spec.some("h", INT)
    old, arc = _any_entering_arc(spec, h)
    ends_stage = spec.path.branch(Not(has_a_child(spec, old.parent, h)))
    yield
    # Only the sets are taken from the call that the code made. The arc is the contract's own.
    if ends_stage:
        move = spec.noted(MOVE)._replace(arc=arc) if spec.proving else _some_stage_end(spec, arc)
        _has_ended_a_stage(spec, old, move)
    else:
        move = Move(arc, h, spec.noted(MOVE).cut) if spec.proving else _some_growth(spec, arc)
        _has_grown(spec, old, move)
    spec.equals(RESULT, (arc_above(old.parent, move.top), rows_and_columns(move.cut)))
    spec.note(MOVE, move)


# ---- Before the pivot


def _any_entering_arc(spec: Spec, h: Term) -> tuple[Forest, Entering]:
    """What each kind of pivot requires of the forest and the arc. `h` is the column's node."""
    old = any_forest(spec)
    g = spec.some("g", INT)
    delta = spec.some("delta", REAL)
    is_isolated = Not(has_a_child(spec, old.parent, h))
    spec.hints.add(g, h)
    if not spec.proving:
        spec.hints.add(h - m, child(T, h - m + ONE) - ONE)
    spec.holds("there is no cycle", has_no_cycle(old.parent))
    spec.holds("a tree lies on one side", trees_lie_on_one_side(old.parent, old.supply))
    spec.holds(
        "the arc goes from F^S to F^D",
        is_row(g),
        old.supply.has(g),
        is_column(h),
        Not(old.supply.has(h)),
    )
    spec.holds("an isolated column is a root", Implies(is_isolated, old.parent.at(h).none))
    return old, Entering(g, h, delta)


# ---- After the pivot


def _has_grown(spec: Spec, old: Forest, move: Move) -> None:
    """T* hangs under g, and has joined F^S."""
    _is_the_subtree(spec, old.parent, move)
    spec.holds("T* was in F^D", Implies(move.cut(key), Not(old.supply.has(key))))
    parents_are(spec, stored(old.parent, move.arc.h, move.arc.g))
    duals_are_shifted(spec, old, move.cut, -move.arc.delta)
    spec.equals("forest.supply", distinct(lambda x: Or(old.supply.has(x), move.cut(x))))


def _has_ended_a_stage(spec: Spec, old: Forest, move: Move) -> None:
    """T* is turned over, hangs under h, and has joined F^D, perhaps with the rest of its tree."""
    spec.holds(
        "the path runs from g to the top of T*",
        runs_from_g_to_the_top(old.parent, move.path, move.arc.g, move.arc.h),
    )
    spec.holds("the path is in T*", Implies(move.on_path(key), move.cut(key)))
    _is_the_subtree(spec, old.parent, move)

    parent = turned_over(old.parent, move.on_path, move.below)
    parents_are(spec, parent)
    spec.holds("rows still hang under columns, and columns under rows", alternates(parent))

    root = old.parent.at(move.top)
    root_retires = And(Not(root.none), Not(has_two_children(spec, parent, root.value)))
    retires = Or(
        And(root_retires, eq(key, root.value)),
        And(Not(eq(key, move.top)), hangs_in(old.parent, move.retired)),
    )
    spec.holds("the remainder retires if it has no row to spare", eq(move.retired(key), retires))

    def moves(x: Term) -> Term:
        return Or(move.cut(x), move.retired(x))

    duals_are_shifted(spec, old, moves, move.arc.delta)
    supply_is_without(spec, old, moves)


def _is_the_subtree(spec: Spec, parent: Collection, move: Move) -> None:
    is_inside = Or(eq(key, move.top), hangs_in(parent, move.cut))
    spec.holds("T* is the subtree at its top", eq(move.cut(key), is_inside))


# ---- Naming the sets


def _some_growth(spec: Spec, arc: Entering) -> Move:
    return Move(arc, top=arc.h, cut=spec.path.fresh("cut", BOOL, 1))


def _some_stage_end(spec: Spec, arc: Entering) -> Move:
    fresh = spec.path.fresh
    return Move(
        arc,
        top=fresh("top", INT)(),
        cut=fresh("cut", BOOL, 1),
        retired=fresh("retired", BOOL, 1),
        on_path=fresh("on_path", BOOL, 1),
        below=fresh("below", INT, 1),
    )


def _returned_nodes(spec: Spec) -> Map:
    match spec[RESULT]:
        case (_, Collection() as cut_off):
            return members(cut_off)
    raise BrokenContractError("the leaving arc and T* must be returned")
