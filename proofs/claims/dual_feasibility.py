"""Section 2.2, for any matrix: the shifted duals stay feasible, and tight on the forest.

The stored duals are not feasible between pivots. They become so when they are *shifted*: the last
pivot's delta is added to u, and taken from v, on F^S.

A pivot's update is just what keeps a node's shifted dual unchanged as the node changes side. So
all that a pivot does to the shifted duals is to replace the old delta by the new one on F^S. That
lowers the shifted reduced cost only on arcs from F^S to F^D, and the cheapest of them, which is
the entering arc, falls exactly to 0. Each result here is an induction over the pivots, or follows
from one.
"""

from typing import NamedTuple

from z3 import And, Implies, Or

from proofs import model
from proofs.claims.forest_shape import (
    NEIGHBOURING_COLUMNS,
    NEIGHBOURING_ROWS,
    children_kept,
    shape,
    sides_change,
)
from proofs.claims.induction import by_induction
from proofs.model import c, delta, each_arc, each_column, each_row, g, h, reached, state
from proofs.model.paper import column_arc_tight, dual_feasible, row_arc_tight
from proofs.prover import Prover, Theorem, b, lemma, r, t


class ForestArcs(NamedTuple):
    """One fact about every arc of the forest, in two halves."""

    of_rows: Theorem  # for the arc from each row to its parent
    of_columns: Theorem  # for the arc from each column to its parent


def dual_feasibility(prover: Prover) -> list[Theorem]:
    """The claim `dual-feasibility`."""
    return [feasible(prover), delta_rises(prover), *tight(prover), *shape(prover)]


@lemma
def feasible(prover: Prover) -> Theorem:
    """In every state, the shifted duals are feasible on each allowed arc of a row in play."""
    goal = each_arc(And(reached(t), model.allowed(r, b)), dual_feasible(state(t), c(r, b), r, b))
    # The hypothesis at (g, h) shows that delta does not fall. The other row is for the start,
    # where a column is in F^S only if it has a second child.
    return by_induction(
        prover,
        "shifted duals are feasible",
        goal,
        [model.SIZES, model.ENTERING, model.CHEAPEST, model.UPDATE],
        [model.START, model.ARE_CHILDREN, sides_change(prover)],
        on=t,
        rows=[g(t), model.other_child(t, b)],
        columns=[h(t)],
    )


@lemma
def delta_rises(prover: Prover) -> Theorem:
    """Prove that delta never decreases: delta(t + 1) >= delta(t) at every pivot t.

    The entering arc goes from F^S to F^D, so its shifted reduced cost is the new delta minus the
    old one, and feasibility says that this is not negative.

    Returns the theorem, which rests on the model's axioms and on definitions alone. Raises
    NotProvedError if z3 cannot decide a step within the limits of `prover`.

    >>> delta_rises(Prover()).formula
    Implies(And(t >= 0, t <= T - 1), delta(t + 1) >= delta(t))
    """
    return prover.prove(
        "delta never decreases",
        Implies(model.running(t), delta(t + 1) >= delta(t)),
        [model.ENTERING, feasible(prover).at(r=g(t), b=h(t))],
    )


@lemma
def tight(prover: Prover) -> ForestArcs:
    """Every arc of the forest has reduced cost 0.

    Both ends of an arc that stays move together or not at all, so their shifts cancel. Only one end
    of the entering arc moves, and it is shifted by that arc's reduced cost.
    """
    before_pivot = [fact.at(t=t) for fact in (*shape(prover), sides_change(prover))]
    theorems = prover.induct(
        {
            "row arcs are tight": each_row(reached(t), row_arc_tight(state(t), c, r)),
            "column arcs are tight": each_column(reached(t), column_arc_tight(state(t), c, b)),
        },
        [model.PIVOT, model.FIRST_FOREST, before_pivot],
        on=t,
        rows=NEIGHBOURING_ROWS,
        columns=NEIGHBOURING_COLUMNS,
    )
    return ForestArcs(*theorems)


@lemma
def arcs_allowed(prover: Prover) -> ForestArcs:
    """No arc of the forest is forbidden: each is an old arc, perhaps reversed, or has entered."""
    above_row = model.row_parent(t, r)
    above_column = model.column_parent(t, b)
    row_arcs = each_row(reached(t), Or(above_row == 0, model.allowed(r, above_row)))
    column_arcs = each_column(reached(t), Or(above_column == 0, model.allowed(above_column, b)))
    theorems = prover.induct(
        {"row arcs are allowed": row_arcs, "column arcs are allowed": column_arcs},
        [model.SIZES, model.ENTERING, model.PATH, model.UPDATE, model.FIRST_FOREST],
        on=t,
        rows=NEIGHBOURING_ROWS,
        columns=NEIGHBOURING_COLUMNS,
    )
    return ForestArcs(*theorems)


@lemma
def first_duals_kept(prover: Prover) -> list[Theorem]:
    """Isolated columns and root rows keep their first duals, and no shifted v exceeds its first.

    Isolated columns and root rows have never moved. A shifted v changes only on F^S, where it
    falls as delta rises.
    """
    now = state(t)
    v_only_falls = each_column(
        reached(t),
        now.shifted_v(b) <= model.first_v(b),
        Implies(model.child(t, b) == 0, now.v(b) == model.first_v(b)),
    )
    roots_keep_u = each_row(reached(t), Implies(now.row_parent(r) == 0, now.u(r) == 0))
    rises = delta_rises(prover)
    before_pivot = [
        fact.at(t=t) for fact in (*shape(prover), sides_change(prover), children_kept(prover))
    ]
    # Row `top` is a child of the old root, so that root is not isolated when it moves. The other
    # row is for the start, where a column is in F^S only if it has a second child.
    return prover.induct(
        {"v only falls": v_only_falls, "root rows keep u = 0": roots_keep_u},
        [model.PIVOT, model.START, model.CHILDREN, rises, before_pivot],
        on=t,
        rows=[model.top(t), model.other_child(t, b)],
    )
