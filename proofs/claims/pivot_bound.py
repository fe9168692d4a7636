"""Section 3, for any matrix: at most n(n-1)/2 pivots, and an entering arc whenever one is needed.

Call a column *occupied* if it has a child. Each pivot within a stage brings an occupied column into
F^S, and the stage's last pivot occupies one more column. So a stage that begins with k occupied
columns has at most k pivots, and k rises by one from stage to stage.

It remains to bound k. Pair each occupied column with its `child`. While F^S has a row, some row is
left unpaired, so k is less than the number of rows in play. The run therefore has at most
1 + 2 + ... + (n - 1) pivots. The same count leaves a column isolated, and an arc to it can enter.

The steps below are the pairing, the isolated column, what a pivot does to the counts, and the sum.
"""

from collections.abc import Callable
from typing import NamedTuple

from z3 import And, If, Implies, IntVal, Not, Or

from proofs import model
from proofs.claims import sums
from proofs.claims.forest_shape import children_kept, row_rank, shape, sides_change
from proofs.claims.induction import by_induction
from proofs.claims.sums import one_if
from proofs.model import T, child, each_row, ends_stage, g, h, n, reached, running
from proofs.model.logic import Term, between
from proofs.model.paper import longest_stage, twice_most_pivots
from proofs.prover import Prover, Theorem, Using, b, d, lemma, r, r2, t
from proofs.prover.definitions import count, define, function

rows_in_play = model.rows + 1 - model.first_row

# Of columns 1 to b in state t: how many are occupied, and how many are in F^S.
occupied = count("occupied", [t, b], child(t, b) != 0)
supplying = count("supplying", [t, b], model.column_in_supply(t, b))

# How many pivots of the current stage have been made before time t.
_made = function("made_in_stage", 1, model.INT)
_made_after_pivot = If(ends_stage(t - 1), 0, _made(t - 1) + 1)
made_in_stage = define(_made(t), If(t <= 0, 0, _made_after_pivot))

_triangle = sums.triangular_numbers("triangle")


@lemma
def pivot_bound(prover: Prover) -> list[Theorem]:
    """The claim `pivot-bound`: the run's bound, each stage's bound, and that an arc can enter."""
    matched = _pivots_are_matched_by_columns(prover)
    stage_bound = _stage_bound(prover, matched)
    return [_run_bound(prover, matched, stage_bound), stage_bound, _an_arc_can_enter(prover)]


# ---- While F^S has a row, the rows outnumber the occupied columns


def sum_over_children(prover: Prover, name: str, weight: Callable[[Term], Term]) -> sums.PairSums:
    """Sum a weight over the occupied columns of state t, each paired with its `child`."""
    return sums.sum_over_pairs(
        prover,
        name,
        column_of=lambda row: model.row_parent(t, row),
        row_of=lambda column: child(t, column),
        weight=weight,
        inverse=model.ARE_CHILDREN,
        time=[t],
        when=reached(t),
    )


def is_supply_row(row: Term) -> Term:
    """In state t, the row is in play and in F^S."""
    return And(model.is_row(row), model.row_in_supply(t, row))


def _is_unpaired(row: Term) -> Term:
    """In state t, the row is in F^S and is no column's `child`."""
    parent = model.row_parent(t, row)
    has_no_partner = Or(parent == 0, child(t, parent) != row)
    return And(model.is_row(row), model.row_in_supply(t, row), has_no_partner)


# "Some row is unpaired" needs a name for that row. A search of rows 1 to r gives the last, or 0.
_last = function("last_unpaired", 2, model.INT)
_last_unpaired = define(_last(t, r), If(r <= 0, 0, If(_is_unpaired(r), r, _last(t, r - 1))))
_unpaired_row = _last_unpaired(t, n)

# 1 if the search of all rows succeeds, and finds one of rows 1 to r. Otherwise 0.
unpaired_so_far = one_if(And(_is_unpaired(_unpaired_row), _unpaired_row <= r))


@lemma
def some_row_is_unpaired(prover: Prover) -> Theorem:
    """If F^S has a row, it has an unpaired one.

    Climb from the row to its root. A root row is unpaired. A root column of F^S has two children,
    and its `other_child` is unpaired. The climb is an induction on rank.
    """
    search_succeeds = by_induction(
        prover,
        "the search finds an unpaired row",
        Implies(And(_is_unpaired(r2), r2 <= r), _is_unpaired(_last(t, r))),
        _last_unpaired,
        on=r,
    )
    parent = model.row_parent(t, r)
    below_rank_d = And(reached(t), model.row_in_supply(t, r), row_rank(t, r) < d)
    # Either the climb goes on to the row's grandparent, or it stops at the parent's second child.
    climb = by_induction(
        prover,
        "F^S has an unpaired row",
        each_row(below_rank_d, _is_unpaired(_unpaired_row)),
        [model.SIZES, shape(prover), model.ARE_CHILDREN, search_succeeds.at(r=n)],
        on=d,
        rows=[model.column_parent(t, parent), model.other_child(t, parent)],
        columns=[parent],
    )
    return prover.prove(
        "F^S has an unpaired row, at any rank",
        each_row(And(reached(t), model.row_in_supply(t, r)), _is_unpaired(_unpaired_row)),
        [climb.at(d=row_rank(t, r) + 1), shape(prover).rows_hang],
    )


@lemma
def rows_outnumber_occupied(prover: Prover) -> Theorem:
    """No more columns are occupied than there are rows in play, and fewer if row r is in F^S.

    Count the pairs twice. By column, there is one for each occupied column. By row, there is at
    most one for each row in play, and none for the unpaired row.
    """
    pairs = sum_over_children(prover, "pairs", weight=lambda _: IntVal(1))
    by_column = by_induction(
        prover,
        "occupied columns are paired",
        Implies(And(reached(t), b <= n), pairs.by_column(t, n, b) == occupied(t, b)),
        [model.SIZES, pairs.by_column.at(r=n), occupied, model.ARE_CHILDREN],
        on=b,
    )
    unpaired = some_row_is_unpaired(prover)
    from_first_row = If(r <= model.rows, r + 1 - model.first_row, rows_in_play)
    in_play_so_far = If(r < model.first_row, 0, from_first_row)
    # If the next row, r + 1, is its parent's `child`, then it is a row in play.
    by_row = by_induction(
        prover,
        "paired rows are few",
        Implies(And(reached(t), r <= n), pairs.by_row(t, r) + unpaired_so_far <= in_play_so_far),
        [model.SIZES, pairs.by_row, model.ARE_CHILDREN.at(b=model.row_parent(t, r + 1))],
        on=r,
    )
    return prover.prove(
        "rows outnumber occupied columns while F^S has a row",
        Implies(reached(t), occupied(t, n) + one_if(is_supply_row(r)) <= rows_in_play),
        [model.SIZES, unpaired, pairs.equal.at(r=n), by_row.at(r=n), by_column.at(b=n)],
    )


# ---- So an arc can enter


@lemma
def some_column_is_isolated(prover: Prover) -> Theorem:
    """While F^S has a row, or while row 1 is held out, fewer than n columns are occupied."""
    spare_is_isolated = And(model.is_column(model.spare(t)), child(t, model.spare(t)) == 0)
    spare_or_full = by_induction(
        prover,
        "all occupied, or one spare",
        Implies(And(reached(t), b <= n), Or(spare_is_isolated, occupied(t, b) == b)),
        [occupied, model.SPARE],
        on=b,
    )
    return prover.prove(
        "an isolated column exists while F^S has a row, and always under Balinski's start",
        Implies(And(reached(t), Or(model.balinski, is_supply_row(r))), spare_is_isolated),
        [model.SIZES, spare_or_full.at(b=n), rows_outnumber_occupied(prover)],
    )


@lemma
def supply_is_occupied(prover: Prover) -> Theorem:
    """A column of F^S has a child: two if it is a root, and otherwise one."""
    return prover.prove(
        "columns of F^S have children",
        model.each_column(And(reached(t), model.column_in_supply(t, b)), child(t, b) != 0),
        [shape(prover), model.CHILDREN],
        rows=[model.other_child(t, b)],  # a column that has a second child has a first
    )


def _an_arc_can_enter(prover: Prover) -> Theorem:
    """Prove that with no forbidden arc, there is a candidate while F^S has a row.

    The isolated column is not in F^S, so the arc to it from any row of F^S is a candidate.
    """
    in_supply = And(model.complete, reached(t), model.row_in_supply(t, r))
    return prover.prove(
        "with no forbidden arc, an entering arc exists while F^S has a row",
        each_row(in_supply, model.candidate(t, r, model.spare(t))),
        [some_column_is_isolated(prover), supply_is_occupied(prover).at(b=model.spare(t))],
    )


# ---- What a pivot does to the counts


class ColumnCounts(NamedTuple):
    """How `occupied` and `supplying` behave, over columns 1 to b."""

    occupied_grows: Theorem  # by one at a stage's end, and at no other pivot
    supplying_grows: Theorem  # by one or more at every other pivot
    supplying_bounds: Theorem  # it counts g's parent, if g has one, and is at most `occupied`


@lemma
def column_counts(prover: Prover) -> ColumnCounts:
    """Add up what the pivot does to each column, by induction on the number of columns counted."""
    at_pivot = And(running(t), b <= n)
    newly_occupied = one_if(And(ends_stage(t), h(t) <= b))
    parent_of_g_counted = one_if(And(running(t), between(1, model.row_parent(t, g(t)), b)))
    goals = {
        "a stage's end occupies one column": Implies(
            at_pivot, occupied(t + 1, b) == occupied(t, b) + newly_occupied
        ),
        "any other pivot adds a column to F^S": Implies(
            And(at_pivot, Not(ends_stage(t))),
            supplying(t + 1, b) >= supplying(t, b) + one_if(h(t) <= b),
        ),
        "F^S has a column, and only occupied ones": Implies(
            And(reached(t), b <= n), between(parent_of_g_counted, supplying(t, b), occupied(t, b))
        ),
    }
    theorems = prover.induct(
        goals,
        [occupied, supplying, model.PIVOT, shape(prover)],
        [sides_change(prover), children_kept(prover), supply_is_occupied(prover)],
        on=b,
        times=[t + 1],
        rows=[g(t)],  # row g is in F^S, so its parent is too
    )
    return ColumnCounts(*theorems)


# ---- The bound


def _counts_at_pivot(prover: Prover) -> Using:
    """All that is known of the counts at pivot t, over all n columns. Row g is a row of F^S."""
    totals = [fact.at(b=n) for fact in column_counts(prover)]
    outnumbered = rows_outnumber_occupied(prover).at(r=g(t))
    return [model.SIZES, model.ENTERING, made_in_stage, outnumbered, totals]


def _pivots_are_matched_by_columns(prover: Prover) -> Theorem:
    """In mid-stage, F^S has gained a column for each pivot made, and a row is still unpaired."""
    made = made_in_stage(t)
    in_mid_stage = And(
        made > 0,
        made < longest_stage(supplying(t, n), model.simple),
        occupied(t, n) < rows_in_play,
    )
    # Except in the simple forest, g has a parent, which is the column that F^S begins with.
    return by_induction(
        prover,
        "pivots in a stage are matched by columns of F^S",
        Implies(reached(t), Or(made == 0, in_mid_stage)),
        [_counts_at_pivot(prover), shape(prover).rows_hang.at(r=g(t))],
        on=t,
    )


def _stage_bound(prover: Prover, matched: Theorem) -> Theorem:
    """Prove that no stage is longer than `longest_stage` of its occupied columns.

    `matched` bounds the stage's pivots by the columns of F^S, and those are all occupied.
    """
    longest = longest_stage(occupied(t, n), model.simple)
    return prover.prove(
        "a stage has at most as many pivots as occupied columns",
        Implies(running(t), between(0, made_in_stage(t), longest - 1)),
        [_counts_at_pivot(prover), matched, shape(prover).rows_hang.at(r=g(t))],
    )


def _run_bound(prover: Prover, matched: Theorem, stage_bound: Theorem) -> Theorem:
    """Add up the stages. Their bounds rise by one, so they sum to a triangular number."""
    formula = sums.triangular_formula(prover, "triangular numbers", _triangle)
    ordered = sums.triangular_order(prover, "triangular numbers rise", _triangle)

    # When a stage ends, its bound `longest` is the next term of the triangular number.
    longest = longest_stage(occupied(t, n), model.simple)
    so_far = by_induction(
        prover,
        "pivots so far",
        Implies(reached(t), t <= _triangle(longest) + made_in_stage(t)),
        [_counts_at_pivot(prover), stage_bound],
        [_triangle.at(d=longest + 1), ordered.at(b=longest, d=longest)],
        on=t,
    )

    # The run may stop between stages, where last <= limit. Or it may stop in mid-stage, where one
    # more term covers the unfinished stage, and `matched` says that last + 1 <= limit.
    last = longest_stage(occupied(T, n), model.simple)
    limit = longest_stage(rows_in_play, model.simple)
    in_all = prover.prove(
        "pivots in all",
        _triangle(limit) >= T,
        [model.SIZES, so_far, matched, column_counts(prover).supplying_bounds.at(b=n)],
        [rows_outnumber_occupied(prover).at(r=1), _triangle.at(d=last + 1)],
        [ordered.at(b=last, d=limit), ordered.at(b=last + 1, d=limit)],
        times=[T],
    )
    return prover.prove(
        "at most n(n-1)/2 pivots; (n-1)(n-2)/2 for Balinski; n(n+1)/2 for the simple forest",
        twice_most_pivots(rows_in_play, model.simple) >= 2 * T,
        [model.SIZES, in_all, formula.at(d=limit)],
    )
