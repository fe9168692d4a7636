"""Each claim's formal statement, apart from its proof. Hold these against the paper.

A `Statement` says that on every run of the model where its hypotheses hold, so does its conclusion.
The definitions of the symbols that it uses are listed among the hypotheses. Its example is a matrix
that meets the hypotheses at every n, which shows that they do not bound n.

A conclusion is written out here even where its proof has the same formula, so that a reader need
not open the proof. The ledger checks that the proof gives this statement.

The variables t, r and b range over all integers. (i, j) is the next pivot of X at time t.

The claims of `leaves_first` and `worst_shape` are stated in those modules, by `statements`.
"""

from dataclasses import replace

from z3 import And, If, Implies, IntVal, Not, Or, RealVal

from proofs import model
from proofs.claims import dense
from proofs.claims.characterisation import (
    BIG_M,
    CLEAN_RUN,
    CONDITION_12,
    CONE,
    FOLLOWS_X,
    INTEGERS,
    NO_FIRST_TIE,
    NO_TIES,
    POSITIVE,
    TAKES_ALL_PIVOTS,
    delta_at,
    sufficient,
    whole,
)
from proofs.claims.forest_shape import RANKS, column_rank, row_rank
from proofs.claims.infeasibility import rival_leaves_supply, supply_rows
from proofs.claims.lemmas_1_2 import (
    SETTING,
    SHAPE_8,
    M,
    X,
    arc_of_x,
    followed,
    on_x,
    pivot_on_x,
    under_1,
    v_on_x,
)
from proofs.claims.lemmas_3_4 import (
    NEXT_ROW,
    REACHES_STAGE,
    SORTED_ROWS,
    UPDATED_ROW_SORTED,
    row_of_stage,
)
from proofs.claims.optimality import ANSWER, RIVAL, our_cost, ours, rival, rival_cost, stages_ended
from proofs.claims.pivot_bound import made_in_stage, occupied, rows_in_play, supplying
from proofs.claims.theorem5 import ASSIGNMENT_13, MATRIX_13, X_NOT_NEGATIVE, X_POSITIVE, x
from proofs.formal import Example, Statement
from proofs.model import FINISHED, T, c, each_arc, each_column, each_row, n, paper, reached, running
from proofs.model.logic import Term, between
from proofs.prover import Premise, Prover, Using, b, r, t
from proofs.prover.definitions import define

i, j = arc_of_x(t)

# ---- Hypotheses and conclusions that recur

# A square matrix with n >= 2, the dual forest start, and the definitions that speak of X.
ABOUT_X = (*SETTING, *X, followed, under_1)
STAIRCASE = (*ABOUT_X, SHAPE_8)
CONDITION_9 = (POSITIVE, SORTED_ROWS, NEXT_ROW)

FOLLOWS_X_UNTIED = And(*(premise.formula for premise in CLEAN_RUN))
NO_RIVAL_COSTS_LESS = our_cost(model.rows) <= rival_cost(model.rows)

# ---- Examples


def _example_follows_x(prover: Prover) -> Using:
    """The characterisation, at the times that hypotheses about the run mention."""
    untied = sufficient(prover).untied
    return [untied.at(t=time, r=r, b=b) for time in (0, t, t + 1)]


def _staircase_example(name: str, entry: paper.CostFunction, big_m: Term) -> Example:
    """A matrix of shape (8), with a value for each other symbol that some hypothesis mentions."""
    matrix = paper.shape8(entry, big_m, n)
    values = [
        define(M, RealVal(0) + big_m),  # adding a real makes the integer term a real one
        define(x, RealVal(1)),
        define(whole(r, b), matrix(r, b)),
        define(rival.column(r), r),  # the rival is the diagonal
        define(rival.row(b), b),
        define(row_of_stage, IntVal(1)),
    ]
    return Example(name, matrix, values=values, about_its_run=_example_follows_x)


EXAMPLE_13 = _staircase_example("matrix (13) with x = 1", paper.product, big_m=n * (n - 1) + 1)
# A conclusion that holds only while X is followed would be idle if no run followed X. So for those
# statements the example must also be shown to follow X.
EXAMPLE_ON_X = replace(EXAMPLE_13, shows=[FOLLOWS_X])
# Matrix (13) does not meet (9), and this one does.
EXAMPLE_WITH_9 = _staircase_example(
    "the staircase i·(j + n²)", lambda i, j: i * (j + n * n), big_m=n * (n + n * n)
)

# ---- The main theorem


def _worst_case(hypotheses: tuple[Premise, ...], example: Example) -> list[Statement]:
    """The two statements which say that these hypotheses force X."""
    return [
        Statement("the run follows X without ties", hypotheses, FOLLOWS_X_UNTIED, example),
        Statement("it takes n(n-1)/2 pivots", (*hypotheses, FINISHED), TAKES_ALL_PIVOTS, example),
    ]


def theorem5() -> list[Statement]:
    """Matrix (13) follows X without ties exactly when x > 0."""
    converse = Statement(
        "conversely, following X without ties needs x > 0",
        (*ABOUT_X, MATRIX_13, FINISHED, *CLEAN_RUN),
        x > 0,
        EXAMPLE_13,
    )
    return [*_worst_case((*ABOUT_X, MATRIX_13, X_POSITIVE), EXAMPLE_13), converse]


def objective() -> list[Statement]:
    """For x >= 0, the optimum of matrix (13) is (n³ - n)/3."""
    given = (model.SETTING, MATRIX_13, *ASSIGNMENT_13, our_cost)
    with_rival = (*given, X_NOT_NEGATIVE, RIVAL, rival_cost)
    return [
        Statement(
            "row i can take column i + 1, and row n column 1", given, ours.is_valid(), EXAMPLE_13
        ),
        Statement(
            "that costs (n³ - n)/3", given, 3 * our_cost(n) == paper.thrice_optimum13(n), EXAMPLE_13
        ),
        Statement("no assignment costs less", with_rival, NO_RIVAL_COSTS_LESS, EXAMPLE_13),
    ]


# ---- The lemmas


def lemma1() -> list[Statement]:
    """On X, T* is as printed, and every node's parent has a closed form."""
    t_star = And(
        each_row(pivot_on_x(t), model.row_cut(t, r) == paper.lemma1_row(i, j, r)),
        each_column(pivot_on_x(t), model.column_cut(t, b) == paper.lemma1_column(i, j, b)),
    )
    parent_if_waiting = If(between(j, b, i - 1), i - 1, 0)
    column_parent = If(between(2, b, j - 1), i, parent_if_waiting)
    parents = And(
        each_row(on_x(t), model.row_parent(t, r) == If(r < i, r + 1, 1)),
        each_column(on_x(t), model.column_parent(t, b) == column_parent),
    )
    return [
        Statement("T*", ABOUT_X, t_star, EXAMPLE_ON_X),
        Statement("the parents", ABOUT_X, parents, EXAMPLE_ON_X),
    ]


def lemma2() -> list[Statement]:
    """On X, the rows of F^S and the columns of F^D are as printed. At i = n, X has ended."""
    in_supply = And(i < n, paper.lemma2_row(i, j, r))
    in_demand = Or(i == n, paper.lemma2_column(i, j, b))
    rows = each_row(on_x(t), model.row_in_supply(t, r) == in_supply)
    columns = each_column(on_x(t), Not(model.column_in_supply(t, b)) == in_demand)
    return [
        Statement("the rows of F^S", ABOUT_X, rows, EXAMPLE_ON_X),
        Statement("the columns of F^D", ABOUT_X, columns, EXAMPLE_ON_X),
    ]


def lemma3() -> list[Statement]:
    """A stage that X reaches, and whose row is sorted in the updated matrix, is a full one."""
    hypotheses = (*STAIRCASE, *CONDITION_9, BIG_M, REACHES_STAGE, UPDATED_ROW_SORTED)
    iteration = j - 1
    ends_at_ith_pivot = model.ends_stage(t) == (iteration == row_of_stage)
    full_stage = Implies(
        And(running(t), i == row_of_stage),
        And(followed(t + 1), model.untied(t), ends_at_ith_pivot),
    )
    name = "the stage follows X, and ends at its i-th pivot"
    return [Statement(name, hypotheses, full_stage, EXAMPLE_WITH_9)]


def lemma4() -> list[Statement]:
    """(9), (12) and a large M force X."""
    return _worst_case((*STAIRCASE, *CONDITION_9, CONDITION_12, BIG_M), EXAMPLE_WITH_9)


def reduced_costs() -> list[Statement]:
    """On X, u and v have a closed form, and so have the deltas of the current stage."""
    before_pivot = And(on_x(t), i < n)
    duals = And(
        each_row(before_pivot, model.u(t, r) == If(r < i, c(r, r + 1) - v_on_x(i, j, r + 1), 0)),
        each_column(before_pivot, model.v(t, b) == v_on_x(i, j, b)),
    )
    still_to_come = And(on_x(t), paper.in_staircase(n, i, b), b >= j)
    deltas = Implies(still_to_come, model.reduced(t, i, b) == paper.delta_of_x(c, i, b))
    return [
        Statement("u and v", STAIRCASE, duals, EXAMPLE_ON_X),
        Statement("the arcs still to come in the stage", STAIRCASE, deltas, EXAMPLE_ON_X),
    ]


def inequality11() -> list[Statement]:
    """Just before pivot (4, 2), that arc beats (4, 3) exactly when s43 - s42 > s33 - s32."""
    before_4_2 = And(on_x(t), n >= 5, i == 4, j == 2)
    is_cheaper = model.reduced(t, 4, 2) < model.reduced(t, 4, 3)
    inequality = c(3, 3) - c(3, 2) < c(4, 3) - c(4, 2)
    forwards = Implies(And(before_4_2, inequality), is_cheaper)
    backwards = Implies(And(before_4_2, is_cheaper), inequality)
    return [
        Statement("the inequality makes (4,2) cheaper", STAIRCASE, forwards, EXAMPLE_ON_X),
        Statement("conversely, that needs it", STAIRCASE, backwards, EXAMPLE_ON_X),
    ]


def condition12() -> list[Statement]:
    """c = i·j satisfies (12)."""
    return [Statement("(12) for c = i·j", (), paper.CONDITION_12.holds(paper.product, n, r, b))]


# ---- Beyond the paper


def characterisation() -> list[Statement]:
    """Shape (8) follows X without ties if and only if its deltas increase from 0 to M."""
    five_inequalities = And(*(premise.formula for premise in CONE))
    end_of_row_above = If(r > 1, delta_at(r - 1, r), 0)
    previous_delta = If(b > 2, delta_at(r, b - 1), end_of_row_above)
    link = (previous_delta < delta_at(r, b)) == five_inequalities
    last_link = (delta_at(n - 1, n) < M) == paper.BIG_M.holds(c, n, n, n)
    chain = Statement(
        "the chain of deltas is these five inequalities",
        [SHAPE_8],
        Implies(paper.in_staircase(n, r, b), And(link, last_link)),
        EXAMPLE_13,
    )
    converse = Statement(
        "conversely, following X without ties needs all five",
        (*STAIRCASE, FINISHED, *CLEAN_RUN),
        five_inequalities,
        EXAMPLE_13,
    )
    return [chain, *_worst_case((*STAIRCASE, *CONE), EXAMPLE_13), converse]


def minimal_magnitude() -> list[Statement]:
    """An integer matrix of shape (8) that follows X without ties has M > n(n-1)/2."""
    hypotheses = (*STAIRCASE, INTEGERS, FINISHED, *CLEAN_RUN)
    m_is_large = paper.twice_square_bound(n) + 2 <= 2 * M
    return [Statement("M >= n(n-1)/2 + 1", hypotheses, m_is_large, EXAMPLE_13)]


def product(start: str) -> list[Statement]:
    """Dense i·j reaches this start's bound with no tie."""
    hypotheses = (model.SETTING, model.AT_LEAST_2, model.STARTS[start], dense.PRODUCT)
    example = Example("dense i·j", paper.product, start)
    # The simple forest gives no row a first parent, so nothing can be tied at its start.
    untied = And(NO_TIES.formula, Or(model.simple, NO_FIRST_TIE.formula))
    # The stages take 1, 2, 3, ... pivots.
    stages_short_of_n = {"dual-forest": 1, "balinski": 2, "simple-forest": 0}
    stage_count = n - stages_short_of_n[start]
    every_stage_is_full = stage_count * (stage_count + 1) == 2 * T
    return [
        Statement("the run meets no tie", hypotheses, untied, example),
        Statement("it reaches the bound", (*hypotheses, FINISHED), every_stage_is_full, example),
    ]


# ---- Any run: rectangles and forbidden arcs too


def dual_feasibility() -> list[Statement]:
    """The shifted duals stay feasible and tight, delta never falls, and the forest stays one."""
    now = model.state(t)
    feasible = each_arc(
        And(reached(t), model.allowed(r, b)), paper.dual_feasible(now, c(r, b), r, b)
    )
    tight = And(
        each_row(reached(t), paper.row_arc_tight(now, c, r)),
        each_column(reached(t), paper.column_arc_tight(now, c, b)),
    )
    delta_rises = Implies(running(t), model.delta(t + 1) >= model.delta(t))
    # Ranks rise from parent to child, so there is no cycle.
    above_row = now.row_parent(r)
    above_column = now.column_parent(b)
    row_is_below = Or(above_row == 0, column_rank(t, above_row) < row_rank(t, r))
    column_is_below = Or(above_column == 0, row_rank(t, above_column) < column_rank(t, b))
    forest = And(
        each_row(reached(t), row_is_below),
        each_column(reached(t), column_is_below),
        each_row(reached(t), now.row_in_supply(r) == paper.row_side(now, r)),
        each_column(
            reached(t),
            now.column_in_supply(b) == paper.column_side(now, b),
            paper.degree_fits(now, b),
        ),
    )
    return [
        Statement("the shifted duals are feasible", (), feasible),
        Statement("the forest's arcs are tight", (), tight),
        Statement("delta never decreases", (), delta_rises),
        Statement("there is no cycle, and the roots decide the sides", RANKS, forest),
    ]


_WITH_ANSWER = (FINISHED, *ANSWER)  # the run has ended, and `ours` is its answer


def optimality() -> list[Statement]:
    """A finished run's answer is an assignment, and none costs less."""
    with_rival = (*_WITH_ANSWER, RIVAL, our_cost, rival_cost)
    return [
        Statement("the answer is an assignment", _WITH_ANSWER, ours.is_valid(), EXAMPLE_13),
        Statement("none costs less", with_rival, NO_RIVAL_COSTS_LESS, EXAMPLE_13),
    ]


def infeasible() -> list[Statement]:
    """A run is stuck exactly when no assignment exists, and F^S then fails Hall's condition."""
    supply_has_row = And(reached(t), model.row_in_supply(t, r))
    never_stuck = Statement(
        "if an assignment exists, an arc can always enter",
        (RIVAL, rival_leaves_supply),
        each_row(supply_has_row, rival_leaves_supply(t, n)),
        EXAMPLE_13,
    )
    converse = Statement(
        "conversely, a run that ends has found one", _WITH_ANSWER, ours.is_valid(), EXAMPLE_13
    )
    hall = Statement(
        "F^S has more rows than columns",
        (supply_rows, supplying),
        each_row(supply_has_row, supplying(t, n) < supply_rows(t, n)),
    )
    return [never_stuck, converse, hall]


def pivot_bound() -> list[Statement]:
    """Each run and each stage keeps its bound, and a complete matrix never leaves a run stuck."""
    run_bound = paper.twice_most_pivots(rows_in_play, model.simple) >= 2 * T
    longest = paper.longest_stage(occupied(t, n), model.simple)
    stage_bound = Implies(running(t), between(0, made_in_stage(t), longest - 1))
    supply_has_row = And(model.complete, reached(t), model.row_in_supply(t, r))
    can_enter = each_row(supply_has_row, model.candidate(t, r, model.spare(t)))
    return [
        Statement("the run's bound", (), run_bound),
        Statement("a stage's bound", (made_in_stage, occupied), stage_bound),
        Statement("with no forbidden arc, one can always enter", (), can_enter),
    ]


def stages() -> list[Statement]:
    """From the dual forest start, each column that begins isolated gives a stage."""
    hypotheses = (model.SETTING, model.STARTS["dual-forest"], FINISHED, stages_ended, occupied)
    as_many = stages_ended(T) == n - occupied(0, n)
    return [Statement("as many stages as isolated columns", hypotheses, as_many, EXAMPLE_13)]


# ---- The paper as printed. A counterexample must meet the hypotheses and break the conclusion.

_FINISHED_RUN = (*SETTING, FINISHED)
_FINISHED_ON_X = (*STAIRCASE, FINISHED, FOLLOWS_X)
_VERY_BIG_M = Premise(
    "the entries lie between 0 and M",
    Implies(paper.in_staircase(n, r, b), And(c(r, b) > 0, c(r, b) < M)),
)

# The times at which (10) and (11) show the matrix s: after two stages of X, and after three.
_TIME_OF_10 = 1 + 2
_TIME_OF_11 = 1 + 2 + 3


def _last_row_is_still_m(time: int) -> Term:
    return each_column(And(time <= T, b >= 2), model.reduced(time, n, b) == M)


def _printed(hypotheses: tuple[Premise, ...], conclusion: Term) -> Statement:
    return Statement("as printed", hypotheses, conclusion)


_AS_PRINTED = {
    # Matrix (13) is a worst case, whatever x is.
    "theorem5": _printed((*_FINISHED_RUN, MATRIX_13), TAKES_ALL_PIVOTS),
    # Matrix (13) meets (9), which the proof of Lemma 4 assumes.
    "theorem5-proof": _printed((MATRIX_13,), And(*(premise.formula for premise in CONDITION_9))),
    # (12) is enough.
    "lemma4": _printed((*_FINISHED_RUN, SHAPE_8, _VERY_BIG_M, CONDITION_12), TAKES_ALL_PIVOTS),
    # A sorted row gives a full stage. So if every row is sorted, the whole run is full.
    "lemma3": _printed((*_FINISHED_RUN, SHAPE_8, _VERY_BIG_M, SORTED_ROWS), TAKES_ALL_PIVOTS),
    # A row outside T* keeps its u.
    "update": _printed(
        SETTING,
        each_row(And(running(t), Not(model.row_cut(t, r))), model.u(t + 1, r) == model.u(t, r)),
    ),
    # The first duals are feasible. u(0, b) is row b's minimum, which (7) would give to column b.
    "equation7": _printed(SETTING, each_arc(True, c(r, b) - model.u(0, b) >= 0)),
    # As printed, F^D is the isolated columns, and the first pivot needs one.
    "partition": _printed(
        SETTING, And(model.is_column(model.spare(0)), model.child(0, model.spare(0)) == 0)
    ),
    # No reduced cost is ever negative.
    "dual-feasibility": _printed(SETTING, each_arc(reached(t), model.reduced(t, r, b) >= 0)),
    # Stages n - 1 to 0 are n stages.
    "stages": _printed((*_FINISHED_ON_X, stages_ended), stages_ended(T) == n),
    # Within a stage, h has a parent as well as a child.
    "degree": _printed(
        _FINISHED_ON_X,
        Implies(And(running(t), Not(model.ends_stage(t))), model.column_parent(t, model.h(t)) != 0),
    ),
    # F^S holds no column.
    "lemma2": _printed(_FINISHED_ON_X, each_column(reached(t), Not(model.column_in_supply(t, b)))),
    # In (10) and (11), row n still shows M beyond column 1. In (11), entry (1,1) is -s12 - s34.
    "matrix10": _printed(_FINISHED_ON_X, _last_row_is_still_m(_TIME_OF_10)),
    "matrix11": _printed(
        _FINISHED_ON_X,
        And(
            _last_row_is_still_m(_TIME_OF_11),
            Implies(T >= _TIME_OF_11, model.reduced(_TIME_OF_11, 1, 1) == -c(1, 2) - c(3, 4)),
        ),
    ),
    # X needs s43 - s42 > s34 - s33.
    "inequality11": _printed(
        _FINISHED_ON_X, Implies(n >= 5, c(4, 3) - c(4, 2) > c(3, 4) - c(3, 3))
    ),
}


def as_printed(name: str) -> list[Statement]:
    """The passage that the claim `NAME-as-printed` refutes."""
    return [_AS_PRINTED[name]]
