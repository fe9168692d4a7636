"""Beyond the paper: the shape of every run that takes n(n-1)/2 pivots from the dual forest start.

Count 1 + 2 + ... + (occupied - 1), plus the columns of F^S besides the first. Each pivot raises
that count, and it cannot pass n(n-1)/2. So in such a run each raises it by exactly 1.
"""

from z3 import And, If, Implies, Not

from proofs import model as m
from proofs.claims import characterisation
from proofs.claims.forest_shape import rows_hang, sides_change
from proofs.claims.lemmas_1_2 import SETTING, M
from proofs.claims.pivot_bound import _rows_outnumber, counts, occupied, one, supplying
from proofs.formal import Example, Statement
from proofs.model import T, each_column, ends_stage, g, h, n, running
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Premise, Prover, Theorem, Using, b, b2, d, t
from proofs.prover.definitions import define, running_sum

LONGEST = Premise("the run takes n(n-1)/2 pivots", n * (n - 1) == 2 * T)
pairs = running_sum("pairs_among", [d], d - 1)

_ends, _grows = And(running(t), ends_stage(t)), And(running(t), Not(ends_stage(t)))
ONE_LEAF = each_column(And(_grows, m.column_cut(t, b)), b == h(t))
ALL_TAKEN = Implies(_ends, supplying(t, n) == occupied(t, n))
ALL_RETURN = And(Implies(And(_ends, running(t + 1)), supplying(t + 1, n) == 1), occupied(0, n) == 1)


def _progress(time: Term) -> Term:
    return If(time < T, pairs(occupied(time, n)) + supplying(time, n) - 1, pairs(n))


def worst_shape(prover: Prover) -> list[Theorem]:
    (closed,) = prover.induct({"pairs among d": 2 * pairs(d) == d * (d - 1)}, pairs, on=d)
    (rising,) = prover.induct(
        {"pairs grow": Implies(between(0, b, d), between(0, pairs(b), pairs(d)))},
        pairs,
        on=d,
        columns=[d],
    )
    total = prover.prove(
        "T is the number of pairs", pairs(n) == T, SETTING, LONGEST, closed.at(d=n)
    )
    facts: Using = [SETTING, total, m.ENTERING, [x.at(b=n) for x in counts(prover)]]
    facts = [facts, rows_hang(prover).at(r=g(t)), _rows_outnumber(prover).at(r=g(t))]
    now = occupied(t, n)
    in_run = prover.prove(
        "F^S has a column, and some column is isolated",
        Implies(running(t), And(between(1, supplying(t, n), now), now < n)),
        facts,
    )
    near: Using = [facts, in_run, pairs.at(d=now + 1), rising.at(b=now + 1, d=n)]
    near = [near, rising.at(b=now, d=now), rising.at(b=now + 1, d=n - 1), pairs.at(d=n)]
    step = prover.prove(
        "each pivot makes progress",
        Implies(running(t), And(_progress(t) >= 0, _progress(t + 1) > _progress(t))),
        near,
        times=[t + 1],
    )
    (span,) = prover.induct(
        {
            "progress adds up": Implies(
                And(t >= 0, t + d <= T), _progress(t + d) >= _progress(t) + d
            )
        },
        step.at(t=t + d),
        on=d,
    )
    exact = prover.prove(
        "progress is time",
        Implies(m.reached(t), _progress(t) == t),
        [total, step.at(t=0), span.at(t=0, d=t), span.at(t=t, d=T - t)],
    )
    other = And(m.column_cut(t, b2), b2 != h(t), between(1, b2, b))
    (each_counts,) = prover.induct(
        {
            "each column of T* joins F^S": Implies(
                And(_grows, b <= n),
                supplying(t + 1, b) >= supplying(t, b) + one(h(t) <= b) + one(other),
            )
        },
        [supplying, m.ENTERING.at(t=t), [x.at(t=t, r=1) for x in (*m.UPDATE, *m.SUBTREES)]],
        sides_change(prover).at(t=t, r=1),
        on=b,
        times=[t + 1],
    )
    using: Using = [near, exact, each_counts.at(t=t, b=n, b2=b)]
    first = prover.prove(
        "every row begins under one column",
        occupied(0, n) == 1,
        [SETTING, total, exact, in_run, rising.at(b=2, d=occupied(0, n)), rising.at(b=2, d=n)],
        [pairs.at(d=x) for x in (0, 1, 2)],
        times=[0],
    )
    return [
        prover.prove(name, goal, using, first, times=[t + 1])
        for name, goal in (
            ("a leaf", ONE_LEAF),
            ("all taken", ALL_TAKEN),
            ("all return", ALL_RETURN),
        )
    ]


def statements() -> list[Statement]:
    big_m = n * (n - 1) + 1
    example = Example(
        "matrix (13) with x = 1",
        s.shape8(s.product, big_m, n),
        values=[define(M, m.REAL.cast(big_m))],
        about_its_run=lambda prover: characterisation.sufficient(prover)[1],
    )
    given = (*SETTING, LONGEST, occupied, supplying)
    return [
        Statement("within a stage, h has no column below it", given, ONE_LEAF, example),
        Statement(
            "a stage ends only once F^S has every occupied column", given, ALL_TAKEN, example
        ),
        Statement("each stage begins with one column in F^S", given, ALL_RETURN, example),
    ]
