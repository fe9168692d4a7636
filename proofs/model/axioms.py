"""The algorithm as formulas: all that the proofs for every n assume about the solver.

A run makes T pivots on a matrix c with m <= n rows and n columns, from any of the three starts,
with any tie-break. State t is the one after t pivots, and pivot t leads from state t to state
t + 1. Each part of the state is an unknown function of time, and the premises in `MODEL` say how
those functions are related. A run may stop early: `FINISHED` is a hypothesis, not an axiom.

The state is a forest on the rows and columns, split into two sides, F^S and F^D. Each pivot brings
in an arc from a row of F^S to a column of F^D. A *stage* is a series of pivots that ends when that
column has no child. The run is finished when F^S is empty.

How to read a premise:

- `t` is any time, `r` any row and `b` any column. They range over all the integers, so each
  premise guards itself, with `reached(t)`, `each_row` and the like.
- Rows and columns count from 1, and 0 means "none".
- F^S is called the supply side. A row or column that is not in F^S is in F^D.
- There are no quantifiers. Where the algorithm says "there is a child" or "there is a path", a
  function such as `child` or `row_on_path` names one.

The premises follow Algorithm 1:

    START               the initial forest and its duals
    ENTERING, CHEAPEST  the entering arc (g, h), by (6)
    PATH, SUBTREES      the nodes that the pivot moves
    UPDATE              the next state

`SIZES`, `CHILDREN` and `SPARE` only give their symbols a meaning. No premise says that the parents
form a forest, that the duals are feasible or that the run ends: `proofs.claims` proves those.

The premises need not be taken on trust. `proofs.source` proves, from the solver's text, that each
of its runs satisfies them all, and the tests evaluate them on real runs.

>>> ends_stage(t)
child(t, h(t)) == 0
"""

import z3
from z3 import And, If, Implies, Not, Or

from proofs.model.logic import Term, between
from proofs.model.paper import Snapshot, column_side, row_side
from proofs.prover import Premise, b, r, t
from proofs.prover.definitions import function

INT = z3.IntSort()
REAL = z3.RealSort()
BOOL = z3.BoolSort()

# ---- The input

rows = z3.Int("m")  # the number of rows
n = z3.Int("n")  # the number of columns
c = function("c", 2, REAL)  # c(row, column) is a cost
complete = z3.Bool("complete")  # no arc is forbidden
permitted = function("permitted", 2, BOOL)  # otherwise, the arcs that are not; see `allowed`

# The start. If neither of these holds, it is the dual forest start.
balinski = z3.Bool("balinski")
simple = z3.Bool("simple_forest")
first_row = If(balinski, 2, 1)  # Balinski's start holds row 1 out

T = z3.Int("T")  # the number of pivots made

# ---- State t. Each function takes the time, and then a row or a column if it needs one.

row_parent = function("row_parent", 2, INT)  # a column, or 0 for a root
column_parent = function("column_parent", 2, INT)  # a row, or 0 for a root
row_in_supply = function("row_in_supply", 2, BOOL)
column_in_supply = function("column_in_supply", 2, BOOL)
u = function("u", 2, REAL)
v = function("v", 2, REAL)
delta = function("delta", 1, REAL)  # the reduced cost of the arc that entered last

# The algorithm asks only whether a column has no child, one, or more. So two names are enough.
child = function("child", 2, INT)  # a child of the column, or 0
other_child = function("other_child", 2, INT)  # a second child, or 0
spare = function("spare", 1, INT)  # an isolated column, which is one with no child, if there is any

# ---- Pivot t

g = function("g", 1, INT)  # the row of the entering arc
h = function("h", 1, INT)  # the column of the entering arc

# T*, the subtree that the pivot cuts off and hangs from the entering arc.
row_cut = function("row_cut", 2, BOOL)
column_cut = function("column_cut", 2, BOOL)

# The remainder: what is left of T*'s old tree at a stage's end, if its root column keeps only one
# child. The remainder then *retires*, which means that it moves to F^D too.
row_retired = function("row_retired", 2, BOOL)
column_retired = function("column_retired", 2, BOOL)

# A pivot that ends a stage reverses the path from g up to `top`, the highest row above g.
top = function("top", 1, INT)
row_on_path = function("row_on_path", 2, BOOL)
column_on_path = function("column_on_path", 2, BOOL)
# The node just below each node on that path, which becomes its parent. Below g is h.
below_row = function("below_row", 2, INT)
below_column = function("below_column", 2, INT)

# ---- Abbreviations. Each returns a z3 term, and assumes nothing.


def state(time: Term) -> Snapshot:
    """The state after `time` pivots, in the form that the formulas of `paper` take."""
    return Snapshot(
        row_parent=lambda row: row_parent(time, row),
        column_parent=lambda column: column_parent(time, column),
        has_child=lambda column: child(time, column) != 0,
        has_two_children=lambda column: other_child(time, column) != 0,
        row_in_supply=lambda row: row_in_supply(time, row),
        column_in_supply=lambda column: column_in_supply(time, column),
        u=lambda row: u(time, row),
        v=lambda column: v(time, column),
        delta=delta(time),
    )


def is_row(row: Term) -> Term:
    """The row is in play: it is any row of the matrix, except row 1 under Balinski's start."""
    return between(first_row, row, rows)


def is_column(column: Term) -> Term:
    """The column is one of 1 to n."""
    return between(1, column, n)


def allowed(row: Term, column: Term) -> Term:
    """The arc is not forbidden. In a complete matrix, none is."""
    return Or(complete, permitted(row, column))


def reached(time: Term) -> Term:
    """The run has a state at this time: 0 <= time <= T.

    >>> reached(t)
    And(t >= 0, t <= T)
    >>> reached(t + 1)
    And(t + 1 >= 0, t + 1 <= T)
    """
    return between(0, time, T)


def running(time: Term) -> Term:
    """The run makes a pivot at this time: 0 <= time < T."""
    return between(0, time, T - 1)


def reduced(time: Term, row: Term, column: Term) -> Term:
    """The reduced cost s = c - u - v of an arc, in the state at this time."""
    return state(time).reduced(c(row, column), row, column)


def candidate(time: Term, row: Term, column: Term) -> Term:
    """The arc may enter: it is allowed, and goes from a row of F^S to a column of F^D."""
    return And(
        is_row(row),
        row_in_supply(time, row),
        is_column(column),
        Not(column_in_supply(time, column)),
        allowed(row, column),
    )


def untied(time: Term) -> Term:
    """No other candidate (r, b) is as cheap as the arc that enters at this time."""
    is_rival = And(candidate(time, r, b), Or(r != g(time), b != h(time)))
    return Implies(is_rival, reduced(time, r, b) > delta(time + 1))


def ends_stage(time: Term) -> Term:
    """The pivot at this time ends a stage, because its column h is isolated."""
    return child(time, h(time)) == 0


def old_root(time: Term) -> Term:
    """At a stage's end, the column at the root of g's tree; or 0, if that root is a row."""
    return row_parent(time, top(time))


def row_moves(time: Term, row: Term) -> Term:
    """The pivot at this time shifts the row's dual, and takes the row to the other side."""
    return Or(row_cut(time, row), row_retired(time, row))


def column_moves(time: Term, column: Term) -> Term:
    """The pivot at this time shifts the column's dual, and takes the column to the other side."""
    return Or(column_cut(time, column), column_retired(time, column))


def first_v(column: Term) -> Term:
    """A column's dual at the start: its cost in row 1 under Balinski's start, and otherwise 0."""
    return If(balinski, c(1, column), 0)


# The next three put True before the facts, because an exported `and` needs at least two arguments.


def each_row(when: Term, *facts: Term) -> Term:
    """Wherever `when` holds and r is a row in play, all the facts hold."""
    return Implies(And(when, is_row(r)), And(True, *facts))


def each_column(when: Term, *facts: Term) -> Term:
    """Wherever `when` holds and b is a column, all the facts hold."""
    return Implies(And(when, is_column(b)), And(True, *facts))


def each_arc(when: Term, *facts: Term) -> Term:
    """Wherever `when` holds, r is a row in play and b is a column, all the facts hold."""
    return Implies(And(when, is_row(r), is_column(b)), And(True, *facts))


_above_row = row_parent(t, r)  # the parent of row r
_above_column = column_parent(t, b)  # the parent of column b

# ---- Axioms: what the symbols mean

# Balinski's start needs a square matrix with a first row to hold out.
SIZES = Premise(
    "0 <= m <= n, T >= 0, and one start",
    And(between(0, rows, n), T >= 0, Implies(balinski, And(Not(simple), rows == n, n >= 1))),
)


def _is_none_or_child_of_b(row: Term) -> Term:
    return Implies(row != 0, And(is_row(row), row_parent(t, row) == b))


ARE_CHILDREN = Premise(
    "child and other_child are distinct children",
    each_column(
        reached(t),
        _is_none_or_child_of_b(child(t, b)),
        _is_none_or_child_of_b(other_child(t, b)),
        Implies(other_child(t, b) != 0, other_child(t, b) != child(t, b)),
    ),
)
# The converse. Row r's parent has a `child`, and if that is not r, it has an `other_child` too.
_CHILDREN_EXIST = Premise(
    "child and other_child exist where they can",
    each_row(
        And(reached(t), is_column(_above_row)),
        child(t, _above_row) != 0,
        Or(child(t, _above_row) == r, other_child(t, _above_row) != 0),
    ),
)
CHILDREN = (ARE_CHILDREN, _CHILDREN_EXIST)

SPARE = Premise(
    "spare is an isolated column, if any is",
    each_column(And(reached(t), child(t, b) == 0), is_column(spare(t)), child(t, spare(t)) == 0),
)

# ---- Axioms: the initial forest

_first_parent = row_parent(0, r)
_begins_as_root = And(_first_parent == 0, u(0, r) == 0)
_begins_on_tight_arc = And(
    is_column(_first_parent),
    allowed(r, _first_parent),
    reduced(0, r, _first_parent) == 0,
)
_START_ROWS = Premise(
    "start: rows",
    each_row(
        True,
        If(simple, _begins_as_root, _begins_on_tight_arc),
        row_in_supply(0, r) == row_side(state(0), r),
    ),
)
# Every column begins as a root. Balinski's start takes v from row 1, so it needs all of that row.
START_COLUMNS = Premise(
    "start: columns",
    each_column(
        True,
        column_parent(0, b) == 0,
        v(0, b) == first_v(b),
        Implies(balinski, allowed(1, b)),
        column_in_supply(0, b) == column_side(state(0), b),
    ),
)
# No arc has entered yet, so delta(0) is a lower bound on the reduced costs. Where rows have
# parents the bound is 0, which makes each row's tight arc a cheapest one. In the simple forest
# any lower bound will do.
_START_CHEAPEST = Premise(
    "start: each row is under a cheapest column",
    And(each_arc(allowed(r, b), reduced(0, r, b) >= delta(0)), Or(simple, delta(0) == 0)),
)
FIRST_FOREST = (_START_ROWS, START_COLUMNS)
START = (*FIRST_FOREST, _START_CHEAPEST)

# ---- Axioms: the entering arc. Nothing says which of two cheapest arcs enters.

ENTERING = Premise(
    "the entering arc goes from F^S to F^D",
    Implies(running(t), And(candidate(t, g(t), h(t)), delta(t + 1) == reduced(t, g(t), h(t)))),
)
CHEAPEST = Premise(
    "(6): no arc from F^S to F^D is cheaper",
    Implies(And(running(t), candidate(t, r, b)), reduced(t, r, b) >= delta(t + 1)),
)

# ---- Axioms: the path that a stage's last pivot reverses

_ending = And(running(t), ends_stage(t))

PATH_ENDS = Premise(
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
)

# A row on the path is in T*. The path goes on above it unless it is `top`, and below it unless it
# is g.
_goes_on_above_row = And(
    is_column(_above_row),
    column_on_path(t, _above_row),
    below_column(t, _above_row) == r,
)
_goes_on_below_row = And(
    is_column(below_row(t, r)),
    column_on_path(t, below_row(t, r)),
    column_parent(t, below_row(t, r)) == r,
)
_PATH_AT_ROW = Premise(
    "the path at a row",
    each_row(
        And(_ending, row_on_path(t, r)),
        row_cut(t, r),
        Or(r == top(t), _goes_on_above_row),
        Or(r == g(t), _goes_on_below_row),
    ),
)

# A column on the path is in T*. Both ends of the path are rows, so it goes on in both directions.
_PATH_AT_COLUMN = Premise(
    "the path at a column",
    each_column(
        And(_ending, column_on_path(t, b)),
        column_cut(t, b),
        # Upwards, to the column's parent.
        is_row(_above_column),
        row_on_path(t, _above_column),
        below_row(t, _above_column) == b,
        # Downwards, to a child of the column.
        is_row(below_column(t, b)),
        row_on_path(t, below_column(t, b)),
        row_parent(t, below_column(t, b)) == b,
    ),
)
PATH = (PATH_ENDS, _PATH_AT_ROW, _PATH_AT_COLUMN)

# ---- Axioms: T* and the remainder
#
# A node is in a subtree when it is the subtree's highest node, or when its parent is in the
# subtree. Within a stage, T* is the subtree at column h. At a stage's end, T* is the subtree at row
# `top`; and if the old root is then left with one child, the rest of its tree is the remainder.

_is_top = And(ends_stage(t), r == top(t))
_is_h_within_stage = And(Not(ends_stage(t)), b == h(t))
_retiring_root = And(ends_stage(t), b == old_root(t), other_child(t + 1, b) == 0)

_SUBTREE_ROWS = Premise(
    "T* and the remainder: rows",
    each_row(
        running(t),
        row_cut(t, r) == Or(_is_top, And(_above_row != 0, column_cut(t, _above_row))),
        row_retired(t, r) == And(Not(_is_top), _above_row != 0, column_retired(t, _above_row)),
    ),
)
_below_cut_row = And(_above_column != 0, row_cut(t, _above_column))
_below_retired_row = And(_above_column != 0, row_retired(t, _above_column))
_SUBTREE_COLUMNS = Premise(
    "T* and the remainder: columns",
    each_column(
        running(t),
        column_cut(t, b) == Or(_is_h_within_stage, _below_cut_row),
        column_retired(t, b) == Or(_retiring_root, _below_retired_row),
    ),
)
SUBTREES = (_SUBTREE_ROWS, _SUBTREE_COLUMNS)

# ---- Axioms: the next state
#
# Within a stage, h hangs under g, and what moves joins F^S. At a stage's end, each node on the path
# hangs under the node that was below it, and what moves joins F^D. Either way, as in lines 11 and
# 12 of Algorithm 1, u rises by q and v falls by q on what moves.

_q = If(ends_stage(t), delta(t + 1), -delta(t + 1))
_joins_supply = Not(ends_stage(t))

_next_row_parent = If(And(ends_stage(t), row_on_path(t, r)), below_row(t, r), _above_row)
UPDATE_ROWS = Premise(
    "update: rows",
    each_row(
        running(t),
        row_parent(t + 1, r) == _next_row_parent,
        row_in_supply(t + 1, r) == If(row_moves(t, r), _joins_supply, row_in_supply(t, r)),
        u(t + 1, r) == u(t, r) + If(row_moves(t, r), _q, 0),
    ),
)

_parent_after_stage = If(column_on_path(t, b), below_column(t, b), _above_column)
_parent_within_stage = If(b == h(t), g(t), _above_column)
_UPDATE_COLUMNS = Premise(
    "update: columns",
    each_column(
        running(t),
        column_parent(t + 1, b) == If(ends_stage(t), _parent_after_stage, _parent_within_stage),
        column_in_supply(t + 1, b) == If(column_moves(t, b), _joins_supply, column_in_supply(t, b)),
        v(t + 1, b) == v(t, b) - If(column_moves(t, b), _q, 0),
    ),
)
UPDATE = (UPDATE_ROWS, _UPDATE_COLUMNS)

# What a pivot does, whether or not its arc is a cheapest one.
PIVOT = (SIZES, ENTERING, *PATH, *SUBTREES, *UPDATE)
# Every axiom.
MODEL = (*PIVOT, CHEAPEST, *CHILDREN, SPARE, *START)

# ---- Hypotheses that several claims share. They are not axioms: a claim lists those that it needs.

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
