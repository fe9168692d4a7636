"""Says exactly which real coefficients make a staircase template follow X, for every n.

At a fixed cell, each inequality of the characterisation is linear in the coefficients. Those of the
sizes up to 5 are taken as a conjecture. Both of its directions are then proved as claims for the
ledger: that it is enough at every n, and that a run which follows X at n = 5 needs it.
"""

from dataclasses import dataclass
from math import gcd

import z3
from z3 import And, Implies

from proofs import ledger, model
from proofs.cache import ProofCache, check_source
from proofs.claims import characterisation
from proofs.claims.characterisation import CLEAN_RUN
from proofs.claims.lemmas_1_2 import SETTING, SHAPE_8, M, X, followed, under_1
from proofs.families.formula.parsing import Formula
from proofs.families.positivity.budget import budgeted
from proofs.families.positivity.inequalities import STAIRCASE_CONDITIONS
from proofs.families.positivity.lemmas import USE_PLAIN_SOLVER
from proofs.families.templates import BILINEAR, Template
from proofs.formal import Example, Statement
from proofs.model import c, is_column, n, paper
from proofs.model.logic import Term
from proofs.model.symbolic import Linear
from proofs.prover import PROVED, Premise, Prover, Theorem, b, number, r
from proofs.prover.definitions import define, function

LARGEST_N = 5  # a rule is made of the inequalities of the sizes up to this
COEFFICIENT_NAMES = "abcdefghkl"  # without i and j, which are the indices


@dataclass(frozen=True)
class Rule:
    formula: str  # with a letter for each coefficient
    conditions: list[str]  # together, necessary and sufficient for following X at every n


def general_rule(
    prover: Prover, template: Template = BILINEAR, *, cache: ProofCache | None = None
) -> Rule | None:
    """The exact condition on the coefficients of a staircase template that has one factor.

    Returns None unless both directions are proved, as when the small sizes do not settle it.
    """
    conjecture = Conjecture(prover, template)
    results = ledger.check(conjecture.claims(), prover, source=check_source(prover, cache))
    if all(result.verdict == PROVED for result in results):
        return Rule(conjecture.formula, list(conjecture.conditions))
    return None


class Conjecture:
    """That the template follows X for all n exactly when its coefficients meet `conditions`."""

    def __init__(self, prover: Prover, template: Template) -> None:
        (monomials,) = template.factors
        monomial_of = dict(zip(COEFFICIENT_NAMES[: len(monomials)], monomials, strict=True))
        self.formula = " + ".join(
            letter if monomial == "1" else f"{letter}*{monomial}"
            for letter, monomial in monomial_of.items()
        )
        self.coefficients = {letter: z3.Real(f"coefficient_{letter}") for letter in monomial_of}
        at_small_sizes = _inequalities_at_small_sizes(monomial_of, self.coefficients)
        self.conditions = _without_implied(prover, at_small_sizes)
        self.rule = Premise("the rule", And(True, *self.conditions.values()))
        # Coefficients that meet the rule. The ledger asks for them, lest the claim be vacuous.
        _, self.example = prover.ask("coefficients", self.rule.formula)

        # Proofs about the run use the function `entry` in place of the polynomial, to stay linear.
        self._polynomial = template.entry([list(self.coefficients.values())], n)
        self._entry = define(function("entry", 2, model.REAL)(r, b), self._polynomial(r, b))
        self._staircase = paper.shape8(self._entry, M, n)
        in_matrix = And(is_column(r), is_column(b))
        costs = Implies(in_matrix, c(r, b) == self._staircase(r, b))
        self._costs = Premise(f"c is {self.formula}", costs)
        self._m_is_large = Premise("M is above the entries", self._entry(n - 1, n) < M)
        self._at_largest_n = Premise(f"n = {LARGEST_N}", n == LARGEST_N)

    def claims(self) -> list[ledger.Claim]:
        """The two directions, "if" and "only-if"."""
        sentence = f"{self.formula}: {', '.join(self.conditions)}"
        given = (*SETTING, *X, followed, under_1, self._entry, self._costs)
        sufficient = Statement(
            "the run follows X without ties",
            (*given, self._m_is_large, self.rule),
            And(*(premise.formula for premise in CLEAN_RUN)),
            self._example_matrix(),
        )
        necessary = Statement(
            "the rule holds",
            (*given, self._at_largest_n, model.FINISHED, *CLEAN_RUN),
            self.rule.formula,
        )
        return [
            ledger.Claim("if", sentence, self._prove_sufficient, formal=lambda: [sufficient]),
            ledger.Claim(
                "only-if",
                sentence,
                self._prove_necessary,
                formal=lambda: [necessary],
                size=f"n = {LARGEST_N}",
            ),
        ]

    def _example_matrix(self) -> Example:
        values = [define(M, self._entry(n - 1, n) + 1)]
        if self.example:
            for coefficient in self.coefficients.values():
                value = z3.RealVal(str(number(self.example, coefficient)))
                values.append(define(coefficient, value))
        return Example("one choice of coefficients", self._staircase, values=values)

    def _prove_sufficient(self, prover: Prover) -> list[Theorem]:
        """The rule gives each inequality at every cell, and so the characterisation applies."""
        with budgeted(prover):
            inequalities = [
                self._prove_inequality(prover, condition) for condition in STAIRCASE_CONDITIONS
            ]
        follows_x = characterisation.sufficient(prover)[0]
        theorem = prover.discharge(
            follows_x,
            [SHAPE_8, *characterisation.CONE],
            [*SETTING, self._costs, self._m_is_large],
            [inequality.at(r=r, b=b) for inequality in inequalities],
            rows=[r - 1],
            columns=[b - 1],
        )
        return [theorem]

    def _prove_inequality(self, prover: Prover, condition: paper.Condition) -> Theorem:
        """Prove the inequality of the polynomial, and then restate it of the function `entry`."""
        written_out = prover.derive(
            condition.name, condition.holds(self._polynomial, n, r, b), self.rule, USE_PLAIN_SOLVER
        )
        return prover.derive(
            condition.name,
            condition.holds(self._entry, n, r, b),
            written_out.at(r=r, b=b),
            self._entry,
            rows=[r - 1],
            columns=[b - 1],
        )

    def _prove_necessary(self, prover: Prover) -> list[Theorem]:
        """A run that follows X meets the inequalities, and at LARGEST_N those give the rule."""
        inequalities = prover.discharge(characterisation.necessary(prover), [SHAPE_8], self._costs)
        facts = [inequalities, self._costs, self._entry, self._at_largest_n]
        indices = list(range(1, LARGEST_N + 1))
        return [prover.prove("the rule", self.rule.formula, facts, rows=indices, columns=indices)]


def _inequalities_at_small_sizes(
    monomial_of: dict[str, str], coefficients: dict[str, Term]
) -> dict[str, Term]:
    """Each inequality up to LARGEST_N as a condition on the coefficients, keyed by its text."""
    inequalities = {}
    for size in range(2, LARGEST_N + 1):
        for condition in STAIRCASE_CONDITIONS:
            for cell in condition.cells(size):
                weights = {
                    letter: _margin(condition, Formula(monomial), size, cell)
                    for letter, monomial in monomial_of.items()
                }
                form = _in_lowest_terms(weights)
                # Adding z3's zero makes a z3 term even of a form that has no coefficient.
                margin = z3.RealVal(0) + form.value(coefficients)
                inequalities[f"{form} > 0"] = margin > 0
    return inequalities


def _margin(condition: paper.Condition, monomial: Formula, size: int, cell: paper.Cell) -> int:
    """By how much the inequality holds at this cell, if the monomial is the whole formula."""
    smaller, larger = condition.sides(lambda i, j: monomial(i=i, j=j, n=size), *cell)
    return int(larger - smaller)


def _in_lowest_terms(weights: dict[str, int]) -> Linear:
    divisor = gcd(*weights.values())
    return Linear({letter: weight // divisor for letter, weight in weights.items() if weight})


def _without_implied(prover: Prover, inequalities: dict[str, Term]) -> dict[str, Term]:
    """Drop each inequality that the remaining ones imply, beginning with the largest sizes."""
    kept = dict(inequalities)
    for text, inequality in reversed(inequalities.items()):
        others = [other for other_text, other in kept.items() if other_text != text]
        fails_alone, _ = prover.ask(text, And(z3.Not(inequality), *others))
        if fails_alone.answer == "unsat":
            del kept[text]
    return kept
