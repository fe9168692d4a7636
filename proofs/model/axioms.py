"""The algorithm as formulas: all that the proofs for every n assume about the solver.

A run makes T pivots on a matrix c with m <= n rows and n columns, from any of the three starts,
with any tie-break. State t is the one after t pivots. proofs/source proves, from the solver's
text, that each of its runs satisfies every premise in MODEL.
"""

import z3
from z3 import And, If, Implies, Not, Or

from proofs.model.logic import Term, between
from proofs.model.paper import Snapshot, column_side, row_side
from proofs.prover import Premise, b, r, t
from proofs.prover.definitions import function

INT, REAL, BOOL = z3.IntSort(), z3.RealSort(), z3.BoolSort()

rows, n, T = z3.Ints("m n T")
c = function("c", 2, REAL)
complete, permitted = z3.Bool("complete"), function("permitted", 2, BOOL)  # see `allowed`
balinski, simple = z3.Bools("balinski simple_forest")  # neither: the dual forest start
first_row = If(balinski, 2, 1)

# The state. A root's parent is 0.
row_parent, column_parent = function("row_parent", 2, INT), function("column_parent", 2, INT)
row_in_supply = function("row_in_supply", 2, BOOL)
column_in_supply = function("column_in_supply", 2, BOOL)
u, v, delta = function("u", 2, REAL), function("v", 2, REAL), function("delta", 1, REAL)
# One child of a column and another, or 0; and one isolated column, if there is any.
child, other_child = function("child", 2, INT), function("other_child", 2, INT)
spare = function("spare", 1, INT)

# Pivot t: its entering arc, T*, and the remainder that retires with it.
g, h = function("g", 1, INT), function("h", 1, INT)
row_cut, column_cut = function("row_cut", 2, BOOL), function("column_cut", 2, BOOL)
row_retired, column_retired = function("row_retired", 2, BOOL), function("column_retired", 2, BOOL)
# At a stage's end: the path from g up to the row `top`, and the node that each one is entered from.
top = function("top", 1, INT)
row_on_path, column_on_path = function("row_on_path", 2, BOOL), function("column_on_path", 2, BOOL)
below_row, below_column = function("below_row", 2, INT), function("below_column", 2, INT)


def state(time: Term) -> Snapshot:
    return Snapshot(
        lambda row: row_parent(time, row),
        lambda column: column_parent(time, column),
        lambda column: child(time, column) != 0,
        lambda column: other_child(time, column) != 0,
        lambda row: row_in_supply(time, row),
        lambda column: column_in_supply(time, column),
        lambda row: u(time, row),
        lambda column: v(time, column),
        delta(time),
    )


def is_row(row: Term) -> Term:
    """A row in play: Balinski's start holds row 1 out."""
    return between(first_row, row, rows)


def is_column(column: Term) -> Term:
    return between(1, column, n)


def allowed(row: Term, column: Term) -> Term:
    """The arc is not forbidden. In a complete matrix, none is."""
    return Or(complete, permitted(row, column))


def reached(time: Term) -> Term:
    return between(0, time, T)


def running(time: Term) -> Term:
    return between(0, time, T - 1)


def reduced(time: Term, row: Term, column: Term) -> Term:
    return state(time).reduced(c(row, column), row, column)


def candidate(time: Term, row: Term, column: Term) -> Term:
    """An allowed arc from F^S to F^D."""
    return And(
        is_row(row),
        row_in_supply(time, row),
        is_column(column),
        Not(column_in_supply(time, column)),
        allowed(row, column),
    )


def untied(time: Term) -> Term:
    """No other arc (r, b) is as cheap as the entering one."""
    rival = And(candidate(time, r, b), Or(r != g(time), b != h(time)))
    return Implies(rival, reduced(time, r, b) > delta(time + 1))


def ends_stage(time: Term) -> Term:
    return child(time, h(time)) == 0


def old_root(time: Term) -> Term:
    return row_parent(time, top(time))


def row_moves(time: Term, row: Term) -> Term:
    return Or(row_cut(time, row), row_retired(time, row))


def column_moves(time: Term, column: Term) -> Term:
    return Or(column_cut(time, column), column_retired(time, column))


def first_v(column: Term) -> Term:
    return If(balinski, c(1, column), 0)


def each_row(when: Term, *facts: Term) -> Term:
    return Implies(And(when, is_row(r)), And(True, *facts))


def each_column(when: Term, *facts: Term) -> Term:
    return Implies(And(when, is_column(b)), And(True, *facts))


def each_arc(when: Term, *facts: Term) -> Term:
    return Implies(And(when, is_row(r), is_column(b)), And(True, *facts))


SIZES = Premise(
    "0 <= m <= n, T >= 0, and one start",
    And(between(0, rows, n), T >= 0, Implies(balinski, And(Not(simple), rows == n, n >= 1))),
)

_above_row, _above_column = row_parent(t, r), column_parent(t, b)

CHILDREN = (
    Premise(
        "child and other_child are distinct children",
        each_column(
            reached(t),
            *(
                Implies(x != 0, And(is_row(x), row_parent(t, x) == b))
                for x in (child(t, b), other_child(t, b))
            ),
            Implies(other_child(t, b) != 0, other_child(t, b) != child(t, b)),
        ),
    ),
    Premise(
        "child and other_child exist where they can",
        each_row(
            And(reached(t), is_column(_above_row)),
            child(t, _above_row) != 0,
            Or(child(t, _above_row) == r, other_child(t, _above_row) != 0),
        ),
    ),
)
SPARE = Premise(
    "spare is an isolated column, if any is",
    each_column(And(reached(t), child(t, b) == 0), is_column(spare(t)), child(t, spare(t)) == 0),
)

_first_parent = row_parent(0, r)
START = (
    Premise(
        "start: rows",
        each_row(
            True,
            If(
                simple,
                And(_first_parent == 0, u(0, r) == 0),
                And(
                    is_column(_first_parent),
                    allowed(r, _first_parent),
                    reduced(0, r, _first_parent) == 0,
                ),
            ),
            row_in_supply(0, r) == row_side(state(0), r),
        ),
    ),
    Premise(
        "start: columns",
        each_column(
            True,
            column_parent(0, b) == 0,
            v(0, b) == first_v(b),
            Implies(balinski, allowed(1, b)),
            column_in_supply(0, b) == column_side(state(0), b),
        ),
    ),
    # With no pivot yet, delta is any bound below the first one: 0, or the least cost.
    Premise(
        "start: each row is under a cheapest column",
        And(each_arc(allowed(r, b), reduced(0, r, b) >= delta(0)), Or(simple, delta(0) == 0)),
    ),
)

ENTERING = Premise(
    "the entering arc goes from F^S to F^D",
    Implies(running(t), And(candidate(t, g(t), h(t)), delta(t + 1) == reduced(t, g(t), h(t)))),
)
CHEAPEST = Premise(
    "(6): no arc from F^S to F^D is cheaper",
    Implies(And(running(t), candidate(t, r, b)), reduced(t, r, b) >= delta(t + 1)),
)

_ending = And(running(t), ends_stage(t))
PATH = (
    Premise(
        "the path runs from g to a root, or to a root's child",
        Implies(
            _ending,
            And(
                row_on_path(t, g(t)),
                below_row(t, g(t)) == h(t),
                is_row(top(t)),
                row_on_path(t, top(t)),
                Or(old_root(t) == 0, column_parent(t, old_root(t)) == 0),
            ),
        ),
    ),
    Premise(
        "the path at a row",
        each_row(
            And(_ending, row_on_path(t, r)),
            row_cut(t, r),
            Or(
                r == top(t),
                And(
                    is_column(_above_row),
                    column_on_path(t, _above_row),
                    below_column(t, _above_row) == r,
                ),
            ),
            Or(
                r == g(t),
                And(
                    is_column(below_row(t, r)),
                    column_on_path(t, below_row(t, r)),
                    column_parent(t, below_row(t, r)) == r,
                ),
            ),
        ),
    ),
    Premise(
        "the path at a column",
        each_column(
            And(_ending, column_on_path(t, b)),
            column_cut(t, b),
            is_row(_above_column),
            row_on_path(t, _above_column),
            below_row(t, _above_column) == b,
            is_row(below_column(t, b)),
            row_on_path(t, below_column(t, b)),
            row_parent(t, below_column(t, b)) == b,
        ),
    ),
)

# A node is in a subtree when it is the subtree's top, or its parent is in it.
_is_top = And(ends_stage(t), r == top(t))
_retiring_root = And(ends_stage(t), b == old_root(t), other_child(t + 1, b) == 0)
SUBTREES = (
    Premise(
        "T* and the remainder: rows",
        each_row(
            running(t),
            row_cut(t, r) == Or(_is_top, And(_above_row != 0, column_cut(t, _above_row))),
            row_retired(t, r) == And(Not(_is_top), _above_row != 0, column_retired(t, _above_row)),
        ),
    ),
    Premise(
        "T* and the remainder: columns",
        each_column(
            running(t),
            column_cut(t, b)
            == Or(
                And(Not(ends_stage(t)), b == h(t)),
                And(_above_column != 0, row_cut(t, _above_column)),
            ),
            column_retired(t, b)
            == Or(_retiring_root, And(_above_column != 0, row_retired(t, _above_column))),
        ),
    ),
)

_q = If(ends_stage(t), delta(t + 1), -delta(t + 1))
UPDATE = (
    Premise(
        "update: rows",
        each_row(
            running(t),
            row_parent(t + 1, r)
            == If(And(ends_stage(t), row_on_path(t, r)), below_row(t, r), _above_row),
            row_in_supply(t + 1, r) == If(row_moves(t, r), Not(ends_stage(t)), row_in_supply(t, r)),
            u(t + 1, r) == u(t, r) + If(row_moves(t, r), _q, 0),
        ),
    ),
    Premise(
        "update: columns",
        each_column(
            running(t),
            column_parent(t + 1, b)
            == If(
                ends_stage(t),
                If(column_on_path(t, b), below_column(t, b), _above_column),
                If(b == h(t), g(t), _above_column),
            ),
            column_in_supply(t + 1, b)
            == If(column_moves(t, b), Not(ends_stage(t)), column_in_supply(t, b)),
            v(t + 1, b) == v(t, b) - If(column_moves(t, b), _q, 0),
        ),
    ),
)

# The parts that some proofs use alone.
ARE_CHILDREN, FIRST_FOREST, PATH_ENDS, UPDATE_ROWS = CHILDREN[0], START[:2], PATH[0], UPDATE[0]

PIVOT = (SIZES, ENTERING, *PATH, *SUBTREES, *UPDATE)
MODEL = (*PIVOT, CHEAPEST, *CHILDREN, SPARE, *START)

# Hypotheses that several claims share.
SETTING = Premise(
    "the matrix is square, with no forbidden arc", And(SIZES.formula, rows == n, n >= 1, complete)
)
FINISHED = Premise("the run has ended: F^S is empty", each_row(True, Not(row_in_supply(T, r))))
AT_LEAST_2 = Premise("n >= 2", n >= 2)
STARTS = {
    "dual-forest": Premise("the dual forest start", And(Not(balinski), Not(simple))),
    "balinski": Premise("Balinski's start", balinski),
    "simple-forest": Premise("the simple forest start", simple),
}
