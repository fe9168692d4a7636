"""Proves a formula's inequalities for every n at once, or finds the first n at which one fails.

Each inequality is a goal, which is tried first by the test of coefficients and then by z3 alone.
The ledger has general theorems, which say that any matrix that meets the inequalities is a worst
case. The proved goals discharge those theorems' hypotheses for this formula.

Several methods take a `limit`. They then speak only of the sizes from 2 to that limit.
"""

from functools import cached_property

import z3
from z3 import And, Implies, Not, Or

from proofs import model
from proofs.claims import characterisation, dense
from proofs.claims.characterisation import CLEAN_RUN, NO_FIRST_TIE, NO_TIES
from proofs.claims.lemmas_1_2 import SHAPE_8, M, X, followed, under_1
from proofs.families.arguments import STAIRCASE
from proofs.families.formula.definitions import DEFINITIONS
from proofs.families.formula.translate import as_quotient
from proofs.families.positivity import lemmas
from proofs.families.positivity.budget import budgeted
from proofs.families.positivity.goals import FormulaEntries, Goal
from proofs.families.positivity.inequalities import SAMPLED_SIZES, Inequalities, Place
from proofs.formal import Example, Statement
from proofs.model import c, is_column, n, paper
from proofs.model.logic import Term
from proofs.prover import (
    NotProvedError,
    Premise,
    Prover,
    Theorem,
    Use,
    Using,
    b,
    d,
    lemma,
    number,
    r,
)
from proofs.prover.definitions import define


class ProofAttempt:
    """An attempt to prove one set of inequalities.

    The formula is translated only when that is first needed, so any method may raise
    UntranslatableError.
    """

    def __init__(self, inequalities: Inequalities) -> None:
        self.inequalities = inequalities
        self._is_staircase = inequalities.shape == STAIRCASE

    @cached_property
    def goals(self) -> list[Goal]:
        """First that the formula has a value, and then each inequality."""
        return self._entries.goals(self.inequalities.shape, self.inequalities.conditions)

    @cached_property
    def _entries(self) -> FormulaEntries:
        names = self.inequalities.names_at(d, r, b)
        return FormulaEntries(*as_quotient(self.inequalities.formula, names))

    # ---- Looking for a violation

    def find_violation(self, prover: Prover, limit: int | None = None) -> Place | None:
        """Some violation, or None if there is none. Raises NotProvedError if that is left open."""
        if violation := self.inequalities.sample(SAMPLED_SIZES if limit is None else [limit]):
            return violation
        undecided = []
        for goal in self.goals:
            if self._by_coefficients(prover, goal):
                continue
            facts = lemmas.facts_about_functions(prover, goal.unfolded)
            with budgeted(prover):
                obligation, solution = prover.ask(goal.name, _fails_somewhere(goal, facts, limit))
            if solution is not None:
                # z3 may have given a power or a random term a wrong value, so check the place.
                place = Place(*(int(number(solution, unknown)) for unknown in (n, r, b)))
                if self.inequalities.violation_among([place]):
                    return place
            if obligation.answer != "unsat":
                undecided.append(goal.name)
        if undecided:
            raise NotProvedError(f"neither signs nor z3 could decide that {undecided[0]}")
        return None

    def earliest_violation(self, prover: Prover, known: Place) -> Place:
        """A violation at the smallest n that has one, given any violation."""
        earliest = self.inequalities.narrow(known)
        holds_to = 1
        limit = earliest.n - 1  # sampling has usually found the earliest, so try to confirm that
        while holds_to < limit:
            if earlier := self.find_violation(prover, limit):
                earliest = earlier
            else:
                holds_to = limit
            # Bisect, but at most double the limit, because z3 is quicker on small sizes.
            limit = min(2 * holds_to, (holds_to + earliest.n) // 2)
        return earliest

    def _by_coefficients(self, prover: Prover, goal: Goal) -> Theorem | None:
        if goal.name in self._known_to_fail:  # splitting regions is slow, and could not succeed
            return None
        return _proof_by_coefficients(prover, goal)

    @cached_property
    def _known_to_fail(self) -> set[str]:
        return self.inequalities.failing_in_samples()

    # ---- The theorems, and their statements

    def prove(self, prover: Prover, limit: int | None = None) -> list[Theorem]:
        """Prove that the formula has values and gives a worst case, or raise NotProvedError."""
        sizes = _size_hypotheses(limit)
        with budgeted(prover):
            proved_goals = [
                self._by_coefficients(prover, goal) or goal.prove_by_z3(prover, sizes)
                for goal in self.goals
            ]
        if self._is_staircase:
            general_theorems = characterisation.sufficient(prover)
            hypotheses = [SHAPE_8, *characterisation.CONE]
        else:
            general_theorems = dense.reaches_bound(prover)
            hypotheses = list(dense.CONDITIONS)

        facts: Using = [sizes, self._hypotheses, [goal.at(r=r, b=b) for goal in proved_goals]]
        # An inequality at (r, b) also reads the entries of the row above and the column before.
        worst_case = [
            prover.discharge(theorem, hypotheses, facts, rows=[r - 1], columns=[b - 1])
            for theorem in general_theorems
        ]
        has_values = proved_goals[0]
        return [has_values, *worst_case]

    def statements(self, limit: int | None = None) -> list[Statement]:
        """What `prove` shows, stated apart from its proof so that the ledger can compare them."""
        given = [*_size_hypotheses(limit), *self._hypotheses, *self._definitions()]
        example = self._example()
        if self._is_staircase:
            no_tie_name = "the run follows X without ties"
            no_tie = And(*(premise.formula for premise in CLEAN_RUN))
            twice_the_bound = paper.twice_square_bound(n)
        else:
            no_tie_name = "the run meets no tie"
            no_tie = And(NO_TIES.formula, Or(model.simple, NO_FIRST_TIE.formula))
            twice_the_bound = paper.twice_most_pivots(n + 1 - model.first_row, model.simple)
        has_values = self.goals[0]
        reaches_bound = twice_the_bound == 2 * model.T
        return [
            Statement(has_values.name, given, has_values.statement, example),
            Statement(no_tie_name, given, no_tie, example),
            Statement("it reaches the bound", [*given, model.FINISHED], reaches_bound, example),
        ]

    @cached_property
    def _hypotheses(self) -> list[Premise]:
        """That the run is on this formula's matrix, and from this start."""
        in_matrix = And(is_column(r), is_column(b))
        costs = Implies(in_matrix, c(r, b) == self._cost(r, b))
        hypotheses = [
            model.SETTING,
            model.STARTS[self.inequalities.start],
            Premise(f"c is {self.inequalities.formula.text}", costs),
        ]
        if self._is_staircase:
            hypotheses.append(Premise("M is above the entries", self._entry(n - 1, n) < M))
        return hypotheses

    def _definitions(self) -> list[Premise]:
        """The definition of each function that the statements mention, directly or not."""
        entry = self._entries.entry
        has_value = self._entries.has_value
        mentioned = entry.symbols | has_value.symbols
        definitions: list[Premise] = [entry, has_value]
        definitions += [operation for operation in DEFINITIONS if operation.symbol in mentioned]
        if self._is_staircase:
            definitions += [*X, followed, under_1]
        return definitions

    def _example(self) -> Example:
        """The formula's own matrix, which shows that the hypotheses can be met at every n."""
        values = [define(M, self._entry(n - 1, n) + 1)] if self._is_staircase else []
        return Example(self.inequalities.formula.text, self._cost, self.inequalities.start, values)

    def _entry(self, i: Term, j: Term) -> Term:
        """The formula's value at this cell, at the model's size n."""
        return self._entries.entry(i, j, n)

    def _cost(self, i: Term, j: Term) -> Term:
        """The matrix's value at this cell, which for a staircase may be 0 or M."""
        if self._is_staircase:
            return paper.shape8(self._entry, M, n)(i, j)
        return self._entry(i, j)


@lemma
def _proof_by_coefficients(prover: Prover, goal: Goal) -> Theorem | None:
    """The goal's proof by the test of coefficients, or None if that fails.

    `@lemma` caches the outcome, which `find_violation` and `prove` both ask for.
    """
    try:
        with budgeted(prover):
            return goal.prove_by_coefficients(prover)
    except NotProvedError:
        return None


def _size_hypotheses(limit: int | None) -> list[Premise]:
    if limit is None:
        return [model.AT_LEAST_2]
    return [model.AT_LEAST_2, Premise(f"n <= {limit}", n <= limit)]


def _fails_somewhere(goal: Goal, facts: list[Use], limit: int | None) -> Term:
    """A formula that is satisfiable if the goal fails at some size and cell."""
    within_limit = True if limit is None else n <= limit
    sizes = And(n >= 2, within_limit)
    return And(sizes, Not(goal.unfolded), *map(_instance, facts))


def _instance(use: Use) -> Term:
    """The fact's formula, with the chosen terms in place of its variables."""
    replacements = [(z3.Int(variable), term) for variable, term in use.terms.items()]
    return z3.substitute(use.fact.formula, *replacements)
