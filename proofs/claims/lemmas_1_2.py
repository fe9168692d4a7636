"""Lemmas 1 and 2: while X is followed, the whole state has a closed form.

Lemma 1 says what T* is at each pivot of X, and Lemma 2 what F^S and F^D are. Neither can be proved
alone, so the induction over the pivots carries every node's parent too. Just before pivot (i, j):

- rows i to n are still under column 1, and each earlier row r is under column r + 1;
- columns 2 to j - 1 have entered in this stage, and hang under row i in F^S;
- columns j to i - 1 wait under row i - 1, in the tree of F^D whose root is column i;
- the columns after i are isolated.

The step reads T* off this forest, which is Lemma 1, and the model's update gives the next state.
None of this depends on the costs. For shape (8), a second induction gives u and v.
"""

from collections.abc import Sequence
from typing import NamedTuple

import z3
from z3 import And, If, Implies, Not, Or

from proofs import model
from proofs.claims.induction import by_induction
from proofs.model import c, each_column, each_row, g, h, n, paper, reached, running
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, lemma, r, r2, t
from proofs.prover.definitions import define, function, position

SETTING = (model.SETTING, model.AT_LEAST_2, model.STARTS["dual-forest"])

M = z3.Real("M")
SHAPE_8 = Premise(
    "c has shape (8)",
    Implies(And(model.is_column(r), model.is_column(b)), c(r, b) == paper.shape8(c, M, n)(r, b)),
)

# ---- Following X

# The definitions of the row and the column of X's pivot t. After its last pivot X stands at (n, 2).
X = position("x", t, (1, 2), paper.next_in_x)


def arc_of_x(time: Term) -> tuple[Term, Term]:
    """The arc (i, j) that X would bring in at this time."""
    row, column = X
    return row(time), column(time)


# under_1(r): rows 1 to r all begin under column 1.
_under_1 = function("begin_under_column_1", 1, model.BOOL)
under_1 = define(_under_1(r), If(r <= 0, True, And(_under_1(r - 1), model.row_parent(0, r) == 1)))

# followed(t): every row began under column 1, and the first t entering arcs were those of X.
_followed = function("followed_x", 1, model.BOOL)
_previous_row, _previous_column = arc_of_x(t - 1)
_still_followed = And(_followed(t - 1), g(t - 1) == _previous_row, h(t - 1) == _previous_column)
followed = define(_followed(t), If(t <= 0, under_1(n), _still_followed))


def on_x(time: Term) -> Term:
    """The run reaches this state by following X."""
    return And(reached(time), followed(time))


def pivot_on_x(time: Term) -> Term:
    """The run makes a pivot at this time, and follows X up to and including that pivot."""
    return And(running(time), followed(time + 1))


# ---- The claims


def lemma1(prover: Prover) -> list[Theorem]:
    """The claim `lemma1`: T* at each pivot of X, and every node's parent."""
    state = state_on_x(prover)
    return [pivots_on_x(prover).t_star, state.row_parents, state.column_parents]


def lemma2(prover: Prover) -> list[Theorem]:
    """The claim `lemma2`: the rows of F^S and the columns of F^D before each pivot of X."""
    state = state_on_x(prover)
    return [state.supply_rows, state.demand_columns]


def reduced_costs(prover: Prover) -> list[Theorem]:
    """The claim `reduced-costs`: u, v and the deltas still to come, before each pivot of X."""
    return [*duals_on_x(prover), deltas_on_x(prover)]


# ---- The forest


class StateOnX(NamedTuple):
    """The closed form of each state that a run reaches by following X."""

    position: Theorem  # (i, j) is a cell of the staircase, or (n, 2) at the end
    row_parents: Theorem
    column_parents: Theorem
    supply_rows: Theorem
    demand_columns: Theorem


class PivotOnX(NamedTuple):
    """The closed form of each pivot of X."""

    t_star: Theorem  # Lemma 1
    ends_stage: Theorem  # the arc is (i, j), and it ends the stage exactly when j = i + 1
    path: Theorem  # the path that a stage's last pivot reverses is row i alone
    remainder: Theorem  # only the run's last pivot has one: row n and column 1


@lemma
def state_on_x(prover: Prover) -> StateOnX:
    """The induction over the pivots that proves Lemma 2, with Lemma 1 inside its step."""
    each_under_1 = by_induction(
        prover,
        "each row begins under column 1",
        Implies(And(under_1(r), between(1, r2, r)), model.row_parent(0, r2) == 1),
        under_1,
        on=r,
    ).at(r=n)
    first_sides = only_column_1_begins_in_supply(prover, under_1(n), each_under_1)

    i, j = arc_of_x(t)
    parent_if_waiting = If(between(j, b, i - 1), i - 1, 0)
    column_parent = If(between(2, b, j - 1), i, parent_if_waiting)
    # Once X has ended, at i = n, F^S is empty.
    in_supply = And(i < n, paper.lemma2_row(i, j, r))
    in_demand = Or(i == n, paper.lemma2_column(i, j, b))
    goals = {
        "the position in X": Implies(on_x(t), Or(paper.in_staircase(n, i, j), And(i == n, j == 2))),
        "row parents": each_row(on_x(t), model.row_parent(t, r) == If(r < i, r + 1, 1)),
        "column parents": each_column(on_x(t), model.column_parent(t, b) == column_parent),
        "Lemma 2: rows of F^S": each_row(on_x(t), model.row_in_supply(t, r) == in_supply),
        "Lemma 2: columns of F^D": each_column(
            on_x(t), Not(model.column_in_supply(t, b)) == in_demand
        ),
    }
    theorems = prover.induct(
        goals,
        [SETTING, X, followed, each_under_1, first_sides],
        [model.FIRST_FOREST, model.UPDATE, model.PATH_ENDS],
        on=t,
        lemmas=lambda time, state: _pivot_at(prover, time, state),
        columns=[1],  # at the start, each row is on the side of column 1
    )
    return StateOnX(*theorems)


@lemma
def pivots_on_x(prover: Prover) -> PivotOnX:
    """Lemma 1 at every pivot, now that the state's closed form is a theorem."""
    return _pivot_at(prover, t, state_on_x(prover))


def _pivot_at(prover: Prover, time: Term, state: Sequence[Fact]) -> PivotOnX:
    """From the closed form of the state at this time, derive that of the pivot."""
    i, j = arc_of_x(time)
    when = pivot_on_x(time)
    ends = model.ends_stage(time)
    known: Using = [SETTING, model.ENTERING, followed.at(t=time + 1), state]

    # Column j has the child j - 1 if j <= i. If j = i + 1, its `child` would be a row with that
    # parent, and the closed form has none.
    ends_stage = prover.prove(
        "X ends a stage exactly at (i, i+1)",
        Implies(when, And(on_x(time), i < n, g(time) == i, h(time) == j, ends == (j == i + 1))),
        [known, model.CHILDREN],
        times=[time],
        rows=[i, j - 1, model.child(time, j)],
        columns=[j],
    )
    path = path_is_row_i(prover, time, when, [known, ends_stage, model.PATH])

    # A node is in a subtree if its parent is, so the two steps about subtrees climb from row r and
    # column b to a root. On the way they can meet only these nodes.
    ancestors = {"rows": [i, i - 1], "columns": [1, i, r + 1]}
    t_star = prover.prove(
        "Lemma 1",
        And(
            each_row(when, model.row_cut(time, r) == paper.lemma1_row(i, j, r)),
            each_column(when, model.column_cut(time, b) == paper.lemma1_column(i, j, b)),
        ),
        [known, ends_stage, path, model.SUBTREES],
        times=[time],
        **ancestors,
    )
    retires = column_1_retires_last(prover, time, when, [known, ends_stage, path.at(b=1)])
    is_last_pivot = And(ends, i == n - 1)
    remainder = prover.prove(
        "the remainder is row n and column 1",
        And(
            each_row(when, model.row_retired(time, r) == And(is_last_pivot, r == n)),
            each_column(when, model.column_retired(time, b) == And(is_last_pivot, b == 1)),
        ),
        [known, ends_stage, path, retires, model.SUBTREES],
        times=[time],
        **ancestors,
    )
    return PivotOnX(t_star, ends_stage, path, remainder)


# `leaves_first` uses the next three steps too, because its rows hang as they do on X. Each step
# proves its result wherever `when` holds, from the facts that the caller gives.


def only_column_1_begins_in_supply(prover: Prover, when: Term, rows_under_1: Using) -> Theorem:
    """Prove that only column 1 begins with two children, which is what puts a column in F^S.

    Rows 1 and 2 are children of column 1, and no row can be another column's second child.
    """
    return prover.prove(
        "only column 1 begins with two children",
        each_column(when, (model.other_child(0, b) != 0) == (b == 1)),
        [SETTING, rows_under_1, model.CHILDREN],
        times=[0],
        rows=[1, 2, model.other_child(0, b)],
    )


def path_is_row_i(prover: Prover, time: Term, when: Term, known: Using) -> Theorem:
    """At a stage's end, g is row i, whose parent is the root. So the path stops at once."""
    i, _ = arc_of_x(time)
    ending = And(when, model.ends_stage(time))
    goal = And(
        Implies(ending, And(model.top(time) == i, model.old_root(time) == 1)),
        each_row(ending, model.row_on_path(time, r) == (r == i)),
        each_column(ending, Not(model.column_on_path(time, b))),
    )
    # Any other row r on the path would lead up through its parent, which is column 1 or r + 1.
    return prover.prove(
        "the path is row i alone", goal, known, times=[time], rows=[i], columns=[1, r + 1]
    )


def column_1_retires_last(prover: Prover, time: Term, when: Term, known: Using) -> Theorem:
    """After the stage of row i, column 1 keeps rows i + 1 to n: two or more, unless i = n - 1."""
    i, _ = arc_of_x(time)
    has_one_child = model.other_child(time + 1, 1) == 0
    children_after = [fact.at(t=time + 1) for fact in model.CHILDREN]
    # Before the last stage, rows n and n - 1 both remain. After it, the two children that the
    # model names would both have to be row n.
    return prover.prove(
        "column 1 retires in the last stage only",
        Implies(And(when, model.ends_stage(time)), has_one_child == (i == n - 1)),
        [known, model.PATH_ENDS, model.UPDATE_ROWS, children_after],
        times=[time],
        rows=[n, n - 1, model.child(time + 1, 1), model.other_child(time + 1, 1)],
        columns=[1],
    )


# ---- The duals, for a matrix of shape (8)


def v_on_x(i: Term, j: Term, column: Term) -> Term:
    """A column's dual just before pivot (i, j).

    A column that has entered in this stage is tight with row i, whose u is 0. One that waits was
    tight with row i - 1, and was then shifted by that stage's last delta, which is s(i-1,i).
    """
    if_not_entered = If(between(j, column, i), c(i - 1, column) - c(i - 1, i), 0)
    return If(between(2, column, j - 1), c(i, column), if_not_entered)


@lemma
def duals_on_x(prover: Prover) -> list[Theorem]:
    """u and v before each pivot of X. Each row's u makes the arc to its parent tight."""
    i, j = arc_of_x(t)
    when = And(on_x(t), i < n)
    u = If(r < i, c(r, r + 1) - v_on_x(i, j, r + 1), 0)
    closed_forms = [fact.at(t=t) for fact in (*state_on_x(prover), *pivots_on_x(prover))]
    # The shift is the reduced cost of (i, j). The first u is 0 because column 1 holds zeros.
    return prover.induct(
        {
            "u on X": each_row(when, model.u(t, r) == u),
            "v on X": each_column(when, model.v(t, b) == v_on_x(i, j, b)),
        },
        [SETTING, X, followed, SHAPE_8.at(b=1), model.FIRST_FOREST, model.UPDATE, model.ENTERING],
        closed_forms,
        on=t,
        rows=[i],
        columns=[1, j],
    )


@lemma
def deltas_on_x(prover: Prover) -> Theorem:
    """`paper.delta_of_x` is the reduced cost that the run really has, since u is 0 in row i."""
    i, j = arc_of_x(t)
    still_to_come = And(on_x(t), paper.in_staircase(n, i, b), b >= j)
    return prover.prove(
        "on X, the reduced cost of each arc (i, b) still to come in the stage is delta(i, b)",
        Implies(still_to_come, model.reduced(t, i, b) == paper.delta_of_x(c, i, b)),
        [SETTING, duals_on_x(prover), state_on_x(prover)],
        rows=[i],
    )
