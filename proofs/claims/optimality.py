"""Section 2.1: complementary slackness makes an assignment optimal, and every run ends with it."""

from typing import NamedTuple

from z3 import And, If, Implies, Not, Or, RealVal

from proofs import model as m
from proofs.claims.dual_feasibility import anchors, arcs_allowed, feasible, tight
from proofs.claims.forest_shape import shape
from proofs.claims.pivot_bound import counts, occupied, room
from proofs.claims.sums import regroup
from proofs.model import T, c, is_column, n
from proofs.model.logic import Term, between
from proofs.prover import Fact, Premise, Prover, Theorem, Using, b, b2, lemma, r, t
from proofs.prover.definitions import count, define, function, running_sum


def is_any_row(row: Term) -> Term:
    return between(1, row, m.rows)


class Assignment(NamedTuple):
    """Each row's own column, and each column's row or 0. On a square matrix, a permutation."""

    column: Term
    row: Term

    @classmethod
    def named(cls, name: str) -> "Assignment":
        return cls(function(f"{name}_column", 1, m.INT), function(f"{name}_row", 1, m.INT))

    def is_permutation(self) -> Term:
        column, row = self.column(r), self.row(b)
        return And(
            Implies(
                is_any_row(r), And(is_column(column), m.allowed(r, column), self.row(column) == r)
            ),
            Implies(is_column(b), Or(row == 0, And(is_any_row(row), self.column(row) == b))),
        )


ours, rival = Assignment.named("our"), Assignment.named("rival")
our_cost = running_sum("our_cost", [r], c(r, ours.column(r)))
rival_cost = running_sum("rival_cost", [r], c(r, rival.column(r)))
row_dual, column_dual = function("row_dual", 1, m.REAL), function("column_dual", 1, m.REAL)

RIVAL = Premise("the rival is any assignment", rival.is_permutation())
PERMUTATION = Premise("our answer is an assignment", ours.is_permutation())
SLACKNESS = Premise(
    "the duals are feasible, and tight on our assignment",
    And(
        Implies(
            And(is_any_row(r), is_column(b), m.allowed(r, b)),
            And(
                row_dual(r) + column_dual(b) <= c(r, b),
                Implies(b == ours.column(r), row_dual(r) + column_dual(b) == c(r, b)),
            ),
        ),
        Implies(
            And(m.rows < n, is_column(b)),
            If(ours.row(b) == 0, column_dual(b) == 0, column_dual(b) <= 0),
        ),
    ),
)


def _onto(prover: Prover, name: str, x: Assignment, valid: Fact) -> Theorem:
    pairs = regroup(prover, name, [], True, x.column, x.row, lambda _: RealVal(1), valid.at(r=1))
    (rows,) = prover.induct(
        {"m rows": Implies(r <= m.rows, pairs.by_row(r) == r)}, pairs.by_row, valid.at(b=1), on=r
    )
    gap = If(And(between(1, b2, b), x.row(b2) == 0), 1, 0)
    (columns,) = prover.induct(
        {"a column left over would show": pairs.by_column(n, b) + gap <= b},
        pairs.by_column.at(r=n),
        on=b,
    )
    return prover.prove(
        "on a square matrix, an assignment leaves no column over",
        Implies(And(m.rows == n, is_column(b)), x.row(b) != 0),
        [rows.at(r=n), pairs.equal.at(r=n), columns.at(b=n, b2=b)],
    )


@lemma
def weak_duality(prover: Prover) -> Theorem:
    """Rests on PERMUTATION and SLACKNESS, which each user of it must discharge."""
    both = (("our", ours, PERMUTATION), ("rival", rival, RIVAL))
    mine, theirs = (
        regroup(prover, f"{name}_v", [], True, x.column, x.row, column_dual, premise.at(r=1))
        for name, x, premise in both
    )
    (same_duals,) = prover.induct(
        {
            "ours uses every v that is not 0": Implies(
                b <= n, mine.by_column(m.rows, b) <= theirs.by_column(m.rows, b)
            )
        },
        [m.SIZES, mine.by_column, theirs.by_column, PERMUTATION, RIVAL, SLACKNESS],
        [_onto(prover, f"{name}_taken", x, premise) for name, x, premise in both],
        on=b,
        rows=[m.rows],
    )
    (by_rows,) = prover.induct(
        {
            "row by row": Implies(
                r <= m.rows, our_cost(r) - mine.by_row(r) <= rival_cost(r) - theirs.by_row(r)
            )
        },
        [our_cost, rival_cost, mine.by_row, theirs.by_row, PERMUTATION, RIVAL, SLACKNESS],
        on=r,
        columns=[ours.column(r + 1), rival.column(r + 1)],
    )
    return prover.prove(
        "no assignment costs less than ours",
        our_cost(m.rows) <= rival_cost(m.rows),
        [m.SIZES, same_duals, by_rows, mine.equal, theirs.equal],
        rows=[m.rows],
        columns=[n],
    )


# The answer: each row takes its parent, and the row held out takes the column left isolated.
_held_out = And(m.balinski, r == 1)
ANSWER = (
    define(ours.column(r), If(_held_out, m.spare(T), m.row_parent(T, r))),
    define(ours.row(b), If(And(m.balinski, b == m.spare(T)), 1, m.child(T, b))),
    define(row_dual(r), If(_held_out, RealVal(0), m.u(T, r))),
    define(column_dual(b), m.v(T, b)),
)


@lemma
def answer_is_assignment(prover: Prover) -> Theorem:
    ended: Using = [m.SIZES, m.FINISHED, m.CHILDREN, shape(prover), room(prover), ANSWER[:2]]
    return prover.prove(
        "the answer is an assignment",
        ours.is_permutation(),
        [ended, arcs_allowed(prover)[0], m.FIRST_FOREST[1]],
        times=[T],
        rows=[ours.row(b)],
        columns=[ours.column(r)],
    )


def optimality(prover: Prover) -> list[Theorem]:
    permutation = answer_is_assignment(prover)
    no_supply = prover.prove(
        "no column is left in F^S",
        m.each_column(True, Not(m.column_in_supply(T, b))),
        [m.SIZES, m.FINISHED, m.CHILDREN, shape(prover)],
        times=[T],
        rows=[m.other_child(T, b), m.column_parent(T, b)],
    )
    optimal = prover.discharge(
        weak_duality(prover),
        [PERMUTATION, SLACKNESS],
        [m.SIZES, m.FINISHED, permutation, no_supply, ANSWER],
        [feasible(prover), tight(prover), anchors(prover), room(prover)],
        times=[T],
    )
    return [permutation, optimal]


stages_ended = count("stages_ended", [t], m.ends_stage(t - 1))


def stages(prover: Prover) -> list[Theorem]:
    """Section 3: a finished run has one stage for each column that began isolated."""
    (so_far,) = prover.induct(
        {
            "each stage occupies a column": Implies(
                m.reached(t), occupied(t, n) == occupied(0, n) + stages_ended(t)
            )
        },
        [m.SETTING, m.ENTERING, stages_ended, counts(prover)[0].at(b=n)],
        on=t,
    )
    (full,) = prover.induct(
        {"every column ends occupied": Implies(b <= n, occupied(T, b) == b)},
        [
            m.SETTING,
            m.STARTS["dual-forest"],
            occupied.at(t=T),
            ANSWER[1],
            _onto(prover, "our_taken", ours, answer_is_assignment(prover)),
        ],
        on=b,
    )
    goal = stages_ended(T) == n - occupied(0, n)
    return [
        prover.prove(
            "as many stages as isolated columns", goal, m.SETTING, so_far.at(t=T), full.at(b=n)
        )
    ]
