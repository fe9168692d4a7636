"""The paper's formulas, each written once, for integers, arrays and symbolic terms alike.

A matrix is a function of (row, column). Pivot (i, j) of X is iteration j - 1 of stage n - i.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from proofs.model.logic import Term, all_of, any_of, between, implies, ite

CostFunction = Callable[[Term, Term], Term]
Vector = Callable[[Term], Term]
CostRows = list[list[Term]]
Cell = tuple[int, int]

# ---- The sequence X, and Lemmas 1 and 2


def next_in_x(i: Term, j: Term) -> tuple[Term, Term]:
    return ite(j <= i, i, i + 1), ite(j <= i, j + 1, 2)


def sequence_x(n: int) -> Iterator[tuple[int, int]]:
    i, j = 1, 2
    while i < n:
        yield i, j
        i, j = next_in_x(i, j)


def lemma1_row(i: Term, j: Term, row: Term) -> Term:
    """Whether T* holds this row at pivot (i, j)."""
    return ite(j <= i, row == j - 1, row <= i)


def lemma1_column(i: Term, j: Term, column: Term) -> Term:
    return ite(j <= i, column == j, between(2, column, i))


def lemma2_row(i: Term, j: Term, row: Term) -> Term:
    """Whether F^S holds this row just before pivot (i, j)."""
    return any_of(row >= i, row <= j - 2)


def lemma2_column(i: Term, j: Term, column: Term) -> Term:
    """Whether F^D holds this column just before pivot (i, j)."""
    return column >= j


# ---- Matrices


def table(entry: CostFunction, n: int) -> CostRows:
    return [[entry(i, j) for j in range(1, n + 1)] for i in range(1, n + 1)]


def entries(rows: CostRows) -> CostFunction:
    return lambda i, j: rows[i - 1][j - 1]


def in_staircase(n: Term, i: Term, j: Term) -> Term:
    return all_of(between(1, i, n - 1), between(2, j, i + 1))


def shape8(s: CostFunction, big_m: Term, n: Term) -> CostFunction:
    return lambda i, j: ite(j == 1, 0, ite(in_staircase(n, i, j), s(i, j), big_m))


def product(i: Term, j: Term) -> Term:
    return i * j


def matrix13(n: Term, x: Term) -> CostFunction:
    return shape8(product, n * (n - 1) + x, n)


def optimum13(n: Term) -> Term:
    """Three times the optimum of (13), to stay in the integers."""
    return n * n * n - n


def delta_of_x(s: CostFunction, i: Term, j: Term) -> Term:
    """The reduced cost with which arc (i, j) enters, if X has been followed so far."""
    return ite(j <= i, s(i, j) - s(i - 1, j) + s(i - 1, i), s(i, j))


# ---- Conditions on a matrix


@dataclass(frozen=True)
class Condition:
    """`smaller < larger` at each cell (i, j) where it applies."""

    name: str
    applies: Callable[[Term, Term, Term], Term]  # (n, i, j)
    sides: Callable[[CostFunction, Term, Term], tuple[Term, Term]]  # (c, i, j)

    def holds(self, c: CostFunction, n: Term, i: Term, j: Term) -> Term:
        smaller, larger = self.sides(c, i, j)
        return implies(self.applies(n, i, j), smaller < larger)

    def cells(self, n: int) -> list[tuple[int, int]]:
        indices = range(1, n + 1)
        return [(i, j) for i in indices for j in indices if self.applies(n, i, j)]


def _increments(c: CostFunction, i: Term, j: Term) -> tuple[Term, Term]:
    return c(i - 1, j) - c(i - 1, j - 1), c(i, j) - c(i, j - 1)


POSITIVE = Condition(
    "s(1,2) > 0", lambda n, i, j: all_of(i == 1, j == 2), lambda c, i, j: (0, c(i, j))
)
COLUMN_2 = Condition(
    "s(i,2) > s(i-1,2)",
    lambda n, i, j: all_of(between(2, i, n - 1), j == 2),
    lambda c, i, j: (c(i - 1, j), c(i, j)),
)
CONDITION_12 = Condition(
    "(12): s(i,j) - s(i,j-1) > s(i-1,j) - s(i-1,j-1)",
    lambda n, i, j: all_of(between(3, j, i), i <= n - 1),
    _increments,
)
ROW_END = Condition(
    "s(i,i+1) > s(i,i)",
    lambda n, i, j: all_of(between(2, i, n - 1), j == i + 1),
    lambda c, i, j: (c(i, j - 1), c(i, j)),
)
BIG_M = Condition(
    "M > s(n-1,n)",
    lambda n, i, j: all_of(i == n, j == n),
    lambda c, i, j: (c(i - 1, j), c(i, j)),
)
# The characterisation, spelled out: a matrix of shape (8) follows X without ties iff these hold.
CONE = (POSITIVE, COLUMN_2, CONDITION_12, ROW_END, BIG_M)

SORTED_ROWS = Condition(
    "s(i,j) > s(i,j-1)",
    lambda n, i, j: all_of(in_staircase(n, i, j), j >= 3),
    lambda c, i, j: (c(i, j - 1), c(i, j)),
)
NEXT_ROW = Condition("s(i,2) > s(i-1,i)", COLUMN_2.applies, lambda c, i, j: (c(i - 1, i), c(i, j)))
CONDITION_9 = (POSITIVE, SORTED_ROWS, NEXT_ROW)

SUPERMODULAR = Condition(
    "c(i,j) - c(i,j-1) > c(i-1,j) - c(i-1,j-1)",
    lambda n, i, j: all_of(between(2, i, n), between(2, j, n)),
    _increments,
)
FIRST_ROW = Condition(
    "c(1,j) > c(1,j-1)", lambda n, i, j: all_of(i == 1, between(2, j, n)), SORTED_ROWS.sides
)
FIRST_COLUMN = Condition(
    "c(i,1) > c(i-1,1)", lambda n, i, j: all_of(between(2, i, n), j == 1), COLUMN_2.sides
)
# Enough for a dense matrix to reach each start's bound without ties.
DENSE = {
    "dual-forest": (SUPERMODULAR, FIRST_ROW),
    "balinski": (SUPERMODULAR,),
    "simple-forest": (SUPERMODULAR, FIRST_ROW, FIRST_COLUMN),
}


def next_in_y(first_row: Term, first_column: Term, i: Term, j: Term) -> tuple[Term, Term]:
    """Y is the sequence of dense i·j: the stage of row i runs up the antidiagonal from that row."""
    ends = row_of_y(first_column, i, j) == first_row
    return ite(ends, i + 1, i), ite(ends, first_column, j + 1)


def row_of_y(first_column: Term, i: Term, j: Term) -> Term:
    return i - (j - first_column)


def sequence_y(n: int, start: str) -> Iterator[tuple[int, int]]:
    first_row, first_column = 1 + (start == "balinski"), 2 - (start == "simple-forest")
    i, j = first_row, first_column
    while i <= n + 1 - first_column:
        yield row_of_y(first_column, i, j), j
        i, j = next_in_y(first_row, first_column, i, j)


# ---- Invariants of any run


class Snapshot(NamedTuple):
    """A state as functions of a row or a column. A root's parent is 0."""

    row_parent: Vector
    column_parent: Vector
    has_child: Vector
    has_two_children: Vector
    row_in_supply: Vector
    column_in_supply: Vector
    u: Vector
    v: Vector
    delta: Term  # of the pivot that led here

    def reduced(self, cost: Term, row: Term, column: Term) -> Term:
        return cost - self.u(row) - self.v(column)

    def shifted_u(self, row: Term) -> Term:
        return self.u(row) + ite(self.row_in_supply(row), self.delta, 0)

    def shifted_v(self, column: Term) -> Term:
        return self.v(column) - ite(self.column_in_supply(column), self.delta, 0)


def dual_feasible(state: Snapshot, cost: Term, row: Term, column: Term) -> Term:
    """The stored duals are infeasible between pivots, until shifted by delta on F^S."""
    return cost - state.shifted_u(row) >= state.shifted_v(column)


def row_arc_tight(state: Snapshot, c: CostFunction, row: Term) -> Term:
    parent = state.row_parent(row)
    return implies(parent != 0, state.reduced(c(row, parent), row, parent) == 0)


def column_arc_tight(state: Snapshot, c: CostFunction, column: Term) -> Term:
    parent = state.column_parent(column)
    return implies(parent != 0, state.reduced(c(parent, column), parent, column) == 0)


def degree_fits(state: Snapshot, column: Term) -> Term:
    """A column with a parent has exactly one child."""
    one_child = ite(state.has_two_children(column), False, state.has_child(column))
    return implies(state.column_parent(column) != 0, one_child)


def row_side(state: Snapshot, row: Term) -> Term:
    """Whether the row belongs in F^S: it does if it is a root, or its parent is there."""
    parent = state.row_parent(row)
    return any_of(parent == 0, state.column_in_supply(parent))


def column_side(state: Snapshot, column: Term) -> Term:
    """Whether the column belongs in F^S: a root needs two children; others follow their parent."""
    parent = state.column_parent(column)
    return ite(parent == 0, state.has_two_children(column), state.row_in_supply(parent))


def longest_stage(occupied: Term, simple: Term) -> Term:
    """The most pivots in a stage that begins with this many columns not isolated."""
    return occupied + ite(simple, 1, 0)


def twice_most_pivots(rows: Term, simple: Term) -> Term:
    """Twice the sum of longest_stage, from no column occupied up to one for each row in play."""
    return longest_stage(rows, simple) * (longest_stage(rows, simple) - 1)
