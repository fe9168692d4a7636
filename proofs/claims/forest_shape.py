"""Section 2.2, for any matrix: every pivot leaves a forest, split into F^S and F^D by its roots.

The claim has five parts, which are the fields of `ForestShape`. They are proved together, by
induction over the pivots.

"There is no cycle" cannot be said of a node and its neighbours alone. So each node gets a rank, and
the claim is that ranks rise from parent to child. Ranks also allow an induction down a tree, which
is how a fact about the top of T* spreads to all of T*.

The step needs two facts about the pivot: every node that moves changes side, and only h and the
old root gain or lose children. Both follow from the shape before the pivot.
"""

from collections.abc import Sequence
from typing import NamedTuple

from z3 import And, If, Implies, Not, Or

from proofs import model
from proofs.model import each_column, each_row, ends_stage, g, h, reached, running, state, top
from proofs.model.logic import Term, between
from proofs.model.paper import column_side, degree_fits, row_side
from proofs.prover import Fact, Prover, Theorem, b, d, lemma, r, t
from proofs.prover.definitions import define, function

height = function("height", 1, model.INT)  # no rank at time t is above height(t)
row_rank = function("row_rank", 2, model.INT)
column_rank = function("column_rank", 2, model.INT)


def _next_rank(rank: Term, cut: Term, on_path: Term, node: Term) -> Term:
    """A node's rank at time t, from its rank before pivot t - 1.

    T* gets a new parent, so the pivot lifts T* above every old rank. The path that it reverses has
    its ranks mirrored, to just below `ceiling`. The rest of T* hangs from that path, and keeps its
    order above `ceiling`.
    """
    old_rank = rank(t - 1, node)
    ceiling = 2 * height(t - 1) + 1
    is_reversed = And(ends_stage(t - 1), on_path(t - 1, node))
    rank_off_path = If(cut(t - 1, node), ceiling + 1 + old_rank, old_rank)
    return If(is_reversed, ceiling - old_rank, rank_off_path)


_next_row_rank = _next_rank(row_rank, model.row_cut, model.row_on_path, r)
_next_column_rank = _next_rank(column_rank, model.column_cut, model.column_on_path, b)
# At the start every column is a root, of rank 0, and every row has rank 1. The highest rank that
# `_next_rank` can give is ceiling + 1 + height, which is 3·height + 2.
RANKS = (
    define(height(t), If(t <= 0, 1, 3 * height(t - 1) + 2)),
    define(row_rank(t, r), If(t <= 0, 1, _next_row_rank)),
    define(column_rank(t, b), If(t <= 0, 0, _next_column_rank)),
)

# The instances for a step about the arc from row r, or from column b, to its parent. That parent
# is the old one, or after a reversal the node below on the path, or g if the column is h. Row
# `top` is there because the arc above it is the one that leaves at a stage's end.
NEIGHBOURING_ROWS = (model.column_parent(t, b), model.below_column(t, b), g(t), top(t))
NEIGHBOURING_COLUMNS = (model.row_parent(t, r), model.below_row(t, r))


class ForestShape(NamedTuple):
    """What holds of the parents and the sides in every state."""

    rows_hang: Theorem  # a row's parent is a column of lower rank, or in the simple forest none
    columns_hang: Theorem  # a column's parent is a row of lower rank, or none
    one_child: Theorem  # a column with a parent has exactly one child
    row_sides: Theorem  # a row is in F^S exactly when `paper.row_side` says so
    column_sides: Theorem


@lemma
def shape(prover: Prover) -> ForestShape:
    """Every state of every run has the shape of a forest."""
    now = state(t)
    above_row = now.row_parent(r)
    above_column = now.column_parent(b)
    row_is_below = And(model.is_column(above_row), column_rank(t, above_row) < row_rank(t, r))
    column_is_below = And(model.is_row(above_column), row_rank(t, above_column) < column_rank(t, b))
    goals = {
        "rows hang under columns, with no cycle": each_row(
            reached(t),
            between(0, row_rank(t, r), height(t)),
            If(above_row == 0, model.simple, row_is_below),
        ),
        "columns hang under rows, with no cycle": each_column(
            reached(t),
            between(0, column_rank(t, b), height(t)),
            Or(above_column == 0, column_is_below),
        ),
        "a column with a parent has one child": each_column(reached(t), degree_fits(now, b)),
        "rows are on their side": each_row(reached(t), now.row_in_supply(r) == row_side(now, r)),
        "columns are on their side": each_column(
            reached(t), now.column_in_supply(b) == column_side(now, b)
        ),
    }

    def pivot_effects(time: Term, shape_before: Sequence[Fact]) -> list[Theorem]:
        return [
            _sides_change_at(prover, time, shape_before),
            _children_kept_at(prover, time, shape_before),
        ]

    theorems = prover.induct(
        goals,
        [model.PIVOT, model.FIRST_FOREST, RANKS],
        on=t,
        lemmas=pivot_effects,
        rows=NEIGHBOURING_ROWS,
        columns=NEIGHBOURING_COLUMNS,
    )
    return ForestShape(*theorems)


@lemma
def sides_change(prover: Prover) -> Theorem:
    """At every pivot, what moves was all in F^S if the stage ends, and otherwise all in F^D."""
    return _sides_change_at(prover, t, shape(prover))


@lemma
def children_kept(prover: Prover) -> Theorem:
    """At every pivot, only h and the old root can change their number of children."""
    return _children_kept_at(prover, t, shape(prover))


# Each step below is used twice: within the induction, where `shape_before` is its hypothesis, and
# afterwards for every time, where `shape_before` is the theorem.


def _moved_nodes_share_a_side(
    prover: Prover, time: Term, shape_before: Sequence[Fact]
) -> list[Theorem]:
    """Each node that moves, and has a rank below d, is on the same side as the top of T*.

    The induction is on d. Such a node is the top of T*, or the old root, or else its parent moves
    too. That parent has a lower rank, and is on the same side.
    """
    side = If(
        ends_stage(time),
        model.row_in_supply(time, top(time)),
        model.column_in_supply(time, h(time)),
    )
    rows_share = each_row(
        And(running(time), row_rank(time, r) < d),
        Implies(model.row_moves(time, r), model.row_in_supply(time, r) == side),
    )
    columns_share = each_column(
        And(running(time), column_rank(time, b) < d),
        Implies(model.column_moves(time, b), model.column_in_supply(time, b) == side),
    )
    # The instances are the two parents, and `top`, which ties the old root to the side of T*.
    return prover.induct(
        {"moved rows share a side": rows_share, "moved columns share a side": columns_share},
        [shape_before, model.SIZES, model.ENTERING, model.PATH_ENDS, model.SUBTREES],
        on=d,
        times=[time],
        rows=[model.column_parent(time, b), top(time)],
        columns=[model.row_parent(time, r)],
    )


def _sides_change_at(prover: Prover, time: Term, shape_before: Sequence[Fact]) -> Theorem:
    """Prove `sides_change` for the pivot at this time.

    T* holds g, which is in F^S, if the stage ends. Otherwise it holds h, which is in F^D.
    """
    share_a_side = _moved_nodes_share_a_side(prover, time, shape_before)
    rows_change = each_row(
        And(running(time), model.row_moves(time, r)),
        model.row_in_supply(time, r) == ends_stage(time),
    )
    columns_change = each_column(
        And(running(time), model.column_moves(time, b)),
        model.column_in_supply(time, b) == ends_stage(time),
    )
    return prover.prove(
        "what moves changes side",
        And(rows_change, columns_change),
        [share_a_side, shape_before, model.ENTERING, model.PATH],
        times=[time],
        depths=[height(time) + 1],  # every rank is below this
        rows=[g(time)],
    )


def _children_kept_at(prover: Prover, time: Term, shape_before: Sequence[Fact]) -> Theorem:
    """Prove `children_kept` for the pivot at this time.

    At a stage's end h gains g and the old root loses `top`. A column on the path loses one
    child and gains another.
    """
    before = state(time)
    after = state(time + 1)
    gains_child = And(ends_stage(time), b == h(time))
    loses_child = And(ends_stage(time), b == model.old_root(time))
    goal = each_column(
        running(time),
        Implies(
            Or(Not(loses_child), before.has_two_children(b)),
            after.has_child(b) == Or(before.has_child(b), gains_child),
        ),
        Or(loses_child, after.has_two_children(b) == before.has_two_children(b)),
    )
    # Each child that the model names in one state must be found, or replaced, in the other. A
    # column on the path trades the row below it for its parent, and h gains g.
    named_children = [
        model.child(time, b),
        model.child(time + 1, b),
        model.other_child(time, b),
        model.other_child(time + 1, b),
    ]
    traded_children = [model.column_parent(time, b), model.below_column(time, b)]
    return prover.prove(
        "children are kept",
        goal,
        [shape_before, model.SIZES, model.ENTERING, model.PATH, model.UPDATE, model.CHILDREN],
        times=[time, time + 1],
        rows=[*named_children, *traded_children, g(time)],
    )
