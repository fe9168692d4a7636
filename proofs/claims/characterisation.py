"""The exact condition: a matrix of shape (8) follows X without ties iff its deltas increase.

    0 < delta(1,2) < delta(2,2) < delta(2,3) < delta(3,2) < ... < delta(n-1,n) < M

Each link of that chain is one inequality of statements.CONE.
"""

from collections.abc import Sequence

from z3 import And, If, Implies, Or

from proofs import model as m
from proofs.claims.lemmas_1_2 import (
    SETTING,
    SHAPE_8,
    M,
    X,
    closed_form,
    deltas,
    duals,
    followed,
    iteration_column,
    on_x,
    pivot_kind,
    position_in_x,
    stage_row,
    under_1,
)
from proofs.claims.sums import chain
from proofs.model import T, c, g, h, n, reached, running
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, b, b2, lemma, r, r2, t
from proofs.prover.definitions import function

i, j = stage_row(t), iteration_column(t)


def assume(condition: s.Condition) -> Premise:
    return Premise(condition.name, condition.holds(c, n, r, b))


CONE = tuple(assume(condition) for condition in s.CONE)
POSITIVE, COLUMN_2, CONDITION_12, ROW_END, BIG_M = CONE

FOLLOWS_X = Premise("the run follows X", Implies(reached(t), followed(t)))
NO_TIES = Premise("no pivot is tied", Implies(running(t), m.untied(t)))
NO_FIRST_TIE = Premise(
    "no row is tied at the start", m.each_arc(b != m.row_parent(0, r), m.reduced(0, r, b) > 0)
)
CLEAN_RUN = (FOLLOWS_X, NO_TIES, NO_FIRST_TIE)

whole = function("whole", 2, m.INT)
INTEGERS = Premise(
    "the costs are integers", Implies(And(m.is_column(r), m.is_column(b)), c(r, b) == whole(r, b))
)


def delta_at(row: Term, column: Term) -> Term:
    return s.delta_of_x(c, row, column)


def spelled_out(prover: Prover) -> Theorem:
    """The chain of deltas and the five inequalities say the same, link by link."""
    before = If(b > 2, delta_at(r, b - 1), If(r > 1, delta_at(r - 1, r), 0))
    return prover.prove(
        "the deltas increase from 0 to M exactly when the five inequalities hold",
        Implies(
            s.in_staircase(n, r, b),
            And(
                (before < delta_at(r, b)) == And(*(x.holds(c, n, r, b) for x in s.CONE)),
                (delta_at(n - 1, n) < M) == s.BIG_M.holds(c, n, n, n),
            ),
        ),
        SHAPE_8.at(r=n, b=n),
    )


def order(prover: Prover, rows: Fact, columns: Fact, positive: Fact, big_m: Fact) -> list[Theorem]:
    """From neighbours to any distance: the staircase rises rightwards and downwards, below M."""
    along = chain(
        prover, "rows increase", lambda x: c(r, x), b, b2,
        And(s.in_staircase(n, r, b), s.in_staircase(n, r, b2)), rows,
    )  # fmt: skip
    down = chain(
        prover, "columns increase", lambda x: c(x, b), r, r2,
        And(s.in_staircase(n, r, b), s.in_staircase(n, r2, b)), columns,
    )  # fmt: skip
    bounded = prover.prove(
        "entries lie between 0 and M",
        Implies(s.in_staircase(n, r, b), And(c(r, b) > 0, c(r, b) < M)),
        [positive.at(r=1, b=2), down.at(r=1, r2=r, b=2), along.at(b=2, b2=b)],
        [big_m.at(r=n, b=n), SHAPE_8.at(r=n, b=n), down.at(r2=n - 1), along.at(r=n - 1, b2=n)],
    )
    return [along, down, bounded]


def enters(prover: Prover, when: Term, rising: Fact, ordered: Sequence[Theorem]) -> Theorem:
    """Pivot t is the arc of X, with no tie, if `rising` orders the deltas of row i."""
    along, down, bounded = ordered
    only = prover.prove(
        "the arc of X is cheaper than every other",
        Implies(
            And(when, on_x(t), m.candidate(t, r, b)),
            And(
                m.candidate(t, i, j),
                Or(And(r == i, b == j), m.reduced(t, r, b) > m.reduced(t, i, j)),
            ),
        ),
        [SETTING, closed_form(prover), duals(prover), SHAPE_8, bounded],
        [rising.at(r=i, b=j, b2=x) for x in (b, i + 1)],
        [along.at(r=r, b=i + 1, b2=b), along.at(r=i - 1, b2=i)],
        [down.at(r=i, r2=r), down.at(r2=i, b=r + 1)],
        rows=[i],
        columns=[j, i + 1],
    )
    return prover.prove(
        "the arc of X enters, with no tie",
        Implies(And(when, running(t), followed(t)), And(followed(t + 1), m.untied(t))),
        [m.ENTERING, m.CHEAPEST.at(r=i, b=j), followed.at(t=t + 1), only, only.at(r=g(t), b=h(t))],
    )


def deltas_rise(prover: Prover, within: Term, *steps: Fact) -> Theorem:
    cells = And(within, s.in_staircase(n, r, b), s.in_staircase(n, r, b2))
    return chain(
        prover, "deltas increase along a row", lambda x: delta_at(r, x), b, b2, cells, steps
    )


@lemma
def sufficient(prover: Prover) -> list[Theorem]:
    """Rests on CONE."""
    (rows,) = prover.induct(
        {"neighbours in a row": s.SORTED_ROWS.holds(c, n, r, b)}, CONDITION_12, ROW_END, on=r
    )
    (columns,) = prover.induct(
        {
            "neighbours in a column": Implies(
                s.in_staircase(n, r - 1, b) & (r < n), c(r - 1, b) < c(r, b)
            )
        },
        [COLUMN_2, CONDITION_12],
        on=b,
    )
    ordered = order(prover, rows, columns, POSITIVE, BIG_M)
    step = enters(prover, True, deltas_rise(prover, True, CONDITION_12, ROW_END), ordered)
    first = prover.prove(
        "column 1 is every row's only cheapest",
        m.each_arc(True, m.row_parent(0, r) == 1, Or(b == 1, m.reduced(0, r, b) > 0)),
        [SETTING, m.START, SHAPE_8, ordered[2], ordered[2].at(r=1, b=2)],
        columns=[1, m.row_parent(0, r)],
    )
    (begins,) = prover.induct(
        {"all rows begin under column 1": Implies(r <= n, under_1(r))},
        SETTING,
        under_1,
        first.at(b=1),
        on=r,
    )
    (follows,) = prover.induct(
        {FOLLOWS_X.name: FOLLOWS_X.formula},
        m.SETTING,
        followed,
        begins.at(r=n),
        step.at(r=1, b=1),
        on=t,
    )
    clean = prover.prove(
        "the run follows X without ties", And(*(x.formula for x in CLEAN_RUN)), follows, step, first
    )
    (counted,) = prover.induct(
        {"pivots so far": Implies(reached(t), 2 * t == i * (i - 1) + 2 * (j - 2))},
        [X, follows, position_in_x(prover)],
        on=t,
    )
    total = prover.prove(
        "a finished run has n(n-1)/2 pivots",
        n * (n - 1) == 2 * T,
        [_ends_at_last_row(prover, follows), m.SETTING, counted.at(t=T)],
    )
    return [clean, total]


def _ends_at_last_row(prover: Prover, follows: Fact) -> Theorem:
    return prover.prove(
        "a finished run has used all of X",
        And(stage_row(T) == n, iteration_column(T) == 2),
        [SETTING, m.FINISHED, follows, closed_form(prover)],
        times=[T],
        rows=[n],
    )


@lemma
def necessary(prover: Prover) -> Theorem:
    """Rests on CLEAN_RUN. Each inequality compares the entering arc with one rival at one pivot."""
    passed = Or(r < i, And(r == i, b < j))
    links = And(
        Implies(b <= r, delta_at(r, b) < delta_at(r, b + 1)),
        Implies(And(b == 2, r < n - 1), c(r, 2) < c(r + 1, 2)),
        Implies(b == n, c(r, b) < c(n, n)),
    )
    (so_far,) = prover.induct(
        {
            "the links passed so far hold": Implies(
                And(reached(t), s.in_staircase(n, r, b), passed), links
            )
        },
        [SETTING, X, FOLLOWS_X, m.ENTERING],
        [x.at(t=t) for x in (*closed_form(prover), *duals(prover), pivot_kind(prover), NO_TIES)],
        on=t,
        rows=[r + 1],
        columns=[b + 1],
    )
    positive = prover.prove(
        "row 1 prefers column 1",
        c(1, 2) > 0,
        [SETTING, FOLLOWS_X, NO_FIRST_TIE, SHAPE_8, closed_form(prover), duals(prover), X],
        times=[0],
        rows=[1],
        columns=[1, 2],
    )
    return prover.prove(
        "the five inequalities hold",
        And(*(x.formula for x in CONE)),
        [SETTING, positive, _ends_at_last_row(prover, FOLLOWS_X), so_far.at(t=T)],
        rows=[r - 1],
        columns=[b - 1],
    )


def characterisation(prover: Prover) -> list[Theorem]:
    return [spelled_out(prover), *sufficient(prover), necessary(prover), deltas(prover)]


def minimal_magnitude(prover: Prover) -> list[Theorem]:
    """Increasing integer deltas need room: M is at least n(n-1)/2 + 1."""

    def whole_delta(row: Term, column: Term) -> Term:
        return s.delta_of_x(whole, row, column)

    cone = prover.prove(
        "the five inequalities, in integers",
        And(*(x.holds(whole, n, r, b) for x in s.CONE)),
        [m.AT_LEAST_2, necessary(prover), INTEGERS],
        rows=[r - 1],
        columns=[b - 1],
    )
    (across,) = prover.induct(
        {
            "each delta adds 1": Implies(
                s.in_staircase(n, r, b), whole_delta(r, b) >= whole_delta(r, 2) + b - 2
            )
        },
        cone,
        on=b,
    )
    (down,) = prover.induct(
        {
            "row r ends at r(r+1)/2 or more": Implies(
                between(1, r, n - 1), 2 * whole(r, r + 1) >= r * (r + 1)
            )
        },
        [cone.at(r=r + 1, b=2), across.at(r=r + 1, b=r + 2)],
        on=r,
    )
    return [
        prover.prove(
            "M >= n(n-1)/2 + 1",
            n * (n - 1) + 2 <= 2 * M,
            [m.AT_LEAST_2, down.at(r=n - 1), [x.at(r=n, b=n) for x in (cone, INTEGERS, SHAPE_8)]],
        )
    ]
