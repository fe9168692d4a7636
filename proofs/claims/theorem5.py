"""Theorem 5 and Table 1's objective: matrix (13) is a worst case exactly when x > 0.

Matrix (13) is shape (8) with s(i,j) = i·j and M = n(n-1) + x. Four of the characterisation's five
inequalities hold of i·j whatever x is. The fifth is M > s(n-1,n) = n(n-1), which says that x > 0.
As printed, the theorem allows any x, and `short_runs` refutes that.

The optimum gives column i + 1 to row i, and column 1 to row n. It is proved by weak duality from
explicit duals, so the proof does not depend on the run.
"""

import z3
from z3 import And, If, Implies

from proofs import model
from proofs.claims import characterisation, optimality
from proofs.claims.induction import by_induction
from proofs.claims.lemmas_1_2 import SHAPE_8, M
from proofs.claims.optimality import our_cost, ours
from proofs.claims.short_runs import Matrices, smallest_counterexample
from proofs.model import c, is_column, n, paper
from proofs.model.logic import Term
from proofs.prover import Counterexample, NotProvedError, Premise, Prover, Theorem, b, r
from proofs.prover.definitions import define

x = z3.Real("x")
MATRIX_13 = Premise(
    "c is matrix (13)",
    And(
        n * (n - 1) + x == M,
        Implies(And(is_column(r), is_column(b)), c(r, b) == paper.matrix13(n, x)(r, b)),
    ),
)
X_POSITIVE = Premise("x > 0", x > 0)
X_NOT_NEGATIVE = Premise("x >= 0", x >= 0)

# ---- The paper's own step: i·j satisfies (12)


def expanded_gap() -> Term:
    """The larger side of (12) minus the smaller, for c = i·j, as sympy expands it."""
    import sympy

    i, j = sympy.symbols("i j", integer=True)
    smaller, larger = paper.CONDITION_12.sides(paper.product, i, j)
    return sympy.expand(larger - smaller)


def condition12(prover: Prover) -> list[Theorem]:
    """The claim `condition12`. sympy finds the gap, and z3 confirms it to make a theorem."""
    gap = expanded_gap()
    if not gap.is_Integer:
        raise NotProvedError(f"sympy expands the gap in (12) to {gap}, which is not a constant")
    smaller, larger = paper.CONDITION_12.sides(paper.product, r, b)
    goal = And(larger - smaller == int(gap), smaller < larger)
    return [prover.prove(f"for c = i·j the sides of (12) differ by {gap}", goal)]


# ---- The theorem


def theorem5(prover: Prover) -> list[Theorem]:
    """The claim `theorem5`: with x > 0 the run follows X to the bound, and X needs x > 0."""
    if_positive = [
        prover.discharge(
            theorem,
            [SHAPE_8, *characterisation.CONE],
            [model.AT_LEAST_2, MATRIX_13, X_POSITIVE],
            **characterisation.PREVIOUS_CELLS,
        )
        for theorem in characterisation.sufficient(prover)
    ]
    # The inequality at (n, n) compares the last two entries of column n.
    only_if_positive = prover.prove(
        "following X without ties needs x > 0",
        x > 0,
        [model.AT_LEAST_2, characterisation.necessary(prover).at(r=n, b=n), MATRIX_13.at(b=n)],
        rows=[n - 1, n],
    )
    return [*if_positive, prover.discharge(only_if_positive, [SHAPE_8], MATRIX_13)]


def matrix13_with_unknown_x(size: int) -> paper.CostRows:
    """Matrix (13) for an unknown integer x, with every entry a z3 term."""
    entry = paper.matrix13(size, z3.Int("whole_x"))
    # Adding z3's 0 turns the entries that are Python integers into z3 terms.
    return paper.table(lambda i, j: z3.IntVal(0) + entry(i, j), size)


def theorem5_as_printed(prover: Prover) -> Counterexample:
    """Refute "any x will do", even with M >= 0: the theorem speaks of non-negative integers."""

    def with_any_x(size: int) -> Matrices:
        matrix = matrix13_with_unknown_x(size)
        big_m = matrix[-1][-1]
        return Matrices(matrix, big_m >= 0)

    return smallest_counterexample(prover, "Theorem 5", with_any_x)


# ---- The optimum

_COLUMN_TAKEN = define(ours.column(r), If(r < n, r + 1, 1))
_ROW_TAKING = define(ours.row(b), If(b > 1, b - 1, n))
ASSIGNMENT_13 = (_COLUMN_TAKEN, _ROW_TAKING)

# To show that the two functions are inverses, look at column b's row and at row r's column.
_PARTNERS = {"rows": [ours.row(b)], "columns": [ours.column(r)]}


def objective(prover: Prover) -> list[Theorem]:
    """The claim `objective`: ASSIGNMENT_13 is optimal, costs (n³ - n)/3, and is an assignment."""
    optimal = _assignment_is_optimal(prover)
    cost = _assignment_cost(prover)
    valid = prover.prove(
        "it is an assignment", ours.is_valid(), [model.SETTING, ASSIGNMENT_13], **_PARTNERS
    )
    return [optimal, cost, valid]


def _assignment_is_optimal(prover: Prover) -> Theorem:
    """Give duals that are feasible, and tight on the assignment."""
    largest_entry = z3.ToReal((n - 1) * n)
    duals = (
        define(optimality.row_dual(r), If(r < n, (r + 1) * (r + 1 - n), 0) + largest_entry),
        define(optimality.column_dual(b), If(b > 1, (n - 1) * b, 0) - largest_entry),
    )
    # Each reduced cost is made of products of two factors that are not negative. z3 is weak on
    # products, so their signs are proved apart. On the staircase the reduced cost is this one.
    staircase_sign = prover.prove(
        "a product of non-negatives",
        Implies(And(r < n, b <= r + 1), (n - 1 - r) * (r + 1 - b) >= 0),
    )
    # In column 1 it is the second of these. Where the cost is M, it is x plus one or both.
    other_signs = prover.prove(
        "two more products",
        Implies(
            And(is_column(r), is_column(b)),
            And((n - 1) * (n - b) >= 0, Implies(r < n, (r + 1) * (n - 1 - r) >= 0)),
        ),
    )
    return prover.discharge(
        optimality.weak_duality(prover),
        [optimality.OURS, optimality.SLACKNESS],
        [model.SETTING, MATRIX_13, X_NOT_NEGATIVE, ASSIGNMENT_13, duals],
        [staircase_sign, other_signs],
        **_PARTNERS,
    )


def _assignment_cost(prover: Prover) -> Theorem:
    """Sum i(i+1) over rows 1 to n - 1. Row n adds nothing, since column 1 holds zeros."""
    summands = (our_cost, _COLUMN_TAKEN, MATRIX_13)
    before_row_n = by_induction(
        prover,
        "the sum of i(i+1)",
        Implies(r < n, 3 * our_cost(r) == paper.thrice_optimum13(r + 1)),
        summands,
        on=r,
        columns=[r + 2],  # the column that the next row, r + 1, takes
    )
    return prover.prove(
        "our assignment costs (n³ - n)/3",
        3 * our_cost(n) == paper.thrice_optimum13(n),
        [model.SETTING, before_row_n.at(r=n - 1), summands],
        rows=[n],
        columns=[1],
    )
