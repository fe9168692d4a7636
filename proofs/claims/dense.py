"""Beyond the paper: dense supermodular matrices, such as i·j, reach every start's bound.

They follow the sequence Y. F^S is one path that grows a column and a row at each pivot, and is
reversed whole at the stage's end. One proof serves the three starts: the simple forest's root rows
count as children of a column 0.
"""

from collections.abc import Sequence

from z3 import And, If, Implies, Not, Or

from proofs import model as m
from proofs.claims.characterisation import NO_FIRST_TIE, NO_TIES
from proofs.claims.dual_feasibility import anchors, feasible, tight
from proofs.claims.forest_shape import sides_change
from proofs.claims.sums import chain
from proofs.model import (
    T,
    c,
    each_column,
    each_row,
    first_row,
    g,
    h,
    is_column,
    n,
    reached,
    running,
)
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, b2, lemma, r, r2, t
from proofs.prover.definitions import position

root = If(m.simple, 0, 1)  # the column that the path hangs from
last_stage = n - root
Y = stage_row, iteration_column = position(
    "y", t, (first_row, root + 1), lambda i, j: s.next_in_y(first_row, root + 1, i, j)
)

SETTING = (m.SETTING, m.AT_LEAST_2)
CONDITIONS = SUPERMODULAR, FIRST_ROW, FIRST_COLUMN = (
    Premise(s.SUPERMODULAR.name, s.SUPERMODULAR.holds(c, n, r, b)),
    Premise(
        f"{s.FIRST_ROW.name}, but for Balinski's start",
        Or(m.balinski, s.FIRST_ROW.holds(c, n, r, b)),
    ),
    Premise(
        f"{s.FIRST_COLUMN.name}, for the simple forest",
        Or(Not(m.simple), s.FIRST_COLUMN.holds(c, n, r, b)),
    ),
)


def _at(time: Term) -> tuple[Term, Term, Term, Term]:
    """The stage's row, Y's entering row and column, and the last column that is not isolated."""
    i, j = stage_row(time), iteration_column(time)
    return i, s.row_of_y(root + 1, i, j), j, root + i - first_row


@lemma
def _order(prover: Prover) -> list[Theorem]:
    columns, rows = And(is_column(b), is_column(b2)), And(is_column(r), is_column(r2))
    neighbours = chain(
        prover, "supermodular across columns", lambda x: c(r, x) - c(r - 1, x), b, b2,
        And(columns, between(2, r, n)), SUPERMODULAR,
    )  # fmt: skip
    return [
        chain(
            prover,
            "supermodular at any distance",
            lambda x: c(x, b2) - c(x, b),
            r,
            r2,
            And(rows, columns, b < b2),
            neighbours.at(b=b, b2=b2),
        ),
        chain(
            prover,
            "row 1 increases",
            lambda x: c(1, x),
            b,
            b2,
            And(columns, Not(m.balinski)),
            FIRST_ROW.at(r=1),
        ),
        chain(
            prover,
            "column 1 increases",
            lambda x: c(x, 1),
            r,
            r2,
            And(rows, m.simple),
            FIRST_COLUMN.at(b=1),
        ),
    ]


def _enters(prover: Prover, time: Term, form: Sequence[Fact]) -> Theorem:
    """Compare a rival (r, b) with (row, b) down its column, then with (row, j) along Y's row."""
    _, row, j, last = _at(time)
    crossed, along, down = _order(prover)
    isolated = prover.prove(
        "the columns after the path's are isolated",
        each_column(And(reached(time), b > root), (m.child(time, b) == 0) == (b > last)),
        [SETTING, form, m.CHILDREN],
        times=[time],
        rows=[m.child(time, b), stage_row(time) + root - b],
    )
    only = prover.prove(
        "the arc of Y is cheaper than every other",
        Implies(
            And(reached(time), m.candidate(time, r, b)),
            And(
                m.candidate(time, row, j),
                Or(And(r == row, b == j), m.reduced(time, r, b) > m.reduced(time, row, j)),
            ),
        ),
        [SETTING, form, isolated, feasible(prover), tight(prover)[0], anchors(prover)],
        [crossed.at(r=row, r2=r, b=x, b2=b) for x in (j - 1, 1)],
        [crossed.at(r=row - 1, r2=row, b=j, b2=b), along.at(b=j, b2=b), down.at(r=row, r2=r)],
        times=[time],
        rows=[row, row - 1],
        columns=[j, j - 1],
    )
    return prover.prove(
        "the arc of Y enters, with no tie",
        Implies(
            running(time),
            And(
                g(time) == row,
                h(time) == j,
                m.untied(time),
                m.ends_stage(time) == (row == first_row),
            ),
        ),
        [SETTING, form[0], m.ENTERING, m.CHEAPEST.at(r=row, b=j), isolated.at(b=j)],
        [only, only.at(r=g(time), b=h(time))],
        times=[time],
    )


def _pivot(prover: Prover, time: Term, form: Sequence[Fact]) -> list[Theorem]:
    """From the state's closed form to the pivot's: the path, T* and the remainder."""
    i, row, j, last = _at(time)
    ends, grows = (And(running(time), x) for x in (m.ends_stage(time), Not(m.ends_stage(time))))
    enters = _enters(prover, time, form)
    facts: Using = [SETTING, form, enters.at(r=1, b=1), m.ENTERING]
    now: dict[str, Term] = {"times": [time]}
    under, above = m.row_parent(time, r), m.column_parent(time, b)
    (climbs,) = prover.induct(
        {"the path climbs to row i": each_row(And(ends, r <= i), m.row_on_path(time, r))},
        [facts, m.PATH],
        on=r,
        rows=[g(time)],
        columns=[under],
        **now,
    )
    path = prover.prove(
        "the path is the whole of F^S's long branch",
        And(
            Implies(ends, And(m.top(time) == i, m.old_root(time) == root)),
            each_row(
                ends,
                m.row_on_path(time, r) == (r <= i),
                Implies(r <= i, m.below_row(time, r) == i + root + 1 - r),
            ),
            each_column(
                ends,
                m.column_on_path(time, b) == between(root + 1, b, j - 1),
                Implies(between(root + 1, b, j - 1), m.below_column(time, b) == i + root - b),
            ),
        ),
        [facts, climbs, m.PATH],
        rows=[i, r - 1, i + root - b],
        columns=[root, i + root + 1 - r],
        **now,
    )
    (beyond,) = prover.induct(
        {
            "the columns above h are cut off together": each_column(
                And(grows, between(j + 1, b, last)),
                m.column_cut(time, b) == m.column_cut(time, j + 1),
            )
        },
        [facts, m.SUBTREES],
        on=b,
        rows=[above],
        **now,
    )
    retires = prover.prove(
        "column 1 retires in the last stage only",
        Implies(And(ends, Not(m.simple)), (m.other_child(time + 1, 1) == 0) == (i == last_stage)),
        [facts, path.at(b=1), m.UPDATE_ROWS, [x.at(t=time + 1) for x in m.CHILDREN]],
        rows=[n, n - 1, m.child(time + 1, 1), m.other_child(time + 1, 1)],
        columns=[1],
        **now,
    )
    # No remainder holds a column of the path, or any other: none is below a retiring root.
    (kept,) = prover.induct(
        {
            "no column below the root retires": each_column(
                And(ends, b > root), Not(m.column_retired(time, b))
            )
        },
        [facts, path.at(r=1, b=1), m.SUBTREES],
        on=b,
        rows=[m.column_parent(time, b + 1)],
        **now,
    )
    final = And(i == last_stage, Not(m.simple))
    ended = prover.prove(
        "what moves at a stage's end",
        And(
            each_row(ends, m.row_moves(time, r) == Or(r <= i, final)),
            each_column(
                ends, m.column_moves(time, b) == Or(between(root + 1, b, j - 1), And(final, b == 1))
            ),
        ),
        [facts, path, retires, kept, m.PATH, m.SUBTREES],
        columns=[1],
        **now,
    )
    (still,) = prover.induct(
        {"the columns above h retire together": each_column(
            And(grows, between(j, b, last)), m.column_retired(time, b) == m.column_retired(time, j)
        )},
        [facts, m.SUBTREES],
        on=b,
        rows=[above],
        **now,
    )  # fmt: skip
    grown = prover.prove(
        "T* is column h and its child",
        And(
            each_row(grows, m.row_moves(time, r) == (r == row - 1)),
            each_column(grows, m.column_moves(time, b) == (b == j)),
        ),
        [facts, beyond, still, sides_change(prover), m.SUBTREES],
        columns=[under, last],
        **now,
    )
    return [enters, path, ended, grown]


@lemma
def _closed_form(prover: Prover) -> list[Theorem]:
    i, row, j, last = _at(t)
    crossed, along, _ = _order(prover)
    first = prover.prove(
        "column 1 is every row's only cheapest",
        m.each_arc(True, m.row_parent(0, r) == root, Or(m.simple, b == 1, m.reduced(0, r, b) > 0)),
        [SETTING, m.START, crossed.at(r=1, r2=r, b=1), along.at(b=1)],
        columns=[1, m.row_parent(0, r)],
    )
    first_sides = prover.prove(
        "only column 1 can begin with two children",
        each_column(True, (m.other_child(0, b) != 0) == And(b == root, first_row < n)),
        [SETTING, first, m.CHILDREN],
        times=[0],
        rows=[n, n - 1, m.child(0, b), m.other_child(0, b)],
    )
    alive = i <= last_stage
    form = prover.induct(
        {
            "the position in Y": Implies(
                reached(t),
                And(
                    between(first_row, i, last_stage + 1),
                    between(root + 1, j, If(alive, last, root) + 1),
                ),
            ),
            "row parents": each_row(
                reached(t), m.row_parent(t, r) == If(r < i, i + root - r, root)
            ),
            "column parents": each_column(
                reached(t),
                m.column_parent(t, b)
                == If(
                    between(root + 1, b, j - 1),
                    i + root + 1 - b,
                    If(between(j, b, last - 1), i + root - 1 - b, 0),
                ),
            ),
            "rows of F^S": each_row(reached(t), m.row_in_supply(t, r) == And(alive, r >= row)),
            "columns of F^S": each_column(
                reached(t), m.column_in_supply(t, b) == And(alive, b < j)
            ),
        },
        [SETTING, Y, first, first_sides, m.FIRST_FOREST, m.UPDATE, m.ENTERING],
        on=t,
        lemmas=lambda k, hypothesis: _pivot(prover, k, hypothesis),
        rows=[g(t)],
        columns=[1],
    )
    return [*form, first]


@lemma
def reaches_bound(prover: Prover) -> list[Theorem]:
    """Rests on CONDITIONS."""
    *form, first = _closed_form(prover)
    i, row, j, _ = _at(t)
    enters = _enters(prover, t, form)
    clean = prover.prove(
        "the run follows Y without ties",
        And(
            Implies(running(t), And(g(t) == row, h(t) == j)),
            NO_TIES.formula,
            Or(m.simple, NO_FIRST_TIE.formula),
        ),
        [enters, first],
    )
    stages = i - first_row
    (counted,) = prover.induct(
        {"pivots so far": 2 * t == stages * (stages + 1) + 2 * (j - root - 1)}, Y, on=t
    )
    ended = prover.prove(
        "a finished run has used all of Y",
        And(stage_row(T) == last_stage + 1, iteration_column(T) == root + 1),
        [SETTING, m.FINISHED, form],
        times=[T],
        rows=[n],
    )
    total = prover.prove(
        "a finished run reaches the start's bound",
        s.twice_most_pivots(n + 1 - first_row, m.simple) == 2 * T,
        [SETTING, ended, counted.at(t=T)],
    )
    return [clean, total]


PRODUCT = Premise(
    "c(i,j) = i·j", Implies(And(is_column(r), is_column(b)), c(r, b) == s.product(r, b))
)


def product(prover: Prover, start: str) -> list[Theorem]:
    theorems = [
        prover.discharge(theorem, CONDITIONS, PRODUCT, rows=[r - 1], columns=[b - 1])
        for theorem in reaches_bound(prover)
    ]
    twice = {
        "dual-forest": n * (n - 1),
        "balinski": (n - 1) * (n - 2),
        "simple-forest": n * (n + 1),
    }[start]
    total = prover.prove(
        f"{start}: the pivot count", twice == 2 * T, m.SETTING, m.STARTS[start], theorems[1]
    )
    return [theorems[0], total]
