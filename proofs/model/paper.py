"""The paper's formulas, each written once, for integers, arrays and symbolic terms alike.

The proofs apply these functions to z3 terms, and the runtime invariants apply the same functions
to a running solver. So they use the connectives of `logic` in place of `if`, `and` and `or`.

Rows and columns count from 1, and numbers in brackets, such as (8), are the paper's. A matrix is a
function of (row, column). Shape (8) has zeros in column 1, a *staircase* of costs s, and one large
cost M everywhere else. At n = 4:

    0  s12   M    M
    0  s22  s23   M
    0  s32  s33  s34
    0   M    M    M

X is the paper's worst-case sequence of entering arcs: the staircase, read row by row. Its pivot
(i, j) is iteration j - 1 of stage n - i. T* is the subtree that a pivot cuts off, and F^S and F^D
are the two sides of the forest.

As in the paper, s also stands for a reduced cost c - u - v. On shape (8) the two meanings agree at
the start, where every dual is 0.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from proofs.model.logic import Term, all_of, any_of, between, implies, ite

CostFunction = Callable[[Term, Term], Term]  # the cost at (row, column)
Vector = Callable[[Term], Term]  # a value for each row, or for each column
CostRows = list[list[Term]]
Cell = tuple[int, int]

# ---- The sequence X, and Lemmas 1 and 2


def next_in_x(i: Term, j: Term) -> tuple[Term, Term]:
    """The pivot after (i, j) in X. Row i ends at column i + 1, and the next begins at column 2."""
    row_goes_on = j <= i
    return ite(row_goes_on, i, i + 1), ite(row_goes_on, j + 1, 2)


def sequence_x(n: int) -> Iterator[Cell]:
    """Yield the entering arcs of X, which are also the cells of the staircase.

    >>> list(sequence_x(4))
    [(1, 2), (2, 2), (2, 3), (3, 2), (3, 3), (3, 4)]
    """
    i, j = 1, 2
    while i < n:
        yield i, j
        i, j = next_in_x(i, j)


def lemma1_row(i: Term, j: Term, row: Term) -> Term:
    """Whether T* holds this row at pivot (i, j): row j - 1, or rows 1 to i at a stage's end."""
    return ite(j <= i, row == j - 1, row <= i)


def lemma1_column(i: Term, j: Term, column: Term) -> Term:
    """Whether T* holds this column at pivot (i, j): column j, or 2 to i at a stage's end."""
    return ite(j <= i, column == j, between(2, column, i))


def lemma2_row(i: Term, j: Term, row: Term) -> Term:
    """Whether F^S holds this row just before pivot (i, j)."""
    return any_of(row >= i, row <= j - 2)


def lemma2_column(i: Term, j: Term, column: Term) -> Term:
    """Whether F^D holds this column just before pivot (i, j)."""
    return column >= j


# ---- Matrices


def table(entry: CostFunction, n: int) -> CostRows:
    """Write out the n by n matrix of these costs, as a list of rows."""
    indices = range(1, n + 1)
    return [[entry(i, j) for j in indices] for i in indices]


def entries(rows: CostRows) -> CostFunction:
    """Read a list of rows as a function of (row, column). This is the inverse of `table`."""
    return lambda i, j: rows[i - 1][j - 1]


def in_staircase(n: Term, i: Term, j: Term) -> Term:
    """Whether shape (8) has a cost s(i,j) in this cell, rather than 0 or M."""
    return all_of(between(1, i, n - 1), between(2, j, i + 1))


def shape8(s: CostFunction, big_m: Term, n: Term) -> CostFunction:
    """The n by n matrix of shape (8) that has `s` on its staircase, and `big_m` as M."""

    def entry(i: Term, j: Term) -> Term:
        beyond_column_1 = ite(in_staircase(n, i, j), s(i, j), big_m)
        return ite(j == 1, 0, beyond_column_1)

    return entry


def product(i: Term, j: Term) -> Term:
    """The cost i·j."""
    return i * j


def matrix13(n: Term, x: Term) -> CostFunction:
    """Matrix (13), the paper's worst case: shape (8) with s(i,j) = i·j and M = n(n-1) + x.

    >>> table(matrix13(3, 1), 3)
    [[0, 2, 7], [0, 4, 6], [0, 7, 7]]
    """
    return shape8(product, n * (n - 1) + x, n)


def thrice_optimum13(n: Term) -> Term:
    """Three times the optimum of matrix (13). The factor avoids a division."""
    return n * n * n - n


def delta_of_x(s: CostFunction, i: Term, j: Term) -> Term:
    """The reduced cost with which arc (i, j) enters, if X has been followed so far.

    The stage before has shifted columns 2 to i. Column i + 1 is still isolated, so its v is 0.
    """
    return ite(j <= i, s(i, j) - s(i - 1, j) + s(i - 1, i), s(i, j))


# ---- Conditions on a matrix


@dataclass(frozen=True)
class Condition:
    """A strict inequality between costs, which must hold at each cell (i, j) where it applies.

    `applies(n, i, j)` picks the cells, and `sides(c, i, j)` gives the smaller and the larger side.

    >>> CONDITION_12.cells(5)
    [(3, 3), (4, 3), (4, 4)]
    >>> CONDITION_12.sides(product, 4, 3)
    (3, 4)
    """

    name: str
    applies: Callable[[Term, Term, Term], Term]
    sides: Callable[[CostFunction, Term, Term], tuple[Term, Term]]

    def holds(self, c: CostFunction, n: Term, i: Term, j: Term) -> Term:
        """Whether the inequality holds at (i, j), or does not apply there."""
        smaller, larger = self.sides(c, i, j)
        return implies(self.applies(n, i, j), smaller < larger)

    def cells(self, n: int) -> list[Cell]:
        """The cells of an n by n matrix at which the inequality applies."""
        indices = range(1, n + 1)
        return [(i, j) for i in indices for j in indices if self.applies(n, i, j)]


def _exceeds_cell_above(c: CostFunction, i: Term, j: Term) -> tuple[Term, Term]:
    return c(i - 1, j), c(i, j)


def _exceeds_cell_to_left(c: CostFunction, i: Term, j: Term) -> tuple[Term, Term]:
    return c(i, j - 1), c(i, j)


def _rises_faster_than_row_above(c: CostFunction, i: Term, j: Term) -> tuple[Term, Term]:
    rise_above = c(i - 1, j) - c(i - 1, j - 1)
    rise = c(i, j) - c(i, j - 1)
    return rise_above, rise


POSITIVE = Condition(
    "s(1,2) > 0",
    applies=lambda n, i, j: all_of(i == 1, j == 2),
    sides=lambda c, i, j: (0, c(i, j)),
)
COLUMN_2 = Condition(
    "s(i,2) > s(i-1,2)",
    applies=lambda n, i, j: all_of(between(2, i, n - 1), j == 2),
    sides=_exceeds_cell_above,
)
CONDITION_12 = Condition(
    "(12): s(i,j) - s(i,j-1) > s(i-1,j) - s(i-1,j-1)",
    applies=lambda n, i, j: all_of(between(3, j, i), i <= n - 1),
    sides=_rises_faster_than_row_above,
)
ROW_END = Condition(
    "s(i,i+1) > s(i,i)",
    applies=lambda n, i, j: all_of(between(2, i, n - 1), j == i + 1),
    sides=_exceeds_cell_to_left,
)
BIG_M = Condition(
    "M > s(n-1,n)",
    applies=lambda n, i, j: all_of(i == n, j == n),
    sides=_exceeds_cell_above,
)
# A matrix of shape (8) follows X without ties if and only if these five hold. They are strict,
# linear and have no constant term, so such matrices form an open cone.
CONE = (POSITIVE, COLUMN_2, CONDITION_12, ROW_END, BIG_M)

SORTED_ROWS = Condition(
    "s(i,j) > s(i,j-1)",
    applies=lambda n, i, j: all_of(in_staircase(n, i, j), j >= 3),
    sides=_exceeds_cell_to_left,
)
NEXT_ROW = Condition(
    "s(i,2) > s(i-1,i)",
    applies=COLUMN_2.applies,
    sides=lambda c, i, j: (c(i - 1, i), c(i, j)),
)
# The paper's (9): read row by row, the staircase is positive and increasing.
CONDITION_9 = (POSITIVE, SORTED_ROWS, NEXT_ROW)

SUPERMODULAR = Condition(
    "c(i,j) - c(i,j-1) > c(i-1,j) - c(i-1,j-1)",
    applies=lambda n, i, j: all_of(between(2, i, n), between(2, j, n)),
    sides=_rises_faster_than_row_above,
)
FIRST_ROW = Condition(
    "c(1,j) > c(1,j-1)",
    applies=lambda n, i, j: all_of(i == 1, between(2, j, n)),
    sides=_exceeds_cell_to_left,
)
FIRST_COLUMN = Condition(
    "c(i,1) > c(i-1,1)",
    applies=lambda n, i, j: all_of(between(2, i, n), j == 1),
    sides=_exceeds_cell_above,
)
# For each start, what is enough for a dense matrix to reach that start's bound without ties.
DENSE = {
    "dual-forest": (SUPERMODULAR, FIRST_ROW),
    "balinski": (SUPERMODULAR,),
    "simple-forest": (SUPERMODULAR, FIRST_ROW, FIRST_COLUMN),
}

# ---- The sequence Y, which those dense matrices follow
#
# Y is not in the paper. Its stage of row i begins with the arc (i, first_column), and runs up the
# antidiagonal to first_row. A position (i, j) in Y is the stage's row and the entering column.


def row_of_y(first_column: Term, i: Term, j: Term) -> Term:
    """The row of the arc that enters at position (i, j) of Y."""
    return i - (j - first_column)


def next_in_y(first_row: Term, first_column: Term, i: Term, j: Term) -> tuple[Term, Term]:
    """The position after (i, j) in Y."""
    ends_stage = row_of_y(first_column, i, j) == first_row
    return ite(ends_stage, i + 1, i), ite(ends_stage, first_column, j + 1)


def sequence_y(n: int, start: str) -> Iterator[Cell]:
    """Yield the entering arcs of Y from this start.

    >>> list(sequence_y(4, "dual-forest"))
    [(1, 2), (2, 2), (1, 3), (3, 2), (2, 3), (1, 4)]
    """
    # Balinski's start holds row 1 out. Only the simple forest begins with column 1 isolated.
    first_row = 2 if start == "balinski" else 1
    first_column = 1 if start == "simple-forest" else 2
    last_stage_row = n + 1 - first_column
    i, j = first_row, first_column
    while i <= last_stage_row:
        yield row_of_y(first_column, i, j), j
        i, j = next_in_y(first_row, first_column, i, j)


# ---- Invariants of any run


class Snapshot(NamedTuple):
    """A state of the algorithm, as functions of a row or of a column. A root's parent is 0."""

    row_parent: Vector
    column_parent: Vector
    has_child: Vector  # of a column
    has_two_children: Vector  # of a column: two or more
    row_in_supply: Vector  # whether the row is in F^S
    column_in_supply: Vector
    u: Vector
    v: Vector
    delta: Term  # the reduced cost of the arc that entered last

    def reduced(self, cost: Term, row: Term, column: Term) -> Term:
        """The reduced cost s of an arc that has this cost."""
        return cost - self.u(row) - self.v(column)

    def shifted_u(self, row: Term) -> Term:
        """u, with delta added on F^S."""
        return self.u(row) + ite(self.row_in_supply(row), self.delta, 0)

    def shifted_v(self, column: Term) -> Term:
        """v, with delta subtracted on F^S."""
        return self.v(column) - ite(self.column_in_supply(column), self.delta, 0)


def dual_feasible(state: Snapshot, cost: Term, row: Term, column: Term) -> Term:
    """Whether the shifted duals are feasible on this arc. The stored duals need not be."""
    return cost - state.shifted_u(row) >= state.shifted_v(column)


def row_arc_tight(state: Snapshot, c: CostFunction, row: Term) -> Term:
    """Whether the arc from this row to its parent, if it has one, has reduced cost 0."""
    parent = state.row_parent(row)
    return implies(parent != 0, state.reduced(c(row, parent), row, parent) == 0)


def column_arc_tight(state: Snapshot, c: CostFunction, column: Term) -> Term:
    """Whether the arc from this column to its parent, if it has one, has reduced cost 0."""
    parent = state.column_parent(column)
    return implies(parent != 0, state.reduced(c(parent, column), parent, column) == 0)


def degree_fits(state: Snapshot, column: Term) -> Term:
    """Whether this column, if it has a parent, has exactly one child."""
    has_one_child = ite(state.has_two_children(column), False, state.has_child(column))
    return implies(state.column_parent(column) != 0, has_one_child)


def row_side(state: Snapshot, row: Term) -> Term:
    """Whether the row belongs in F^S: it does if it is a root, or if its parent is there."""
    parent = state.row_parent(row)
    return any_of(parent == 0, state.column_in_supply(parent))


def column_side(state: Snapshot, column: Term) -> Term:
    """Whether the column belongs in F^S: a root needs two children; others follow their parent."""
    parent = state.column_parent(column)
    return ite(parent == 0, state.has_two_children(column), state.row_in_supply(parent))


# ---- Bounds on pivots. A bound on a whole run is doubled, which avoids a division.


def longest_stage(occupied: Term, simple: Term) -> Term:
    """The most pivots in a stage that begins with this many columns not isolated.

    Each pivot but the last brings one of those columns into F^S, and F^S has one from the outset.
    In the simple forest (`simple` is true) F^S may begin with none, which allows one pivot more.
    """
    return occupied + ite(simple, 1, 0)


def twice_most_pivots(rows: Term, simple: Term) -> Term:
    """Twice the most pivots in any run that has this many rows in play.

    The bound is the sum of `longest_stage` over 0, 1, ..., rows - 1 occupied columns.
    """
    size = longest_stage(rows, simple)
    return size * (size - 1)


def twice_square_bound(n: Term, start: str = "dual-forest") -> Term:
    """`twice_most_pivots` for an n by n matrix and a named start, in the form that people write."""
    if start == "balinski":
        return (n - 1) * (n - 2)
    if start == "simple-forest":
        return n * (n + 1)
    return n * (n - 1)
