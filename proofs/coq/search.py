"""Derives a contradiction from nogoods, by a search with clause learning that records its proof.

The search gives truth values to formulas until no nogood can be violated. It gives a value only
where one is needed: a true `or` needs one true side, and the other may stay open. It then shows the
comparisons that it relies on to arithmetic, which answers with one more nogood. Each conflict
teaches it a nogood, at the first unique implication point, until one follows from no decision.

Here a formula is a number from 1, and a literal is that number or its negative.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from proofs.coq import nogoods
from proofs.coq.nogoods import Literal, Nogood
from proofs.coq.terms import COMPARISONS, Term


@dataclass(frozen=True, eq=False)
class Clause:
    """Literals that cannot all hold, because of a nogood that was given or of a derivation."""

    literals: tuple[int, ...]
    reason: "Nogood | Derivation"


class Propagation(NamedTuple):
    """The literal holds, since its opposite would violate the clause."""

    literal: int
    clause: Clause


class Derivation(NamedTuple):
    """Literals that are propagated and clauses that are learnt, in order, and then a conflict."""

    steps: Sequence[Propagation | Clause]
    conflict: Clause


class Refutation(NamedTuple):
    """A derivation from no assumption, and the formula that each number stands for."""

    derivation: Derivation
    formulas: dict[int, Term]


Arithmetic = Callable[[list[Literal]], Nogood]


def refute(given: Iterable[Nogood], arithmetic: Arithmetic) -> Refutation:
    """Show that the nogoods cannot all be avoided.

    `arithmetic` takes comparisons, and returns a nogood made of some of them. It must raise an
    exception if they are consistent, and that ends the search.
    """
    return _Search(given, arithmetic).run()


class _ConflictError(Exception):
    def __init__(self, clause: Clause) -> None:
        self.clause = clause


class _Search:
    def __init__(self, given: Iterable[Nogood], arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._numbers: dict[Term, int] = {}
        self._formulas: dict[int, Term] = {}
        self._clauses_with: dict[int, list[Clause]] = defaultdict(list)
        # For a literal with a connective, the clauses that its arguments must keep from failing.
        self._demands: dict[int, list[Clause]] = defaultdict(list)
        self._unit_clauses: list[Clause] = []
        self._given = [self._add_nogood(nogood) for nogood in given]

        self._trail: list[int] = []  # the literals that hold, in order
        self._levels: dict[int, int] = {}  # for each, how many decisions had been made
        self._reasons: dict[int, Clause | None] = {}  # None for a decision
        self._level = 0
        self._proof: list[Propagation | Clause] = []  # what is known at level 0

    def run(self) -> Refutation:
        to_propagate = self._unit_clauses
        while True:
            try:
                self._propagate(to_propagate)
                conflict = self._add_nogood(self._arithmetic(self._comparisons_relied_on()))
            except _ConflictError as error:
                conflict = error.clause
            if all(self._levels[literal] == 0 for literal in conflict.literals):
                return Refutation(_trimmed(Derivation(self._proof, conflict)), self._formulas)
            to_propagate = [self._learn(conflict)]

    # ---- Clauses

    def _add_nogood(self, nogood: Nogood) -> Clause:
        literals = [
            self._number(formula) if holds else -self._number(formula)
            for formula, holds in nogood.literals
        ]
        return self._add(Clause(tuple(literals), nogood))

    def _add(self, clause: Clause) -> Clause:
        distinct = set(clause.literals)
        for literal in distinct:
            self._clauses_with[literal].append(clause)
        if len(distinct) == 1:
            self._unit_clauses.append(clause)
        return clause

    def _number(self, formula: Term) -> int:
        if formula not in self._numbers:
            number = len(self._numbers) + 1
            self._numbers[formula] = number
            self._formulas[number] = formula
            if nogoods.is_connective(formula):
                for nogood in nogoods.of_connective(formula):
                    clause = self._add_nogood(nogood)
                    self._demands[clause.literals[0]].append(clause)
        return self._numbers[formula]

    # ---- Giving values

    def _assign(self, literal: int, reason: Clause | None) -> None:
        self._trail.append(literal)
        self._levels[literal] = self._level
        self._reasons[literal] = reason
        if reason and self._level == 0:
            self._proof.append(Propagation(literal, reason))

    def _propagate(self, clauses: Iterable[Clause]) -> None:
        """Where all of a clause's literals but one hold, make that one fail; and so on."""
        pending = list(clauses)
        for clause in pending:  # the list grows meanwhile
            remaining = {literal for literal in clause.literals if literal not in self._levels}
            if not remaining:
                raise _ConflictError(clause)
            if len(remaining) == 1:
                forced = -remaining.pop()
                if forced not in self._levels:
                    self._assign(forced, clause)
                    pending += self._clauses_with[forced]

    def _comparisons_relied_on(self) -> list[Literal]:
        """Decide until each given clause has a literal that fails for the sake of some atoms."""
        relied_on: dict[int, None] = {}
        pending = self._given[::-1]
        while pending:
            clause = pending.pop()
            if any(-literal in relied_on for literal in clause.literals):
                continue
            literal = self._defence(clause)
            relied_on[literal] = None
            pending += self._demands[literal]
        literals = [Literal(self._formulas[abs(literal)], literal > 0) for literal in relied_on]
        return [literal for literal in literals if literal.formula.operator in COMPARISONS]

    def _defence(self, clause: Clause) -> int:
        """The opposite of one of the clause's literals, after deciding it if none holds yet."""
        holding = [-literal for literal in clause.literals if -literal in self._levels]
        if holding:
            return min(holding, key=self._levels.__getitem__)
        decision = next(-literal for literal in clause.literals if literal not in self._levels)
        self._level += 1
        self._assign(decision, None)
        self._propagate(self._clauses_with[decision])
        return decision

    # ---- Learning

    def _learn(self, conflict: Clause) -> Clause:
        """Learn a clause with one literal of the conflict's level, and go back to where it acts."""
        level = max(self._levels[literal] for literal in conflict.literals)
        causes = set(conflict.literals)
        propagations = []
        for literal in reversed(self._trail):
            if literal not in causes:
                continue
            reason = self._reasons[literal]
            if reason is None or sum(self._levels[cause] == level for cause in causes) == 1:
                break
            propagations.append(Propagation(literal, reason))
            causes.update(reason.literals)
            causes -= {literal, -literal}

        # The proof of a literal of level 0 stays in scope, so the clause need not assume it.
        literals = sorted(cause for cause in causes if self._levels[cause] > 0)
        learnt = self._add(Clause(tuple(literals), Derivation(propagations[::-1], conflict)))
        self._proof.append(learnt)
        lower_levels = {self._levels[literal] for literal in literals} - {level}
        self._go_back_to(max(lower_levels, default=0))
        return learnt

    def _go_back_to(self, level: int) -> None:
        self._level = level
        while self._trail and self._levels[self._trail[-1]] > level:
            del self._levels[self._trail.pop()]


def _trimmed(derivation: Derivation) -> Derivation:
    """The derivation without the steps that its conflict does not need."""
    clauses: set[Clause] = set()
    literals: set[int] = set()

    def need(clause: Clause, local: set[int]) -> None:
        clauses.add(clause)
        literals.update(set(clause.literals) - local)

    need(derivation.conflict, set())
    kept: list[Propagation | Clause] = []
    for step in reversed(derivation.steps):
        if isinstance(step, Propagation):
            if step.literal in literals:
                kept.append(step)
                need(step.clause, {-step.literal})
        elif step in clauses:
            kept.append(step)
            assert isinstance(step.reason, Derivation)
            propagations = [one for one in step.reason.steps if isinstance(one, Propagation)]
            local = {*step.literals, *(one.literal for one in propagations)}
            for literal, clause in propagations:
                need(clause, {*local, -literal})
            need(step.reason.conflict, local)
    return Derivation(kept[::-1], derivation.conflict)
