"""What a formula must satisfy at each cell, as goals for the prover, and two ways to prove one.

A goal has two forms. Its statement speaks of the defined functions `entry` and `has_value`, so that
a proof which builds on it sees no product and stays linear. Its integer form has the formula
written out and the denominators cleared. The integer form is what gets decided, by the test of
coefficients or by z3 alone, and the statement is then derived from it.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import z3
from z3 import And, Implies, Not

from proofs.families.arguments import DENSE
from proofs.families.formula.definitions import OVER, TIMES, unfold_products
from proofs.families.formula.translate import Quotient
from proofs.families.positivity import lemmas
from proofs.families.positivity.coefficients import (
    CoefficientTest,
    MixedSignsError,
    TooMuchWorkError,
)
from proofs.families.positivity.lemmas import Law
from proofs.families.positivity.polynomials import SLACKS
from proofs.families.positivity.regions import WHERE_IT_APPLIES, WHERE_THE_FORMULA_IS_USED, Region
from proofs.families.positivity.rewrites import Hint
from proofs.model import AT_LEAST_2, BOOL, REAL, is_column, n, paper
from proofs.model.logic import Term
from proofs.prover import NotProvedError, Premise, Prover, Theorem, Using, b, d, r
from proofs.prover.definitions import define, function

MAX_REGIONS = 60  # no region is split after this many have been tried, for one goal

# The settings with which z3 writes every polynomial as a sorted sum of monomials.
_NORMAL_FORM = {
    "rewriter.som": True,
    "rewriter.som_blowup": 10**6,
    "rewriter.sort_sums": True,
    "rewriter.arith_lhs": True,
}


class GoalAtCell(NamedTuple):
    integer_form: Term
    statement: Term
    link: Hint  # the facts by which the integer form implies the statement


class _DecidedRegion(NamedTuple):
    region: Region
    test: CoefficientTest  # whose hints show that the integer form holds in the region
    goal: GoalAtCell


@dataclass(frozen=True, eq=False)
class Goal:
    """Something that must hold at each cell (r, b) where `applies` does, at the model's size n."""

    name: str
    applies: Term
    regions: Sequence[Region]  # which cover those cells
    at: Callable[[Term, Term, Term], GoalAtCell]  # takes n, i and j

    @property
    def statement(self) -> Term:
        return Implies(self.applies, self.at(n, r, b).statement)

    @property
    def unfolded(self) -> Term:
        """The integer form in z3's own nonlinear arithmetic."""
        return unfold_products(Implies(self.applies, self.at(n, r, b).integer_form))

    def prove_by_z3(self, prover: Prover, sizes: Sequence[Premise]) -> Theorem:
        """Hand z3 the whole goal, for the n that `sizes` allow. May raise NotProvedError."""
        goal = self.at(n, r, b)
        facts = lemmas.facts_about_functions(prover, self.unfolded)
        unfolded = prover.derive(f"{self.name}, multiplied out", self.unfolded, sizes, facts)
        on_integers = prover.derive(
            f"{self.name}, on integers",
            Implies(self.applies, goal.integer_form),
            unfolded.at(r=r, b=b),
            lemmas.facts_that_unfold(prover, goal.integer_form),
        )
        return prover.prove(self.name, self.statement, on_integers.at(r=r, b=b), goal.link(prover))

    def prove_by_coefficients(self, prover: Prover) -> Theorem | None:
        """Prove the goal for all n, region by region. None if the test of coefficients fails.

        Raises NotProvedError if the prover does not confirm what that test found.
        """
        decided = self._decide_regions()
        if decided is None:
            return None
        cases = [self._prove_region(prover, *case).at(**case.region.slacks()) for case in decided]
        return prover.prove(self.name, self.statement, cases, AT_LEAST_2)

    def _decide_regions(self) -> list[_DecidedRegion] | None:
        """Test each region, and split those where signs are mixed. None if the test fails."""
        decided = []
        pending = deque(self.regions)
        tried = 0
        work = 0
        while pending:
            region = pending.popleft()
            goal = self.at(*region.point())
            test = CoefficientTest(work)
            try:
                if not test.decide(goal.integer_form):
                    return None
                decided.append(_DecidedRegion(region, test, goal))
            except TooMuchWorkError:
                return None
            except MixedSignsError:
                if not test.undecided_slacks or tried >= MAX_REGIONS:
                    return None
                pending.extend(region.split(region.narrowest(test.undecided_slacks)))
            tried += 1
            work = test.work
        return decided

    def _prove_region(
        self, prover: Prover, region: Region, test: CoefficientTest, goal: GoalAtCell
    ) -> Theorem:
        name = f"{self.name}, in a region"
        # SMT-LIB's `and` needs at least two arguments.
        in_region = And(True, True, *(SLACKS[step] >= 0 for step in region.free))
        statement = Implies(in_region, goal.statement)
        facts = [hint(prover) for hint in (goal.link, *test.hints)]
        # The facts rest on definitions alone, so they need no check that they are satisfiable.
        try:
            return prover.derive(name, statement, facts)
        except NotProvedError:
            with _one_normal_form():  # tried second, because it is slow at high degrees
                return prover.derive(name, statement, facts)


class FormulaEntries:
    """A formula as two defined functions of a row, a column and a size, and the goals about them.

    `value` and `undefined` are its translation at the cell (r, b) of a matrix of size d.
    """

    def __init__(self, value: Quotient, undefined: Term) -> None:
        if isinstance(value.denominator, int):
            value = Quotient(value.numerator, z3.IntVal(value.denominator))
        self._value = value
        self._undefined = undefined
        self.entry = define(function("entry", 3, REAL)(r, b, d), OVER(*value))
        self.has_value = define(function("has_value", 3, BOOL)(r, b, d), Not(undefined))

    def goals(self, shape: str, conditions: Sequence[paper.Condition]) -> list[Goal]:
        """First that the formula has a value wherever the shape uses it, then each condition."""
        used = And(is_column(r), is_column(b)) if shape == DENSE else paper.in_staircase(n, r, b)
        regions = WHERE_THE_FORMULA_IS_USED[shape]
        goals = [Goal("the formula has a value", used, regions, self._has_value_at)]
        for condition in conditions:
            applies = condition.applies(n, r, b)
            at = partial(self._condition_at, condition)
            goals.append(Goal(condition.name, applies, WHERE_IT_APPLIES[condition], at))
        return goals

    def _has_value_at(self, size: Term, i: Term, j: Term) -> GoalAtCell:
        return GoalAtCell(
            integer_form=Not(_at_cell(self._undefined, size, i, j)),
            statement=self.has_value(i, j, size),
            link=lambda prover: self.has_value.at(r=i, b=j, d=size),
        )

    def _condition_at(self, condition: paper.Condition, size: Term, i: Term, j: Term) -> GoalAtCell:
        """Clear the denominators in one inequality.

        Each condition speaks of one, two or four entries. If those are w, x, y and z in reading
        order, it says that w > 0, that x - w > 0, or that (z - y) - (x - w) > 0. So subtracting
        neighbours until one fraction is left gives the margin that must be positive.
        """
        cells = _cells_in_reading_order(condition, i, j)
        fractions = deque(self._value_at(size, *cell) for cell in cells)
        subtractions = []
        denominators = []
        while len(fractions) > 1:
            earlier = fractions.popleft()
            later = fractions.popleft()
            subtractions.append((later, earlier))
            denominators += [later.denominator, earlier.denominator]
            fractions.append(_difference(later, earlier))
        (margin,) = fractions

        def link(prover: Prover) -> Using:
            facts = [self.entry.at(r=row, b=column, d=size) for row, column in cells]
            for x, y in subtractions:
                law = lemmas.law(prover, Law.QUOTIENT_DIFFERENCE)
                facts.append(law.at(t=x.numerator, d=x.denominator, r=y.numerator, b=y.denominator))
            law = lemmas.law(prover, Law.QUOTIENT_SIGN)
            return [*facts, law.at(t=margin.numerator, d=margin.denominator)]

        margin_is_positive = lemmas.same_sign(margin.denominator, margin.numerator)
        integer_form = And(*map(lemmas.nonzero, denominators), margin_is_positive)
        smaller, larger = condition.sides(lambda row, column: self.entry(row, column, size), i, j)
        return GoalAtCell(integer_form, smaller < larger, link)

    def _value_at(self, size: Term, i: Term, j: Term) -> Quotient:
        return Quotient(*(_at_cell(part, size, i, j) for part in self._value))


def _at_cell(term: Term, size: Term, i: Term, j: Term) -> Term:
    return z3.substitute(term, (r, i), (b, j), (d, size))


def _cells_in_reading_order(
    condition: paper.Condition, i: Term, j: Term
) -> list[tuple[Term, Term]]:
    """The cells that the condition reads at (i, j), row by row and from left to right."""
    cells = []

    def note_cell(row: Term, column: Term) -> int:
        cells.append((row, column))
        return 0

    condition.sides(note_cell, i, j)
    # Terms cannot be ordered. But a row is i - 1 or i, a column is j - 1 or j, and False < True.
    return sorted(cells, key=lambda cell: (cell[0].eq(i), cell[1].eq(j)))


def _difference(x: Quotient, y: Quotient) -> Quotient:
    """x - y, written exactly as in Law.QUOTIENT_DIFFERENCE."""
    numerator = TIMES(x.numerator, y.denominator) - TIMES(y.numerator, x.denominator)
    return Quotient(numerator, TIMES(x.denominator, y.denominator))


@contextmanager
def _one_normal_form() -> Iterator[None]:
    """Within the block, z3 writes equal polynomials alike.

    By default it may write one polynomial in two ways, and then miss a proof that is linear.
    """
    before = {name: z3.get_param(name) for name in _NORMAL_FORM}
    try:
        for name, value in _NORMAL_FORM.items():
            z3.set_param(name, value)
        yield
    finally:
        for name, value in before.items():
            z3.set_param(name, value)
