"""Chooses what to put in place of a power, factorial, binomial or floor within a polynomial.

The aim is a polynomial with no negative coefficient. For example, 2^(k+1) - 2^k has one, but after
the rewrite 2^(k+1) = 2 * 2^k it has none. Floors go first, to expose what is inside them. Then come
equations, because they lose nothing and let terms cancel. Bounds are the last resort.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from proofs.families.formula.definitions import BINOMIAL, FACTORIAL, POWER
from proofs.families.positivity import lemmas
from proofs.families.positivity.lemmas import Law
from proofs.families.positivity.polynomials import (
    GENERATORS,
    RING,
    SLACKS,
    Polynomial,
    Sign,
    Unknown,
    constant_term,
    has_no_negative_coefficient,
    is_constant,
    unknowns_in,
)
from proofs.model.logic import Term
from proofs.prover import Prover, Using

MAX_SERIES_DEGREE = 8  # of a polynomial that stands in for a power

# The facts that justify one step. It is a function, so that no lemma is proved and no term is built
# for a step that is later abandoned.
Hint = Callable[[Prover], Using]
ToTerm = Callable[[Polynomial], Term]


class Relation(Enum):
    EQUAL = auto()
    AT_LEAST = auto()
    AT_MOST = auto()


class Rewrite(NamedTuple):
    """The fact that `scale` times an unknown is equal to, at least or at most `replacement`."""

    replacement: Term
    hint: Hint
    relation: Relation = Relation.EQUAL
    scale: Polynomial = RING.one  # positive


class _Occurrence(NamedTuple):
    """One unknown of a polynomial, with what a rule needs to know about its surroundings."""

    unknown: Unknown
    generator: Polynomial  # the unknown, as an element of the ring
    polynomial: Polynomial
    smaller: list[Unknown]  # the same function at arguments that are no larger, the largest first
    to_term: ToTerm

    def counts_positively(self) -> bool:
        """Whether the unknown has no negative coefficient, so that a lower bound is of use."""
        cofactor, _remainder = self.polynomial.div(self.generator)
        return has_no_negative_coefficient(cofactor)


def next_rewrite(
    polynomial: Polynomial, unknowns: Sequence[Unknown], to_term: ToTerm
) -> tuple[int, Rewrite] | None:
    """The index of the unknown to replace next, and its rewrite. None if no rule applies."""
    order = _rewriting_order(polynomial, unknowns)
    for rule in _RULES:
        for index in order:
            unknown = unknowns[index]
            others = [unknowns[other] for other in order if other != index]
            smaller = [other for other in others if _is_smaller(other, unknown)]
            rewrite = rule(_Occurrence(unknown, GENERATORS[index], polynomial, smaller, to_term))
            if rewrite is not None:
                return index, rewrite
    return None


def recurrence(unknown: Unknown, to_term: ToTerm) -> Rewrite:
    """Write a power, factorial or binomial in terms of the same function at smaller arguments.

    A power must have a constant exponent, which is halved, so that 2^1000 takes few steps.
    """
    if unknown.function == "power":
        base, exponent = unknown.arguments
        if exponent != 1:
            return _split_exponent(unknown, RING(constant_term(exponent) // 2), to_term)
        definition = POWER
        replacement = to_term(base) * POWER(to_term(base), to_term(RING.zero))
    elif unknown.function == "factorial":
        (argument,) = unknown.arguments
        definition = FACTORIAL
        replacement = to_term(argument) * FACTORIAL(to_term(argument - 1))
    else:
        top, k = unknown.arguments
        definition = BINOMIAL
        row_above = to_term(top - 1)
        replacement = BINOMIAL(row_above, to_term(k - 1)) + BINOMIAL(row_above, to_term(k))
    return Rewrite(replacement, lambda prover: lemmas.at_arguments(definition, unknown.term))


def _rewriting_order(polynomial: Polynomial, unknowns: Sequence[Unknown]) -> list[int]:
    """The floors from the outermost in, and then the other functions from the largest down."""
    applications = [index for index in unknowns_in(polynomial) if unknowns[index].arguments]
    floors = [index for index in applications if unknowns[index].function == "div"]
    others = [index for index in applications if unknowns[index].function != "div"]
    others.sort(key=lambda index: _size_of_arguments(unknowns[index]), reverse=True)
    return floors + others


def _size_of_arguments(unknown: Unknown) -> int:
    """The sum of the arguments, when every unknown within them is 1."""
    return int(sum(sum(argument.values()) for argument in unknown.arguments))


def _is_smaller(other: Unknown, unknown: Unknown) -> bool:
    """Whether `other` is the same function as `unknown`, at arguments that are no larger."""
    if other.function != unknown.function:
        return False
    if unknown.function == "binomial":  # Pascal's rule can only climb a fixed number of rows
        rows_between = unknown.arguments[0] - other.arguments[0]
        return is_constant(rows_between) and constant_term(rows_between) > 0
    pairs = zip(other.arguments, unknown.arguments, strict=True)
    return all(has_no_negative_coefficient(high - low) for low, high in pairs)


def _split_exponent(power: Unknown, part: Polynomial, to_term: ToTerm) -> Rewrite:
    """base^exponent = base^part * base^(exponent - part)."""
    base = to_term(power.arguments[0])
    first = to_term(part)
    rest = to_term(power.arguments[1] - part)

    def hint(prover: Prover) -> Using:
        exponents_add = lemmas.power_of_sum(prover)
        congruence = lemmas.congruence(prover, power.term.decl())
        return [
            exponents_add.at(t=base, r=first, d=rest),
            congruence.at(t=base, d=base, r=first + rest, b=power.term.arg(1)),
        ]

    return Rewrite(POWER(base, first) * POWER(base, rest), hint)


# ---- The rules. Each gives None where it does not apply.


def _bound_floor(occurrence: _Occurrence) -> Rewrite | None:
    """a - b + 1 <= b * floor(a/b) <= a. Use the side that can only lower the polynomial."""
    floor = occurrence.unknown
    if floor.function != "div":
        return None
    dividend, divisor = floor.term.children()
    scale = floor.arguments[1]

    def hint(prover: Prover) -> Using:
        return lemmas.law(prover, Law.FLOOR).at(t=dividend, d=divisor)

    if occurrence.counts_positively():
        return Rewrite(dividend - divisor + 1, hint, Relation.AT_LEAST, scale)
    return Rewrite(dividend, hint, Relation.AT_MOST, scale)


def _step_towards_smaller(occurrence: _Occurrence) -> Rewrite | None:
    """Bring the unknown nearer to a smaller one beside it, so that their terms can cancel."""
    unknown = occurrence.unknown
    for other in occurrence.smaller:
        first_argument_gap = unknown.arguments[0] - other.arguments[0]
        if unknown.function == "power" and first_argument_gap == 0:
            return _split_exponent(unknown, other.arguments[1], occurrence.to_term)
        if unknown.function in ("factorial", "binomial") and constant_term(first_argument_gap):
            return recurrence(unknown, occurrence.to_term)
    return None


def _remove_constant(occurrence: _Occurrence) -> Rewrite | None:
    """Take a constant out of an argument, as in 2^(k+3) = 8 * 2^k, or (k+1)! = (k+1) * k!."""
    unknown = occurrence.unknown
    if unknown.function == "power":
        exponent = unknown.arguments[1]
        if constant_term(exponent) > 0:
            return _split_exponent(unknown, exponent - constant_term(exponent), occurrence.to_term)
    if unknown.function in ("factorial", "binomial"):
        has_constant = constant_term(unknown.arguments[0]) > 0
        if has_constant and not occurrence.smaller:
            return recurrence(unknown, occurrence.to_term)
    return None


def _bound_by_smaller(occurrence: _Occurrence) -> Rewrite | None:
    """A power is at least that of a smaller base, and a factorial at least a smaller factorial."""
    unknown = occurrence.unknown
    comparable = [
        other.term
        for other in occurrence.smaller
        if other.sign is Sign.POSITIVE and other.arguments[1:] == unknown.arguments[1:]
    ]
    if not comparable or unknown.function not in ("power", "factorial"):
        return None
    larger = unknown.term
    smaller = comparable[0]

    def hint(prover: Prover) -> Using:
        if unknown.function == "power":
            return lemmas.power_rises(prover).at(t=larger.arg(0), r=smaller.arg(0), d=larger.arg(1))
        return lemmas.factorial_rises(prover).at(t=larger.arg(0), d=smaller.arg(0))

    return Rewrite(smaller, hint, Relation.AT_LEAST)


def _bound_power_of_constant(occurrence: _Occurrence) -> Rewrite | None:
    """(-1)^k is between -1 and 1, and a power such as 2^k is above a polynomial of any degree."""
    power = occurrence.unknown
    if power.function != "power" or not is_constant(power.arguments[0]):
        return None
    base = constant_term(power.arguments[0])
    exponent = power.term.arg(1)

    if base == -1:

        def alternates(prover: Prover) -> Using:
            return lemmas.power_alternates(prover).at(d=exponent)

        if occurrence.counts_positively():
            return Rewrite(occurrence.to_term(-RING.one), alternates, Relation.AT_LEAST)
        return Rewrite(occurrence.to_term(RING.one), alternates, Relation.AT_MOST)

    degree = _degree_of_negative_terms(occurrence.polynomial)
    if base <= 1 or not 0 < degree <= MAX_SERIES_DEGREE:
        return None

    def outgrows(prover: Prover) -> Using:
        return lemmas.power_outgrows(prover, base, degree).at(d=exponent)

    scale, series = lemmas.series_below_power(base, degree, exponent)
    return Rewrite(series, outgrows, Relation.AT_LEAST, RING(scale))


def _degree_of_negative_terms(polynomial: Polynomial) -> int:
    """The highest degree in the slacks among the terms that have to be outweighed."""
    negative = [monomial for monomial, coefficient in polynomial.items() if coefficient < 0]
    return max((sum(monomial[: len(SLACKS)]) for monomial in negative), default=0)


def _bound_from_below(occurrence: _Occurrence) -> Rewrite | None:
    """The last resort: a bound for a power of a constant, or else 1 for any positive integer."""
    rewrite = _bound_power_of_constant(occurrence)
    if rewrite is None and occurrence.unknown.sign is Sign.POSITIVE:
        # The fact that gives its sign was recorded when the unknown was made.
        return Rewrite(occurrence.to_term(RING.one), lambda prover: (), Relation.AT_LEAST)
    return rewrite


_RULES = (
    _bound_floor,
    _step_towards_smaller,
    _remove_constant,
    _bound_by_smaller,
    _bound_from_below,
)
