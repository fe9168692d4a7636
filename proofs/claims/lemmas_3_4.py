"""Lemmas 3 and 4: as printed they are false, and each needs one more hypothesis."""

import z3
from z3 import And, Implies

from proofs import model as m
from proofs.claims import characterisation as exact
from proofs.claims.characterisation import BIG_M, POSITIVE, assume, i
from proofs.claims.lemmas_1_2 import SETTING, X, deltas, followed, pivot_kind
from proofs.claims.short_runs import smallest_counterexample
from proofs.claims.sums import chain
from proofs.model import c, n, reached, running
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.model.symbolic import conditions_hold, unknown_staircase
from proofs.prover import Counterexample, Premise, Prover, Theorem, b, b2, lemma, r, t

SORTED_ROWS, NEXT_ROW = assume(s.SORTED_ROWS), assume(s.NEXT_ROW)  # with POSITIVE, these are (9)

stage = z3.Int("row_of_stage")
REACHES_STAGE = Premise(
    "X is followed until the stage of row i begins",
    And(followed(0), Implies(And(running(t), i < stage), followed(t + 1))),
)
UPDATED_ROW_SORTED = Premise(
    "row i of the updated matrix is sorted when its stage begins",
    Implies(
        And(r == stage, s.SORTED_ROWS.applies(n, r, b)),
        exact.delta_at(r, b - 1) < exact.delta_at(r, b),
    ),
)


@lemma
def _columns_increase(prover: Prover) -> Theorem:
    along = chain(
        prover, "rows increase", lambda x: c(r, x), b, b2,
        And(s.in_staircase(n, r, b), s.in_staircase(n, r, b2)), SORTED_ROWS,
    )  # fmt: skip
    return prover.prove(
        "(9) makes columns increase",
        Implies(And(s.in_staircase(n, r - 1, b), r < n), c(r - 1, b) < c(r, b)),
        [NEXT_ROW.at(b=2), along.at(r=r - 1, b2=r), along.at(b=2, b2=b)],
    )


def lemma3(prover: Prover) -> list[Theorem]:
    ordered = exact.order(prover, SORTED_ROWS, _columns_increase(prover), POSITIVE, BIG_M)
    rising = exact.deltas_rise(prover, r == stage, UPDATED_ROW_SORTED)
    step = exact.enters(prover, i == stage, rising, ordered)
    (follows,) = prover.induct(
        {
            "X is followed up to the stage's last pivot": Implies(
                And(reached(t), i <= stage), followed(t)
            )
        },
        [SETTING, X, REACHES_STAGE, step.at(r=1, b=1)],
        on=t,
    )
    full = prover.prove(
        "the stage follows X without ties, and ends at its i-th pivot",
        Implies(
            And(running(t), i == stage),
            And(followed(t + 1), m.untied(t), m.ends_stage(t) == (exact.j - 1 == stage)),
        ),
        [follows, step, pivot_kind(prover)],
    )
    return [full, deltas(prover)]


def lemma4(prover: Prover) -> list[Theorem]:
    return [
        prover.discharge(
            theorem, [exact.COLUMN_2, exact.ROW_END], SORTED_ROWS, _columns_increase(prover)
        )
        for theorem in exact.sufficient(prover)
    ]


def _very_big_m(size: int, *conditions: s.Condition) -> tuple[list[list[Term]], Term]:
    """Shape (8), read as generously as it can be: positive entries, and M above them all."""
    matrix = unknown_staircase(size)
    entries = [matrix[row - 1][column - 1] for row, column in s.sequence_x(size)]
    bounds = [And(entry > 0, entry < matrix[-1][-1]) for entry in entries]
    return matrix, And(*bounds, conditions_hold(conditions, matrix))


def lemma3_as_printed(prover: Prover) -> Counterexample:
    """The counterexample satisfies (9) as well, so that alone would not repair the lemma."""
    return smallest_counterexample(
        prover, "Lemma 3", lambda size: _very_big_m(size, s.SORTED_ROWS), prefer=s.CONDITION_9
    )


def lemma4_as_printed(prover: Prover, smallest: int = 2) -> Counterexample:
    return smallest_counterexample(
        prover, "Lemma 4", lambda size: _very_big_m(size, s.CONDITION_12), smallest=smallest
    )
