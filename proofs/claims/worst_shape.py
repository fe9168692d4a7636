"""Beyond the paper: the shape of every run that takes n(n-1)/2 pivots from the dual forest start.

In such a run each stage takes all the occupied columns into F^S, one leaf at a time, and each stage
but the last returns them to F^D as one branch.

Measure a state's *progress* as 1 + 2 + ... + (occupied - 1), plus the columns of F^S besides the
first. Each pivot raises the progress, which cannot pass n(n-1)/2. So in a run of that length, each
pivot raises it by exactly 1. It would rise by more if T* brought two columns into F^S, or if a
stage ended with an occupied column outside F^S, or if the next began with two columns inside.
"""

from z3 import And, If, Implies, Not

from proofs import model
from proofs.claims import characterisation, sums
from proofs.claims.forest_shape import shape, sides_change
from proofs.claims.induction import by_induction
from proofs.claims.lemmas_1_2 import SETTING, M
from proofs.claims.pivot_bound import column_counts, occupied, rows_outnumber_occupied, supplying
from proofs.claims.sums import one_if
from proofs.formal import Example, Statement
from proofs.model import T, each_column, ends_stage, g, h, n, paper, running
from proofs.model.logic import Term, between
from proofs.prover import Premise, Prover, Theorem, Using, b, b2, d, t
from proofs.prover.definitions import define

# ---- What is claimed

LONGEST = Premise("the run takes n(n-1)/2 pivots", characterisation.TAKES_ALL_PIVOTS)

_at_stage_end = And(running(t), ends_stage(t))
_within_stage = And(running(t), Not(ends_stage(t)))
ONE_LEAF = each_column(And(_within_stage, model.column_cut(t, b)), b == h(t))
ALL_TAKEN = Implies(_at_stage_end, supplying(t, n) == occupied(t, n))
ALL_RETURN = And(
    Implies(And(_at_stage_end, running(t + 1)), supplying(t + 1, n) == 1),
    occupied(0, n) == 1,
)


def statements() -> list[Statement]:
    """The formal statements of the claim `worst-case-shape`."""
    big_m = n * (n - 1) + 1
    example = Example(
        "matrix (13) with x = 1",
        paper.shape8(paper.product, big_m, n),
        values=[define(M, model.REAL.cast(big_m))],
        about_its_run=lambda prover: characterisation.sufficient(prover).pivot_count,
    )
    given = (*SETTING, LONGEST, occupied, supplying)
    conclusions = {
        "within a stage, h has no column below it": ONE_LEAF,
        "a stage ends only once F^S has every occupied column": ALL_TAKEN,
        "each stage begins with one column in F^S": ALL_RETURN,
    }
    return [Statement(name, given, conclusion, example) for name, conclusion in conclusions.items()]


# ---- The proof

# _triangle(d) = d(d-1)/2, which the steps' names call the number of pairs among d things.
_triangle = sums.triangular_numbers("pairs_among")


def _progress(time: Term) -> Term:
    """The progress of the state at this time, as the module's docstring defines it.

    The last state is given the greatest value, n(n-1)/2, which no earlier state reaches.
    """
    before_end = _triangle(occupied(time, n)) + supplying(time, n) - 1
    return If(time < T, before_end, _triangle(n))


def worst_shape(prover: Prover) -> list[Theorem]:
    """The claim `worst-case-shape`."""
    formula = sums.triangular_formula(prover, "pairs among d", _triangle)
    ordered = sums.triangular_order(prover, "pairs grow", _triangle)
    length = prover.prove(
        "T is the number of pairs", _triangle(n) == T, [SETTING, LONGEST, formula.at(d=n)]
    )

    counts = _counts_at_pivot(prover, length)
    in_range = prover.prove(
        "F^S has a column, and some column is isolated",
        Implies(running(t), And(between(1, supplying(t, n), occupied(t, n)), occupied(t, n) < n)),
        counts,
    )
    at_pivot: Using = [counts, in_range, _triangles_at_pivot(ordered)]
    progress_is_time = _progress_is_time(prover, length, at_pivot)

    # In the count over all n columns, take column b as the second column of T*.
    second_column_counts = _each_cut_column_counts(prover).at(t=t, b=n, b2=b)
    # The progress is 0 at the start, but two occupied columns would give it at least triangle(2).
    # That is 1, by the definition at 0, 1 and 2.
    one_first_column = prover.prove(
        "every row begins under one column",
        occupied(0, n) == 1,
        [SETTING, length, progress_is_time, in_range],
        [ordered.at(b=2, d=occupied(0, n)), ordered.at(b=2, d=n)],
        [_triangle.at(d=0), _triangle.at(d=1), _triangle.at(d=2)],
        times=[0],
    )

    # Each conclusion compares the progress before and after one pivot.
    known: Using = [at_pivot, progress_is_time, second_column_counts, one_first_column]
    return [
        prover.prove("a leaf", ONE_LEAF, known, times=[t + 1]),
        prover.prove("all taken", ALL_TAKEN, known, times=[t + 1]),
        prover.prove("all return", ALL_RETURN, known, times=[t + 1]),
    ]


def _counts_at_pivot(prover: Prover, length: Theorem) -> Using:
    """What `pivot_bound` knows of the counts at pivot t. Row g is in F^S, and has a parent."""
    totals = [fact.at(b=n) for fact in column_counts(prover)]
    at_g = [shape(prover).rows_hang.at(r=g(t)), rows_outnumber_occupied(prover).at(r=g(t))]
    return [SETTING, length, model.ENTERING, totals, at_g]


def _triangles_at_pivot(ordered: Theorem) -> Using:
    """The facts about triangular numbers that compare the progress before and after pivot t."""
    now = occupied(t, n)
    return [
        _triangle.at(d=now + 1),  # a stage's end adds `now` to the triangular number
        ordered.at(b=now, d=now),  # the progress is not negative
        # These two keep the progress below the greatest value until the run ends.
        ordered.at(b=now + 1, d=n - 1),
        _triangle.at(d=n),
    ]


def _progress_is_time(prover: Prover, length: Theorem, at_pivot: Using) -> Theorem:
    """The progress climbs from 0 or more to T, in T steps of 1 or more. So every step is 1."""
    step = prover.prove(
        "each pivot makes progress",
        Implies(running(t), And(_progress(t) >= 0, _progress(t + 1) > _progress(t))),
        at_pivot,
        times=[t + 1],
    )
    d_steps = by_induction(
        prover,
        "progress adds up",
        Implies(And(t >= 0, t + d <= T), _progress(t + d) >= _progress(t) + d),
        step.at(t=t + d),
        on=d,
    )
    # The steps from 0 to t bound the progress from below, and those from t to T from above.
    return prover.prove(
        "progress is time",
        Implies(model.reached(t), _progress(t) == t),
        [length, step.at(t=0), d_steps.at(t=0, d=t), d_steps.at(t=t, d=T - t)],
    )


def _each_cut_column_counts(prover: Prover) -> Theorem:
    """Within a stage, F^S gains h, and also any other column b2 of T*."""
    b2_is_also_cut = And(model.column_cut(t, b2), b2 != h(t), between(1, b2, b))
    at_least = supplying(t, b) + one_if(h(t) <= b) + one_if(b2_is_also_cut)
    # Only the parts about columns are needed, so any row will do.
    moves = [fact.at(t=t, r=1) for fact in (*model.UPDATE, *model.SUBTREES, sides_change(prover))]
    return by_induction(
        prover,
        "each column of T* joins F^S",
        Implies(And(_within_stage, b <= n), supplying(t + 1, b) >= at_least),
        [supplying, model.ENTERING.at(t=t), moves],
        on=b,
        times=[t + 1],
    )
