"""The exact condition: a matrix of shape (8) follows X without ties iff its deltas increase.

    0 < delta(1,2) < delta(2,2) < delta(2,3) < delta(3,2) < ... < delta(n-1,n) < M

Here delta(i,j) is the reduced cost with which X's arc (i, j) enters. Each link of the chain is an
instance of one of the five inequalities in `paper.CONE`. docs/errata.md has the proof by hand.

If. The inequalities make the staircase rise along its rows and down its columns, between 0 and M.
With the closed form of the duals, that makes X's arc cheaper than every rival. So a run that has
followed X so far follows it for one more pivot.

Only if. Each inequality says that X's arc beats one particular rival at one particular pivot. A
finished run that follows X without ties has passed all those pivots.
"""

from typing import NamedTuple

from z3 import And, If, Implies, Or

from proofs import model
from proofs.claims.induction import by_induction, increasing
from proofs.claims.lemmas_1_2 import (
    SETTING,
    SHAPE_8,
    M,
    X,
    arc_of_x,
    deltas_on_x,
    duals_on_x,
    followed,
    on_x,
    pivots_on_x,
    state_on_x,
    under_1,
)
from proofs.model import T, c, g, h, n, paper, reached, running
from proofs.model.logic import Term, between
from proofs.model.paper import in_staircase
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, b2, lemma, r, r2, t
from proofs.prover.definitions import function

i, j = arc_of_x(t)


def assume(condition: paper.Condition) -> Premise:
    """The hypothesis that the matrix c meets this condition at every cell (r, b)."""
    return Premise(condition.name, condition.holds(c, n, r, b))


CONE = tuple(assume(condition) for condition in paper.CONE)
POSITIVE, COLUMN_2, CONDITION_12, ROW_END, BIG_M = CONE

FOLLOWS_X = Premise("the run follows X", Implies(reached(t), followed(t)))
NO_TIES = Premise("no pivot is tied", Implies(running(t), model.untied(t)))
NO_FIRST_TIE = Premise(
    "no row is tied at the start",
    model.each_arc(b != model.row_parent(0, r), model.reduced(0, r, b) > 0),
)
CLEAN_RUN = (FOLLOWS_X, NO_TIES, NO_FIRST_TIE)  # together: the run follows X without ties

TAKES_ALL_PIVOTS = paper.twice_square_bound(n) == 2 * T  # the run has n(n-1)/2 pivots

# c is real-valued, so "the costs are integers" says that c equals this integer-valued function.
whole = function("whole", 2, model.INT)
INTEGERS = Premise(
    "the costs are integers",
    Implies(And(model.is_column(r), model.is_column(b)), c(r, b) == whole(r, b)),
)

# Each entry of the staircase exceeds the one above it.
EXCEEDS_CELL_ABOVE = Implies(And(in_staircase(n, r - 1, b), r < n), c(r - 1, b) < c(r, b))

# An inequality at the cell (r, b) also mentions the row above and the column to the left.
PREVIOUS_CELLS = {"rows": [r - 1], "columns": [b - 1]}


def delta_at(row: Term, column: Term) -> Term:
    """The reduced cost with which this arc enters, if the run on c follows X."""
    return paper.delta_of_x(c, row, column)


def characterisation(prover: Prover) -> list[Theorem]:
    """The claim `characterisation`: the chain's links, both directions, and the deltas' meaning."""
    return [_chain_is_cone(prover), *sufficient(prover), necessary(prover), deltas_on_x(prover)]


def _chain_is_cone(prover: Prover) -> Theorem:
    """The chain of deltas and the five inequalities say the same, link by link."""
    end_of_row_above = If(r > 1, delta_at(r - 1, r), 0)
    previous_delta = If(b > 2, delta_at(r, b - 1), end_of_row_above)
    cone_here = And(*(condition.holds(c, n, r, b) for condition in paper.CONE))
    link = (previous_delta < delta_at(r, b)) == cone_here
    last_link = (delta_at(n - 1, n) < M) == paper.BIG_M.holds(c, n, n, n)
    return prover.prove(
        "the deltas increase from 0 to M exactly when the five inequalities hold",
        Implies(in_staircase(n, r, b), And(link, last_link)),
        SHAPE_8.at(r=n, b=n),  # c(n,n) is M
    )


# ---- If the five inequalities hold, the run follows X without ties


class WorstCase(NamedTuple):
    """What makes a run a worst case."""

    untied: Theorem  # it follows its sequence, with no tie
    pivot_count: Theorem  # if it is finished, it has reached the bound


@lemma
def sufficient(prover: Prover) -> WorstCase:
    """A matrix of shape (8) that meets CONE is a worst case, and follows X."""
    # By (12), each row rises faster than the row above it, so each row rises.
    row_neighbours = by_induction(
        prover,
        "neighbours in a row",
        paper.SORTED_ROWS.holds(c, n, r, b),
        [CONDITION_12, ROW_END],
        on=r,
    )
    # By (12) again, the gap between two rows widens from column 2 onwards.
    column_neighbours = by_induction(
        prover, "neighbours in a column", EXCEEDS_CELL_ABOVE, [COLUMN_2, CONDITION_12], on=b
    )
    order = staircase_order(prover, row_neighbours, column_neighbours)
    rising = deltas_rise_in_row(prover, within=True, neighbours=[CONDITION_12, ROW_END])
    enters = arc_of_x_enters(prover, when=True, rising=rising, order=order)

    # The entry at (1, 2) lies between 0 and M, which shows that M is positive too.
    start = column_1_is_cheapest(prover, [SHAPE_8, order.bounded, order.bounded.at(r=1, b=2)])
    follows = _follows_x(prover, start, enters)
    untied = prover.prove(
        "the run follows X without ties",
        And(*(premise.formula for premise in CLEAN_RUN)),
        [follows, enters, start],
    )
    pivot_count = count_pivots(
        prover,
        on_staircase=[follows, state_on_x(prover).position],
        at_end=_finished_run_used_all_of_x(prover, follows),
    )
    return WorstCase(untied, pivot_count)


class StaircaseOrder(NamedTuple):
    """How the entries of the staircase compare, at any distance."""

    along_row: Theorem  # c(r, b) < c(r, b2) if b < b2
    down_column: Theorem  # c(r, b) < c(r2, b) if r < r2
    bounded: Theorem  # 0 < c(r, b) < M


def rows_increase(prover: Prover, neighbours: Fact) -> Theorem:
    """If each entry of the staircase exceeds its left neighbour, it exceeds all to its left."""
    return increasing(
        prover,
        "rows increase",
        lambda column: c(r, column),
        low=b,
        high=b2,
        within=And(in_staircase(n, r, b), in_staircase(n, r, b2)),
        neighbours=neighbours,
    )


def staircase_order(
    prover: Prover, row_neighbours: Fact, column_neighbours: Fact
) -> StaircaseOrder:
    """Extend two facts about neighbouring entries to any distance. Rests on POSITIVE and BIG_M."""
    along_row = rows_increase(prover, row_neighbours)
    down_column = increasing(
        prover,
        "columns increase",
        lambda row: c(row, b),
        low=r,
        high=r2,
        within=And(in_staircase(n, r, b), in_staircase(n, r2, b)),
        neighbours=column_neighbours,
    )
    # 0 < c(1,2) <= c(r,2) <= c(r,b)
    above_zero = [POSITIVE.at(r=1, b=2), down_column.at(r=1, r2=r, b=2), along_row.at(b=2, b2=b)]
    # M = c(n,n) > c(n-1,n) >= c(n-1,b) >= c(r,b)
    below_m = [
        BIG_M.at(r=n, b=n),
        SHAPE_8.at(r=n, b=n),
        down_column.at(r2=n - 1),
        along_row.at(r=n - 1, b2=n),
    ]
    bounded = prover.prove(
        "entries lie between 0 and M",
        Implies(in_staircase(n, r, b), And(c(r, b) > 0, c(r, b) < M)),
        [above_zero, below_m],
    )
    return StaircaseOrder(along_row, down_column, bounded)


def deltas_rise_in_row(prover: Prover, *, within: Term, neighbours: Using) -> Theorem:
    """In each row r where `within` holds, the deltas increase, if `neighbours` orders each pair."""
    return increasing(
        prover,
        "deltas increase along a row",
        lambda column: delta_at(r, column),
        low=b,
        high=b2,
        within=And(within, in_staircase(n, r, b), in_staircase(n, r, b2)),
        neighbours=neighbours,
    )


def arc_of_x_enters(prover: Prover, *, when: Term, rising: Fact, order: StaircaseOrder) -> Theorem:
    """At each time t where `when` holds, a run that has followed X does so again, with no tie.

    `rising` must order the deltas of row i at those times.
    """
    # By Lemma 2, a rival (r, b) is in a column b >= j. In row i it is a later delta, or costs M,
    # which is above the row's last delta.
    in_row_i = [rising.at(r=i, b=j, b2=b), rising.at(r=i, b=j, b2=i + 1)]
    # Beyond column i, a rival costs at least its row's entry in column i + 1. Up to column i,
    # v(b) = s(i-1,b) - s(i-1,i) is not positive, so it takes nothing from a cost of M.
    along_rows = [order.along_row.at(r=r, b=i + 1, b2=b), order.along_row.at(r=i - 1, b2=i)]
    # A later row's entry exceeds the one in row i. An earlier row's entry is M, and its
    # u(r) = s(r,r+1) - s(i,r+1) is negative.
    down_columns = [order.down_column.at(r=i, r2=r), order.down_column.at(r2=i, b=r + 1)]

    is_arc_of_x = And(r == i, b == j)
    is_dearer = model.reduced(t, r, b) > model.reduced(t, i, j)
    cheapest = prover.prove(
        "the arc of X is cheaper than every other",
        Implies(
            And(when, on_x(t), model.candidate(t, r, b)),
            And(model.candidate(t, i, j), Or(is_arc_of_x, is_dearer)),
        ),
        [SETTING, state_on_x(prover), duals_on_x(prover), SHAPE_8, order.bounded],
        [in_row_i, along_rows, down_columns],
        rows=[i],
        columns=[j, i + 1],
    )
    # The arc (g, h) that enters is no dearer than (i, j), so it is (i, j).
    return prover.prove(
        "the arc of X enters, with no tie",
        Implies(And(when, running(t), followed(t)), And(followed(t + 1), model.untied(t))),
        [model.ENTERING, model.CHEAPEST.at(r=i, b=j), followed.at(t=t + 1)],
        [cheapest, cheapest.at(r=g(t), b=h(t))],
    )


def column_1_is_cheapest(prover: Prover, costs: Using) -> Theorem:
    """Each row begins under column 1, if `costs` show that only column 1 holds zeros."""
    begins_under_1 = model.row_parent(0, r) == 1
    others_are_dearer = Or(b == 1, model.reduced(0, r, b) > 0)
    # The row's first parent is no dearer than column 1.
    return prover.prove(
        "column 1 is every row's only cheapest",
        model.each_arc(True, begins_under_1, others_are_dearer),
        [SETTING, model.START, costs],
        columns=[1, model.row_parent(0, r)],
    )


def _follows_x(prover: Prover, start: Theorem, enters: Theorem) -> Theorem:
    """The run begins as X does, and `enters` carries that from each pivot to the next."""
    # Both facts also speak of a rival arc. That part is not needed, so any arc will do.
    all_under_1 = by_induction(
        prover,
        "all rows begin under column 1",
        Implies(r <= n, under_1(r)),
        [SETTING, under_1, start.at(b=1)],
        on=r,
    )
    return by_induction(
        prover,
        FOLLOWS_X.name,
        FOLLOWS_X.formula,
        [model.SETTING, followed, all_under_1.at(r=n), enters.at(r=1, b=1)],
        on=t,
    )


def _finished_run_used_all_of_x(prover: Prover, follows: Fact) -> Theorem:
    """Prove that a finished run that `follows` X stands at (n, 2), just past X's last pivot."""
    last_row, last_column = arc_of_x(T)
    return prover.prove(
        "a finished run has used all of X",
        And(last_row == n, last_column == 2),
        [SETTING, model.FINISHED, follows, state_on_x(prover)],
        times=[T],
        rows=[n],  # by Lemma 2, row n is in F^S until X ends
    )


def count_pivots(prover: Prover, *, on_staircase: Using, at_end: Theorem) -> Theorem:
    """A run has n(n-1)/2 pivots if its position stays `on_staircase`, and is (n, 2) `at_end`."""
    # Before (i, j) come 1 + 2 + ... + (i - 1) pivots of earlier stages, and j - 2 of this one.
    so_far = by_induction(
        prover,
        "pivots so far",
        Implies(reached(t), 2 * t == i * (i - 1) + 2 * (j - 2)),
        [X, on_staircase],
        on=t,
    )
    return prover.prove(
        "a finished run has n(n-1)/2 pivots",
        TAKES_ALL_PIVOTS,
        [at_end, model.SETTING, so_far.at(t=T)],
    )


# ---- Only if


@lemma
def necessary(prover: Prover) -> Theorem:
    """If a finished run on a matrix of shape (8) meets CLEAN_RUN, the matrix meets CONE."""
    # What it takes for the pivot (r, b) to beat the arc on its right, the arc below it, and, at
    # the last pivot, the arc (n, n). The first two of those rivals are the instances.
    beats_rivals = And(
        Implies(b <= r, delta_at(r, b) < delta_at(r, b + 1)),
        Implies(And(b == 2, r < n - 1), c(r, 2) < c(r + 1, 2)),
        Implies(b == n, c(r, b) < c(n, n)),
    )
    has_entered = Or(r < i, And(r == i, b < j))
    at_pivot = [*state_on_x(prover), *duals_on_x(prover), pivots_on_x(prover).ends_stage, NO_TIES]
    so_far = by_induction(
        prover,
        "the links passed so far hold",
        Implies(And(reached(t), in_staircase(n, r, b), has_entered), beats_rivals),
        [SETTING, X, FOLLOWS_X, model.ENTERING],
        [fact.at(t=t) for fact in at_pivot],
        on=t,
        rows=[r + 1],
        columns=[b + 1],
    )
    # The first link comes from the start, where (1, 1) must beat (1, 2).
    first_link = prover.prove(
        "row 1 prefers column 1",
        c(1, 2) > 0,
        [SETTING, FOLLOWS_X, NO_FIRST_TIE, SHAPE_8, state_on_x(prover), duals_on_x(prover), X],
        times=[0],
        rows=[1],
        columns=[2],
    )
    return prover.prove(
        "the five inequalities hold",
        And(*(premise.formula for premise in CONE)),
        [SETTING, first_link, _finished_run_used_all_of_x(prover, FOLLOWS_X), so_far.at(t=T)],
        **PREVIOUS_CELLS,
    )


# ---- A consequence for integer matrices


def minimal_magnitude(prover: Prover) -> list[Theorem]:
    """The claim `minimal-magnitude`: n(n-1)/2 increasing positive integers lie below M."""

    def whole_delta(row: Term, column: Term) -> Term:
        return paper.delta_of_x(whole, row, column)

    # Between integers, z3 can turn each < into a gap of at least 1.
    cone = prover.prove(
        "the five inequalities, in integers",
        And(*(condition.holds(whole, n, r, b) for condition in paper.CONE)),
        [model.AT_LEAST_2, necessary(prover), INTEGERS],
        **PREVIOUS_CELLS,
    )
    along_row = by_induction(
        prover,
        "each delta adds 1",
        Implies(in_staircase(n, r, b), whole_delta(r, b) >= whole_delta(r, 2) + b - 2),
        cone,
        on=b,
    )
    # Row r + 1 begins, in column 2, above the end of row r. It ends in column r + 2.
    row_ends = by_induction(
        prover,
        "row r ends at r(r+1)/2 or more",
        Implies(between(1, r, n - 1), 2 * whole(r, r + 1) >= r * (r + 1)),
        [cone.at(r=r + 1, b=2), along_row.at(r=r + 1, b=r + 2)],
        on=r,
    )
    # M is the integer c(n,n), and exceeds the end of the last row.
    at_m = [fact.at(r=n, b=n) for fact in (cone, INTEGERS, SHAPE_8)]
    bound = prover.prove(
        "M >= n(n-1)/2 + 1",
        paper.twice_square_bound(n) + 2 <= 2 * M,
        [model.AT_LEAST_2, row_ends.at(r=n - 1), at_m],
    )
    return [bound]
