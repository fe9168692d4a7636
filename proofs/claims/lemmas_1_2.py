"""Lemmas 1 and 2: while X is followed, the whole state has a closed form.

The induction runs over pivots; (stage_row, iteration_column) is the next pivot of X.
"""

from collections.abc import Sequence

import z3
from z3 import And, If, Implies, Not, Or

from proofs import model as m
from proofs.model import c, each_column, each_row, g, h, n, reached, running
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, lemma, r, r2, t
from proofs.prover.definitions import define, function, position

M = z3.Real("M")
SHAPE_8 = Premise(
    "c has shape (8)",
    Implies(And(m.is_column(r), m.is_column(b)), c(r, b) == s.shape8(c, M, n)(r, b)),
)
SETTING = (m.SETTING, m.AT_LEAST_2, m.STARTS["dual-forest"])

X = stage_row, iteration_column = position("x", t, (1, 2), s.next_in_x)

# X has been followed up to state t: every row began under column 1, and each arc was the one in X.
_under_1 = function("begin_under_column_1", 1, m.BOOL)
under_1 = define(_under_1(r), If(r <= 0, True, And(_under_1(r - 1), m.row_parent(0, r) == 1)))
_followed = function("followed_x", 1, m.BOOL)
followed = define(
    _followed(t),
    If(
        t <= 0,
        under_1(n),
        And(_followed(t - 1), g(t - 1) == stage_row(t - 1), h(t - 1) == iteration_column(t - 1)),
    ),
)


def on_x(time: Term) -> Term:
    return And(reached(time), followed(time))


def pivot_on_x(time: Term) -> Term:
    return And(running(time), followed(time + 1))


def _cut_off(prover: Prover, time: Term, closed_form: Sequence[Fact]) -> list[Theorem]:
    """From the state's closed form to the pivot's: its kind, its path, T* and the remainder."""
    i, j = stage_row(time), iteration_column(time)
    when, ends = pivot_on_x(time), m.ends_stage(time)
    facts: Using = [SETTING, m.ENTERING, followed.at(t=time + 1), closed_form]
    kind = prover.prove(
        "X ends a stage exactly at (i, i+1)",
        Implies(when, And(on_x(time), i < n, g(time) == i, h(time) == j, ends == (j == i + 1))),
        [facts, m.CHILDREN],
        times=[time],
        rows=[i, j - 1, m.child(time, j)],
        columns=[j],
    )
    path = prover.prove(
        "the path is row i alone",
        And(
            Implies(And(when, ends), And(m.top(time) == i, m.old_root(time) == 1)),
            each_row(And(when, ends), m.row_on_path(time, r) == (r == i)),
            each_column(And(when, ends), Not(m.column_on_path(time, b))),
        ),
        [facts, kind, m.PATH],
        times=[time],
        rows=[i],
        columns=[1, r + 1],
    )
    around = {"times": [time], "rows": [i, i - 1], "columns": [1, i, i + 1, r + 1]}
    cut = prover.prove(
        "Lemma 1",
        And(
            each_row(when, m.row_cut(time, r) == s.lemma1_row(i, j, r)),
            each_column(when, m.column_cut(time, b) == s.lemma1_column(i, j, b)),
        ),
        [facts, kind, path, m.SUBTREES],
        **around,
    )
    retires = prover.prove(
        "column 1 retires in the last stage only",
        Implies(And(when, ends), (m.other_child(time + 1, 1) == 0) == (i == n - 1)),
        [
            facts,
            kind,
            path.at(b=1),
            m.PATH_ENDS,
            m.UPDATE_ROWS,
            [x.at(t=time + 1) for x in m.CHILDREN],
        ],
        times=[time],
        rows=[n, n - 1, m.child(time + 1, 1), m.other_child(time + 1, 1)],
        columns=[1],
    )
    last = And(ends, i == n - 1)
    remainder = prover.prove(
        "the remainder is row n and column 1",
        And(
            each_row(when, m.row_retired(time, r) == And(last, r == n)),
            each_column(when, m.column_retired(time, b) == And(last, b == 1)),
        ),
        [facts, kind, path, retires, m.SUBTREES],
        **around,
    )
    return [cut, kind, path, remainder]


@lemma
def closed_form(prover: Prover) -> list[Theorem]:
    i, j = stage_row(t), iteration_column(t)
    (begin,) = prover.induct(
        {
            "each row begins under column 1": Implies(
                And(under_1(r), between(1, r2, r)), m.row_parent(0, r2) == 1
            )
        },
        under_1,
        on=r,
    )
    first_sides = prover.prove(
        "only column 1 begins with two children",
        each_column(under_1(n), (m.other_child(0, b) != 0) == (b == 1)),
        [SETTING, begin.at(r=n), m.CHILDREN],
        times=[0],
        rows=[1, 2, m.other_child(0, b)],
    )
    return prover.induct(
        {
            "the position in X": Implies(on_x(t), Or(s.in_staircase(n, i, j), And(i == n, j == 2))),
            "row parents": each_row(on_x(t), m.row_parent(t, r) == If(r < i, r + 1, 1)),
            "column parents": each_column(
                on_x(t),
                m.column_parent(t, b)
                == If(between(2, b, j - 1), i, If(between(j, b, i - 1), i - 1, 0)),
            ),
            "Lemma 2: rows of F^S": each_row(
                on_x(t), m.row_in_supply(t, r) == And(i < n, s.lemma2_row(i, j, r))
            ),
            "Lemma 2: columns of F^D": each_column(
                on_x(t), Not(m.column_in_supply(t, b)) == Or(i == n, s.lemma2_column(i, j, b))
            ),
        },
        [SETTING, X, followed, begin.at(r=n), first_sides, m.FIRST_FOREST, m.UPDATE, m.PATH_ENDS],
        on=t,
        lemmas=lambda k, hypothesis: _cut_off(prover, k, hypothesis),
        columns=[1],
    )


@lemma
def cut_off(prover: Prover) -> list[Theorem]:
    return _cut_off(prover, t, closed_form(prover))


def position_in_x(prover: Prover) -> Theorem:
    return closed_form(prover)[0]


def pivot_kind(prover: Prover) -> Theorem:
    """X ends a stage exactly at (i, i+1)."""
    return cut_off(prover)[1]


def v_on_x(i: Term, j: Term, column: Term) -> Term:
    return If(
        between(2, column, j - 1),
        c(i, column),
        If(between(j, column, i), c(i - 1, column) - c(i - 1, i), 0),
    )


@lemma
def duals(prover: Prover) -> list[Theorem]:
    i, j = stage_row(t), iteration_column(t)
    when = And(on_x(t), i < n)
    return prover.induct(
        {
            "u on X": each_row(when, m.u(t, r) == If(r < i, c(r, r + 1) - v_on_x(i, j, r + 1), 0)),
            "v on X": each_column(when, m.v(t, b) == v_on_x(i, j, b)),
        },
        [SETTING, X, followed, SHAPE_8.at(b=1), m.FIRST_FOREST, m.UPDATE, m.ENTERING],
        [x.at(t=t) for x in (*closed_form(prover), *cut_off(prover))],
        on=t,
        rows=[i],
        columns=[1, j],
    )


@lemma
def deltas(prover: Prover) -> Theorem:
    """Ties the formula delta_of_x to the run."""
    i, j = stage_row(t), iteration_column(t)
    return prover.prove(
        "on X, the reduced cost of each arc (i, b) still to come in the stage is delta(i, b)",
        Implies(
            And(on_x(t), s.in_staircase(n, i, b), b >= j),
            m.reduced(t, i, b) == s.delta_of_x(c, i, b),
        ),
        [SETTING, duals(prover), closed_form(prover)],
        rows=[i],
    )


def reduced_costs(prover: Prover) -> list[Theorem]:
    return [*duals(prover), deltas(prover)]


def lemma1(prover: Prover) -> list[Theorem]:
    _, row_parents, column_parents, _, _ = closed_form(prover)
    t_star, *_ = cut_off(prover)
    return [t_star, row_parents, column_parents]


def lemma2(prover: Prover) -> list[Theorem]:
    *_, supply_rows, demand_columns = closed_form(prover)
    return [supply_rows, demand_columns]
