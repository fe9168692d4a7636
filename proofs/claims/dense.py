"""Beyond the paper: dense supermodular matrices, such as i·j, reach every start's bound.

They follow the sequence Y, which is in `paper`. When the stage of row i begins, the rows of earlier
stages form one path in F^D. Each pivot takes the lowest column of that path, with its child, and
hangs them at the foot of a branch of F^S that grows down from row i. The stage's last pivot
reverses that whole branch, and hangs it under the next isolated column.

The proof is an induction over the pivots that carries a closed form for the forest, as for Lemmas 1
and 2. It needs none for the duals: they are feasible, and tight on the forest, and with
supermodularity that makes Y's arc the cheapest.

One proof serves the three starts. The simple forest's root rows count as children of a column 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

from z3 import And, If, Implies, Not, Or

from proofs import model
from proofs.claims.characterisation import NO_FIRST_TIE, NO_TIES, PREVIOUS_CELLS, WorstCase, assume
from proofs.claims.dual_feasibility import feasible, first_duals_kept, tight
from proofs.claims.forest_shape import sides_change
from proofs.claims.induction import by_induction, increasing
from proofs.model import (
    T,
    c,
    each_column,
    each_row,
    first_row,
    g,
    h,
    is_column,
    n,
    paper,
    reached,
    running,
)
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, b2, lemma, r, r2, t
from proofs.prover.definitions import position

SETTING = (model.SETTING, model.AT_LEAST_2)

# The conditions of `paper.DENSE` for all three starts at once. Each binds only the starts that
# need it.
SUPERMODULAR = assume(paper.SUPERMODULAR)
FIRST_ROW = Premise(
    f"{paper.FIRST_ROW.name}, but for Balinski's start",
    Or(model.balinski, paper.FIRST_ROW.holds(c, n, r, b)),
)
FIRST_COLUMN = Premise(
    f"{paper.FIRST_COLUMN.name}, for the simple forest",
    Or(Not(model.simple), paper.FIRST_COLUMN.holds(c, n, r, b)),
)
CONDITIONS = (SUPERMODULAR, FIRST_ROW, FIRST_COLUMN)

PRODUCT = Premise(
    "c(i,j) = i·j", Implies(And(is_column(r), is_column(b)), c(r, b) == paper.product(r, b))
)

root = If(model.simple, 0, 1)  # every row's first parent: column 1, or none
first_column = root + 1  # the column that enters first in each stage
last_stage_row = n - root

# The definitions of Y's position at time t: the stage's row, and the entering column.
Y = position(
    "y", t, (first_row, first_column), lambda i, j: paper.next_in_y(first_row, first_column, i, j)
)


class _Position(NamedTuple):
    """Where Y stands at some time. Its next arc is (row, j)."""

    i: Term  # the stage's row
    row: Term
    j: Term
    last_occupied: Term  # the columns after this one are isolated


def _position(time: Term) -> _Position:
    stage_row, entering_column = Y
    i = stage_row(time)
    j = entering_column(time)
    return _Position(i, paper.row_of_y(first_column, i, j), j, root + i - first_row)


# ---- The claims


def product(prover: Prover, start: str) -> list[Theorem]:
    """The claim `product-START`: i·j meets CONDITIONS, so it reaches this start's bound."""
    untied, pivot_count = (
        prover.discharge(theorem, CONDITIONS, PRODUCT, **PREVIOUS_CELLS)
        for theorem in reaches_bound(prover)
    )
    for_this_start = prover.prove(
        f"{start}: the pivot count",
        paper.twice_square_bound(n, start) == 2 * T,
        [model.SETTING, model.STARTS[start], pivot_count],
    )
    return [untied, for_this_start]


@lemma
def reaches_bound(prover: Prover) -> WorstCase:
    """A square matrix that meets CONDITIONS is a worst case for its start, and follows Y."""
    start = _rows_begin_under_root(prover)
    state = _state_on_y(prover, start)
    _, row, j, _ = _position(t)
    untied = prover.prove(
        "the run follows Y without ties",
        And(
            Implies(running(t), And(g(t) == row, h(t) == j)),
            NO_TIES.formula,
            Or(model.simple, NO_FIRST_TIE.formula),
        ),
        [_arc_of_y_enters(prover, t, state), start],
    )
    return WorstCase(untied, _count_pivots(prover, state))


def _count_pivots(prover: Prover, state: Sequence[Theorem]) -> Theorem:
    """The stages of Y have 1, 2, 3, ... pivots, and a finished run has been through them all."""
    i, _, j, _ = _position(t)
    stages_done = i - first_row
    so_far = by_induction(
        prover,
        "pivots so far",
        2 * t == stages_done * (stages_done + 1) + 2 * (j - root - 1),
        Y,
        on=t,
    )
    end = _position(T)
    at_end = prover.prove(
        "a finished run has used all of Y",
        And(end.i == last_stage_row + 1, end.j == first_column),
        [SETTING, model.FINISHED, state],
        times=[T],
        rows=[n],  # row n is in F^S until Y ends
    )
    return prover.prove(
        "a finished run reaches the start's bound",
        paper.twice_most_pivots(n + 1 - first_row, model.simple) == 2 * T,
        [SETTING, at_end, so_far.at(t=T)],
    )


# ---- How the costs compare


class _CostOrder(NamedTuple):
    """CONDITIONS, which compare neighbours, at any distance: for r < r2 and b < b2."""

    supermodular: Theorem  # c(r,b2) - c(r,b) < c(r2,b2) - c(r2,b)
    along_row_1: Theorem  # c(1,b) < c(1,b2), except under Balinski's start
    down_column_1: Theorem  # c(r,1) < c(r2,1), for the simple forest


@lemma
def _cost_order(prover: Prover) -> _CostOrder:
    two_columns = And(is_column(b), is_column(b2))
    two_rows = And(is_column(r), is_column(r2))  # the matrix is square, and row 1 counts here
    neighbouring_rows = increasing(
        prover,
        "supermodular across columns",
        lambda column: c(r, column) - c(r - 1, column),
        low=b,
        high=b2,
        within=And(two_columns, between(2, r, n)),
        neighbours=SUPERMODULAR,
    )
    supermodular = increasing(
        prover,
        "supermodular at any distance",
        lambda row: c(row, b2) - c(row, b),
        low=r,
        high=r2,
        within=And(two_rows, two_columns, b < b2),
        neighbours=neighbouring_rows.at(b=b, b2=b2),
    )
    along_row_1 = increasing(
        prover,
        "row 1 increases",
        lambda column: c(1, column),
        low=b,
        high=b2,
        within=And(two_columns, Not(model.balinski)),
        neighbours=FIRST_ROW.at(r=1),
    )
    down_column_1 = increasing(
        prover,
        "column 1 increases",
        lambda row: c(row, 1),
        low=r,
        high=r2,
        within=And(two_rows, model.simple),
        neighbours=FIRST_COLUMN.at(b=1),
    )
    return _CostOrder(supermodular, along_row_1, down_column_1)


# ---- The induction over the pivots


def _rows_begin_under_root(prover: Prover) -> Theorem:
    """Prove that each row begins under `root`, with no tie.

    Row r's costs rise from column 1 faster than row 1's do. Row 1's costs rise too, or else, under
    Balinski's start, they are the first v and are subtracted.
    """
    order = _cost_order(prover)
    others_are_dearer = Or(model.simple, b == 1, model.reduced(0, r, b) > 0)
    # The row's first parent is no dearer than column 1.
    return prover.prove(
        "column 1 is every row's only cheapest",
        model.each_arc(True, model.row_parent(0, r) == root, others_are_dearer),
        [SETTING, model.START, order.supermodular.at(r=1, r2=r, b=1), order.along_row_1.at(b=1)],
        columns=[1, model.row_parent(0, r)],
    )


def _state_on_y(prover: Prover, start: Theorem) -> list[Theorem]:
    """The closed form of every state. The first theorem is the one about Y's position."""
    # If two rows are in play, rows n and n - 1 are both children of the root. Otherwise, and at
    # any other column, no row can be the second child.
    first_sides = prover.prove(
        "only column 1 can begin with two children",
        each_column(True, (model.other_child(0, b) != 0) == And(b == root, first_row < n)),
        [SETTING, start, model.CHILDREN],
        times=[0],
        rows=[n, n - 1, model.other_child(0, b)],
    )

    i, row, j, last_occupied = _position(t)
    unfinished = i <= last_stage_row
    in_range = And(
        between(first_row, i, last_stage_row + 1),
        between(first_column, j, If(unfinished, last_occupied, root) + 1),
    )
    # The columns before j are on the branch of F^S. The later ones are still on the path in F^D,
    # whose root is the last occupied column.
    parent_in_demand = If(between(j, b, last_occupied - 1), i + root - 1 - b, 0)
    column_parent = If(between(first_column, b, j - 1), i + root + 1 - b, parent_in_demand)
    row_parent = If(r < i, i + root - r, root)
    goals = {
        "the position in Y": Implies(reached(t), in_range),
        "row parents": each_row(reached(t), model.row_parent(t, r) == row_parent),
        "column parents": each_column(reached(t), model.column_parent(t, b) == column_parent),
        "rows of F^S": each_row(reached(t), model.row_in_supply(t, r) == And(unfinished, r >= row)),
        "columns of F^S": each_column(
            reached(t), model.column_in_supply(t, b) == And(unfinished, b < j)
        ),
    }
    # Row g is in F^S, so a run that makes a pivot has not finished Y. At the start, each row is on
    # the side of column 1.
    return prover.induct(
        goals,
        [SETTING, Y, start, first_sides, model.FIRST_FOREST, model.UPDATE, model.ENTERING],
        on=t,
        lemmas=lambda time, state: _pivot_at(prover, time, state),
        rows=[g(t)],
        columns=[1],
    )


def _pivot_at(prover: Prover, time: Term, state: Sequence[Fact]) -> list[Theorem]:
    """From the closed form of the state at this time, derive the arc, the path and what moves."""
    enters = _arc_of_y_enters(prover, time, state)
    # The part of `enters` about a rival arc is not needed, so any arc will do.
    known: Using = [SETTING, state, enters.at(r=1, b=1), model.ENTERING]
    path = _path_is_whole_branch(prover, time, known)
    at_stage_end = _moves_at_stage_end(prover, time, known, path)
    within_stage = _moves_within_stage(prover, time, known)
    return [enters, path, at_stage_end, within_stage]


def _arc_of_y_enters(prover: Prover, time: Term, state: Sequence[Fact]) -> Theorem:
    """Y's arc (row, j) enters at this time, with no tie, and ends the stage in the first row."""
    i, row, j, last_occupied = _position(time)
    in_range, *_ = state
    # A column up to the last occupied one has the child i + root - b. A later one's `child` would
    # be a row with that parent, and the closed form has none.
    isolated = prover.prove(
        "the columns after the path's are isolated",
        each_column(
            And(reached(time), b > root), (model.child(time, b) == 0) == (b > last_occupied)
        ),
        [SETTING, state, model.CHILDREN],
        times=[time],
        rows=[model.child(time, b), i + root - b],
    )
    cheapest = _arc_of_y_is_cheapest(prover, time, [SETTING, state, isolated])
    goal = And(
        g(time) == row,
        h(time) == j,
        model.untied(time),
        model.ends_stage(time) == (row == first_row),
    )
    # The arc (g, h) that enters is no dearer than (row, j), so it is (row, j).
    return prover.prove(
        "the arc of Y enters, with no tie",
        Implies(running(time), goal),
        [SETTING, in_range, model.ENTERING, model.CHEAPEST.at(r=row, b=j), isolated.at(b=j)],
        [cheapest, cheapest.at(r=g(time), b=h(time))],
        times=[time],
    )


def _arc_of_y_is_cheapest(prover: Prover, time: Term, known: Using) -> Theorem:
    """Prove that Y's arc (row, j) is a candidate at this time, and cheaper than every other.

    A rival (r, b) has r >= row and b >= j. Compare it with (row, b), and that with (row, j).
    """
    _, row, j, _ = _position(time)
    order = _cost_order(prover)
    # Down column b. Y's row is tight at its parent, column j - 1, where row r is feasible, and
    # from there row r rises faster. A root row of the simple forest is compared in column 1.
    down_column = [
        order.supermodular.at(r=row, r2=r, b=j - 1, b2=b),
        order.supermodular.at(r=row, r2=r, b=1, b2=b),
    ]
    # Along Y's row. The row before it, `row - 1`, is tight at column j and feasible at column b,
    # and Y's row rises faster than that one.
    along_row = order.supermodular.at(r=row - 1, r2=row, b=j, b2=b)
    # Where there is no row - 1 or no column j - 1, the duals are the first ones, and the costs
    # themselves are in order.
    at_edges = [order.along_row_1.at(b=j, b2=b), order.down_column_1.at(r=row, r2=r)]

    is_arc_of_y = And(r == row, b == j)
    is_dearer = model.reduced(time, r, b) > model.reduced(time, row, j)
    return prover.prove(
        "the arc of Y is cheaper than every other",
        Implies(
            And(reached(time), model.candidate(time, r, b)),
            And(model.candidate(time, row, j), Or(is_arc_of_y, is_dearer)),
        ),
        [known, feasible(prover), tight(prover).of_rows, first_duals_kept(prover)],
        [down_column, along_row, at_edges],
        times=[time],
        rows=[row, row - 1],
        columns=[j, j - 1],
    )


def _path_is_whole_branch(prover: Prover, time: Term, known: Using) -> Theorem:
    """Prove that the path that a stage's last pivot reverses is the whole branch below row i.

    At a stage's end g is the first row, at the foot of the branch, and row i is at its top.
    """
    i, _, j, _ = _position(time)
    ending = And(running(time), model.ends_stage(time))
    # The path begins at g, and goes from row r through its parent to row r + 1.
    climbs = by_induction(
        prover,
        "the path climbs to row i",
        each_row(And(ending, r <= i), model.row_on_path(time, r)),
        [known, model.PATH],
        on=r,
        times=[time],
        columns=[model.row_parent(time, r)],
    )
    below_row_r = i + root + 1 - r
    below_column_b = i + root - b
    column_on_branch = between(first_column, b, j - 1)
    goal = And(
        Implies(ending, And(model.top(time) == i, model.old_root(time) == root)),
        each_row(
            ending,
            model.row_on_path(time, r) == (r <= i),
            Implies(r <= i, model.below_row(time, r) == below_row_r),
        ),
        each_column(
            ending,
            model.column_on_path(time, b) == column_on_branch,
            Implies(column_on_branch, model.below_column(time, b) == below_column_b),
        ),
    )
    # The instances are the path's top, with the root above it, and the nodes from which the path
    # comes up to row r and to column b.
    return prover.prove(
        "the path is the whole of F^S's long branch",
        goal,
        [known, climbs, model.PATH],
        times=[time],
        rows=[i, r - 1, below_column_b],
        columns=[root, below_row_r],
    )


def _moves_at_stage_end(prover: Prover, time: Term, known: Using, path: Theorem) -> Theorem:
    """Prove that a stage's last pivot moves the branch below row i, with that row.

    In the last stage, column 1 and its one remaining child move too, except in the simple forest.
    """
    i, _, j, _ = _position(time)
    ending = And(running(time), model.ends_stage(time))
    # Before the last stage, rows n and n - 1 both remain under column 1. After it, the two
    # children that the model names would both have to be row n.
    has_one_child = model.other_child(time + 1, 1) == 0
    children_after = [fact.at(t=time + 1) for fact in model.CHILDREN]
    # The old root *retires* if it is left with one child, and so joins F^D along with T*.
    root_retires = prover.prove(
        "column 1 retires in the last stage only",
        Implies(And(ending, Not(model.simple)), has_one_child == (i == last_stage_row)),
        [known, path.at(b=1), model.UPDATE_ROWS, children_after],
        times=[time],
        rows=[n, n - 1, model.child(time + 1, 1), model.other_child(time + 1, 1)],
        columns=[1],
    )
    # Column b + 1 could retire only with its parent, which is `top` or a child of column b.
    no_other_column_retires = by_induction(
        prover,
        "no column below the root retires",
        each_column(And(ending, b > root), Not(model.column_retired(time, b))),
        [known, path.at(r=1, b=1), model.SUBTREES],
        on=b,
        times=[time],
        rows=[model.column_parent(time, b + 1)],
    )
    has_remainder = And(i == last_stage_row, Not(model.simple))
    column_moves = Or(between(first_column, b, j - 1), And(has_remainder, b == 1))
    return prover.prove(
        "what moves at a stage's end",
        And(
            each_row(ending, model.row_moves(time, r) == Or(r <= i, has_remainder)),
            each_column(ending, model.column_moves(time, b) == column_moves),
        ),
        [known, path, root_retires, no_other_column_retires, model.PATH, model.SUBTREES],
        times=[time],
        columns=[1],  # the parent of every row after i
    )


def _moves_within_stage(prover: Prover, time: Term, known: Using) -> Theorem:
    """Only h and its child move, because h is the lowest column of the path in F^D.

    The model says that a node moves if its parent does, so the work is to show that the columns
    above h stay. Each of them does what its grandparent, the next column, does. So all do what the
    last occupied column does, and that one is a root.
    """
    _, row, j, last_occupied = _position(time)
    within_stage = And(running(time), Not(model.ends_stage(time)))
    row_above_b = [model.column_parent(time, b)]
    cut_together = by_induction(
        prover,
        "the columns above h are cut off together",
        each_column(
            And(within_stage, between(j + 1, b, last_occupied)),
            model.column_cut(time, b) == model.column_cut(time, j + 1),
        ),
        [known, model.SUBTREES],
        on=b,
        times=[time],
        rows=row_above_b,
    )
    retire_together = by_induction(
        prover,
        "the columns above h retire together",
        each_column(
            And(within_stage, between(j, b, last_occupied)),
            model.column_retired(time, b) == model.column_retired(time, j),
        ),
        [known, model.SUBTREES],
        on=b,
        times=[time],
        rows=row_above_b,
    )
    # `sides_change` rules out the nodes of F^S. Row r moves if its parent does.
    return prover.prove(
        "T* is column h and its child",
        And(
            each_row(within_stage, model.row_moves(time, r) == (r == row - 1)),
            each_column(within_stage, model.column_moves(time, b) == (b == j)),
        ),
        [known, cut_together, retire_together, sides_change(prover), model.SUBTREES],
        times=[time],
        columns=[model.row_parent(time, r), last_occupied],
    )
