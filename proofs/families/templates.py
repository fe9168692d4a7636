"""Formulas with unknown coefficients, such as a*i*j + b*i + c*j + d.

`discover` looks for integer coefficients that make a template a worst case, and `rules` says which
real ones do. A monomial here is any formula that stands behind a coefficient, even `2^i*j`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from proofs.families.arguments import DENSE, STAIRCASE
from proofs.families.formula.parsing import Formula
from proofs.families.formula.translate import translate
from proofs.model.logic import Term
from proofs.model.paper import CostFunction

MAX_DEGREE = 5


@dataclass(frozen=True)
class Template:
    """A product of factors, each a sum of monomials with unknown coefficients.

    Coefficients are passed in the layout of `factors`: one sequence for each factor.

    >>> BILINEAR.text([[2, -1, 0, 3]])
    '2*i*j + 3 - i'
    >>> BILINEAR.entry([[2, -1, 0, 3]], size=5)(1, 2)
    6
    """

    name: str
    factors: tuple[tuple[str, ...], ...]
    essential: tuple[tuple[str, ...], ...]  # groups of monomials; a formula uses one of each
    shape: str = STAIRCASE

    def text(self, coefficients: Sequence[Sequence[int]]) -> str:
        """The formula that has these coefficients."""
        sums = [
            _sum_as_text(values, monomials)
            for values, monomials in zip(coefficients, self.factors, strict=True)
        ]
        if len(sums) == 1:
            return sums[0]
        return "*".join(f"({text})" if " " in text or "-" in text else text for text in sums)

    def entry(self, coefficients: Sequence[Sequence[Term]], size: Term) -> CostFunction:
        """The entries at n = `size`. Coefficients, size and indices may be numbers or z3 terms."""

        def factor(values: Sequence[Term], monomials: Sequence[str], i: Term, j: Term) -> Term:
            return sum(
                coefficient * _value_of(monomial, i, j, size)
                for coefficient, monomial in zip(values, monomials, strict=True)
            )

        def product(i: Term, j: Term) -> Term:
            return prod(
                factor(values, monomials, i, j)
                for values, monomials in zip(coefficients, self.factors, strict=True)
            )

        return product


def _value_of(monomial: str, i: Term, j: Term, size: Term) -> Term:
    names = {"i": i, "j": j, "n": size}
    if all(isinstance(value, int) for value in names.values()):
        return Formula(monomial)(**names)
    return translate(Formula(monomial), names).term


def _sum_as_text(coefficients: Sequence[int], monomials: Sequence[str]) -> str:
    """The added terms come first, so that the sum seldom begins with a minus."""
    added = []
    subtracted = []
    for coefficient, monomial in zip(coefficients, monomials, strict=True):
        if coefficient > 0:
            added.append(_multiple_as_text(coefficient, monomial))
        elif coefficient < 0:
            subtracted.append(_multiple_as_text(-coefficient, monomial))
    text = " - ".join([" + ".join(added), *subtracted])
    return text.strip() or "0"


def _multiple_as_text(coefficient: int, monomial: str) -> str:
    if monomial == "1":
        return str(coefficient)
    if coefficient == 1:
        return monomial
    return f"{coefficient}*{monomial}"


def polynomial(degree: int, shape: str = STAIRCASE) -> Template:
    """The polynomials in i and j of this degree. Raises ValueError unless it is from 2 to 5.

    >>> polynomial(2).factors
    (('i^2', 'i*j', 'j^2', 'i', 'j', '1'),)
    """
    if not 2 <= degree <= MAX_DEGREE:
        raise ValueError(f"the degree must be from 2 to {MAX_DEGREE}, not {degree}")
    monomials = []
    for total in range(degree, -1, -1):
        monomials += _monomials_of_degree(total)
    if shape == DENSE:  # a row constant would only disguise another result
        monomials = [monomial for monomial in monomials if "j" in monomial]
    # With i*j as its only leading term, a polynomial would belong to BILINEAR.
    leading = tuple(monomial for monomial in _monomials_of_degree(degree) if monomial != "i*j")
    return Template(
        f"{shape} polynomial of degree {degree}",
        factors=(tuple(monomials),),
        essential=(leading,),
        shape=shape,
    )


def _monomials_of_degree(degree: int) -> list[str]:
    return [_monomial(i=degree - k, j=k) for k in range(degree + 1)]


def _monomial(**exponents: int) -> str:
    powers = [
        name if exponent == 1 else f"{name}^{exponent}"
        for name, exponent in exponents.items()
        if exponent > 0
    ]
    return "*".join(powers) or "1"


def _plus_linear_terms(name: str, monomial: str) -> Template:
    return Template(name, factors=((monomial, "i", "j", "1"),), essential=())


BILINEAR = _plus_linear_terms("bilinear", "i*j")
WITH_N = Template(
    "cubic with n",
    factors=(("n*i*j", "i^2*j", "i*j^2", "i*j"),),
    essential=(("n*i*j",), ("i^2*j", "i*j^2")),
)
# The templates that `discover` takes in turn.
TEMPLATES = (
    BILINEAR,
    polynomial(3),
    Template(
        "exponential",
        factors=(("2^i*j", "i*2^j", "2^(i+j)", "i^j", "i*j"),),
        essential=(),
    ),
    Template(
        "f(i)·g(j), quadratic",
        factors=(("i^2", "i", "1"), ("j^2", "j", "1")),
        essential=(("i^2", "j^2"),),
    ),
    Template(
        "combinatorial",
        factors=(("binomial(i+j,i)", "factorial(i)*j", "i*factorial(j)", "i*j"),),
        essential=(),
    ),
    WITH_N,
    polynomial(4, DENSE),
)
# The templates whose exact condition is settled by small n, so that `rules` can prove it.
RULE_TEMPLATES = (
    BILINEAR,
    _plus_linear_terms("cubic", "i^2*j"),
    _plus_linear_terms("cubic in j", "i*j^2"),
    _plus_linear_terms("quartic", "i^2*j^2"),
    _plus_linear_terms("quartic in i", "i^3*j"),
    _plus_linear_terms("quartic in j", "i*j^3"),
)
