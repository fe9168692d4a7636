"""Facts about finite sums that several claims need: changing their order, and triangular numbers.

z3 has no notion of a sum of n terms. Each sum here is a function that is defined by recursion on
its upper limit, and each fact about it is an induction on that limit.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from z3 import And, If, Implies

from proofs.claims.induction import by_induction
from proofs.model import SIZES, is_column, n
from proofs.model.logic import Term, between
from proofs.prover import Prover, Theorem, Using, b, d, r
from proofs.prover.definitions import Definition, running_sum


def one_if(condition: Term) -> Term:
    """1 where the condition holds, and 0 elsewhere."""
    return If(condition, 1, 0)


class PairSums(NamedTuple):
    """A weight summed over matched pairs of a row and a column, in two orders."""

    by_row: Definition  # by_row(r) sums over the pairs whose row is at most r
    by_column: Definition  # by_column(r, b) sums over those whose column is also at most b
    equal: Theorem  # by_row(r) = by_column(r, n)


def sum_over_pairs(
    prover: Prover,
    name: str,
    *,
    column_of: Callable[[Term], Term],
    row_of: Callable[[Term], Term],
    weight: Callable[[Term], Term],
    inverse: Using,
    time: Sequence[Term] = (),
    when: Term = True,
) -> PairSums:
    """Sum a column's `weight` over matched pairs, by row and by column, and prove the sums equal.

    A row and a column are a pair if `column_of` and `row_of` lead from each to the other. Wherever
    `when` holds, the facts in `inverse` must show that column_of(row_of(b)) = b if row_of(b) is a
    row. If the pairs or the weights change during the run, `time` is [t], and both sums take t as
    their first argument.

    Raising the limit r by one adds the same weight to both sums: that of row r's column.
    """
    is_paired = And(is_column(column_of(r)), row_of(column_of(r)) == r)
    weight_of_row = If(is_paired, weight(column_of(r)), 0)
    weight_of_column = If(between(1, row_of(b), r), weight(b), 0)
    by_row = running_sum(f"{name}_by_row", [*time, r], weight_of_row)
    by_column = running_sum(f"{name}_by_column", [*time, r, b], weight_of_column)

    added_by_row_r = by_column(*time, r, b) - by_column(*time, r - 1, b)
    one_more_row = Implies(
        And(when, between(1, r, n), b <= n),
        added_by_row_r == If(column_of(r) <= b, weight_of_row, 0),
    )
    # The goals speak of by_column at the limits 0 and r - 1 too, so it is unfolded there.
    growth = prover.induct(
        {
            f"{name}: no rows": by_column(*time, 0, b) == 0,
            f"{name}: one more row": one_more_row,
        },
        [by_column, inverse],
        on=b,
        rows=[0, r - 1],
    )
    equal = by_induction(
        prover,
        f"{name}: totals agree",
        Implies(And(when, r <= n), by_row(*time, r) == by_column(*time, r, n)),
        [SIZES, by_row, growth],
        on=r,
        columns=[n],  # the sum over all the columns
    )
    return PairSums(by_row, by_column, equal)


def triangular_numbers(name: str) -> Definition:
    """Define name(d) = 0 + 1 + ... + (d - 1).

    An induction over pivots that uses this in place of d(d-1)/2 stays within linear arithmetic,
    which z3 decides reliably.
    """
    return running_sum(name, [d], d - 1)


def triangular_formula(prover: Prover, name: str, triangle: Definition) -> Theorem:
    """Prove that triangle(d) = d(d-1)/2."""
    return by_induction(prover, name, 2 * triangle(d) == d * (d - 1), triangle, on=d)


def triangular_order(prover: Prover, name: str, triangle: Definition) -> Theorem:
    """Prove that 0 <= triangle(b) <= triangle(d) wherever 0 <= b <= d."""
    goal = Implies(between(0, b, d), between(0, triangle(b), triangle(d)))
    # The hypothesis at b = d says that triangle(d) is not negative.
    return by_induction(prover, name, goal, triangle, on=d, columns=[d])
