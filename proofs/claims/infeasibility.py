"""Forbidden arcs: a run is stuck exactly when no assignment exists.

A run is stuck if F^S has a row but no allowed arc goes from F^S to F^D. Now F^S always has more
rows than columns, because each of its columns is paired with a child and some row is left over. So
any assignment must give one of those rows a column of F^D, and that arc can enter. In other words,
the rows of a stuck F^S fail Hall's condition.

Conversely, a run that is never stuck finishes, and its answer is an assignment.
"""

from z3 import And, If, Implies, Or

from proofs import model
from proofs.claims.forest_shape import shape
from proofs.claims.induction import by_induction
from proofs.claims.optimality import RIVAL, answer_is_assignment, rival
from proofs.claims.pivot_bound import (
    is_supply_row,
    some_row_is_unpaired,
    sum_over_children,
    supply_is_occupied,
    supplying,
    unpaired_so_far,
)
from proofs.claims.sums import one_if
from proofs.model import each_row, n, reached
from proofs.model.logic import Term
from proofs.prover import Prover, Theorem, b, lemma, r, t
from proofs.prover.definitions import count, define, function

# Of rows 1 to r in state t: how many are in F^S, and whether the rival's arc from any can enter.
supply_rows = count("supply_rows", [t, r], is_supply_row(r))
_leaves = function("rival_leaves_supply", 2, model.BOOL)
_leaves_at_row_r = model.candidate(t, r, rival.column(r))
rival_leaves_supply = define(
    _leaves(t, r), If(r <= 0, False, Or(_leaves(t, r - 1), _leaves_at_row_r))
)


def infeasibility(prover: Prover) -> list[Theorem]:
    """The claim `infeasibility`: both directions, and the count behind Hall's condition."""
    return [_never_stuck(prover), answer_is_assignment(prover), _more_rows_than_columns(prover)]


def _one_if_in_supply(column: Term) -> Term:
    return one_if(model.column_in_supply(t, column))


@lemma
def _more_rows_than_columns(prover: Prover) -> Theorem:
    """Prove that F^S, while it has a row, has more rows than columns.

    Count the pairs of a column of F^S and its `child`, by column and by row.
    """
    pairs = sum_over_children(prover, "supply_pairs", _one_if_in_supply)
    by_column = by_induction(
        prover,
        "columns of F^S are paired",
        Implies(And(reached(t), b <= n), pairs.by_column(t, n, b) == supplying(t, b)),
        [model.SIZES, pairs.by_column.at(r=n), supplying],
        [model.ARE_CHILDREN, supply_is_occupied(prover)],
        on=b,
    )
    # If the next row is the child of a column of F^S, then it is a row of F^S.
    by_row = by_induction(
        prover,
        "with rows of F^S",
        Implies(reached(t), pairs.by_row(t, r) + unpaired_so_far <= supply_rows(t, r)),
        [pairs.by_row, supply_rows, model.ARE_CHILDREN, shape(prover)],
        on=r,
        columns=[model.row_parent(t, r + 1)],
    )
    return prover.prove(
        "while F^S has a row, it has more rows than columns",
        each_row(And(reached(t), model.row_in_supply(t, r)), supplying(t, n) < supply_rows(t, n)),
        [model.SIZES, some_row_is_unpaired(prover)],
        [pairs.equal.at(r=n), by_row.at(r=n), by_column.at(b=n)],
    )


def _never_stuck(prover: Prover) -> Theorem:
    """Prove that while F^S has a row, some arc of the assignment `rival` is a candidate.

    Count the columns of F^S that the rival takes: too few to serve all the rows of F^S.
    """
    taken = rival.sum_over_columns(prover, "rival_pairs", _one_if_in_supply, RIVAL, changes=True)
    by_column = by_induction(
        prover,
        "the rival has no more columns there",
        taken.by_column(t, n, b) <= supplying(t, b),
        [taken.by_column.at(r=n), supplying],
        on=b,
    )
    by_row = by_induction(
        prover,
        "each row of F^S takes one, or leaves",
        Or(rival_leaves_supply(t, r), supply_rows(t, r) <= taken.by_row(t, r)),
        [taken.by_row, supply_rows, rival_leaves_supply],
        RIVAL.at(b=1),  # only the half about rows is needed
        on=r,
    )
    return prover.prove(
        "if an assignment exists, one of its arcs can enter while F^S has a row",
        each_row(And(reached(t), model.row_in_supply(t, r)), rival_leaves_supply(t, n)),
        [model.SIZES, _more_rows_than_columns(prover)],
        [taken.equal.at(r=n), by_row.at(r=n), by_column.at(b=n)],
    )
