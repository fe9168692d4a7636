"""Two facts of plain arithmetic that several claims need: chains, and summing in another order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from z3 import And, If, Implies

from proofs.model import SIZES, is_column, n
from proofs.model.logic import Term, between
from proofs.prover import Prover, Theorem, Using, b, r
from proofs.prover.definitions import Definition, running_sum

Function = Callable[[Term], Term]


def chain(
    prover: Prover,
    name: str,
    value: Function,
    low: Term,
    high: Term,
    within: Term,
    *steps: Using,
    **terms: Term,
) -> Theorem:
    """From `steps`, which compare neighbours: value(low) < value(high) wherever `within` holds.

    `low` and `high` are variables, and `within` must imply 1 <= low.
    """
    goal = Implies(And(within, low < high), value(low) < value(high))
    return prover.induct({name: goal}, steps, on=high, **terms)[0]


class Regrouped(NamedTuple):
    by_row: (
        Definition  # weight(column_of(r)) over the rows up to r that their column points back to
    )
    by_column: Definition  # weight(b) over the columns up to b that point to a row up to r
    equal: Theorem  # the two totals agree


def regroup(
    prover: Prover,
    name: str,
    time: Sequence[Term],
    when: Term,
    column_of: Function,
    row_of: Function,
    weight: Function,
    *inverse: Using,
) -> Regrouped:
    """Sum a weight over matched pairs, by row and by column.

    `inverse` must show that column_of(row_of(b)) = b wherever row_of(b) is a row.
    """

    def share(row: Term) -> Term:
        matched = And(is_column(column_of(row)), row_of(column_of(row)) == row)
        return If(matched, weight(column_of(row)), 0)

    by_row = running_sum(f"{name}_by_row", [*time, r], share(r))
    by_column = running_sum(
        f"{name}_by_column", [*time, r, b], If(between(1, row_of(b), r), weight(b), 0)
    )
    added = by_column(*time, r, b) - by_column(*time, r - 1, b)
    columns = prover.induct(
        {
            f"{name}: no rows": by_column(*time, 0, b) == 0,
            f"{name}: one more row": Implies(
                And(when, between(1, r, n), b <= n), added == If(column_of(r) <= b, share(r), 0)
            ),
        },
        by_column,
        inverse,
        on=b,
        rows=[0, r - 1],
    )
    (equal,) = prover.induct(
        {
            f"{name}: totals agree": Implies(
                And(when, r <= n), by_row(*time, r) == by_column(*time, r, n)
            )
        },
        [SIZES, by_row, columns],
        on=r,
        columns=[n],
    )
    return Regrouped(by_row, by_column, equal)
