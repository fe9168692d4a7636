"""Each claim's formal statement, apart from its proof. Hold these against the paper.

The variables t, r and b range over all integers. (i, j) is the next pivot of X at time t.
"""

from dataclasses import replace

from z3 import And, If, Implies, IntVal, Not, Or, RealVal

from proofs import model as m
from proofs.claims import characterisation as exact
from proofs.claims import dense, infeasibility, lemmas_3_4
from proofs.claims import optimality as opt
from proofs.claims import pivot_bound as bound
from proofs.claims.forest_shape import RANKS, column_rank, row_rank
from proofs.claims.lemmas_1_2 import (
    SETTING,
    SHAPE_8,
    M,
    X,
    followed,
    on_x,
    pivot_on_x,
    under_1,
    v_on_x,
)
from proofs.claims.theorem5 import MATRIX_13, X_NOT_NEGATIVE, X_POSITIVE, assignment13, x
from proofs.formal import Example, Statement
from proofs.model import T, c, each_arc, each_column, each_row, n, reached, running
from proofs.model import paper as s
from proofs.model.logic import Term, between
from proofs.prover import Premise, Prover, Using, b, r, t
from proofs.prover.definitions import define

i, j, now = exact.i, exact.j, m.state(t)
ON_X = (*SETTING, *X, followed, under_1)
STAIRCASE = (*ON_X, SHAPE_8)
NINE = (exact.POSITIVE, lemmas_3_4.SORTED_ROWS, lemmas_3_4.NEXT_ROW)
CLEAN = And(*(y.formula for y in exact.CLEAN_RUN))
ALL_PIVOTS = n * (n - 1) == 2 * T


def _follows_x(prover: Prover) -> Using:
    return [exact.sufficient(prover)[0].at(t=time, r=r, b=b) for time in (0, t, t + 1)]


def _staircase(name: str, entry: s.CostFunction, big_m: Term) -> Example:
    matrix = s.shape8(entry, big_m, n)
    values = [
        *(
            define(M, RealVal(0) + big_m),
            define(x, RealVal(1)),
            define(exact.whole(r, b), matrix(r, b)),
        ),
        *(define(opt.rival.column(r), r), define(opt.rival.row(b), b)),
        define(lemmas_3_4.stage, IntVal(1)),
    ]
    return Example(name, matrix, values=values, about_its_run=_follows_x)


THIRTEEN = _staircase("matrix (13) with x = 1", s.product, n * (n - 1) + 1)
FOLLOWER = replace(THIRTEEN, shows=[exact.FOLLOWS_X])  # for what is said only while X is followed
WITH_NINE = _staircase("the staircase i·(j + n²)", lambda i, j: i * (j + n * n), n * (n + n * n))


def _worst_case(hypotheses: tuple[Premise, ...], example: Example) -> list[Statement]:
    return [
        Statement("the run follows X without ties", hypotheses, CLEAN, example),
        Statement("it takes n(n-1)/2 pivots", (*hypotheses, m.FINISHED), ALL_PIVOTS, example),
    ]


def theorem5() -> list[Statement]:
    clean = (*ON_X, MATRIX_13, m.FINISHED, *exact.CLEAN_RUN)
    return [
        *_worst_case((*ON_X, MATRIX_13, X_POSITIVE), THIRTEEN),
        Statement("conversely, following X without ties needs x > 0", clean, x > 0, THIRTEEN),
    ]


def objective() -> list[Statement]:
    ours = (m.SETTING, MATRIX_13, *assignment13, opt.our_cost)
    rival = (*ours, X_NOT_NEGATIVE, opt.RIVAL, opt.rival_cost)
    return [
        Statement(
            "row i can take column i + 1, and row n column 1",
            ours,
            opt.ours.is_permutation(),
            THIRTEEN,
        ),
        Statement("that costs (n³ - n)/3", ours, 3 * opt.our_cost(n) == s.optimum13(n), THIRTEEN),
        Statement(
            "no assignment costs less",
            rival,
            opt.our_cost(m.rows) <= opt.rival_cost(m.rows),
            THIRTEEN,
        ),
    ]


def lemma1() -> list[Statement]:
    cut = And(
        each_row(pivot_on_x(t), m.row_cut(t, r) == s.lemma1_row(i, j, r)),
        each_column(pivot_on_x(t), m.column_cut(t, b) == s.lemma1_column(i, j, b)),
    )
    above = If(between(2, b, j - 1), i, If(between(j, b, i - 1), i - 1, 0))
    parents = And(
        each_row(on_x(t), m.row_parent(t, r) == If(r < i, r + 1, 1)),
        each_column(on_x(t), m.column_parent(t, b) == above),
    )
    return [Statement("T*", ON_X, cut, FOLLOWER), Statement("the parents", ON_X, parents, FOLLOWER)]


def lemma2() -> list[Statement]:
    rows = each_row(on_x(t), m.row_in_supply(t, r) == And(i < n, s.lemma2_row(i, j, r)))
    demand = Or(i == n, s.lemma2_column(i, j, b))
    columns = each_column(on_x(t), Not(m.column_in_supply(t, b)) == demand)
    return [
        Statement("the rows of F^S", ON_X, rows, FOLLOWER),
        Statement("the columns of F^D", ON_X, columns, FOLLOWER),
    ]


def lemma3() -> list[Statement]:
    stage, sorted_row = lemmas_3_4.stage, (lemmas_3_4.REACHES_STAGE, lemmas_3_4.UPDATED_ROW_SORTED)
    full = Implies(
        And(running(t), i == stage),
        And(followed(t + 1), m.untied(t), m.ends_stage(t) == (j - 1 == stage)),
    )
    hypotheses = (*STAIRCASE, *NINE, exact.BIG_M, *sorted_row)
    return [
        Statement("the stage follows X, and ends at its i-th pivot", hypotheses, full, WITH_NINE)
    ]


def lemma4() -> list[Statement]:
    return _worst_case((*STAIRCASE, *NINE, exact.CONDITION_12, exact.BIG_M), WITH_NINE)


def reduced_costs() -> list[Statement]:
    when = And(on_x(t), i < n)
    duals = And(
        each_row(when, m.u(t, r) == If(r < i, c(r, r + 1) - v_on_x(i, j, r + 1), 0)),
        each_column(when, m.v(t, b) == v_on_x(i, j, b)),
    )
    coming = And(on_x(t), s.in_staircase(n, i, b), b >= j)
    deltas = Implies(coming, m.reduced(t, i, b) == s.delta_of_x(c, i, b))
    return [
        Statement("u and v", STAIRCASE, duals, FOLLOWER),
        Statement("the arcs still to come in the stage", STAIRCASE, deltas, FOLLOWER),
    ]


def inequality11() -> list[Statement]:
    before = And(on_x(t), n >= 5, i == 4, j == 2)
    cheaper, steeper = (
        m.reduced(t, 4, 2) < m.reduced(t, 4, 3),
        c(3, 3) - c(3, 2) < c(4, 3) - c(4, 2),
    )
    return [
        Statement(
            "the inequality makes (4,2) cheaper",
            STAIRCASE,
            Implies(And(before, steeper), cheaper),
            FOLLOWER,
        ),
        Statement(
            "conversely, that needs it", STAIRCASE, Implies(And(before, cheaper), steeper), FOLLOWER
        ),
    ]


def condition12() -> list[Statement]:
    return [Statement("(12) for c = i·j", (), s.CONDITION_12.holds(s.product, n, r, b))]


def characterisation() -> list[Statement]:
    cone = And(*(y.formula for y in exact.CONE))
    before = If(b > 2, exact.delta_at(r, b - 1), If(r > 1, exact.delta_at(r - 1, r), 0))
    links = And(
        (before < exact.delta_at(r, b)) == cone,
        (exact.delta_at(n - 1, n) < M) == s.BIG_M.holds(c, n, n, n),
    )
    clean = (*STAIRCASE, m.FINISHED, *exact.CLEAN_RUN)
    return [
        Statement(
            "the chain of deltas is these five inequalities",
            [SHAPE_8],
            Implies(s.in_staircase(n, r, b), links),
            THIRTEEN,
        ),
        *_worst_case((*STAIRCASE, *exact.CONE), THIRTEEN),
        Statement("conversely, following X without ties needs all five", clean, cone, THIRTEEN),
    ]


def minimal_magnitude() -> list[Statement]:
    hypotheses = (*STAIRCASE, exact.INTEGERS, m.FINISHED, *exact.CLEAN_RUN)
    return [Statement("M >= n(n-1)/2 + 1", hypotheses, n * (n - 1) + 2 <= 2 * M, THIRTEEN)]


def product(start: str) -> list[Statement]:
    hypotheses = (m.SETTING, m.AT_LEAST_2, m.STARTS[start], dense.PRODUCT)
    example = Example("dense i·j", s.product, start)
    untied = And(exact.NO_TIES.formula, Or(m.simple, exact.NO_FIRST_TIE.formula))
    stages = n - {"dual-forest": 1, "balinski": 2, "simple-forest": 0}[start]
    return [
        Statement("the run meets no tie", hypotheses, untied, example),
        Statement(
            "it reaches the bound",
            (*hypotheses, m.FINISHED),
            stages * (stages + 1) == 2 * T,
            example,
        ),
    ]


# ---- Any run: rectangles and forbidden arcs too


def dual_feasibility() -> list[Statement]:
    feasible = each_arc(And(reached(t), m.allowed(r, b)), s.dual_feasible(now, c(r, b), r, b))
    tight = And(
        each_row(reached(t), s.row_arc_tight(now, c, r)),
        each_column(reached(t), s.column_arc_tight(now, c, b)),
    )
    under, above = now.row_parent(r), now.column_parent(b)
    forest = And(
        each_row(reached(t), Or(under == 0, column_rank(t, under) < row_rank(t, r))),
        each_column(reached(t), Or(above == 0, row_rank(t, above) < column_rank(t, b))),
        each_row(reached(t), now.row_in_supply(r) == s.row_side(now, r)),
        each_column(
            reached(t), now.column_in_supply(b) == s.column_side(now, b), s.degree_fits(now, b)
        ),
    )
    return [
        Statement("the shifted duals are feasible", (), feasible),
        Statement("the forest's arcs are tight", (), tight),
        Statement("delta never decreases", (), Implies(running(t), m.delta(t + 1) >= m.delta(t))),
        Statement("there is no cycle, and the roots decide the sides", RANKS, forest),
    ]


_ANSWER = (m.FINISHED, *opt.ANSWER[:2])


def optimality() -> list[Statement]:
    rival = (*_ANSWER, opt.RIVAL, opt.our_cost, opt.rival_cost)
    return [
        Statement("the answer is an assignment", _ANSWER, opt.ours.is_permutation(), THIRTEEN),
        Statement(
            "none costs less", rival, opt.our_cost(m.rows) <= opt.rival_cost(m.rows), THIRTEEN
        ),
    ]


def infeasible() -> list[Statement]:
    going_on = And(reached(t), m.row_in_supply(t, r))
    escapes, rows = infeasibility.escapes, infeasibility.supply_rows
    return [
        Statement(
            "if an assignment exists, an arc can always enter",
            (opt.RIVAL, escapes),
            each_row(going_on, escapes(t, n)),
            THIRTEEN,
        ),
        Statement(
            "conversely, a run that ends has found one",
            _ANSWER,
            opt.ours.is_permutation(),
            THIRTEEN,
        ),
        Statement(
            "F^S has more rows than columns",
            (rows, bound.supplying),
            each_row(going_on, bound.supplying(t, n) < rows(t, n)),
        ),
    ]


def pivot_bound() -> list[Statement]:
    in_stage = between(0, bound.made(t), s.longest_stage(bound.occupied(t, n), m.simple) - 1)
    going_on = And(m.complete, reached(t), m.row_in_supply(t, r))
    return [
        Statement(
            "the run's bound", (), s.twice_most_pivots(m.rows + 1 - m.first_row, m.simple) >= 2 * T
        ),
        Statement("a stage's bound", (bound.made, bound.occupied), Implies(running(t), in_stage)),
        Statement(
            "with no forbidden arc, one can always enter",
            (),
            each_row(going_on, m.candidate(t, r, m.spare(t))),
        ),
    ]


def stages() -> list[Statement]:
    hypotheses = (m.SETTING, m.STARTS["dual-forest"], m.FINISHED, opt.stages_ended, bound.occupied)
    count = opt.stages_ended(T) == n - bound.occupied(0, n)
    return [Statement("as many stages as isolated columns", hypotheses, count, THIRTEEN)]


# ---- The paper as printed. A counterexample must meet the hypotheses and break the conclusion.

_ENDED = (*SETTING, m.FINISHED)
_ALONG_X = (*STAIRCASE, m.FINISHED, exact.FOLLOWS_X)
_VERY_BIG = Premise(
    "the entries lie between 0 and M",
    Implies(s.in_staircase(n, r, b), And(c(r, b) > 0, c(r, b) < M)),
)


def as_printed(name: str) -> list[Statement]:
    last_row = [each_column(And(k <= T, b >= 2), m.reduced(k, n, b) == M) for k in (3, 6)]
    hypotheses, conclusion = {
        "theorem5": ((*_ENDED, MATRIX_13), ALL_PIVOTS),
        "theorem5-proof": ((MATRIX_13,), And(*(y.formula for y in NINE))),
        "lemma4": ((*_ENDED, SHAPE_8, _VERY_BIG, exact.CONDITION_12), ALL_PIVOTS),
        "lemma3": ((*_ENDED, SHAPE_8, _VERY_BIG, lemmas_3_4.SORTED_ROWS), ALL_PIVOTS),
        "update": (
            SETTING,
            each_row(And(running(t), Not(m.row_cut(t, r))), m.u(t + 1, r) == m.u(t, r)),
        ),
        # u(0, b) is row b's minimum, which (7) would give to column b.
        "equation7": (SETTING, each_arc(True, c(r, b) - m.u(0, b) >= 0)),
        # As printed, F^D is the isolated columns, and the first pivot needs one.
        "partition": (SETTING, And(m.is_column(m.spare(0)), m.child(0, m.spare(0)) == 0)),
        "dual-feasibility": (SETTING, each_arc(reached(t), m.reduced(t, r, b) >= 0)),
        "stages": ((*_ALONG_X, opt.stages_ended), opt.stages_ended(T) == n),
        "degree": (
            _ALONG_X,
            Implies(And(running(t), Not(m.ends_stage(t))), m.column_parent(t, m.h(t)) != 0),
        ),
        "lemma2": (_ALONG_X, each_column(reached(t), Not(m.column_in_supply(t, b)))),
        "matrix10": (_ALONG_X, last_row[0]),
        "matrix11": (
            _ALONG_X,
            And(last_row[1], Implies(T >= 6, m.reduced(6, 1, 1) == -c(1, 2) - c(3, 4))),
        ),
        "inequality11": (_ALONG_X, Implies(n >= 5, c(4, 3) - c(4, 2) > c(3, 4) - c(3, 3))),
    }[name]
    return [Statement("as printed", hypotheses, conclusion)]
