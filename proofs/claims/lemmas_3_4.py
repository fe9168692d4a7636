"""Lemmas 3 and 4: as printed they are false, and each needs one more hypothesis.

Lemma 3 says that if row i is sorted at the outset, its stage takes i pivots. But earlier stages
shift the columns, so the row must be sorted in the *updated* matrix, where its entries are the
deltas. Given that, (9) and a large M, the argument of `characterisation` applies to the one stage.

Lemma 4 says that (12) forces n(n-1)/2 pivots. Its proof also assumes (9). With (9) and a large M,
all five inequalities of the characterisation hold.

For each lemma as printed, `short_runs` finds a counterexample at the least n.
"""

import z3
from z3 import And, Implies

from proofs import model
from proofs.claims import characterisation
from proofs.claims.characterisation import assume, delta_at
from proofs.claims.induction import by_induction
from proofs.claims.lemmas_1_2 import SETTING, X, arc_of_x, deltas_on_x, followed, pivots_on_x
from proofs.claims.short_runs import Matrices, smallest_counterexample
from proofs.model import n, paper, reached, running
from proofs.model.symbolic import conditions_hold, unknown_staircase
from proofs.prover import Counterexample, Premise, Prover, Theorem, b, lemma, r, t

i, j = arc_of_x(t)

# With characterisation.POSITIVE, these two are (9).
SORTED_ROWS = assume(paper.SORTED_ROWS)
NEXT_ROW = assume(paper.NEXT_ROW)

row_of_stage = z3.Int("row_of_stage")  # the row that Lemma 3 speaks of
REACHES_STAGE = Premise(
    "X is followed until the stage of row i begins",
    And(followed(0), Implies(And(running(t), i < row_of_stage), followed(t + 1))),
)
UPDATED_ROW_SORTED = Premise(
    "row i of the updated matrix is sorted when its stage begins",
    Implies(
        And(r == row_of_stage, paper.SORTED_ROWS.applies(n, r, b)),
        delta_at(r, b - 1) < delta_at(r, b),
    ),
)

# ---- Corrected


@lemma
def _columns_increase(prover: Prover) -> Theorem:
    """Under (9), c(r-1,b) <= c(r-1,r) < c(r,2) <= c(r,b)."""
    along_row = characterisation.rows_increase(prover, SORTED_ROWS)
    return prover.prove(
        "(9) makes columns increase",
        characterisation.EXCEEDS_CELL_ABOVE,
        [NEXT_ROW.at(b=2), along_row.at(r=r - 1, b2=r), along_row.at(b=2, b2=b)],
    )


def lemma3(prover: Prover) -> list[Theorem]:
    """The claim `lemma3`. Its second theorem says that the deltas are the updated row."""
    order = characterisation.staircase_order(prover, SORTED_ROWS, _columns_increase(prover))
    rising = characterisation.deltas_rise_in_row(
        prover, within=r == row_of_stage, neighbours=UPDATED_ROW_SORTED
    )
    enters = characterisation.arc_of_x_enters(
        prover, when=i == row_of_stage, rising=rising, order=order
    )
    # Earlier stages follow X by hypothesis, and this one by `enters`. The part of `enters` about a
    # rival arc is not needed yet, so any arc will do.
    follows = by_induction(
        prover,
        "X is followed up to the stage's last pivot",
        Implies(And(reached(t), i <= row_of_stage), followed(t)),
        [SETTING, X, REACHES_STAGE, enters.at(r=1, b=1)],
        on=t,
    )
    iteration = j - 1
    full_stage = prover.prove(
        "the stage follows X without ties, and ends at its i-th pivot",
        Implies(
            And(running(t), i == row_of_stage),
            And(
                followed(t + 1),
                model.untied(t),
                model.ends_stage(t) == (iteration == row_of_stage),
            ),
        ),
        [follows, enters, pivots_on_x(prover).ends_stage],
    )
    return [full_stage, deltas_on_x(prover)]


def lemma4(prover: Prover) -> list[Theorem]:
    """The claim `lemma4`. Three of the five inequalities are hypotheses, and (9) gives the rest."""
    from_9 = [characterisation.COLUMN_2, characterisation.ROW_END]
    return [
        prover.discharge(theorem, from_9, [SORTED_ROWS, _columns_increase(prover)])
        for theorem in characterisation.sufficient(prover)
    ]


# ---- As printed


def lemma3_as_printed(prover: Prover) -> Counterexample:
    """Refute Lemma 3 by a matrix that meets (9) too, so (9) alone would not repair the lemma."""
    return smallest_counterexample(
        prover,
        "Lemma 3",
        lambda size: _staircases_that_meet(paper.SORTED_ROWS, size),
        prefer=paper.CONDITION_9,
    )


def lemma4_as_printed(prover: Prover, smallest: int = 2) -> Counterexample:
    """Refute Lemma 4 at the least n from `smallest` upwards."""
    return smallest_counterexample(
        prover,
        "Lemma 4",
        lambda size: _staircases_that_meet(paper.CONDITION_12, size),
        smallest=smallest,
    )


def _staircases_that_meet(condition: paper.Condition, size: int) -> Matrices:
    """Shape (8), read as generously as it can be: positive entries, and M above them all."""
    matrix = unknown_staircase(size)
    cost = paper.entries(matrix)
    big_m = cost(size, size)
    bounds = [And(cost(*cell) > 0, cost(*cell) < big_m) for cell in paper.sequence_x(size)]
    return Matrices(matrix, And(*bounds, conditions_hold([condition], matrix)))
