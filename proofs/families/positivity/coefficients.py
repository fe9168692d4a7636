"""Decides an inequality by expanding it until all of its coefficients are positive.

If no unknown can be negative, then a polynomial such as 3xy + x + 2 is plainly positive. So a z3
term is expanded into a polynomial in a region's slacks. Each power, factorial, binomial or floor
becomes one more unknown, and is rewritten until the polynomial is plainly positive or no rule
applies. The test is sufficient only: it fails on (x - y)^2 + 1.

Nothing here is trusted. Each step leaves a hint, which is an instance of a lemma, and the prover
must then derive the same answer from the hints by linear arithmetic.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import z3

from proofs.families.formula.definitions import FACTORIAL, POWER, TIMES
from proofs.families.positivity import lemmas
from proofs.families.positivity.lemmas import EXCESS, Law
from proofs.families.positivity.polynomials import (
    GENERATORS,
    MAX_UNKNOWNS,
    RING,
    SLACKS,
    Polynomial,
    Sign,
    Unknown,
    constant_term,
    factors_of,
    has_no_negative_coefficient,
    is_constant,
    unknowns_in,
)
from proofs.families.positivity.rewrites import Hint, Relation, Rewrite, next_rewrite, recurrence
from proofs.model.logic import Term
from proofs.prover import Fact, Prover, Using

MAX_TERMS = 1200  # in a polynomial that is being rewritten
MAX_REWRITES = 60  # of one polynomial
MAX_PRODUCT = 6000  # pairs of terms in one product
MAX_WORK = 300_000  # pairs of terms in all products, over all the regions of one inequality
SMALL_PRODUCT = 16  # pairs of terms; a larger product is split before z3 multiplies it out
# A constant exponent, or a constant first argument, is worked out by the recurrence up to here.
MAX_UNROLLED = {"power": 1024, "factorial": 40, "binomial": 40}

GetFact = Callable[[Prover], Fact]


class MixedSignsError(Exception):
    """The coefficients have mixed signs. The test may still succeed on a smaller region."""


class TooMuchWorkError(Exception):
    """A limit on size or work was passed. A smaller region would not help."""


class _Expansion(NamedTuple):
    term: Term  # kept alive, so that z3 does not give its id to another term
    polynomial: Polynomial | None  # None if the term could not be expanded


class CoefficientTest:
    """Decides conditions in one region, whose slacks are not negative.

    `hints` collects the facts that imply every answer given. After a MixedSignsError,
    `undecided_slacks` has the indices of the slacks in whatever could not be decided. `work` counts
    products of terms, and starts from what earlier regions of the same inequality have spent.

    >>> x, y, _ = SLACKS
    >>> CoefficientTest().decide(TIMES(x + 1, y + 1) > x + y)
    True
    """

    def __init__(self, work: int = 0) -> None:
        self.work = work
        self.hints: list[Hint] = []
        self.undecided_slacks: set[int] = set()
        self._unknowns = [Unknown(slack, Sign.NOT_NEGATIVE) for slack in SLACKS]
        self._expansions: dict[int, _Expansion] = {}  # by the term's id
        self._terms: dict[Polynomial, Term] = {}

    # ---- Conditions

    def decide(self, condition: Term) -> bool:
        """True if the condition holds throughout the region, and False if it fails throughout.

        Raises MixedSignsError if neither can be shown, or TooMuchWorkError.
        """
        if z3.is_true(condition):
            return True
        if z3.is_false(condition):
            return False
        if z3.is_not(condition):
            return not self.decide(condition.arg(0))
        if z3.is_or(condition):
            return self._any_is(condition.children(), wanted=True)
        if z3.is_and(condition):
            return not self._any_is(condition.children(), wanted=False)
        return self._decide_comparison(condition)

    def _any_is(self, conditions: list[Term], *, wanted: bool) -> bool:
        """Whether one has the wanted truth value. If so, the others need not be decidable."""
        all_decided = True
        for condition in conditions:
            try:
                if self.decide(condition) == wanted:
                    return True
            except MixedSignsError:
                all_decided = False
        if not all_decided:
            raise MixedSignsError
        return False

    def _decide_comparison(self, comparison: Term) -> bool:
        difference = self._expand(comparison.arg(0)) - self._expand(comparison.arg(1))
        relation = comparison.decl().name()
        if relation in ("=", "distinct"):
            if difference == 0:
                return bool(relation == "=")
            self._require_one_positive(difference, -difference)
            return bool(relation == "distinct")
        # Between integers, each inequality says that some margin is positive.
        margin = difference if relation in (">", ">=") else -difference
        if relation in (">=", "<="):
            margin = margin + 1
        opposite = 1 - margin  # positive exactly where the margin is not
        return self._require_one_positive(margin, opposite) is margin

    def _require_one_positive(self, *options: Polynomial) -> Polynomial:
        """The first option that is shown to be positive. Raises MixedSignsError if none is."""
        for option in options:
            if self.shows_positive(option):
                return option
        self.undecided_slacks |= self._slacks_in(options[0])
        raise MixedSignsError

    def _slacks_in(self, polynomial: Polynomial) -> set[int]:
        """The slacks on which it depends, directly or through the arguments of a function."""
        slacks = set()
        for index in unknowns_in(polynomial):
            if index < len(SLACKS):
                slacks.add(index)
            for argument in self._unknowns[index].arguments:
                slacks |= self._slacks_in(argument)
        return slacks

    # ---- Showing that a polynomial is positive

    def shows_positive(self, polynomial: Polynomial) -> bool:
        """Whether it can be shown positive. A failed attempt leaves no hints or unknowns behind."""
        unknowns = list(self._unknowns)
        hints = list(self.hints)
        expansions = dict(self._expansions)
        terms = dict(self._terms)
        if self._rewrite_until_positive(polynomial):
            return True
        self._unknowns = unknowns
        self.hints = hints
        self._expansions = expansions
        self._terms = terms
        return False

    def _rewrite_until_positive(self, polynomial: Polynomial) -> bool:
        for _ in range(MAX_REWRITES):
            if self._is_plainly_positive(polynomial):
                self._hint_signs_of_monomials(polynomial)
                return True
            if self._is_plainly_not_negative(-polynomial):
                return False
            found = next_rewrite(polynomial, self._unknowns, self._to_term)
            if found is None:
                return False
            try:
                polynomial = self._eliminate(polynomial, *found)
            except MixedSignsError:
                return False
        return False

    def _is_plainly_not_negative(self, polynomial: Polynomial) -> bool:
        return has_no_negative_coefficient(polynomial) and all(
            self._unknowns[index].sign is not Sign.ANY for index in unknowns_in(polynomial)
        )

    def _is_plainly_positive(self, polynomial: Polynomial) -> bool:
        """No term can be negative, and some term has only positive factors."""
        return self._is_plainly_not_negative(polynomial) and any(
            all(self._unknowns[index].sign is Sign.POSITIVE for index in factors_of(monomial))
            for monomial in polynomial
        )

    def _hint_signs_of_monomials(self, polynomial: Polynomial) -> None:
        """The prover learns the sign of xyz from that of xy, and that from the signs of x and y."""
        partial_products = {
            factors[:length]
            for factors in map(factors_of, polynomial)
            for length in range(2, len(factors) + 1)
        }
        for *earlier, last in partial_products:
            product = math.prod(GENERATORS[index] for index in earlier)
            self._hint_law(Law.PRODUCT_SIGN, t=product, d=GENERATORS[last])

    def _eliminate(self, polynomial: Polynomial, index: int, rewrite: Rewrite) -> Polynomial:
        """A positive multiple of the polynomial, in which the rewrite has replaced one unknown."""
        unknown = GENERATORS[index]
        scale = rewrite.scale
        value = self._exact_value(scale * unknown, rewrite)
        while polynomial.degree(unknown) > 0:
            if len(polynomial) > MAX_TERMS:
                raise TooMuchWorkError
            # Write the polynomial as unknown * cofactor + rest. Then `scale` times the polynomial
            # is value * cofactor + scale * rest, which has a lower degree in the unknown.
            rest = _terms_without(polynomial, index)
            cofactor = (polynomial - rest).quo_term(unknown.LT)  # sympy's div takes quadratic time

            # The prover must follow that step. Where the result of `_multiply` is dropped, the call
            # is made for the hints that it records.
            if not is_constant(scale):
                self._hint_law(Law.CANCELS, t=polynomial, d=scale)
                self._multiply(polynomial, scale)
            self._hint_law(Law.EQUAL_PRODUCTS, t=scale * unknown, d=value, r=cofactor, b=cofactor)
            self._multiply(scale * unknown, cofactor)
            polynomial = self._multiply(value, cofactor) + scale * rest
        return polynomial

    def _exact_value(self, scaled_unknown: Polynomial, rewrite: Rewrite) -> Polynomial:
        """A polynomial equal to `scaled_unknown`. Its distance from a bound is a new unknown."""
        replacement = self._expand(rewrite.replacement)
        self.hints.append(rewrite.hint)
        if rewrite.relation is Relation.AT_LEAST:
            return replacement + self._new_excess(scaled_unknown, over=replacement)
        if rewrite.relation is Relation.AT_MOST:
            return replacement - self._new_excess(replacement, over=scaled_unknown)
        return replacement

    def _new_excess(self, larger: Polynomial, over: Polynomial) -> Polynomial:
        excess = EXCESS(self._to_term(larger), self._to_term(over))
        self.hints.append(lambda prover: lemmas.at_arguments(EXCESS, excess))
        return self._new_unknown(Unknown(excess, Sign.NOT_NEGATIVE))

    def _new_unknown(self, unknown: Unknown) -> Polynomial:
        if len(self._unknowns) == MAX_UNKNOWNS:
            raise TooMuchWorkError
        self._unknowns.append(unknown)
        return GENERATORS[len(self._unknowns) - 1]

    # ---- From z3 terms to polynomials, and back

    def _expand(self, term: Term) -> Polynomial:
        """The polynomial that equals the term throughout the region."""
        key = term.get_id()
        if key not in self._expansions:
            # A failure is remembered too, or nested choices would be tried over and over.
            self._expansions[key] = _Expansion(term, None)
            expanded = self._expand_afresh(term)
            self._expansions[key] = _Expansion(term, expanded)
        polynomial = self._expansions[key].polynomial
        if polynomial is None:
            raise MixedSignsError
        return polynomial

    def _expand_afresh(self, term: Term) -> Polynomial:
        if z3.is_int_value(term):
            return RING(term.as_long())
        if term.num_args() == 0:
            slack_ids = [slack.get_id() for slack in SLACKS]
            return GENERATORS[slack_ids.index(term.get_id())]
        function = term.decl()
        if function.name() == "if":
            condition, then, otherwise = term.children()
            return self._expand(then if self.decide(condition) else otherwise)

        arguments = [self._expand(child) for child in term.children()]
        match function.name(), arguments:
            case "+", _:
                return sum(arguments)
            case "-", [negated]:
                return -negated
            case "-", [left, right]:
                return left - right
            case "*", [left, right]:  # by a number, or within a recurrence
                self._hint_congruence(_law(Law.EQUAL_FACTORS), term, arguments)
                return left * right
        self._hint_congruence(lambda prover: lemmas.congruence(prover, function), term, arguments)
        if function.name() == "times":
            return self._multiply(*arguments)
        return self._apply(function, tuple(arguments))

    def _to_term(self, polynomial: Polynomial) -> Term:
        """The polynomial as a z3 term: a sum of products of the unknowns' own terms."""
        if polynomial not in self._terms:
            term = self._build_term(polynomial)
            self._terms[polynomial] = term
            self._expansions[term.get_id()] = _Expansion(term, polynomial)
        return self._terms[polynomial]

    def _build_term(self, polynomial: Polynomial) -> Term:
        if len(polynomial) > 1:
            summands = [
                RING({monomial: coefficient}) for monomial, coefficient in polynomial.terms()
            ]
            return z3.Sum([self._to_term(summand) for summand in summands])
        # With at most one term, sympy's leading monomial and leading coefficient are all there is.
        factors = [self._unknowns[index].term for index in factors_of(polynomial.LM)]
        coefficient = z3.IntVal(int(polynomial.LC))
        return z3.Product(coefficient, *factors) if factors else coefficient

    def _multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product, with hints that unfold TIMES(left, right) a few terms at a time."""
        pairs = len(left) * len(right)
        self.work += pairs
        if pairs > MAX_PRODUCT or self.work > MAX_WORK:
            raise TooMuchWorkError
        if pairs <= SMALL_PRODUCT or is_constant(left) or is_constant(right):
            self._hint(lambda prover: TIMES, t=left, d=right)
            return left * right
        if len(left) < len(right):
            self._hint_law(Law.COMMUTES, t=left, d=right)
            return self._multiply(right, left)
        first_half = RING(dict(left.terms()[: len(left) // 2]))
        second_half = left - first_half
        self._hint_law(Law.DISTRIBUTES, t=left, d=first_half, r=second_half, b=right)
        return self._multiply(first_half, right) + self._multiply(second_half, right)

    # ---- Functions that are not polynomials

    def _apply(self, function: Term, arguments: tuple[Polynomial, ...]) -> Polynomial:
        """The function's value at these arguments: worked out if that is easy, else an unknown."""
        name = function.name()
        for index, known in enumerate(self._unknowns):
            if known.function == name and known.arguments == arguments:
                return GENERATORS[index]

        term = function(*(self._to_term(argument) for argument in arguments))
        unknown = Unknown(term, Sign.ANY, name, arguments)
        match name:
            case "power":
                return self._power(unknown)
            case "factorial":
                return self._factorial(unknown)
            case "binomial":
                return self._binomial(unknown)
            case "div":
                return self._floor(unknown)
        return self._new_unknown(unknown)  # the hash behind random(...), of which nothing is known

    def _power(self, power: Unknown) -> Polynomial:
        base, exponent = power.arguments
        # Each of these two polynomials is positive exactly when its name is true.
        exponent_at_most_0 = 1 - exponent
        exponent_at_least_0 = exponent + 1
        case = self._require_one_positive(exponent_at_most_0, exponent_at_least_0)
        if case is exponent_at_most_0:
            self._hint_about(power, lambda prover: POWER)
            return RING.one
        if self.shows_positive(base):
            self._hint_about(power, lemmas.power_positive)
            power = power._replace(sign=Sign.POSITIVE)
        return self._unrolled_or_new(power, steps=exponent)

    def _factorial(self, factorial: Unknown) -> Polynomial:
        (argument,) = factorial.arguments
        self._require_one_positive(argument + 1)
        self._hint_about(factorial, lemmas.factorial_positive)
        if argument == 0:
            self._hint_about(factorial, lambda prover: FACTORIAL)
            return RING.one
        return self._unrolled_or_new(factorial._replace(sign=Sign.POSITIVE), steps=argument)

    def _binomial(self, binomial: Unknown) -> Polynomial:
        top, k = binomial.arguments
        self._require_one_positive(top + 1)
        self._hint_about(binomial, lemmas.binomial_range)
        if self.shows_positive(-k) or self.shows_positive(k - top):
            return RING.zero
        if k == 0 or k == top:
            return RING.one
        in_the_triangle = self.shows_positive(k + 1) and self.shows_positive(top - k + 1)
        sign = Sign.POSITIVE if in_the_triangle else Sign.NOT_NEGATIVE
        return self._unrolled_or_new(binomial._replace(sign=sign), steps=top)

    def _floor(self, floor: Unknown) -> Polynomial:
        dividend, divisor = floor.arguments
        self._require_one_positive(divisor)
        if is_constant(dividend) and is_constant(divisor):
            return RING(constant_term(dividend) // constant_term(divisor))
        return self._new_unknown(floor)

    def _unrolled_or_new(self, unknown: Unknown, steps: Polynomial) -> Polynomial:
        """Follow the recurrence to its end, if the number of steps is a small constant."""
        if is_constant(steps) and constant_term(steps) <= MAX_UNROLLED[unknown.function]:
            rewrite = recurrence(unknown, self._to_term)
            self.hints.append(rewrite.hint)
            return self._expand(rewrite.replacement)
        return self._new_unknown(unknown)

    # ---- Hints

    def _hint(self, fact: GetFact, **values: Polynomial) -> None:
        """Record the fact with its variables at these values. The terms are built only if used."""

        def hint(prover: Prover) -> Using:
            terms = {variable: self._to_term(value) for variable, value in values.items()}
            return fact(prover).at(**terms)

        self.hints.append(hint)

    def _hint_law(self, law: Law, **values: Polynomial) -> None:
        self._hint(_law(law), **values)

    def _hint_about(self, unknown: Unknown, fact: GetFact) -> None:
        """Record a fact about the unknown's function, at the unknown's arguments."""
        self.hints.append(lambda prover: lemmas.at_arguments(fact(prover), unknown.term))

    def _hint_congruence(self, fact: GetFact, term: Term, expanded: list[Polynomial]) -> None:
        """Record that the term keeps its value when its one or two arguments are expanded."""

        def hint(prover: Prover) -> Using:
            written = term.children()
            first = self._to_term(expanded[0])
            last = self._to_term(expanded[-1])
            return fact(prover).at(t=written[0], d=first, r=written[-1], b=last)

        self.hints.append(hint)


def _terms_without(polynomial: Polynomial, index: int) -> Polynomial:
    """The sum of the terms in which the unknown with this index does not occur."""
    terms = polynomial.items()
    return RING({monomial: coefficient for monomial, coefficient in terms if monomial[index] == 0})


def _law(law: Law) -> GetFact:
    return lambda prover: lemmas.law(prover, law)
