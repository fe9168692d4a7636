"""Polynomials with integer coefficients, and how they are written in Coq.

They are elements of one sparse sympy ring. Such a polynomial is a dict from monomials to nonzero
coefficients, and a monomial is a tuple with the exponent of each unknown. The first three unknowns
are the slacks x, y and z, which count from 0. The others stand for powers, factorials and the like.
"""

from collections.abc import Sequence
from typing import Any

import sympy

Polynomial = Any  # sympy has no type annotations
Monomial = tuple[int, ...]

MAX_UNKNOWNS = 64
MAX_PRODUCT = 100_000  # pairs of terms in one product
MAX_TERMS = 3000  # in one polynomial

SLACK_NAMES = ("x", "y", "z")
NAMES = (*SLACK_NAMES, *(f"u{index}" for index in range(len(SLACK_NAMES), MAX_UNKNOWNS)))
RING, *GENERATORS = sympy.ring(NAMES, sympy.ZZ)
SLACKS = tuple(GENERATORS[: len(SLACK_NAMES)])


class TooMuchWorkError(Exception):
    """A limit on size was passed."""


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product. Raises TooMuchWorkError if it is large."""
    if len(left) * len(right) > MAX_PRODUCT:
        raise TooMuchWorkError
    product = left * right
    if len(product) > MAX_TERMS:
        raise TooMuchWorkError
    return product


def constant_term(polynomial: Polynomial) -> int:
    return int(polynomial.coeff(1))


def has_no_negative_coefficient(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.values())


def unknowns_in(polynomial: Polynomial) -> list[int]:
    """The indices of the unknowns that occur, the newest first."""
    occurring = [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]
    return occurring[::-1]


def by_degree(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """The coefficient of each power of one unknown, from the power 0 up.

    >>> x, y, _ = SLACKS
    >>> by_degree(x * x * y + 3, 0)
    [3, 0, y]
    """
    terms: list[dict[Monomial, int]] = [{} for _ in range(polynomial.degree(index) + 1)]
    for monomial, coefficient in polynomial.items():
        without = (*monomial[:index], 0, *monomial[index + 1 :])
        terms[monomial[index]][without] = coefficient
    return [RING(of_one_degree) for of_one_degree in terms]


def text(polynomial: Polynomial) -> str:
    """The polynomial in Coq, fit to be an argument. Equal polynomials have the same text.

    >>> x, y, _ = SLACKS
    >>> text(2 * x * x - y), text(x)
    ('((2 * x ^ 2) + ((-1) * y))', 'x')
    """
    return _sum([_term(*term) for term in polynomial.terms()] or ["0"])


def _sum(terms: Sequence[str]) -> str:
    """The brackets are balanced, since Coq is slow on a term that is nested deeply."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return f"({_sum(terms[:half])} + {_sum(terms[half:])})"


def _term(monomial: Monomial, coefficient: int) -> str:
    factors = [
        name if exponent == 1 else f"{name} ^ {exponent}"
        for name, exponent in zip(NAMES, monomial, strict=True)
        if exponent
    ]
    if coefficient != 1 or not factors:
        factors.insert(0, str(coefficient) if coefficient > 0 else f"({coefficient})")
    product = " * ".join(factors)
    return f"({product})" if " " in product else product
