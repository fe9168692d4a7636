"""Theorem 5 and Table 1's objective: matrix (13) is a worst case exactly when x > 0."""

import z3
from z3 import And, If, Implies

from proofs import model as m
from proofs.claims import characterisation as exact
from proofs.claims import optimality as opt
from proofs.claims.lemmas_1_2 import SHAPE_8, M
from proofs.claims.short_runs import smallest_counterexample
from proofs.model import c, is_column, n
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.prover import Counterexample, NotProvedError, Premise, Prover, Theorem, b, r
from proofs.prover.definitions import define

x = z3.Real("x")
MATRIX_13 = Premise(
    "c is matrix (13)",
    And(
        n * (n - 1) + x == M,
        Implies(And(is_column(r), is_column(b)), c(r, b) == s.matrix13(n, x)(r, b)),
    ),
)
X_POSITIVE, X_NOT_NEGATIVE = Premise("x > 0", x > 0), Premise("x >= 0", x >= 0)
assignment13 = (
    define(opt.ours.column(r), If(r < n, r + 1, 1)),
    define(opt.ours.row(b), If(b > 1, b - 1, n)),
)


def expanded_gap() -> Term:
    """The larger side of (12) minus the smaller, for c = i·j, as sympy expands it."""
    import sympy

    smaller, larger = s.CONDITION_12.sides(s.product, *sympy.symbols("i j", integer=True))
    return sympy.expand(larger - smaller)


def condition12(prover: Prover) -> list[Theorem]:
    """sympy finds the gap; z3 confirms it, because only `unsat` makes a theorem."""
    gap = expanded_gap()
    if not gap.is_Integer:
        raise NotProvedError(f"sympy expands the gap in (12) to {gap}, which is not a constant")
    smaller, larger = s.CONDITION_12.sides(s.product, r, b)
    goal = And(larger - smaller == int(gap), smaller < larger)
    return [prover.prove(f"for c = i·j the sides of (12) differ by {gap}", goal)]


def theorem5(prover: Prover) -> list[Theorem]:
    near = {"rows": [r - 1], "columns": [b - 1]}
    enough = [
        prover.discharge(
            theorem, [SHAPE_8, *exact.CONE], m.AT_LEAST_2, MATRIX_13, X_POSITIVE, **near
        )
        for theorem in exact.sufficient(prover)
    ]
    needed = prover.prove(
        "following X without ties needs x > 0",
        x > 0,
        [m.AT_LEAST_2, exact.necessary(prover).at(r=n, b=n), MATRIX_13.at(b=n)],
        rows=[n - 1, n],
    )
    return [*enough, prover.discharge(needed, [SHAPE_8], MATRIX_13)]


def theorem5_as_printed(prover: Prover) -> Counterexample:
    def any_x(size: int) -> tuple[list[list[Term]], Term]:
        entry = s.matrix13(size, z3.Int("whole_x"))
        matrix = s.table(lambda i, j: z3.IntVal(0) + entry(i, j), size)
        return matrix, matrix[-1][-1] >= 0  # the theorem speaks of non-negative integers

    return smallest_counterexample(prover, "Theorem 5", any_x)


def objective(prover: Prover) -> list[Theorem]:
    """Row i takes column i + 1 and row n takes column 1; explicit duals show that this is best."""
    last = z3.ToReal((n - 1) * n)
    witness = (
        *assignment13,
        define(opt.row_dual(r), If(r < n, (r + 1) * (r + 1 - n), 0) + last),
        define(opt.column_dual(b), If(b > 1, (n - 1) * b, 0) - last),
    )
    sign = prover.prove(
        "a product of non-negatives",
        Implies(And(r < n, b <= r + 1), (n - 1 - r) * (r + 1 - b) >= 0),
    )
    signs = prover.prove(
        "two more products",
        Implies(
            And(is_column(r), is_column(b)),
            And((n - 1) * (n - b) >= 0, Implies(r < n, (r + 1) * (n - 1 - r) >= 0)),
        ),
    )
    optimal = prover.discharge(
        opt.weak_duality(prover),
        [opt.PERMUTATION, opt.SLACKNESS],
        [m.SETTING, MATRIX_13, X_NOT_NEGATIVE, witness, sign, signs],
        rows=[opt.ours.row(b)],
        columns=[opt.ours.column(r)],
    )
    summing = (opt.our_cost, witness[0], MATRIX_13)
    (partial,) = prover.induct(
        {"the sum of i(i+1)": Implies(r < n, 3 * opt.our_cost(r) == s.optimum13(r + 1))},
        summing,
        on=r,
        columns=[r + 2],
    )
    total = prover.prove(
        "our assignment costs (n³ - n)/3",
        3 * opt.our_cost(n) == s.optimum13(n),
        [m.SETTING, partial.at(r=n - 1), summing],
        rows=[n],
        columns=[1],
    )
    valid = prover.prove(
        "it is an assignment",
        opt.ours.is_permutation(),
        [m.SETTING, assignment13],
        rows=[opt.ours.row(b)],
        columns=[opt.ours.column(r)],
    )
    return [optimal, total, valid]
