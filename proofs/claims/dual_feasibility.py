"""Section 2.2, for any matrix: the shifted duals stay feasible, and tight on the forest."""

from z3 import And, Implies, Or

from proofs import model as m
from proofs.claims.forest_shape import effects, near, shape, sides_change
from proofs.model import c, delta, each_arc, each_column, each_row, g, h, reached, state
from proofs.model.paper import column_arc_tight, dual_feasible, row_arc_tight
from proofs.prover import Prover, Theorem, b, lemma, r, t


@lemma
def feasible(prover: Prover) -> Theorem:
    return prover.induct(
        {
            "shifted duals are feasible": each_arc(
                And(reached(t), m.allowed(r, b)), dual_feasible(state(t), c(r, b), r, b)
            )
        },
        [
            m.SIZES,
            m.ENTERING,
            m.CHEAPEST,
            m.UPDATE,
            m.START,
            m.ARE_CHILDREN,
            sides_change(prover),
        ],
        on=t,
        rows=[g(t), m.other_child(t, b)],
        columns=[h(t), m.row_parent(t, r)],
    )[0]


@lemma
def delta_rises(prover: Prover) -> Theorem:
    return prover.prove(
        "delta never decreases",
        Implies(m.running(t), delta(t + 1) >= delta(t)),
        m.ENTERING,
        feasible(prover).at(r=g(t), b=h(t)),
    )


@lemma
def tight(prover: Prover) -> list[Theorem]:
    return prover.induct(
        {
            "row arcs are tight": each_row(reached(t), row_arc_tight(state(t), c, r)),
            "column arcs are tight": each_column(reached(t), column_arc_tight(state(t), c, b)),
        },
        [m.PIVOT, m.FIRST_FOREST, [x.at(t=t) for x in (*shape(prover), sides_change(prover))]],
        on=t,
        **near(t),
    )


@lemma
def arcs_allowed(prover: Prover) -> list[Theorem]:
    row, column = m.column_parent(t, b), m.row_parent(t, r)
    return prover.induct(
        {
            "row arcs are allowed": each_row(reached(t), Or(column == 0, m.allowed(r, column))),
            "column arcs are allowed": each_column(reached(t), Or(row == 0, m.allowed(row, b))),
        },
        [m.SIZES, m.ENTERING, m.PATH, m.UPDATE, m.FIRST_FOREST],
        on=t,
        **near(t),
    )


@lemma
def anchors(prover: Prover) -> list[Theorem]:
    """Isolated columns and root rows keep their first duals; no shifted v rises above its first."""
    now = state(t)
    return prover.induct(
        {
            "v only falls": each_column(
                reached(t),
                now.shifted_v(b) <= m.first_v(b),
                Implies(m.child(t, b) == 0, now.v(b) == m.first_v(b)),
            ),
            "root rows keep u = 0": each_row(
                reached(t), Implies(now.row_parent(r) == 0, now.u(r) == 0)
            ),
        },
        [m.PIVOT, m.START, m.CHILDREN, delta_rises(prover)],
        [x.at(t=t) for x in (*shape(prover), *effects(prover))],
        on=t,
        rows=[g(t), m.top(t), m.first_row, m.other_child(t, b)],
        columns=[h(t), m.old_root(t)],
    )


def dual_feasibility(prover: Prover) -> list[Theorem]:
    return [feasible(prover), delta_rises(prover), *tight(prover), *shape(prover)]
