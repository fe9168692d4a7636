"""Section 2.1: complementary slackness makes an assignment optimal, and every run ends with it."""

from typing import NamedTuple

from z3 import And, If, Implies, Not, Or, RealVal

from proofs import model as m
from proofs.claims.dual_feasibility import anchors, feasible, tight
from proofs.claims.forest_shape import shape
from proofs.claims.pivot_bound import counts, occupied, room
from proofs.claims.sums import regroup
from proofs.definitions import count, define, function, running_sum
from proofs.logic import Term, between
from proofs.model import T, c, is_column, n
from proofs.prover import Premise, Prover, Theorem, Using, b, b2, lemma, r, t


class Assignment(NamedTuple):
    """A permutation, given with its inverse."""

    column: Term
    row: Term

    @classmethod
    def named(cls, name: str) -> "Assignment":
        return cls(function(f"{name}_column", 1, m.INT), function(f"{name}_row", 1, m.INT))

    def is_permutation(self) -> Term:
        return And(
            Implies(is_column(r), And(is_column(self.column(r)), self.row(self.column(r)) == r)),
            Implies(is_column(b), And(is_column(self.row(b)), self.column(self.row(b)) == b)),
        )


ours, rival = Assignment.named("our"), Assignment.named("rival")
our_cost = running_sum("our_cost", [r], c(r, ours.column(r)))
rival_cost = running_sum("rival_cost", [r], c(r, rival.column(r)))
row_dual, column_dual = function("row_dual", 1, m.REAL), function("column_dual", 1, m.REAL)

RIVAL = Premise("the rival is any permutation", rival.is_permutation())
PERMUTATION = Premise("our assignment is a permutation", ours.is_permutation())
SLACKNESS = Premise(
    "the duals are feasible, and tight on our assignment",
    Implies(
        And(is_column(r), is_column(b)),
        And(
            row_dual(r) + column_dual(b) <= c(r, b),
            Implies(b == ours.column(r), row_dual(r) + column_dual(b) == c(r, b)),
        ),
    ),
)


@lemma
def weak_duality(prover: Prover) -> Theorem:
    """Rests on PERMUTATION and SLACKNESS, which each user of it must discharge."""
    mine, theirs = (
        regroup(prover, name, [], True, x.column, x.row, column_dual, premise.at(r=1))
        for name, x, premise in (("our_v", ours, PERMUTATION), ("rival_v", rival, RIVAL))
    )
    (same_duals,) = prover.induct(
        {"both use every v": Implies(b <= n, mine.by_column(n, b) == theirs.by_column(n, b))},
        [mine.by_column, theirs.by_column, PERMUTATION, RIVAL],
        on=b,
        rows=[n],
    )
    (by_rows,) = prover.induct(
        {
            "row by row": Implies(
                r <= n, our_cost(r) - mine.by_row(r) <= rival_cost(r) - theirs.by_row(r)
            )
        },
        [our_cost, rival_cost, mine.by_row, theirs.by_row, PERMUTATION, RIVAL, SLACKNESS],
        on=r,
        columns=[ours.column(r + 1), rival.column(r + 1)],
    )
    return prover.prove(
        "no permutation costs less than ours",
        our_cost(n) <= rival_cost(n),
        [m.SETTING, same_duals, by_rows, mine.equal, theirs.equal],
        rows=[n],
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
def _answer_is_permutation(prover: Prover) -> Theorem:
    ended: Using = [m.SETTING, m.FINISHED, m.CHILDREN, shape(prover), room(prover), ANSWER[:2]]
    inverse = prover.prove(
        "a column's row takes that column",
        Implies(
            is_column(b),
            Or(ours.row(b) == 0, And(is_column(ours.row(b)), ours.column(ours.row(b)) == b)),
        ),
        ended,
        times=[T],
        rows=[ours.row(b)],
    )
    one_each = prover.prove(
        "no two rows share a column",
        Implies(is_column(r), And(is_column(ours.column(r)), ours.row(ours.column(r)) == r)),
        ended,
        times=[T],
        columns=[ours.column(r)],
    )
    pairs = regroup(prover, "taken", [], True, ours.column, ours.row, lambda _: RealVal(1), inverse)
    (rows,) = prover.induct(
        {"n rows": Implies(r <= n, pairs.by_row(r) == r)}, pairs.by_row, one_each, on=r
    )
    gap = If(And(between(1, b2, b), ours.row(b2) == 0), 1, 0)
    (columns,) = prover.induct(
        {"a column left over would show": pairs.by_column(n, b) + gap <= b},
        pairs.by_column.at(r=n),
        on=b,
    )
    return prover.prove(
        "the answer is a permutation",
        ours.is_permutation(),
        [m.SETTING, inverse, one_each, rows.at(r=n), pairs.equal.at(r=n), columns.at(b=n, b2=b)],
    )


def optimality(prover: Prover) -> list[Theorem]:
    permutation = _answer_is_permutation(prover)
    no_supply = prover.prove(
        "no column is left in F^S",
        m.each_column(True, Not(m.column_in_supply(T, b))),
        [m.SETTING, m.FINISHED, m.CHILDREN, shape(prover)],
        times=[T],
        rows=[m.other_child(T, b), m.column_parent(T, b)],
    )
    optimal = prover.discharge(
        weak_duality(prover),
        [PERMUTATION, SLACKNESS],
        [m.SETTING, m.FINISHED, permutation, no_supply, ANSWER],
        [feasible(prover), tight(prover), anchors(prover), room(prover)],
        times=[T],
    )
    return [permutation, optimal]


def stages(prover: Prover) -> list[Theorem]:
    """Section 3: a finished run has one stage for each column that began isolated."""
    ended = count("stages_ended", [t], m.ends_stage(t - 1))
    (so_far,) = prover.induct(
        {
            "each stage occupies a column": Implies(
                m.reached(t), occupied(t, n) == occupied(0, n) + ended(t)
            )
        },
        [m.SETTING, m.ENTERING, ended, counts(prover)[0].at(b=n)],
        on=t,
    )
    (full,) = prover.induct(
        {"every column ends occupied": Implies(b <= n, occupied(T, b) == b)},
        [
            m.STARTS["dual-forest"],
            occupied.at(t=T),
            ANSWER[1],
            _answer_is_permutation(prover).at(r=1),
        ],
        on=b,
    )
    goal = ended(T) == n - occupied(0, n)
    return [
        prover.prove(
            "as many stages as isolated columns", goal, m.SETTING, so_far.at(t=T), full.at(b=n)
        )
    ]
