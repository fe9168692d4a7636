"""The choices, lemmas and hints that `run.py` needs. `planted` is a loop invariant."""

from collections.abc import Callable

import z3

from proofs import model
from proofs.claims.forest_shape import shape
from proofs.claims.pivot_bound import pivot_bound, rows_in_play, supply_is_occupied
from proofs.model import INT, REAL, T, n
from proofs.model import rows as m
from proofs.model.paper import twice_most_pivots
from proofs.prover import Prover, Theorem, lemma
from proofs.prover.definitions import define, function
from proofs.prover.facts import Premise, Using, b, key, key2, r
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source.contracts import forest as f
from proofs.source.contracts.given import LOWEST, allowed, cost
from proofs.source.contracts.starts import BALINSKI
from proofs.source.spec import Shape, Spec
from proofs.source.values import Map, Maybe

Functions = dict[Term, Term]  # each of the model's functions, as a term in TIME and INDEX
TIME, INDEX = z3.Var(0, INT), z3.Var(1, INT)
_ROW, _COLUMN = INDEX - 1, m + INDEX - 1  # as nodes
_MOVE = ("Forest.pivot", "Pricing.entering: the arc", "the forest", "the model")


def _only(*names: str) -> Callable[[Premise], bool]:
    return lambda fact: fact.name.startswith(names)


def as_nodes(s: Spec, forest: f.Forest) -> None:
    """The model's theorems about state T, in the terms of the other contracts."""
    prover, (parent, _, _, supply) = s.path.prover, forest
    child = model.child(T, key + 1)
    s.lemma(
        "the forest has its shape",
        And(
            model.SIZES.formula,
            twice_most_pivots(rows_in_play, model.simple) >= 2 * T,
            f.alternates(parent),
            f.ranked(parent),
            f.on_arcs(parent, lambda up: Implies(model.balinski, up != 0)),
            f.on_arcs(parent, lambda up: eq(supply.has(up), supply.has(key))),
            Implies(f.is_row(key), f.on_arcs(parent, lambda up: model.child(T, up - m + 1) != 0)),
            Implies(
                within(key, n),
                If(
                    child == 0,
                    parent.at(m + key).none,
                    f.children(parent).at(m + key).has(child - 1),
                ),
            ),
        ),
        [model.SIZES, model.CHILDREN, shape(prover), pivot_bound(prover)[0]],
        times=[T],
        rows=[key + 1, model.column_parent(T, key - m + 1)],
        columns=[key + 1, key - m + 1, model.row_parent(T, key + 1)],
    )


def rows_of_supply(s: Spec) -> tuple[list[Term], Using]:
    """A node of F^S is a row or has a child, which is one. With the theorem that says so."""
    node = s.path.counted(s["forest.supply"])[0]
    column = node - m + 1
    occupied = supply_is_occupied(s.path.prover).at(t=T, b=column)
    return [node, column - 1, model.child(T, column) - 1], occupied


def planted(s: Spec, start: str, count: Term) -> None:
    """The first `count` rows in play are under a cheapest column."""
    u, under = s.some("u", Shape("list", REAL, m)), s.some("parents", Shape("list", f.INDEX, m))
    column = under.at(key)

    def reduced(j: Term) -> Term:
        return cost(key, j) - (cost(ZERO, j) if start == BALINSKI else 0)

    passed_over = And(LOWEST, less(key2, column.value), eq(reduced(key2), u.at(key)))
    done = And(f.is_row(key), within(key - int(start == BALINSKI), count))
    placed = And(Not(column.none), within(column.value, n), allowed(key, column.value))
    s.holds(
        "each row so far is under a column",
        Implies(done, And(placed, eq(u.at(key), reduced(column.value)))),
        Implies(And(f.is_row(key), Not(done)), And(column.none, u.at(key) == 0)),
    )
    rival = And(done, within(key2, n), allowed(key, key2))
    s.holds("it is a cheapest", Implies(rival, And(reduced(key2) >= u.at(key), Not(passed_over))))


_row_floor, _floor = function("row_floor", 2, REAL), function("floor", 1, REAL)


@lemma
def _costs_have_a_floor(prover: Prover) -> Theorem:
    def lesser(x: Term, y: Term) -> Term:
        return If(x < y, x, y)

    along = define(_row_floor(r, b), z3.If(b <= 0, 0, lesser(_row_floor(r, b - 1), model.c(r, b))))
    down = define(_floor(r), z3.If(r <= 0, 0, lesser(_floor(r - 1), _row_floor(r, n))))
    in_row = Implies(And(key >= 1, key <= b), _row_floor(r, b) <= model.c(r, key))
    in_all = Implies(And(key >= 1, key <= r), _floor(r) <= _row_floor(key, n))
    return prover.prove(
        "no cost is below the floor",
        Implies(And(r >= 1, r <= m, model.is_column(b)), _floor(m) <= model.c(r, b)),
        prover.induct({"a row has a floor": in_row}, along, on=b)[0].at(b=n, key=b),
        prover.induct({"the rows have a floor": in_all}, down, on=r)[0].at(r=m, key=r),
    )


def _state(s: Spec, first: Map, second: Map) -> Functions:
    """The forest's fields as the model's functions of a row or a column."""
    parent, supply = s["forest.parent"], s["forest.supply"]
    u, v = s["forest.u"], s["forest.v"]

    def numbered(node: Maybe, offset: Term = ZERO) -> Term:
        return If(node.none, ZERO, node.value - offset + 1)

    def childless(column: Term) -> Maybe:
        return Maybe(Or(Not(within(column, n)), Not(first(m + column).none)), ZERO)

    spare = s.path.representatives(childless)[0](ZERO)
    return {
        model.row_parent: numbered(parent.at(_ROW), m),
        model.column_parent: numbered(parent.at(_COLUMN)),
        model.row_in_supply: supply.has(_ROW),
        model.column_in_supply: supply.has(_COLUMN),
        model.u: u.at(_ROW),
        model.v: v.at(INDEX - 1),
        model.child: numbered(first(_COLUMN)),
        model.other_child: numbered(second(_COLUMN)),
        model.spare: spare.value + 1,
    }


def beginning(s: Spec) -> Functions:
    floor = z3.If(s["start"] == "simple-forest", _floor(m), 0)
    state = _state(s, *s["ghost.children"]) | {model.delta: floor}
    s.note("hints", {})
    return state


def extension(s: Spec) -> tuple[Functions, Functions]:
    """The model's functions for the last move, and for the forest as it is now."""
    move, parent = s["ghost.move"], s["forest.parent"]
    first, second = s.path.representatives(lambda x: f.above(parent, x))
    state = _state(s, first, second) | {model.delta: move.delta}
    pivot = {
        model.g: move.g + 1,
        model.h: move.h - m + 1,
        model.top: move.top + 1,
        model.row_cut: move.cut(_ROW),
        model.column_cut: move.cut(_COLUMN),
        model.row_retired: move.retired(_ROW),
        model.column_retired: move.retired(_COLUMN),
        model.row_on_path: move.on_path(_ROW),
        model.column_on_path: move.on_path(_COLUMN),
        model.below_row: move.below(_ROW) - m + 1,
        model.below_column: move.below(_COLUMN) + 1,
    }
    root, column = s.before["forest.parent"].at(move.top).value, move.h - m
    s.path.prove_pending()
    s.path.focus = _only(*_MOVE, "each group", "a size")
    sizes = s.path.counted(f.children(s.before["forest.parent"]).at(move.h))
    isolated = Not(less(ZERO, f.degree(s, s.before["forest.parent"], move.h)))
    counted = [model.child(T, column + 1) == 0, isolated]
    if s.path.branch(isolated):
        sizes += s.path.counted(f.children(parent).at(root))
        sizes += [first(root).value, second(root).value, root]
        counted += [second(root).none, Not(less(ONE, f.degree(s, parent, root)))]
    stays_out = Not(Or(move.on_path(ZERO), move.cut(ZERO), move.retired(ZERO)))
    s.lemma(
        "the model counts children as the code does",
        And(*map(eq, counted[::2], counted[1::2])),
        keys=[*sizes, column, model.child(T, column + 1) - 1],
    )
    s.lemma(
        "the model holds the same row out",
        Implies(model.balinski, stays_out),
        keys=[ZERO, move.below(ZERO)],
    )
    nodes = [r - 1, m + b - 1]
    linked = [*nodes, *map(move.below, nodes), move.top]
    children = [r - 1, *(x(m + b - 1).value for x in (first, second))]
    s.note("hints", {model.PATH: linked, model.CHILDREN: children})
    return pivot, state


def towards_pricing(s: Spec) -> None:
    s.path.prove_pending()
    rival, row = s["ghost.rival"](key), s["pricing.best"].at(key).value[1]
    s.path.terms = [rival, row, m + key]
    s.path.focus = _only(*_MOVE, "run", "Pricing.after")


def help_with(s: Spec, premise: Premise) -> None:
    """Prove the pending check of this premise, from the same premise of the run so far."""
    keys = next((y for x, y in s["ghost.hints"].items() if premise in x), [r - 1, m + b - 1])
    if s.path.granted:
        counts = premise in (*model.CHILDREN, model.SPARE)
        s.path.focus = _only(*_MOVE, *["each group"] * counts, "Pricing.entering: (6)")
        s.path.wide = [b - 1] if premise is model.CHEAPEST else []
        s.path.prove_pending(premise, keys=[b - 1] if premise is model.SPARE else keys)
        s.path.terms = [m + key, s["ghost.move"].top, s["ghost.move"].h]
    else:
        s.path.wide = [r - 1]
        if premise in (model.CHILDREN[-1], model.SPARE, model.START[-1]):
            first, second = s["ghost.children"]
            keys = [r - 1, b - 1, first(m + b - 1).value, second(m + b - 1).value]
            s.path.prove_pending(_costs_have_a_floor(s.path.prover), keys=keys)
    s.path.wide = []
