"""The witnesses, lemmas and hints that the contracts in `run` need.

Those contracts say that the model's functions can be chosen to fit the forest. This module makes
the choice. A wrong choice, lemma or hint can only make the proof fail.
"""

from enum import Enum, auto
from functools import partial
from typing import NamedTuple

import z3

from proofs import model
from proofs.claims.forest_shape import shape
from proofs.claims.pivot_bound import pivot_bound, rows_in_play, supply_is_occupied
from proofs.model import INT, REAL, T, n
from proofs.model import rows as m
from proofs.model.paper import twice_most_pivots
from proofs.prover import Premise, Prover, Theorem, lemma
from proofs.prover.definitions import define, function
from proofs.prover.facts import b, key, key2, r
from proofs.prover.terms import ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source import counting
from proofs.source.contracts import given, moves, nodes, pricing
from proofs.source.contracts.forest import FIRST_CHILDREN, model_names_the_children
from proofs.source.contracts.starts import BALINSKI, SIMPLE_FOREST
from proofs.source.counting import Counting, Representatives
from proofs.source.paths import Topic
from proofs.source.shapes import ListOf
from proofs.source.spec import Loop, Spec
from proofs.source.values import Collection, Maybe

# Each of the model's functions, as a term in its arguments: TIME, and INDEX for a row or a column.
Functions = dict[Term, Term]
TIME = z3.Var(0, INT)
INDEX = z3.Var(1, INT)

# The model counts from 1. These are the nodes of INDEX, taken as a row or as a column, and of the
# variables r and b, which stand for any row and any column in the model's premises.
_INDEX_AS_ROW = INDEX - 1
_INDEX_AS_COLUMN = m + INDEX - 1
_NODE_R = r - 1
_NODE_B = m + b - 1


class _Lemma(Enum):
    ABOUT_THE_MODEL = auto()


_ABOUT_THE_MOVE: set[Topic] = {
    moves.pivot,
    pricing.AboutTheChoice.IS_A_CANDIDATE,
    _Lemma.ABOUT_THE_MODEL,
}


# ---- From the model to the forest


def restate_the_models_theorems(spec: Spec, forest: nodes.Forest) -> None:
    """What the claims prove of state T, in the terms that the forest's contracts ask for."""
    prover = spec.path.prover
    parent = forest.parent
    is_isolated = And(within(key, n), model.child(T, key + 1) == 0)
    spec.lemma(
        "the forest has its shape",
        And(
            model.SIZES.formula,
            twice_most_pivots(rows_in_play, model.simple) >= 2 * T,
            nodes.alternates(parent),
            nodes.has_no_cycle(parent),
            nodes.if_it_has_a_parent(parent, lambda up: Implies(model.balinski, up != 0)),
            nodes.trees_lie_on_one_side(parent, forest.supply),
            *model_names_the_children(parent),
            Implies(is_isolated, parent.at(m + key).none),
        ),
        [model.SIZES, model.CHILDREN, shape(prover), pivot_bound(prover)[0]],
        topic=_Lemma.ABOUT_THE_MODEL,
        times=[T],
        rows=[key + 1, model.column_parent(T, key - m + 1)],
        columns=[key + 1, key - m + 1, model.row_parent(T, key + 1)],
    )


def show_a_row_of_supply(spec: Spec, forest: nodes.Forest) -> None:
    """F^S is not empty, and a node of F^S is a row, or is a column whose child is one."""
    node, _ = counting.counted_members(spec.path, spec["forest.supply"])
    column = node - m + 1
    rows = [node, column - 1, model.child(T, column) - 1]
    spec.show(
        "F^S has a row",
        Or(*(nodes.is_supply_row(forest.supply, row) for row in rows)),
        supply_is_occupied(spec.path.prover).at(t=T, b=column),
        keys=rows,
    )


# ---- The first forest


def rows_placed_so_far(spec: Spec, start: str, loop: Loop) -> None:
    """The invariant of `initial_forest`: each row so far is under the column chosen for it."""
    first_row = 1 if start == BALINSKI else 0
    rounds: Term = loop.done.length
    u = spec.some("u", ListOf(REAL, m))
    column = spec.some("parents", ListOf(nodes.INDEX_OR_NONE, m)).at(key)
    spec.equals(given.NEXT_ROW, first_row + rounds)

    def reduced(j: Term) -> Term:
        return given.first_reduced_cost(key, j, z3.BoolVal(start == BALINSKI))

    is_done = And(nodes.is_row(key), within(key - first_row, rounds))
    is_placed = And(
        Not(column.none),
        eq(column.value, given.tie_rule_answer(key)),
        within(column.value, n),
        given.allowed(key, column.value),
        eq(u.at(key), reduced(column.value)),
    )
    spec.holds(
        "each row so far is under a column",
        Implies(is_done, is_placed),
        Implies(And(nodes.is_row(key), Not(is_done)), And(column.none, u.at(key) == 0)),
    )
    is_a_rival = And(is_done, within(key2, n), given.allowed(key, key2))
    wins_the_tie = And(
        given.IS_DEFAULT_RULE, less(key2, column.value), eq(reduced(key2), u.at(key))
    )
    spec.holds(
        "it is a cheapest", Implies(is_a_rival, And(reduced(key2) >= u.at(key), Not(wins_the_tie)))
    )


def first_state(spec: Spec, start: str) -> Functions:
    """State 0. Its delta must be below every reduced cost, which from the simple start is c."""
    delta = _floor(m) if start == SIMPLE_FOREST else z3.RealVal(0)
    return _state(spec, spec.noted(FIRST_CHILDREN)) | {model.delta: delta}


def prove_of_the_first_state(spec: Spec, premise: Premise) -> None:
    """Prove the pending check of this premise now, if it needs more than the usual hints."""
    children_exist = model.CHILDREN[-1]
    starts_under_a_cheapest_column = model.START[-1]
    if premise not in (children_exist, model.SPARE, starts_under_a_cheapest_column):
        return
    child = spec.noted(FIRST_CHILDREN)
    keys = [_NODE_R, b - 1, child.first(_NODE_B).value, child.second(_NODE_B).value]
    spec.hints.first_keys = [_NODE_R]
    spec.path.prove_pending(_costs_have_a_floor(spec.path.prover), keys=keys)
    spec.hints.first_keys = []


_row_floor = function("row_floor", 2, REAL)  # at or below the first b costs of row r
_floor = function("floor", 1, REAL)  # at or below every cost of the first r rows


@lemma
def _costs_have_a_floor(prover: Prover) -> Theorem:
    def lesser(x: Term, y: Term) -> Term:
        return If(x < y, x, y)

    along = define(_row_floor(r, b), z3.If(b <= 0, 0, lesser(_row_floor(r, b - 1), model.c(r, b))))
    down = define(_floor(r), z3.If(r <= 0, 0, lesser(_floor(r - 1), _row_floor(r, n))))
    in_a_row = Implies(And(key >= 1, key <= b), _row_floor(r, b) <= model.c(r, key))
    in_all_rows = Implies(And(key >= 1, key <= r), _floor(r) <= _row_floor(key, n))
    (row_has_a_floor,) = prover.induct({"a row has a floor": in_a_row}, along, on=b)
    (rows_have_a_floor,) = prover.induct({"the rows have a floor": in_all_rows}, down, on=r)
    return prover.prove(
        "no cost is below the floor",
        Implies(And(r >= 1, r <= m, model.is_column(b)), _floor(m) <= model.c(r, b)),
        row_has_a_floor.at(b=n, key=b),
        rows_have_a_floor.at(r=m, key=r),
    )


def _state(spec: Spec, child: Representatives) -> Functions:
    """The forest's fields, as the model's functions of a row or a column."""
    parent = spec["forest.parent"]
    supply = spec["forest.supply"]

    def numbered(node: Maybe, offset: Term = ZERO) -> Term:
        """The model has 0 for None."""
        return If(node.none, ZERO, node.value - offset + 1)

    def group_of_isolated(column: Term) -> Maybe:
        return Maybe(Or(Not(within(column, n)), Not(child.first(m + column).none)), ZERO)

    spare = counting.representatives(spec.path, group_of_isolated).first(ZERO)
    return {
        model.row_parent: numbered(parent.at(_INDEX_AS_ROW), offset=m),
        model.column_parent: numbered(parent.at(_INDEX_AS_COLUMN)),
        model.row_in_supply: supply.has(_INDEX_AS_ROW),
        model.column_in_supply: supply.has(_INDEX_AS_COLUMN),
        model.u: spec["forest.u"].at(_INDEX_AS_ROW),
        model.v: spec["forest.v"].at(INDEX - 1),
        model.child: numbered(child.first(_INDEX_AS_COLUMN)),
        model.other_child: numbered(child.second(_INDEX_AS_COLUMN)),
        model.spare: spare.value + 1,
    }


# ---- One more pivot


class Extension(NamedTuple):
    """The model's functions for the last move, and for the forest as it is now."""

    pivot: Functions
    state: Functions
    move: moves.Move
    child: Representatives


def hint_at_the_pricing(spec: Spec) -> None:
    """After the record is yielded, what is left to prove in the round is about the offers."""
    spec.path.prove_pending()
    rival = spec.noted(pricing.RIVAL_ROW)(key)
    spec.hints.terms = [rival, pricing.row_of_offer(spec["pricing.best"], key), m + key]
    spec.hints.topics = _ABOUT_THE_MOVE | {spec.contract, pricing.after_stage, pricing.after_growth}


def extension(spec: Spec, old: nodes.Forest) -> Extension:
    move = spec.noted(moves.MOVE)
    parent = spec["forest.parent"]
    child = counting.representatives(spec.path, partial(nodes.parent_of, parent))
    state = _state(spec, child) | {model.delta: move.arc.delta}
    pivot = {
        model.g: move.arc.g + 1,
        model.h: move.arc.h - m + 1,
        model.top: move.top + 1,
        model.row_cut: move.cut(_INDEX_AS_ROW),
        model.column_cut: move.cut(_INDEX_AS_COLUMN),
        model.row_retired: move.retired(_INDEX_AS_ROW),
        model.column_retired: move.retired(_INDEX_AS_COLUMN),
        model.row_on_path: move.on_path(_INDEX_AS_ROW),
        model.column_on_path: move.on_path(_INDEX_AS_COLUMN),
        model.below_row: move.below(_INDEX_AS_ROW) - m + 1,
        model.below_column: move.below(_INDEX_AS_COLUMN) + 1,
    }
    spec.path.prove_pending()
    spec.hints.topics = _ABOUT_THE_MOVE | set(Counting)
    _prove_that_the_counts_agree(spec, old.parent, parent, move, child)
    row_0_moves = Or(move.on_path(ZERO), move.cut(ZERO), move.retired(ZERO))
    spec.lemma(
        "the model holds the same row out",
        Implies(model.balinski, Not(row_0_moves)),
        topic=_Lemma.ABOUT_THE_MODEL,
        keys=[ZERO, move.below(ZERO)],
    )
    return Extension(pivot, state, move, child)


def _prove_that_the_counts_agree(
    spec: Spec, old_parent: Collection, parent: Collection, move: moves.Move, child: Representatives
) -> None:
    """The code asks for the size of a set of children, where the model names one or two of them."""
    h = move.arc.h
    models_child = model.child(T, h - m + 1)
    is_isolated = Not(nodes.has_a_child(spec, old_parent, h))
    agree = [eq(models_child == 0, is_isolated)]
    keys = counting.counted_members(spec.path, nodes.children(old_parent).at(h))
    if spec.path.branch(is_isolated):
        root = old_parent.at(move.top).value
        agree.append(eq(child.second(root).none, Not(nodes.has_two_children(spec, parent, root))))
        keys += counting.counted_members(spec.path, nodes.children(parent).at(root))
        keys += [child.first(root).value, child.second(root).value, root]
    spec.lemma(
        "the model counts children as the code does",
        And(*agree),
        topic=_Lemma.ABOUT_THE_MODEL,
        keys=[*keys, h - m, models_child - 1],
    )


def prove_of_the_longer_run(spec: Spec, extension: Extension, premise: Premise) -> None:
    """Prove the pending check of this premise, from the same premise of the run so far."""
    move, child = extension.move, extension.child
    spec.hints.topics = _ABOUT_THE_MOVE | {pricing.AboutTheChoice.IS_CHEAPEST}
    keys = [_NODE_R, _NODE_B]
    if premise in model.PATH:
        keys += [move.below(_NODE_R), move.below(_NODE_B), move.top]
    elif premise in model.CHILDREN:
        keys = [_NODE_R, child.first(_NODE_B).value, child.second(_NODE_B).value]
        spec.hints.topics.add(Counting.REPRESENTATIVES)
    elif premise is model.SPARE:
        keys = [b - 1]
        spec.hints.topics.add(Counting.REPRESENTATIVES)
    elif premise is model.CHEAPEST:
        spec.hints.first_keys = [b - 1]
    spec.path.prove_pending(premise, keys=keys)
    spec.hints.first_keys = []
    spec.hints.terms = [m + key, move.top, move.arc.h]
