"""Beyond the paper: every leaves-first choice is the pivot sequence of some worst case.

As in X, pivot (i, j) uses row i. But it takes column order(i, j), where `order` shuffles columns
2 to i - 1 in any way. The deltas rise by 1 in that order, but for a pause before column i.
"""

from collections.abc import Sequence

from z3 import And, If, Implies, Not, Or

from proofs import model as m
from proofs.claims.characterisation import NO_FIRST_TIE
from proofs.claims.lemmas_1_2 import SETTING, X, iteration_column, stage_row
from proofs.claims.sums import chain
from proofs.formal import Example, Statement
from proofs.model import T, c, each_column, each_row, g, h, n, reached, running
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, lemma, r, r2, t
from proofs.prover.definitions import define, function, running_sum

order, place = function("order", 2, m.INT), function("place", 2, m.INT)
ORDER = Premise(
    "in stage r, order and its inverse, place, shuffle columns 2 to r - 1",
    Implies(
        s.in_staircase(n, r, b),
        And(
            *(
                And(If(b < r, between(2, f(r, b), r - 1), f(r, b) == b), back(r, f(r, b)) == b)
                for f, back in ((order, place), (place, order))
            )
        ),
    ),
)

multiple = running_sum("multiple_of_n", [r], n)
pause = function("pause", 1, m.INT)
NO_NEGATIVE_PAUSE = Premise("no pause is negative", pause(r) >= 0)
LONG_PAUSES = Premise("each pause is n²", pause(r) == multiple(n))
last_delta = running_sum("last_delta", [r], pause(r) + r + 1)


def _delta(row: Term, column: Term) -> Term:
    return last_delta(row - 1) + place(row, column) + If(column >= row, pause(row), 0)


_cost = function("chosen_cost", 2, m.INT)
cost = define(
    _cost(r, b), If(r <= 0, 0, _delta(r, b) + If(b < r, _cost(r - 1, b) - last_delta(r - 1), 0))
)
_matrix = s.shape8(cost, last_delta(n), n)
MATRIX = Premise(
    "c is the staircase with those deltas",
    Implies(And(m.is_column(r), m.is_column(b)), c(r, b) == _matrix(r, b)),
)
_later = And(between(2, b, r), between(r + 1, r2, n - 1))
_lead = cost(r2, r + 1) - cost(r2, b) - cost(r, r + 1) + cost(r, b)
NO_CUTTING_IN = Premise(
    "the pauses keep each earlier row from cutting in", Implies(_later, _lead > 0)
)


def _taken(time: Term, column: Term) -> Term:
    """The column has entered in this stage."""
    i = stage_row(time)
    return And(i < n, between(2, column, i), place(i, column) < iteration_column(time))


def _v(time: Term, column: Term) -> Term:
    i = stage_row(time)
    waiting = If(between(2, column, i - 1), cost(i - 1, column) - last_delta(i - 1), 0)
    return If(_taken(time, column), cost(i, column), waiting)


def _follows(time: Term) -> Term:
    i, j = stage_row(time), iteration_column(time)
    return Implies(running(time), And(g(time) == i, h(time) == order(i, j), m.untied(time)))


@lemma
def _sizes(prover: Prover) -> list[Theorem]:
    """How the entries compare."""
    paused = NO_NEGATIVE_PAUSE
    ends = chain(prover, "stages end higher", last_delta, r, r2, r >= 0, last_delta, paused)
    (bounded,) = prover.induct(
        {
            "an entry is at most its stage's last delta": Implies(
                s.in_staircase(n, r, b),
                And(
                    between(1, cost(r, b), last_delta(r)),
                    Implies(b == r + 1, cost(r, b) == last_delta(r)),
                ),
            )
        },
        [cost, ORDER, last_delta, paused, ends.at(r=0, r2=r), last_delta.at(r=0)],
        on=r,
    )
    within = And(s.in_staircase(n, r, b), s.in_staircase(n, r2, b))
    steps = cost, ORDER, paused, bounded
    return [
        ends,
        bounded,
        chain(prover, "columns rise", lambda x: cost(x, b), r, r2, within, steps),
    ]


@lemma
def _multiples(prover: Prover) -> Theorem:
    return chain(prover, "multiples rise", multiple, r, r2, r >= 0, multiple, m.AT_LEAST_2)


@lemma
def _waits(prover: Prover) -> Theorem:
    facts: Using = [m.AT_LEAST_2, LONG_PAUSES, _multiples(prover).at(r=0, r2=n), multiple.at(r=0)]
    return prover.prove(NO_NEGATIVE_PAUSE.name, NO_NEGATIVE_PAUSE.formula, facts)


@lemma
def long_pauses_do(prover: Prover) -> Theorem:
    """Each later stage takes at most n from a lead."""
    multiples = _multiples(prover)
    (ahead,) = prover.induct(
        {"a pause outlasts the stages": Implies(_later, _lead >= multiple(n) - multiple(r2))},
        [x.at(r=r2 + 1) for x in (cost, ORDER, multiple, LONG_PAUSES)],
        [_sizes(prover)[1].at(r=r, b=r + 1), multiples.at(r=0, r2=r2 + 1), multiple.at(r=0)],
        on=r2,
        columns=[r + 1],
    )
    enough = prover.prove(
        NO_CUTTING_IN.name, NO_CUTTING_IN.formula, ahead.at(r=r, r2=r2), multiples.at(r=r2, r2=n)
    )
    return prover.discharge(enough, [NO_NEGATIVE_PAUSE], _waits(prover))


def _enters(prover: Prover, time: Term, form: Sequence[Fact]) -> Theorem:
    i, j = stage_row(time), iteration_column(time)
    column = order(i, j)
    ends, bounded, down = _sizes(prover)
    own_row = prover.prove(
        "row i offers each column at its delta",
        Implies(
            And(reached(time), s.in_staircase(n, i, b), Not(_taken(time, b))),
            m.reduced(time, i, b) == _delta(i, b),
        ),
        [SETTING, form, MATRIX, cost],
        times=[time],
        rows=[i],
    )
    only = prover.prove(
        "the chosen arc is cheaper than every other",
        Implies(
            And(reached(time), m.candidate(time, r, b)),
            And(
                m.candidate(time, i, column),
                Or(And(r == i, b == column), m.reduced(time, r, b) > m.reduced(time, i, column)),
            ),
        ),
        [SETTING, form, MATRIX, own_row, NO_NEGATIVE_PAUSE.at(r=i), last_delta.at(r=i)],
        [ORDER.at(r=i, b=x) for x in (j, b, column)],
        [NO_CUTTING_IN.at(r=r, r2=i, b=b), down.at(r=i, r2=r, b=b), down.at(r=r, r2=i, b=r + 1)],
        [down.at(r=b - 1, r2=r, b=b), ends.at(r=i, r2=n), ends.at(r=i, r2=b - 1)],
        [bounded.at(r=x, b=b) for x in (i - 1, i, b - 1)],
        times=[time],
        rows=[i],
        columns=[column, r + 1],
    )
    return prover.prove(
        "the chosen arc enters, with no tie",
        _follows(time),
        [m.ENTERING, m.CHEAPEST.at(r=i, b=column), only, only.at(r=g(time), b=h(time))],
        times=[time],
    )


def _pivot(prover: Prover, time: Term, form: Sequence[Fact]) -> list[Theorem]:
    """From the state's closed form to the pivot's, as in Lemma 1."""
    i, j = stage_row(time), iteration_column(time)
    when, ends, column = running(time), m.ends_stage(time), order(i, j)
    enters = _enters(prover, time, form).at(r=1, b=1)
    shuffled = ORDER.at(r=i, b=j)
    facts: Using = [SETTING, m.ENTERING, form[:5], shuffled]
    kind = prover.prove(
        "column i + 1 ends the stage",
        Implies(when, And(i < n, g(time) == i, h(time) == column, ends == (j == i + 1))),
        [facts, enters, m.CHILDREN],
        times=[time],
        rows=[i, column - 1, m.child(time, column)],
        columns=[column],
    )
    path = prover.prove(
        "the path is row i alone",
        And(
            Implies(And(when, ends), And(m.top(time) == i, m.old_root(time) == 1)),
            each_row(And(when, ends), m.row_on_path(time, r) == (r == i)),
            each_column(And(when, ends), Not(m.column_on_path(time, b))),
        ),
        [facts, kind, m.PATH, ORDER.at(r=i)],
        times=[time],
        rows=[i],
        columns=[1, r + 1],
    )
    retires = prover.prove(
        "column 1 retires in the last stage only",
        Implies(And(when, ends), (m.other_child(time + 1, 1) == 0) == (i == n - 1)),
        [facts, kind, path.at(b=1), m.PATH_ENDS, m.UPDATE_ROWS],
        [x.at(t=time + 1) for x in m.CHILDREN],
        times=[time],
        rows=[n, n - 1, m.child(time + 1, 1), m.other_child(time + 1, 1)],
        columns=[1],
    )
    last = And(ends, i == n - 1)
    moves = prover.prove(
        "T* is a leaf, until the whole branch ends the stage",
        And(
            each_row(when, m.row_moves(time, r) == If(ends, Or(r <= i, last), r == column - 1)),
            each_column(
                when,
                m.column_moves(time, b)
                == If(ends, Or(between(2, b, i), And(last, b == 1)), b == column),
            ),
        ),
        [facts, kind, path, retires, m.SUBTREES, ORDER.at(r=i)],
        times=[time],
        rows=[i, i - 1],
        columns=[1, i, r + 1],
    )
    return [kind, path, moves]


@lemma
def realised(prover: Prover) -> list[Theorem]:
    i, j = stage_row(t), iteration_column(t)
    ends, bounded, _ = _sizes(prover)
    first = prover.prove(
        "column 1 is every row's only cheapest",
        m.each_arc(True, m.row_parent(0, r) == 1, Or(b == 1, m.reduced(0, r, b) > 0)),
        [SETTING, m.START, MATRIX, bounded, ends.at(r=0, r2=n), last_delta.at(r=0)],
        columns=[1, m.row_parent(0, r)],
    )
    first_sides = prover.prove(
        "only column 1 begins with two children",
        each_column(True, (m.other_child(0, b) != 0) == (b == 1)),
        [SETTING, first, m.CHILDREN],
        times=[0],
        rows=[1, 2, m.other_child(0, b)],
    )
    now, going = reached(t), And(reached(t), i < n)
    form = prover.induct(
        {
            "the position": Implies(now, Or(s.in_staircase(n, i, j), And(i == n, j == 2))),
            "row parents": each_row(now, m.row_parent(t, r) == If(r < i, r + 1, 1)),
            "column parents": each_column(
                now,
                m.column_parent(t, b) == If(_taken(t, b), i, If(between(2, b, i - 1), i - 1, 0)),
            ),
            "rows of F^S": each_row(
                now, m.row_in_supply(t, r) == And(i < n, Or(r >= i, _taken(t, r + 1)))
            ),
            "columns of F^S": each_column(
                now, m.column_in_supply(t, b) == And(i < n, Or(b == 1, _taken(t, b)))
            ),
            "u": each_row(going, m.u(t, r) == If(r < i, cost(r, r + 1) - _v(t, r + 1), 0)),
            "v": each_column(going, m.v(t, b) == _v(t, b)),
        },
        [SETTING, X, first, first_sides, m.FIRST_FOREST, m.UPDATE, m.PATH_ENDS, m.ENTERING],
        [[ORDER.at(r=x, b=y) for x in (i, i + 1) for y in (j, b, r + 1)], MATRIX.at(b=1)],
        [MATRIX.at(r=i, b=h(t)), bounded.at(r=i, b=i + 1)],
        on=t,
        lemmas=lambda k, hypothesis: _pivot(prover, k, hypothesis),
        rows=[i],
        columns=[1, h(t)],
    )
    (counted,) = prover.induct(
        {"pivots so far": Implies(now, 2 * t == i * (i - 1) + 2 * (j - 2))}, X, form[0], on=t
    )
    ended = prover.prove(
        "a finished run has made every choice",
        And(stage_row(T) == n, iteration_column(T) == 2),
        [SETTING, m.FINISHED, form[:4]],
        times=[T],
        rows=[n],
    )
    total = prover.prove(
        "a finished run has n(n-1)/2 pivots",
        n * (n - 1) == 2 * T,
        m.SETTING,
        ended,
        counted.at(t=T),
    )
    return [_enters(prover, t, form), first, total, _waits(prover), long_pauses_do(prover)]


def statements() -> list[Statement]:
    built = (m.AT_LEAST_2, ORDER, last_delta, cost)
    given = (
        *built,
        m.SETTING,
        m.STARTS["dual-forest"],
        *X,
        MATRIX,
        NO_NEGATIVE_PAUSE,
        NO_CUTTING_IN,
    )
    example = Example(
        "the choice that is X",
        _matrix,
        values=[define(order(r, b), b), define(place(r, b), b), define(pause(r), multiple(n))],
        about_its_run=lambda prover: [long_pauses_do(prover).at(r=r, r2=r2, b=b), _waits(prover)],
    )
    return [
        Statement("the chosen arcs enter, with no tie", given, _follows(t), example),
        Statement("no row is tied at the start", given, NO_FIRST_TIE.formula, example),
        Statement("it takes n(n-1)/2 pivots", (*given, m.FINISHED), n * (n - 1) == 2 * T, example),
        Statement(
            "whatever the order, pauses of n² are enough",
            (*built, multiple, LONG_PAUSES),
            And(NO_NEGATIVE_PAUSE.formula, NO_CUTTING_IN.formula),
            example,
        ),
    ]
