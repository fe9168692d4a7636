"""Forbidden arcs: a run is stuck only if F^S fails Hall's condition, so no assignment exists."""

from z3 import And, If, Implies, Or

from proofs import model as m
from proofs.claims.forest_shape import shape
from proofs.claims.optimality import RIVAL, answer_is_assignment, rival
from proofs.claims.pivot_bound import (
    is_unpaired,
    loose,
    one,
    paired,
    supply_is_occupied,
    supplying,
    unpaired_row,
)
from proofs.claims.sums import regroup
from proofs.model import each_row, n, reached
from proofs.model.logic import Term
from proofs.prover import Prover, Theorem, b, lemma, r, t
from proofs.prover.definitions import count, define, function


def _supplies(row: Term) -> Term:
    return And(m.is_row(row), m.row_in_supply(t, row))


def _weight(column: Term) -> Term:
    return one(m.column_in_supply(t, column))


def _escapes(row: Term) -> Term:
    return m.candidate(t, row, rival.column(row))


supply_rows = count("supply_rows", [t, r], _supplies(r))
_any = function("rival_leaves_supply", 2, m.BOOL)
escapes = define(_any(t, r), If(r <= 0, False, Or(_any(t, r - 1), _escapes(r))))


@lemma
def surplus(prover: Prover) -> Theorem:
    pairs = paired(prover, "supply_pairs", _weight)
    (columns,) = prover.induct(
        {
            "columns of F^S are paired": Implies(
                And(reached(t), b <= n), pairs.by_column(t, n, b) == supplying(t, b)
            )
        },
        [m.SIZES, pairs.by_column.at(r=n), supplying, m.ARE_CHILDREN, supply_is_occupied(prover)],
        on=b,
    )
    left_out = one(And(is_unpaired(loose(t)), loose(t) <= r))
    (rows,) = prover.induct(
        {
            "with rows of F^S": Implies(
                reached(t), pairs.by_row(t, r) + left_out <= supply_rows(t, r)
            )
        },
        [pairs.by_row, supply_rows, m.ARE_CHILDREN, shape(prover)],
        on=r,
        columns=[m.row_parent(t, r + 1)],
    )
    return prover.prove(
        "while F^S has a row, it has more rows than columns",
        each_row(And(reached(t), m.row_in_supply(t, r)), supplying(t, n) < supply_rows(t, n)),
        [m.SIZES, unpaired_row(prover), pairs.equal.at(r=n), rows.at(r=n), columns.at(b=n)],
    )


def infeasibility(prover: Prover) -> list[Theorem]:
    pairs = regroup(
        prover, "rival_pairs", [t], True, rival.column, rival.row, _weight, RIVAL.at(r=1)
    )
    (columns,) = prover.induct(
        {"the rival has no more columns there": pairs.by_column(t, n, b) <= supplying(t, b)},
        [pairs.by_column.at(r=n), supplying],
        on=b,
    )
    (rows,) = prover.induct(
        {
            "each row of F^S takes one, or leaves": Or(
                escapes(t, r), supply_rows(t, r) <= pairs.by_row(t, r)
            )
        },
        [pairs.by_row, supply_rows, escapes, RIVAL.at(b=1)],
        on=r,
    )
    never_stuck = prover.prove(
        "if an assignment exists, one of its arcs can enter while F^S has a row",
        each_row(And(reached(t), m.row_in_supply(t, r)), escapes(t, n)),
        [m.SIZES, surplus(prover), pairs.equal.at(r=n), rows.at(r=n), columns.at(b=n)],
    )
    return [never_stuck, answer_is_assignment(prover), surplus(prover)]
