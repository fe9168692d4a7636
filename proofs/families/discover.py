"""Finds new worst-case families, by having z3 choose the coefficients of templates.

This is synthesis guided by counterexamples. z3 guesses small coefficients, and the guess is tested
at sampled cells. A cell where it fails becomes a constraint on every later guess. A guess that
survives goes to `decide`, and only those proved for all n are reported.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import z3

from proofs.cache import ProofCache
from proofs.families.arguments import DENSE, check_count
from proofs.families.decide import SECONDS, Decision, decide
from proofs.families.formula.parsing import Formula
from proofs.families.positivity.inequalities import Inequalities, Place
from proofs.families.templates import TEMPLATES, Template, polynomial
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import CostFunction
from proofs.prover import PROVED, UNKNOWN, Prover, number

MAX_COUNT = 200
MAX_COEFFICIENT = 9  # in absolute value
MAX_WEIGHT = 17  # the sum of the coefficients' absolute values
FINGERPRINT_N = 8  # the size at which two formulas are compared


@dataclass(frozen=True)
class Discovery:
    """A formula that is proved to be a worst case for all n, in this shape."""

    formula: str
    shape: str
    template: str  # the name of the template that it came from
    decision: Decision


def discover(
    count: int = 10,
    *,
    degree: int | None = None,
    prover: Prover | None = None,
    cache: ProofCache | None = None,
) -> Iterator[Discovery]:
    """Yield up to `count` families, each proved for all n, taking the templates in turn.

    None is a multiple of another, even after adding terms in i alone or in j alone. With `degree`,
    the only templates are the polynomials of that degree. Pass a `prover` to share its lemmas,
    and a `cache` as to `decide`.

    Iterating raises ValueError unless `count` is from 1 to 200, and `degree` from 2 to 5.

    >>> [family.formula for family in discover(1)]
    ['i*j']
    """
    check_count(count, MAX_COUNT)
    prover = prover or Prover(seconds=SECONDS)
    templates = TEMPLATES if degree is None else (polynomial(degree), polynomial(degree, DENSE))
    turns = deque((template, _Guesser(prover, template).formulas()) for template in templates)
    seen: set[tuple[Fraction, ...]] = set()
    while turns and len(seen) < count:
        template, formulas = turns.popleft()
        for formula in formulas:
            if fingerprint(formula) in seen:
                continue
            decision = decide(formula.text, shape=template.shape, prover=prover, cache=cache)
            if decision.verdict == UNKNOWN:
                break  # the template gets no further turn, because failing to prove is slow
            if decision.verdict == PROVED:
                seen.add(fingerprint(formula))
                turns.append((template, formulas))
                yield Discovery(formula.text, template.shape, template.name, decision)
                break


def fingerprint(formula: Formula) -> tuple[Fraction, ...]:
    """A value that formulas share if they differ by a factor, and by terms in i or j alone.

    >>> fingerprint(Formula("i*j")) == fingerprint(Formula("3*i*j - i^2 + j"))
    True
    """
    differences = _mixed_differences(lambda i, j: formula(i=i, j=j, n=FINGERPRINT_N))
    first_nonzero = next((difference for difference in differences if difference != 0), 1)
    return tuple(Fraction(difference, first_nonzero) for difference in differences)


def _mixed_differences(c: CostFunction) -> list[Term]:
    """The differences across both rows and columns, in which terms in i or j alone cancel."""
    cells = paper.CONDITION_12.cells(FINGERPRINT_N)
    return [c(i, j) - c(i, j - 1) - c(i - 1, j) + c(i - 1, j - 1) for i, j in cells]


class _Guesser:
    """Guesses the coefficients of one template, and keeps what each guess has taught."""

    def __init__(self, prover: Prover, template: Template) -> None:
        self.prover = prover
        self.template = template
        self.unknowns_by_factor = [
            [z3.Int(f"k_{factor}_{position}") for position in range(len(monomials))]
            for factor, monomials in enumerate(template.factors)
        ]
        self.unknowns = [unknown for factor in self.unknowns_by_factor for unknown in factor]
        # A formula must use at least one monomial from each essential group.
        self.constraints = [self._uses_one_of(group) for group in template.essential]
        if len(template.factors) > 1:  # (-f)·(-g) is the same formula as f·g, so fix the sign of f
            self.constraints.append(z3.Sum(self.unknowns_by_factor[0]) > 0)

    def formulas(self) -> Iterator[Formula]:
        """Yield the guesses that hold at every sampled cell, the simplest first."""
        entry = self.template.entry(self.unknowns_by_factor, FINGERPRINT_N)
        differences = [z3.simplify(difference) for difference in _mixed_differences(entry)]
        for weight in range(1, MAX_WEIGHT + 1):
            while (guess := self._guess(weight)) is not None:
                self.constraints.append(self._differs_from(guess))
                inequalities = Inequalities(self._formula(guess), self.template.shape)
                if violation := inequalities.sample():
                    self.constraints += self._conditions_at(violation, inequalities)
                else:
                    yield inequalities.formula
                    self.constraints.append(_not_proportional(differences, guess))

    def _guess(self, weight: int) -> z3.ModelRef | None:
        """Coefficients that meet the constraints, with absolute values that sum to <= `weight`."""
        magnitudes = [z3.Abs(unknown) for unknown in self.unknowns]
        small = z3.And(
            z3.Sum(magnitudes) <= weight,
            *(magnitude <= MAX_COEFFICIENT for magnitude in magnitudes),
        )
        _, guess = self.prover.ask(self.template.name, z3.And(small, *self.constraints))
        return guess

    def _formula(self, guess: z3.ModelRef) -> Formula:
        coefficients = [
            [int(number(guess, unknown)) for unknown in factor]
            for factor in self.unknowns_by_factor
        ]
        return Formula(self.template.text(coefficients))

    def _uses_one_of(self, group: tuple[str, ...]) -> Term:
        monomials = [monomial for factor in self.template.factors for monomial in factor]
        pairs = zip(self.unknowns, monomials, strict=True)
        return z3.Or(False, *(unknown != 0 for unknown, monomial in pairs if monomial in group))

    def _differs_from(self, guess: z3.ModelRef) -> Term:
        return z3.Or(*(unknown != number(guess, unknown) for unknown in self.unknowns))

    def _conditions_at(self, place: Place, inequalities: Inequalities) -> list[Term]:
        """The inequalities at one cell, as constraints on the unknown coefficients."""
        entry = self.template.entry(self.unknowns_by_factor, place.n)
        return [
            condition.holds(entry, *place)
            for condition in inequalities.conditions
            if condition.applies(*place)
        ]


def _not_proportional(terms: list[Term], guess: z3.ModelRef) -> Term:
    """The condition that the terms are no multiple of the values that they had under this guess.

    Each term is compared with the first, whose value must not be 0.
    """
    values = [number(guess, term) for term in terms]
    pairs = zip(terms, values, strict=True)
    return z3.Or(*(term * values[0] != value * terms[0] for term, value in pairs))
