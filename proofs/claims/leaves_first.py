"""Beyond the paper: every leaves-first choice is the pivot sequence of some worst case.

As in X, the pivot at position (i, j) uses row i. But it takes column order(i, j), where `order`
shuffles columns 2 to i - 1 in any way. Those columns are the leaves of the tree in F^D. Its root,
column i, comes after them, and column i + 1 ends the stage.

The matrix is built from the deltas that its run should have. They rise by 1 in the chosen order,
but for a *pause*, a larger step, before column i. The forest then has a closed form as in Lemmas 1
and 2, and the proof is the same kind of induction.

One danger is new. An earlier row that has joined F^S may have a real cost, and not M, in a column
that is still waiting, and so could cut in ahead of row i. The hypothesis NO_CUTTING_IN rules that
out, and the last part of the proof shows that pauses of n² are always long enough to meet it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from z3 import And, If, Implies, Not, Or

from proofs import model
from proofs.claims import characterisation, lemmas_1_2
from proofs.claims.induction import by_induction, increasing
from proofs.claims.lemmas_1_2 import SETTING, X, arc_of_x
from proofs.formal import Example, Statement
from proofs.model import T, c, each_column, each_row, g, h, n, paper, reached, running
from proofs.model.logic import Term, between
from proofs.model.paper import in_staircase
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, lemma, r, r2, t
from proofs.prover.definitions import define, function, running_sum

# ---- The choice

order = function("order", 2, model.INT)  # order(i, j) is the column that enters at position (i, j)
place = function("place", 2, model.INT)  # place(i, column) is the j at which that column enters


def _shuffles(forward: Term, inverse: Term) -> Term:
    """In row r, `forward` permutes 2 to r - 1 and fixes the rest, and `inverse` undoes it."""
    image = forward(r, b)
    return And(If(b < r, between(2, image, r - 1), image == b), inverse(r, image) == b)


ORDER = Premise(
    "in stage r, order and its inverse, place, shuffle columns 2 to r - 1",
    Implies(in_staircase(n, r, b), And(_shuffles(order, place), _shuffles(place, order))),
)

# ---- The matrix

pause = function("pause", 1, model.INT)  # the extra step in the stage of each row
multiple = running_sum("multiple_of_n", [r], n)  # r·n, as a sum, because z3 is weak on products
NO_NEGATIVE_PAUSE = Premise("no pause is negative", pause(r) >= 0)
LONG_PAUSES = Premise("each pause is n²", pause(r) == multiple(n))

last_delta = running_sum("last_delta", [r], pause(r) + r + 1)  # the delta that ends row r's stage


def _delta(row: Term, column: Term) -> Term:
    """The reduced cost with which this arc is to enter."""
    return last_delta(row - 1) + place(row, column) + If(column >= row, pause(row), 0)


# An entry is its delta, plus the v that the stage before leaves in its column.
_cost = function("chosen_cost", 2, model.INT)
_v_before_stage = If(b < r, _cost(r - 1, b) - last_delta(r - 1), 0)
cost = define(_cost(r, b), If(r <= 0, 0, _delta(r, b) + _v_before_stage))

_matrix = paper.shape8(cost, last_delta(n), n)
MATRIX = Premise(
    "c is the staircase with those deltas",
    Implies(And(model.is_column(r), model.is_column(b)), c(r, b) == _matrix(r, b)),
)

# In the stage of a later row r2, row r joins F^S when its parent, column r + 1, enters. From then
# on, `_lead` is by how much the arc (r, b) is dearer than the arc (r2, b).
_could_cut_in = And(between(2, b, r), between(r + 1, r2, n - 1))
_lead = cost(r2, r + 1) - cost(r2, b) - cost(r, r + 1) + cost(r, b)
NO_CUTTING_IN = Premise(
    "the pauses keep each earlier row from cutting in", Implies(_could_cut_in, _lead > 0)
)

# ---- What is claimed


def _follows_choice(time: Term) -> Term:
    """If there is a pivot at this time, it brings in the chosen arc, with no tie."""
    i, j = arc_of_x(time)
    return Implies(running(time), And(g(time) == i, h(time) == order(i, j), model.untied(time)))


def statements() -> list[Statement]:
    """The formal statements of the claim `leaves-first`."""
    construction = (model.AT_LEAST_2, ORDER, last_delta, cost)
    run = (model.SETTING, model.STARTS["dual-forest"], *X, MATRIX)
    given = (*construction, *run, NO_NEGATIVE_PAUSE, NO_CUTTING_IN)
    example = Example(
        "the choice that is X",
        _matrix,
        values=[define(order(r, b), b), define(place(r, b), b), define(pause(r), multiple(n))],
        about_its_run=lambda prover: [
            _long_pauses_stop_cutting_in(prover).at(r=r, r2=r2, b=b),
            _long_pauses_are_not_negative(prover),
        ],
    )
    return [
        Statement("the chosen arcs enter, with no tie", given, _follows_choice(t), example),
        Statement(
            "no row is tied at the start", given, characterisation.NO_FIRST_TIE.formula, example
        ),
        Statement(
            "it takes n(n-1)/2 pivots",
            (*given, model.FINISHED),
            characterisation.TAKES_ALL_PIVOTS,
            example,
        ),
        Statement(
            "whatever the order, pauses of n² are enough",
            (*construction, multiple, LONG_PAUSES),
            And(NO_NEGATIVE_PAUSE.formula, NO_CUTTING_IN.formula),
            example,
        ),
    ]


@lemma
def realised(prover: Prover) -> list[Theorem]:
    """The claim `leaves-first`: each choice of order is realised by the run on its matrix."""
    last_deltas, bounded, _ = _cost_order(prover)
    # The entries are positive, and so is M, which is last_delta(n) > last_delta(0) = 0.
    start = characterisation.column_1_is_cheapest(
        prover, [MATRIX, bounded, last_deltas.at(r=0, r2=n), last_delta.at(r=0)]
    )
    state = _closed_form(prover, start)
    pivot_count = _count_pivots(prover, state)
    return [
        _chosen_arc_enters(prover, t, state),
        start,
        pivot_count,
        _long_pauses_are_not_negative(prover),
        _long_pauses_stop_cutting_in(prover),
    ]


def _count_pivots(prover: Prover, state: Sequence[Theorem]) -> Theorem:
    position, row_parents, column_parents, supply_rows, *_ = state
    last_row, last_column = arc_of_x(T)
    at_end = prover.prove(
        "a finished run has made every choice",
        And(last_row == n, last_column == 2),
        [SETTING, model.FINISHED, position, row_parents, column_parents, supply_rows],
        times=[T],
        rows=[n],  # row n is in F^S until the last stage ends
    )
    return characterisation.count_pivots(prover, on_staircase=position, at_end=at_end)


# ---- How the entries compare


class _CostOrder(NamedTuple):
    last_deltas: Theorem  # last_delta(r) < last_delta(r2) if r < r2
    bounded: Theorem  # 1 <= cost(r, b) <= last_delta(r), which the row's last entry equals
    down_column: Theorem  # cost(r, b) < cost(r2, b) if r < r2


@lemma
def _cost_order(prover: Prover) -> _CostOrder:
    last_deltas = increasing(
        prover,
        "stages end higher",
        last_delta,
        low=r,
        high=r2,
        within=r >= 0,
        neighbours=[last_delta, NO_NEGATIVE_PAUSE],
    )
    in_range = between(1, cost(r, b), last_delta(r))
    at_row_end = Implies(b == r + 1, cost(r, b) == last_delta(r))
    # The last two facts show that last_delta(r) is not negative.
    bounded = by_induction(
        prover,
        "an entry is at most its stage's last delta",
        Implies(in_staircase(n, r, b), And(in_range, at_row_end)),
        [cost, ORDER, last_delta, NO_NEGATIVE_PAUSE],
        [last_deltas.at(r=0, r2=r), last_delta.at(r=0)],
        on=r,
    )
    down_column = increasing(
        prover,
        "columns rise",
        lambda row: cost(row, b),
        low=r,
        high=r2,
        within=And(in_staircase(n, r, b), in_staircase(n, r2, b)),
        neighbours=[cost, ORDER, NO_NEGATIVE_PAUSE, bounded],
    )
    return _CostOrder(last_deltas, bounded, down_column)


# ---- The induction over the pivots


def _has_entered(time: Term, column: Term) -> Term:
    """The column has entered in the current stage."""
    i, j = arc_of_x(time)
    return And(i < n, between(2, column, i), place(i, column) < j)


def _v(time: Term, column: Term) -> Term:
    """A column's dual, as in `lemmas_1_2.v_on_x`."""
    i, _ = arc_of_x(time)
    if_waiting = If(between(2, column, i - 1), cost(i - 1, column) - last_delta(i - 1), 0)
    return If(_has_entered(time, column), cost(i, column), if_waiting)


def _closed_form(prover: Prover, start: Theorem) -> list[Theorem]:
    """The closed form of every state: five theorems about the forest, and then u and v."""
    first_sides = lemmas_1_2.only_column_1_begins_in_supply(prover, when=True, rows_under_1=start)

    i, j = arc_of_x(t)
    parent_if_waiting = If(between(2, b, i - 1), i - 1, 0)
    column_parent = If(_has_entered(t, b), i, parent_if_waiting)
    row_in_supply = And(i < n, Or(r >= i, _has_entered(t, r + 1)))
    column_in_supply = And(i < n, Or(b == 1, _has_entered(t, b)))
    forest_goals = {
        "the position": Implies(reached(t), Or(in_staircase(n, i, j), And(i == n, j == 2))),
        "row parents": each_row(reached(t), model.row_parent(t, r) == If(r < i, r + 1, 1)),
        "column parents": each_column(reached(t), model.column_parent(t, b) == column_parent),
        "rows of F^S": each_row(reached(t), model.row_in_supply(t, r) == row_in_supply),
        "columns of F^S": each_column(reached(t), model.column_in_supply(t, b) == column_in_supply),
    }
    unfinished = And(reached(t), i < n)
    dual_goals = {
        "u": each_row(unfinished, model.u(t, r) == If(r < i, cost(r, r + 1) - _v(t, r + 1), 0)),
        "v": each_column(unfinished, model.v(t, b) == _v(t, b)),
    }

    def pivot_at(time: Term, state: Sequence[Fact]) -> list[Theorem]:
        enters = _chosen_arc_enters(prover, time, state)
        forest = state[: len(forest_goals)]
        return _what_moves(prover, time, forest, enters)

    # The goals ask when the entering column, column b and row r's parent enter, both in this stage
    # and in the next.
    places = [ORDER.at(r=row, b=column) for row in (i, i + 1) for column in (j, b, r + 1)]
    # The first u is 0 because column 1 holds zeros. The shift is the reduced cost of (i, h), which
    # at a stage's end is last_delta(i).
    costs = [MATRIX.at(b=1), MATRIX.at(r=i, b=h(t)), _cost_order(prover).bounded.at(r=i, b=i + 1)]
    return prover.induct(
        forest_goals | dual_goals,
        [SETTING, X, start, first_sides],
        [model.FIRST_FOREST, model.UPDATE, model.PATH_ENDS, model.ENTERING],
        [places, costs],
        on=t,
        lemmas=pivot_at,
        rows=[i],
        columns=[1, h(t)],
    )


def _chosen_arc_enters(prover: Prover, time: Term, state: Sequence[Fact]) -> Theorem:
    """Prove `_follows_choice` at this time, from the closed form of the state.

    The arc (g, h) that enters is no dearer than the chosen arc, so it is the chosen arc.
    """
    i, j = arc_of_x(time)
    cheapest = _chosen_arc_is_cheapest(prover, time, state)
    return prover.prove(
        "the chosen arc enters, with no tie",
        _follows_choice(time),
        [model.ENTERING, model.CHEAPEST.at(r=i, b=order(i, j))],
        [cheapest, cheapest.at(r=g(time), b=h(time))],
        times=[time],
    )


def _chosen_arc_is_cheapest(prover: Prover, time: Term, state: Sequence[Fact]) -> Theorem:
    """Prove that the chosen arc is a candidate at this time, and cheaper than every other.

    A rival (r, b) is an arc of row i that is to enter later, or is dearer than such an arc.
    """
    i, j = arc_of_x(time)
    chosen = order(i, j)
    last_deltas, bounded, down_column = _cost_order(prover)
    # Row i has u = 0, and its entries were built to cancel v.
    row_i_offers_deltas = prover.prove(
        "row i offers each column at its delta",
        Implies(
            And(reached(time), in_staircase(n, i, b), Not(_has_entered(time, b))),
            model.reduced(time, i, b) == _delta(i, b),
        ),
        [SETTING, state, MATRIX, cost],
        times=[time],
        rows=[i],
    )
    # In row i, a column that still waits has a later place than the chosen one.
    in_row_i: Using = [
        row_i_offers_deltas,
        NO_NEGATIVE_PAUSE.at(r=i),
        last_delta.at(r=i),
        [ORDER.at(r=i, b=column) for column in (j, b, chosen)],
    ]
    # Up to column i + 1, an earlier row cannot cut in, and a later row's entry exceeds row i's.
    # An earlier row's u is negative, so it does not lower a cost of M.
    in_other_rows = [
        NO_CUTTING_IN.at(r=r, r2=i, b=b),
        down_column.at(r=i, r2=r, b=b),
        down_column.at(r=r, r2=i, b=r + 1),
    ]
    # Beyond column i + 1, a rival costs at least its column's first entry, last_delta(b - 1), or
    # else M = last_delta(n). Both exceed last_delta(i).
    in_later_columns = [
        down_column.at(r=b - 1, r2=r, b=b),
        last_deltas.at(r=i, r2=n),
        last_deltas.at(r=i, r2=b - 1),
        bounded.at(r=b - 1, b=b),
    ]
    # v(b) is not positive, because no entry of row i - 1 exceeds that row's last delta.
    v_not_positive = bounded.at(r=i - 1, b=b)

    is_chosen = And(r == i, b == chosen)
    is_dearer = model.reduced(time, r, b) > model.reduced(time, i, chosen)
    return prover.prove(
        "the chosen arc is cheaper than every other",
        Implies(
            And(reached(time), model.candidate(time, r, b)),
            And(model.candidate(time, i, chosen), Or(is_chosen, is_dearer)),
        ),
        [SETTING, state, MATRIX, in_row_i, in_other_rows, in_later_columns, v_not_positive],
        times=[time],
        rows=[i],
        columns=[chosen],
    )


def _what_moves(
    prover: Prover, time: Term, forest: Sequence[Fact], enters: Theorem
) -> list[Theorem]:
    """From the forest's closed form and the entering arc, derive what moves, as in Lemma 1."""
    i, j = arc_of_x(time)
    chosen = order(i, j)
    when = running(time)
    ends = model.ends_stage(time)
    known: Using = [SETTING, model.ENTERING, forest, ORDER.at(r=i, b=j)]

    # A chosen column up to i has the child chosen - 1, and column i + 1 can have no `child`. The
    # part of `enters` about a rival arc is not needed, so any arc will do.
    ends_stage = prover.prove(
        "column i + 1 ends the stage",
        Implies(when, And(i < n, g(time) == i, h(time) == chosen, ends == (j == i + 1))),
        [known, enters.at(r=1, b=1), model.CHILDREN],
        times=[time],
        rows=[i, chosen - 1, model.child(time, chosen)],
        columns=[chosen],
    )
    path = lemmas_1_2.path_is_row_i(
        prover, time, when, [known, ends_stage, model.PATH, ORDER.at(r=i)]
    )
    retires = lemmas_1_2.column_1_retires_last(
        prover, time, when, [known, ends_stage, path.at(b=1)]
    )

    is_last_pivot = And(ends, i == n - 1)
    row_moves = If(ends, Or(r <= i, is_last_pivot), r == chosen - 1)
    column_moves = If(ends, Or(between(2, b, i), And(is_last_pivot, b == 1)), b == chosen)
    # The instances are all the nodes that can lie above row r or column b.
    moves = prover.prove(
        "T* is a leaf, until the whole branch ends the stage",
        And(
            each_row(when, model.row_moves(time, r) == row_moves),
            each_column(when, model.column_moves(time, b) == column_moves),
        ),
        [known, ends_stage, path, retires, model.SUBTREES, ORDER.at(r=i)],
        times=[time],
        rows=[i, i - 1],
        columns=[1, i, r + 1],
    )
    return [ends_stage, path, moves]


# ---- Pauses of n² are long enough


@lemma
def _multiples_rise(prover: Prover) -> Theorem:
    return increasing(
        prover,
        "multiples rise",
        multiple,
        low=r,
        high=r2,
        within=r >= 0,
        neighbours=[multiple, model.AT_LEAST_2],
    )


@lemma
def _long_pauses_are_not_negative(prover: Prover) -> Theorem:
    """A pause is multiple(n), which exceeds multiple(0) = 0."""
    return prover.prove(
        NO_NEGATIVE_PAUSE.name,
        NO_NEGATIVE_PAUSE.formula,
        [model.AT_LEAST_2, LONG_PAUSES, _multiples_rise(prover).at(r=0, r2=n), multiple.at(r=0)],
    )


@lemma
def _long_pauses_stop_cutting_in(prover: Prover) -> Theorem:
    """Prove NO_CUTTING_IN from LONG_PAUSES.

    The pause of stage r + 1 adds n² to the lead, and each later stage takes at most n away.
    """
    multiples_rise = _multiples_rise(prover)
    # The step unfolds the next row, r2 + 1, in the two columns of the lead: b and r + 1.
    next_row = [fact.at(r=r2 + 1) for fact in (cost, ORDER, multiple, LONG_PAUSES)]
    # The stage after row r's needs that row's last entry, and that multiples are positive.
    first_stage = [
        _cost_order(prover).bounded.at(r=r, b=r + 1),
        multiples_rise.at(r=0, r2=r2 + 1),
        multiple.at(r=0),
    ]
    lead_left = by_induction(
        prover,
        "a pause outlasts the stages",
        Implies(_could_cut_in, _lead >= multiple(n) - multiple(r2)),
        [next_row, first_stage],
        on=r2,
        columns=[r + 1],
    )
    # r2 < n, so some lead is left.
    no_cutting_in = prover.prove(
        NO_CUTTING_IN.name,
        NO_CUTTING_IN.formula,
        [lead_left.at(r=r, r2=r2), multiples_rise.at(r=r2, r2=n)],
    )
    return prover.discharge(
        no_cutting_in, [NO_NEGATIVE_PAUSE], _long_pauses_are_not_negative(prover)
    )
