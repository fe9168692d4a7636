"""Section 2.2, for any matrix: every pivot leaves a forest, split into F^S and F^D by its roots."""

from collections.abc import Sequence

from z3 import And, If, Implies, Not, Or

from proofs import model as m
from proofs.model import each_column, each_row, ends_stage, g, h, reached, running, state, top
from proofs.model.logic import Term, between
from proofs.model.paper import column_side, degree_fits, row_side
from proofs.prover import Fact, Prover, Theorem, b, d, lemma, r, t
from proofs.prover.definitions import define, function

# There is no cycle, because ranks rise from parent to child. A pivot lifts T* above every old
# rank, and mirrors the ranks on the path that it reverses.
height = function("height", 1, m.INT)
row_rank, column_rank = function("row_rank", 2, m.INT), function("column_rank", 2, m.INT)


def _next_rank(rank: Term, cut: Term, on_path: Term, node: Term) -> Term:
    old, ceiling = rank(t - 1, node), 2 * height(t - 1) + 1
    mirrored = And(ends_stage(t - 1), on_path(t - 1, node))
    return If(mirrored, ceiling - old, If(cut(t - 1, node), ceiling + 1 + old, old))


RANKS = (
    define(height(t), If(t <= 0, 1, 3 * height(t - 1) + 2)),
    define(row_rank(t, r), If(t <= 0, 1, _next_rank(row_rank, m.row_cut, m.row_on_path, r))),
    define(
        column_rank(t, b), If(t <= 0, 0, _next_rank(column_rank, m.column_cut, m.column_on_path, b))
    ),
)


def near(time: Term) -> dict[str, Term]:
    """The nodes next to row r and column b, and those that the pivot names."""
    return {
        "rows": [m.column_parent(time, b), m.below_column(time, b), g(time), top(time)],
        "columns": [m.row_parent(time, r), m.below_row(time, r), h(time), m.old_root(time)],
    }


def _one_side(prover: Prover, time: Term, shape: Sequence[Fact]) -> Theorem:
    """What moves was all in F^S if the stage ends, else all in F^D. By induction on rank."""
    side = If(ends_stage(time), m.row_in_supply(time, top(time)), m.column_in_supply(time, h(time)))
    rows = Implies(m.row_moves(time, r), m.row_in_supply(time, r) == side)
    columns = Implies(m.column_moves(time, b), m.column_in_supply(time, b) == side)
    up_to_rank = prover.induct(
        {
            "moved rows share a side": each_row(And(running(time), row_rank(time, r) < d), rows),
            "moved columns share a side": each_column(
                And(running(time), column_rank(time, b) < d), columns
            ),
        },
        [shape, m.SIZES, m.ENTERING, m.PATH_ENDS, m.SUBTREES],
        on=d,
        times=[time],
        rows=[m.column_parent(time, b), top(time)],
        columns=[m.row_parent(time, r)],
    )
    return prover.prove(
        "what moves changes side",
        And(
            each_row(
                And(running(time), m.row_moves(time, r)),
                m.row_in_supply(time, r) == ends_stage(time),
            ),
            each_column(
                And(running(time), m.column_moves(time, b)),
                m.column_in_supply(time, b) == ends_stage(time),
            ),
        ),
        [up_to_rank, shape, m.ENTERING, m.PATH],
        times=[time],
        depths=[height(time) + 1],
        rows=[g(time)],
    )


def _children_kept(prover: Prover, time: Term, shape: Sequence[Fact]) -> Theorem:
    """A pivot changes the number of children only at h and at the old root."""
    before, after = state(time), state(time + 1)
    at_h, at_root = (And(ends_stage(time), b == x) for x in (h(time), m.old_root(time)))
    children = [f(x, b) for f in (m.child, m.other_child) for x in (time, time + 1)]
    return prover.prove(
        "children are kept",
        each_column(
            running(time),
            Implies(
                Or(Not(at_root), before.has_two_children(b)),
                after.has_child(b) == Or(before.has_child(b), at_h),
            ),
            Or(at_root, after.has_two_children(b) == before.has_two_children(b)),
        ),
        [shape, m.SIZES, m.ENTERING, m.PATH, m.UPDATE, m.CHILDREN],
        times=[time, time + 1],
        rows=[*children, m.column_parent(time, b), m.below_column(time, b), g(time), top(time)],
    )


@lemma
def shape(prover: Prover) -> list[Theorem]:
    now = state(t)
    above_row, above_column = now.row_parent(r), now.column_parent(b)
    return prover.induct(
        {
            "rows hang under columns, with no cycle": each_row(
                reached(t),
                between(0, row_rank(t, r), height(t)),
                If(
                    above_row == 0,
                    m.simple,
                    And(m.is_column(above_row), column_rank(t, above_row) < row_rank(t, r)),
                ),
            ),
            "columns hang under rows, with no cycle": each_column(
                reached(t),
                between(0, column_rank(t, b), height(t)),
                Or(
                    above_column == 0,
                    And(m.is_row(above_column), row_rank(t, above_column) < column_rank(t, b)),
                ),
            ),
            "a column with a parent has one child": each_column(reached(t), degree_fits(now, b)),
            "rows are on their side": each_row(
                reached(t), now.row_in_supply(r) == row_side(now, r)
            ),
            "columns are on their side": each_column(
                reached(t), now.column_in_supply(b) == column_side(now, b)
            ),
        },
        [m.PIVOT, m.FIRST_FOREST, RANKS],
        on=t,
        lemmas=lambda k, hypothesis: [
            _one_side(prover, k, hypothesis),
            _children_kept(prover, k, hypothesis),
        ],
        **near(t),
    )


def rows_hang(prover: Prover) -> Theorem:
    return shape(prover)[0]


@lemma
def sides_change(prover: Prover) -> Theorem:
    return _one_side(prover, t, shape(prover))


@lemma
def effects(prover: Prover) -> list[Theorem]:
    """What any pivot does to sides and to children, now that the shape is known."""
    return [sides_change(prover), _children_kept(prover, t, shape(prover))]
