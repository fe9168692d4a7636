"""Section 2.1: complementary slackness makes an assignment optimal, and every run ends with it.

The proof has two halves. The first is weak duality, and does not mention the algorithm. If duals
are feasible, and tight on our assignment, then ours costs the sum of the duals that it uses, and
any rival costs at least the sum of those that the rival uses. Both use every u. On a square matrix
both use every v. On a wider one, no v is positive and ours leaves out only those that are 0.

The second half shows that a finished run provides such an assignment and such duals. With F^S
empty, each row is its parent's only child, and the shifted duals are the stored ones.

The claim `stages` is here too, because it needs to know that a finished run occupies every column.
"""

from typing import NamedTuple

from z3 import And, If, Implies, Not, Or, RealVal

from proofs import model
from proofs.claims.dual_feasibility import arcs_allowed, feasible, first_duals_kept, tight
from proofs.claims.forest_shape import shape
from proofs.claims.induction import by_induction
from proofs.claims.pivot_bound import column_counts, occupied, some_column_is_isolated
from proofs.claims.sums import PairSums, one_if, sum_over_pairs
from proofs.model import T, c, is_column, n
from proofs.model.logic import Term, between
from proofs.model.paper import Vector
from proofs.prover import Fact, Premise, Prover, Theorem, b, b2, lemma, r, t
from proofs.prover.definitions import count, define, function, running_sum

# ---- Weak duality, for any assignment and any duals


def is_any_row(row: Term) -> Term:
    """The row is one of 1 to m. Unlike `model.is_row`, this includes a row that is held out."""
    return between(1, row, model.rows)


class Assignment(NamedTuple):
    """An assignment as two unknown functions, each the inverse of the other."""

    column: Term  # column(r) is the column that row r takes
    row: Term  # row(b) is the row that takes column b, or 0

    @classmethod
    def named(cls, name: str) -> "Assignment":
        return cls(function(f"{name}_column", 1, model.INT), function(f"{name}_row", 1, model.INT))

    def is_valid(self) -> Term:
        """Each row has a column of its own, by an allowed arc, and the two functions agree."""
        column = self.column(r)
        row = self.row(b)
        row_has_column = And(is_column(column), model.allowed(r, column), self.row(column) == r)
        column_has_row = And(is_any_row(row), self.column(row) == b)
        return And(
            Implies(is_any_row(r), row_has_column),
            Implies(is_column(b), Or(row == 0, column_has_row)),
        )

    def sum_over_columns(
        self, prover: Prover, name: str, weight: Vector, valid: Fact, *, changes: bool = False
    ) -> PairSums:
        """Sum a weight over the columns taken. If the weight `changes`, it is a function of t."""
        return sum_over_pairs(
            prover,
            name,
            column_of=self.column,
            row_of=self.row,
            weight=weight,
            inverse=valid.at(r=1),  # only the half about columns is needed
            time=[t] if changes else [],
        )


ours = Assignment.named("our")
rival = Assignment.named("rival")
# What rows 1 to r cost under each assignment.
our_cost = running_sum("our_cost", [r], c(r, ours.column(r)))
rival_cost = running_sum("rival_cost", [r], c(r, rival.column(r)))
row_dual = function("row_dual", 1, model.REAL)
column_dual = function("column_dual", 1, model.REAL)

RIVAL = Premise("the rival is any assignment", rival.is_valid())
OURS = Premise("our answer is an assignment", ours.is_valid())

_dual_sum = row_dual(r) + column_dual(b)
_feasible_and_tight = Implies(
    And(is_any_row(r), is_column(b), model.allowed(r, b)),
    And(_dual_sum <= c(r, b), Implies(b == ours.column(r), _dual_sum == c(r, b))),
)
_signs_on_wide_matrix = Implies(
    And(model.rows < n, is_column(b)),
    If(ours.row(b) == 0, column_dual(b) == 0, column_dual(b) <= 0),
)
SLACKNESS = Premise(
    "the duals are feasible, and tight on our assignment",
    And(_feasible_and_tight, _signs_on_wide_matrix),
)


def _takes_every_column(prover: Prover, name: str, assignment: Assignment, valid: Fact) -> Theorem:
    """Prove that on a square matrix, an assignment that is `valid` leaves no column over.

    Counted by row, the assignment has n arcs. Counted by column, it would have fewer if a column
    were left over. `name` is the prefix for the symbols of those two counts.
    """
    pairs = assignment.sum_over_columns(prover, name, lambda _: RealVal(1), valid)
    by_row = by_induction(
        prover,
        "m rows",
        Implies(r <= model.rows, pairs.by_row(r) == r),
        [pairs.by_row, valid.at(b=1)],  # only the half about rows is needed
        on=r,
    )
    b2_left_over = one_if(And(between(1, b2, b), assignment.row(b2) == 0))
    by_column = by_induction(
        prover,
        "a column left over would show",
        pairs.by_column(n, b) + b2_left_over <= b,
        pairs.by_column.at(r=n),
        on=b,
    )
    return prover.prove(
        "on a square matrix, an assignment leaves no column over",
        Implies(And(model.rows == n, is_column(b)), assignment.row(b) != 0),
        [by_row.at(r=n), pairs.equal.at(r=n), by_column.at(b=n, b2=b)],
    )


@lemma
def weak_duality(prover: Prover) -> Theorem:
    """No assignment costs less than ours. A caller must discharge OURS and SLACKNESS."""
    m = model.rows  # the number of rows, as in the printed formulas
    our_v = ours.sum_over_columns(prover, "our_v", column_dual, OURS)
    rival_v = rival.sum_over_columns(prover, "rival_v", column_dual, RIVAL)
    ours_takes_all = _takes_every_column(prover, "our_taken", ours, OURS)
    rival_takes_all = _takes_every_column(prover, "rival_taken", rival, RIVAL)

    # Column by column, the v that ours uses sum to no more than those that the rival uses.
    by_column = by_induction(
        prover,
        "ours uses every v that is not 0",
        Implies(b <= n, our_v.by_column(m, b) <= rival_v.by_column(m, b)),
        [model.SIZES, our_v.by_column, rival_v.by_column, OURS, RIVAL, SLACKNESS],
        [ours_takes_all, rival_takes_all],
        on=b,
        rows=[m],  # the sums over all the rows
    )
    # In each row, c - v equals u on our arc, and is at least u on the rival's. So slackness is
    # needed at the two columns that the next row takes.
    by_row = by_induction(
        prover,
        "row by row",
        Implies(r <= m, our_cost(r) - our_v.by_row(r) <= rival_cost(r) - rival_v.by_row(r)),
        [our_cost, rival_cost, our_v.by_row, rival_v.by_row, OURS, RIVAL, SLACKNESS],
        on=r,
        columns=[ours.column(r + 1), rival.column(r + 1)],
    )
    return prover.prove(
        "no assignment costs less than ours",
        our_cost(m) <= rival_cost(m),
        [model.SIZES, by_column, by_row, our_v.equal, rival_v.equal],
        rows=[m],
        columns=[n],
    )


# ---- The answer of a finished run

# Each row takes its parent. The row that Balinski's start holds out takes the column left isolated.
# That column still has its first v, which is its cost in row 1, so u = 0 makes the arc tight.
_is_held_out = And(model.balinski, r == 1)
_is_left_isolated = And(model.balinski, b == model.spare(T))
_ANSWER_COLUMN = define(ours.column(r), If(_is_held_out, model.spare(T), model.row_parent(T, r)))
_ANSWER_ROW = define(ours.row(b), If(_is_left_isolated, 1, model.child(T, b)))
ANSWER = (_ANSWER_COLUMN, _ANSWER_ROW)
_ANSWER_DUALS = (
    define(row_dual(r), If(_is_held_out, RealVal(0), model.u(T, r))),
    define(column_dual(b), model.v(T, b)),
)


@lemma
def answer_is_assignment(prover: Prover) -> Theorem:
    """Prove that the answer of a finished run, which ANSWER defines, is an assignment.

    With F^S empty, no row is a root and no column has two children.
    """
    # To show that the two functions are inverses, look at row r's column and at column b's row.
    # START_COLUMNS says that a row that is held out may take any column.
    return prover.prove(
        "the answer is an assignment",
        ours.is_valid(),
        [model.SIZES, model.FINISHED, model.CHILDREN, shape(prover)],
        [some_column_is_isolated(prover), ANSWER],
        [arcs_allowed(prover).of_rows, model.START_COLUMNS],
        times=[T],
        rows=[ours.row(b)],
        columns=[ours.column(r)],
    )


def optimality(prover: Prover) -> list[Theorem]:
    """The claim `optimality`: a finished run's answer is an assignment, and none costs less."""
    valid = answer_is_assignment(prover)
    # FINISHED speaks only of rows. A column of F^S would have a second child or a parent there.
    no_supply = prover.prove(
        "no column is left in F^S",
        model.each_column(True, Not(model.column_in_supply(T, b))),
        [model.SIZES, model.FINISHED, model.CHILDREN, shape(prover)],
        times=[T],
        rows=[model.other_child(T, b), model.column_parent(T, b)],
    )
    optimal = prover.discharge(
        weak_duality(prover),
        [OURS, SLACKNESS],
        [model.SIZES, model.FINISHED, valid, no_supply, ANSWER, _ANSWER_DUALS],
        [feasible(prover), tight(prover), first_duals_kept(prover)],
        some_column_is_isolated(prover),
        times=[T],
    )
    return [valid, optimal]


# ---- The number of stages

stages_ended = count("stages_ended", [t], model.ends_stage(t - 1))  # within the first t pivots


def stages(prover: Prover) -> list[Theorem]:
    """The claim `stages`: a finished run has one stage for each column that began isolated.

    Each stage occupies one more column, and at the end every column is occupied.
    """
    one_column_a_stage = column_counts(prover).occupied_grows.at(b=n)
    so_far = by_induction(
        prover,
        "each stage occupies a column",
        Implies(model.reached(t), occupied(t, n) == occupied(0, n) + stages_ended(t)),
        [model.SETTING, model.ENTERING, stages_ended, one_column_a_stage],
        on=t,
    )
    all_taken = _takes_every_column(prover, "our_taken", ours, answer_is_assignment(prover))
    all_occupied = by_induction(
        prover,
        "every column ends occupied",
        Implies(b <= n, occupied(T, b) == b),
        [model.SETTING, model.STARTS["dual-forest"], occupied.at(t=T), _ANSWER_ROW, all_taken],
        on=b,
    )
    counted = prover.prove(
        "as many stages as isolated columns",
        stages_ended(T) == n - occupied(0, n),
        [model.SETTING, so_far.at(t=T), all_occupied.at(b=n)],
    )
    return [counted]
