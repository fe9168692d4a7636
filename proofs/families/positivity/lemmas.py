"""Lemmas about products, quotients, powers, factorials and binomials, for the proofs of formulas.

The only nonlinear reasoning happens here, on formulas small enough for z3 to be sure of. A proof
about a user's formula uses instances of these lemmas, and is linear.

The lemmas speak of the prover's universal variables t, d, r and b, which here are just integers.
`.at(t=..., d=...)` gives an instance.
"""

import math
from enum import Enum
from typing import NamedTuple

import z3
from z3 import And, If, Implies, Or

from proofs.families.formula.definitions import (
    BINOMIAL,
    DEFINITIONS,
    FACTORIAL,
    OVER,
    POWER,
    TIMES,
    is_times,
    unfold_products,
)
from proofs.model.logic import Term, between
from proofs.prover import Fact, Prover, Theorem, Use, b, d, lemma, r, t
from proofs.prover.definitions import define, function
from proofs.prover.facts import subterms

# Names the amount by which t exceeds a bound d, so that the amount can be an unknown of its own.
EXCESS = define(function("excess", 2, z3.IntSort())(t, d), t - d)

# A harmless fact that mentions a function. With one in sight z3 keeps to its plain solver. Its
# other tactics consult the clock, so that their answers would depend on the machine's load.
USE_PLAIN_SOLVER = EXCESS.at(t=z3.IntVal(0), d=z3.IntVal(0))


def nonzero(x: Term) -> Term:
    return Or(x > 0, x < 0)


def same_sign(x: Term, y: Term) -> Term:
    return Or(And(x > 0, y > 0), And(x < 0, y < 0))


def _equal(x: Term, y: Term) -> Term:
    """x == y, written as y <= x <= y for use as a hypothesis.

    Its negation is then two inequalities, which SMT solvers refute promptly, whereas they put off
    reasoning about x != y.
    """
    return between(y, x, y)


# ---- Laws of arithmetic, which z3 proves directly


class Law(Enum):
    """The value is the theorem's name in a certificate."""

    EQUAL_FACTORS = "equal factors"
    EQUAL_PRODUCTS = "equal products"
    UNFOLDED_PRODUCT = "a product, opened"
    DISTRIBUTES = "a product distributes"
    COMMUTES = "a product commutes"
    CANCELS = "a positive factor cancels"
    PRODUCT_SIGN = "the sign of a product"
    PRODUCT_GROWS = "a product grows with its factor"
    FLOOR = "a floor"
    QUOTIENT_SIGN = "the sign of a quotient"
    QUOTIENT_DIFFERENCE = "a difference of quotients"


_ARGUMENTS_EQUAL = And(_equal(t, d), _equal(r, b))
_STATEMENTS = {
    Law.EQUAL_FACTORS: Implies(_ARGUMENTS_EQUAL, t * r == d * b),
    Law.EQUAL_PRODUCTS: Implies(_ARGUMENTS_EQUAL, TIMES(t, r) == TIMES(d, b)),
    Law.UNFOLDED_PRODUCT: Implies(_ARGUMENTS_EQUAL, TIMES(t, r) == d * b),
    Law.DISTRIBUTES: Implies(_equal(t, d + r), TIMES(t, b) == TIMES(d, b) + TIMES(r, b)),
    Law.COMMUTES: TIMES(t, d) == TIMES(d, t),
    Law.CANCELS: Implies(And(d > 0, TIMES(t, d) > 0), t > 0),
    Law.PRODUCT_SIGN: And(
        Implies(And(t >= 0, d >= 0), t * d >= 0),
        Implies(And(t > 0, d > 0), t * d > 0),
    ),
    Law.PRODUCT_GROWS: Implies(And(t >= d, r >= 0), t * r >= d * r),
    Law.FLOOR: Implies(d > 0, between(t - d + 1, d * (t / d), t)),
    Law.QUOTIENT_SIGN: Implies(same_sign(t, d), OVER(t, d) > 0),
    Law.QUOTIENT_DIFFERENCE: Implies(
        And(nonzero(d), nonzero(b)),
        OVER(t, d) - OVER(r, b) == OVER(TIMES(t, b) - TIMES(r, d), TIMES(d, b)),
    ),
}


@lemma
def law(prover: Prover, which: Law) -> Theorem:
    statement = _STATEMENTS[which]
    return prover.prove(which.value, statement, facts_about_functions(prover, statement))


@lemma
def congruence(prover: Prover, f: Term) -> Theorem:
    """If t = d and r = b, then f(t, r) = f(d, b); or f(t) = f(d), if f takes one argument."""
    conclusion = f(t) == f(d) if f.arity() == 1 else f(t, r) == f(d, b)
    return prover.prove(f"equal arguments of {f.name()}", Implies(_ARGUMENTS_EQUAL, conclusion))


# ---- Powers


@lemma
def power_positive(prover: Prover) -> Theorem:
    """If t > 0, then t^d > 0."""
    goal = Implies(t > 0, POWER(t, d) > 0)
    (from_exponent_0,) = prover.induct(
        {"powers of t > 0": goal},
        POWER,
        law(prover, Law.PRODUCT_SIGN).at(t=POWER(t, d), d=t),
        on=d,
    )
    return prover.prove("powers are positive", goal, from_exponent_0, POWER)


@lemma
def power_of_sum(prover: Prover) -> Theorem:
    """For r, d >= 0: t^(r + d) = t^r * t^d."""
    equal_factors = law(prover, Law.EQUAL_FACTORS)
    (theorem,) = prover.induct(
        {"exponents add": Implies(r >= 0, POWER(t, r + d) == POWER(t, r) * POWER(t, d))},
        [POWER.at(d=exponent) for exponent in (d, d + 1, r + d + 1)],
        # The induction hypothesis, multiplied by t.
        equal_factors.at(t=POWER(t, r + d), d=POWER(t, r) * POWER(t, d), r=t, b=t),
        # The two cases of POWER's definition, each multiplied by t^r.
        equal_factors.at(t=POWER(t, d + 1), d=t * POWER(t, d), r=POWER(t, r), b=POWER(t, r)),
        equal_factors.at(t=POWER(t, d), d=1, r=POWER(t, r), b=POWER(t, r)),
        on=d,
    )
    return theorem


@lemma
def power_rises(prover: Prover) -> Theorem:
    """For 1 <= r <= t and d >= 0: r^d <= t^d."""
    grows = law(prover, Law.PRODUCT_GROWS)
    (theorem,) = prover.induct(
        {"powers rise with the base": Implies(between(1, r, t), POWER(r, d) <= POWER(t, d))},
        [POWER, POWER.at(t=r), power_positive(prover).at(d=d)],
        # The step is r * r^d <= r * t^d <= t * t^d.
        grows.at(t=POWER(t, d), d=POWER(r, d), r=r),
        grows.at(t=t, d=r, r=POWER(t, d)),
        on=d,
    )
    return theorem


@lemma
def power_alternates(prover: Prover) -> Theorem:
    """For d >= 0: -1 <= (-1)^d <= 1."""
    goal = between(-1, POWER(-1, d), 1)
    (theorem,) = prover.induct({"powers of -1": goal}, POWER.at(t=-1), on=d)
    return theorem


class ScaledBound(NamedTuple):
    """scale * value >= bound. The scale keeps the bound's coefficients whole."""

    scale: int
    bound: Term


def series_below_power(base: int, degree: int, exponent: Term) -> ScaledBound:
    """A polynomial of this degree in `exponent` that is at most base^exponent.

    It is the start of the Taylor series of e^(a * exponent), where a = 2/3 * floor(log2(base)).
    That a is below ln(base), because 2/3 < ln(2).
    """
    a_in_thirds = 2 * (base.bit_length() - 1)
    scale = 3**degree * math.factorial(degree)
    terms = []
    for k in range(degree + 1):
        coefficient = scale * a_in_thirds**k // (3**k * math.factorial(k))
        terms.append(math.prod([exponent] * k, start=coefficient))
    return ScaledBound(scale, sum(terms))


@lemma
def power_outgrows(prover: Prover, base: int, degree: int) -> Theorem:
    """For d >= 0, base^d is at least its `series_below_power`."""
    scale, bound = series_below_power(base, degree, d)
    product_sign = law(prover, Law.PRODUCT_SIGN)
    powers_of_d_not_negative = [
        product_sign.at(t=math.prod([d] * k), d=d) for k in range(1, degree)
    ]
    (theorem,) = prover.induct(
        {f"powers of {base} outgrow degree {degree}": scale * POWER(base, d) >= bound},
        POWER.at(t=base),
        powers_of_d_not_negative,
        on=d,
    )
    return theorem


# ---- Factorials and binomials


@lemma
def factorial_positive(prover: Prover) -> Theorem:
    """For t >= 0: t! > 0."""
    (theorem,) = prover.induct(
        {"factorials are positive": FACTORIAL(t) > 0},
        FACTORIAL,
        law(prover, Law.PRODUCT_SIGN).at(t=FACTORIAL(t), d=t + 1),
        on=t,
    )
    return theorem


@lemma
def factorial_rises(prover: Prover) -> Theorem:
    """For 0 <= d <= t: d! <= t!."""
    (theorem,) = prover.induct(
        {"factorials rise": Implies(between(0, d, t), FACTORIAL(d) <= FACTORIAL(t))},
        FACTORIAL,
        factorial_positive(prover),
        law(prover, Law.PRODUCT_GROWS).at(t=t + 1, d=1, r=FACTORIAL(t)),
        on=t,
    )
    return theorem


@lemma
def binomial_range(prover: Prover) -> Theorem:
    """binomial(t, d) is positive inside Pascal's triangle, 1 on its edges and 0 outside."""
    value = BINOMIAL(t, d)
    inside = between(1, d, t - 1)
    on_an_edge = Or(d == 0, d == t)
    goal = If(inside, value > 0, value == If(on_an_edge, 1, 0))
    (theorem,) = prover.induct(
        {"the edges of Pascal's triangle": goal}, BINOMIAL, on=t, depths=[d - 1]
    )
    return theorem


# ---- The instances that a given term needs

_DEFINITION_OF = {definition.symbol: definition for definition in DEFINITIONS}
_SIGN_LEMMA_OF = {
    "power": power_positive,
    "factorial": factorial_positive,
    "binomial": binomial_range,
}


def at_arguments(fact: Fact, application: Term) -> Use:
    """A fact about f(t, d), or about f(t), at the arguments of this application of f."""
    arguments = dict(zip(("t", "d"), application.children(), strict=False))
    return fact.at(**arguments)


def facts_about_functions(prover: Prover, term: Term) -> list[Use]:
    """The definition and the sign of each defined function, wherever `term` applies it."""
    facts = [USE_PLAIN_SOLVER]
    for part in subterms(term):
        name = part.decl().name()
        if name in _DEFINITION_OF:
            facts.append(at_arguments(_DEFINITION_OF[name], part))
        if name in _SIGN_LEMMA_OF:
            facts.append(at_arguments(_SIGN_LEMMA_OF[name](prover), part))
    return facts


def facts_that_unfold(prover: Prover, term: Term) -> list[Use]:
    """The facts which show that `term` equals `unfold_products(term)`."""
    unfolded = law(prover, Law.UNFOLDED_PRODUCT)
    products = [part.children() for part in subterms(term) if is_times(part)]
    return [
        unfolded.at(t=left, d=unfold_products(left), r=right, b=unfold_products(right))
        for left, right in products
    ]
