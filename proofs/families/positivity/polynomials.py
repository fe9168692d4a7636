"""Polynomials with integer coefficients, whose unknowns stand for z3 terms.

They are elements of one sparse sympy ring. Such a polynomial is a dict from monomials to nonzero
coefficients, and a monomial is a tuple with the exponent of each unknown. Unknowns are known by
their index. The first three are the slacks of a region. Each later one stands for something that
is not a polynomial, such as a power or a floor.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

import sympy

from proofs.model.logic import Term
from proofs.prover import d, r2, t

Polynomial = Any  # sympy has no type annotations
Monomial = tuple[int, ...]

# The slacks are a region's three coordinates, each counting from 0 (see `regions`). They borrow
# three of the prover's universal variables, but not r or b, which are the cell's row and column.
SLACKS = (t, d, r2)

MAX_UNKNOWNS = 48
RING, *GENERATORS = sympy.ring([f"x{index}" for index in range(MAX_UNKNOWNS)], sympy.ZZ)


class Sign(Enum):
    """What is known of an unknown's sign."""

    ANY = auto()
    NOT_NEGATIVE = auto()
    POSITIVE = auto()


class Unknown(NamedTuple):
    """What one of the ring's generators stands for."""

    term: Term
    sign: Sign
    function: str = ""  # z3's name for the function that `term` applies, such as "power" or "div"
    arguments: tuple[Polynomial, ...] = ()  # of that function


def constant_term(polynomial: Polynomial) -> int:
    return int(polynomial.coeff(1))


def is_constant(polynomial: Polynomial) -> bool:
    return bool(polynomial.is_ground)


def has_no_negative_coefficient(polynomial: Polynomial) -> bool:
    return all(coefficient > 0 for coefficient in polynomial.values())


def unknowns_in(polynomial: Polynomial) -> list[int]:
    """The indices of the unknowns that occur, the newest first."""
    occurring = [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]
    return occurring[::-1]


def factors_of(monomial: Monomial) -> tuple[int, ...]:
    """The index of each unknown, as many times as it is a factor.

    >>> factors_of((2, 0, 1))
    (0, 0, 2)
    """
    return tuple(index for index, exponent in enumerate(monomial) for _ in range(exponent))
